"""Verdicts, stereology and plots."""

import io

import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx

from napari_senn import Microstructure, describe
from napari_senn.descriptors import DESCRIPTORS, Outcome, compare, verdict_of
from napari_senn.plots.descriptors import draw_descriptor

CUBE = (40, 40, 40)
NAMES = {0: "<script>", 1: r"$\broken{$", 2: "=1+1"}


def measured(labels, plane=None, voxel_size=0.5, descriptors=None):
    image = Microstructure.from_labels(labels, voxel_size=voxel_size, names=NAMES)
    return describe(image, plane=plane, descriptors=descriptors)


def item(comparison, name, phases=(1,), direction=""):
    return {item.key: item for item in comparison.items}[name, phases, direction]


@pytest.fixture(scope="module")
def samples(blobs):
    return [measured(blobs(CUBE, seed, 1.5)) for seed in range(4)]


def test_the_same_material_does_not_differ_and_a_coarser_one_does(blobs, samples):
    same = compare(samples, measured(blobs(CUBE, 9, 1.5)))
    assert verdict_of(same).outcome in (Outcome.AGREES, Outcome.UNCLEAR)
    assert verdict_of(compare(samples[:1], samples[0])).outcome is Outcome.AGREES
    coarser = compare(samples, measured(blobs(CUBE, 9, 2.2)))
    assert item(coarser, "volume_fraction").outcome is not Outcome.DIFFERS
    for name in ("mean_chord_length", "local_thickness_distribution", "surface_area_density"):
        assert item(coarser, name).outcome is Outcome.DIFFERS
    assert "Differs: surface area density of <script> (+" in str(verdict_of(coarser))


def test_the_table_holds_the_mean_spread_and_difference(samples):
    row = compare(samples[1:], samples[0]).table().iloc[0]
    first, *others = (sample.table["value"][0] for sample in samples)
    assert list(row[["Reference", "Samples", "± SD"]]) == approx(
        [first, np.mean(others), np.std(others, ddof=1)]
    )
    assert row["Difference (%)"] == approx(100 * (np.mean(others) / first - 1), abs=0.05)
    assert "Verdict" not in compare(samples).table()


def test_a_small_reference_excuses_a_gap_that_a_large_one_does_not(blobs, samples):
    labels = blobs((600, 600), sigma=1.5, level=0.1)
    outcomes = [
        item(
            compare(samples, measured(part, descriptors=["volume_fraction"])),
            "volume_fraction",
            (0,),
        ).outcome
        for part in (labels[:40, :40], labels)
    ]
    assert outcomes == [Outcome.UNCLEAR, Outcome.DIFFERS]


def test_an_isotropic_section_is_compared_only_where_stereology_allows(blobs, samples):
    comparison = compare(samples, measured(blobs((300, 300), sigma=1.5)))
    for found in comparison.items:
        assert (found.reference is None) == bool(found.descriptor.needs_volume)
        assert found.descriptor.needs_volume in found.note
        assert found.outcome is not Outcome.DIFFERS
    assert "two-point cluster function" in verdict_of(comparison).details[-1]


def test_sections_with_planes_are_compared_along_their_own_axes(blobs):
    names = ["mean_chord_length", "surface_area_density", "boundary_length_density"]
    volume = blobs((96, 64, 64), sigma=(3, 1.5, 0.8))
    sample = [measured(volume, descriptors=names)]
    cuts = {"xy": volume[5], "xz": volume[:, 5], "yz": volume[:, :, 5]}
    for plane, cut in cuts.items():
        comparison = compare(sample, measured(cut, plane, descriptors=names))
        chords = {axis: item(comparison, names[0], direction=axis) for axis in "xyz"}
        assert "".join(axis for axis in chords if chords[axis].outcome) == plane
        assert verdict_of(comparison).outcome is not Outcome.DIFFERS
        assert "isotropic" in item(comparison, "surface_area_density").note
        assert item(comparison, names[2], direction=plane) in comparison.rows(every_direction=False)
    mistaken = compare(sample, measured(cuts["xz"], "xy", descriptors=names))
    assert item(mistaken, names[0], direction="y").outcome is Outcome.DIFFERS


def test_a_rough_volume_agrees_with_its_own_sections(blobs):
    """Sections find more of a surface that is rough at the scale of a voxel."""
    volume, names = blobs((48, 48, 48), sigma=0.4), ["surface_area_density"]
    sections = [measured(cut, descriptors=names) for cut in volume]
    surface = item(compare([measured(volume, descriptors=names)], sections), names[0])
    assert (surface.difference < -0.05, surface.outcome) == (True, Outcome.AGREES)
    assert "section against section" in surface.note


def test_two_sections_are_compared_in_everything_and_a_section_can_be_the_sample(blobs, samples):
    first, second = (measured(blobs((80, 80), seed)) for seed in (0, 1))
    assert item(compare([first], second), "two_point_cluster_function").outcome
    mixed = item(compare([first, *samples], samples[0]), "connected_share")
    assert (len(mixed.samples), "Left out 1 of 5" in mixed.note) == (4, True)


def test_sections_pool_by_area_and_one_without_a_phase_counts_as_none_of_it(samples):
    sections = [measured(np.tri(20, dtype=int)), measured(np.zeros((20, 60), int))]
    comparison = compare(samples, sections)
    assert item(comparison, "volume_fraction").reference == approx([210 / 1600])
    assert item(comparison, "mean_chord_length", (2,)).outcome is Outcome.DIFFERS
    assert any("matched by label value" in note for note in comparison.notes)


def test_a_path_in_only_one_of_them_is_a_difference():
    rod = np.zeros((8, 8, 8), int)
    rod[:, 3, 3] = 1
    comparison = compare([measured(rod.T)], measured(rod))
    assert item(comparison, "geometric_tortuosity", direction="z").outcome is Outcome.DIFFERS
    assert item(comparison, "geometric_tortuosity", direction="y").outcome is Outcome.NONE
    assert "(none in the" in str(verdict_of(comparison))


def test_lengths_are_not_compared_between_voxels_and_micrometres(blobs, samples):
    labels = blobs(CUBE, 0, 1.5)
    comparison = compare(samples, measured(labels, voxel_size=None))
    for found in comparison.items:
        assert (found.reference is None) == found.descriptor.has_length
    assert "units differ" in comparison.notes[0]
    assert "voxel sizes differ" in compare(samples, measured(labels, voxel_size=1)).notes[0]


def test_a_curve_is_the_reference_over_the_band_and_names_stay_text(samples):
    comparison, figure = compare(samples[1:], samples[0]), Figure()
    draw_descriptor(figure, comparison, "two_point_correlation", direction="z")
    figure.savefig(io.BytesIO(), format="svg")
    assert [axes.get_title() for axes in figure.axes] == list(NAMES.values())
    own = [sample.by_key["two_point_correlation", (1,), "z"].values for sample in samples]
    mean, reference = figure.axes[1].lines
    assert reference.get_ydata() == approx(own[0])
    assert mean.get_ydata() == approx(np.mean(own[1:], axis=0))
    assert figure.axes[1].collections[0].get_paths()[0].vertices[:, 1].max() == np.max(own[1:])
    draw_descriptor(figure, comparison, "chord_length_distribution", cumulative=False)
    assert np.sum(figure.axes[0].lines[0].get_ydata()) * 0.5 == approx(1, abs=0.02)


@pytest.mark.parametrize("phases", [1, 5])
def test_every_descriptor_is_drawn_or_explained(phases):
    comparison = compare([measured(np.random.default_rng(0).integers(phases, size=(6, 6, 6)))])
    for name in {found.key.descriptor for found in comparison.items}:
        draw_descriptor(figure := Figure(), comparison, name)
        assert DESCRIPTORS[name].title in figure.get_suptitle()
        assert all(axes.has_data() or axes.texts[0].get_text() for axes in figure.axes)
