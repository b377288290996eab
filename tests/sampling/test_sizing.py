"""The box, the binning and the number of samples follow from the sections' scales."""

from math import prod
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from napari_senn import Microstructure
from napari_senn.microstructure import finish
from napari_senn.microstructure.notes import Severity
from napari_senn.model.exemplars import gather_sections
from napari_senn.model.scales import Scales, scales_job
from napari_senn.sampling.sizing import advice_on_size, choose_binning, choose_shape, sample_counts

lengths = st.floats(4, 3000)
materials = st.builds(
    Scales,
    st.tuples(lengths, lengths, lengths).map(np.array),
    st.floats(1, 100),
    st.integers(32, 4000),
)


def scales_in(section):
    return finish(scales_job(gather_sections({"any": section})))


def advice(scales, binning, shape):
    settings = SimpleNamespace(binning=binning)
    return advice_on_size(SimpleNamespace(scales=scales, settings=settings), shape)


def kinds(found):
    return {note.kind for note in found.notes} if found else set()


def test_the_detail_of_discs_is_porods_length():
    rows, columns = np.indices((400, 400)) % 40 - 19.5
    discs = np.hypot(rows, columns) < 10
    # A line meets two walls on 20 of every 40 rows, once in 40 pixels.
    expected = 2 * discs.mean() * (1 - discs.mean()) / (2 * 20 / 40 / 40)
    assert scales_in(discs).detail == pytest.approx(expected, rel=0.01)


def test_cracks_do_not_hide_the_size_of_their_particles(blobs):
    centres, (rows, columns) = [], np.indices((1280, 1280))
    for centre in np.random.default_rng(0).uniform(-100, 1380, (2000, 2)):
        centres += [centre] * all(np.hypot(*centre - other) > 305 for other in centres)
    particles = np.any([np.hypot(rows - y, columns - x) < 150 for y, x in centres], axis=0)
    cracked = np.where(particles, 1 + blobs(particles.shape, (0, 0, 0, 1), 1.0), 0)
    assert all(300 < width < 450 for width in scales_in(cracked).widths)  # the voids are wider


def test_what_lies_outside_the_specimen_is_no_feature(blobs):
    section = blobs((400, 400))
    inside = np.hypot(*np.indices(section.shape) - 200) < 150
    whole, masked = scales_in(section), scales_in(Microstructure.from_labels(section, mask=inside))
    assert (*masked.widths, masked.detail) == pytest.approx((*whole.widths, whole.detail), rel=0.1)


@pytest.mark.parametrize("magnification", [2, 3, 5])
def test_a_stronger_lens_gives_the_same_voxels_and_box(magnification):
    rock = Scales(np.full(3, 42.0), 7.5, 300)
    magnified = Scales(rock.widths * magnification, 7.5 * magnification, 300 * magnification)
    assert (choose_binning(rock), choose_binning(magnified)) == (1, magnification)
    assert choose_shape(magnified, magnification) == choose_shape(rock, 1) == (128,) * 3


def test_the_box_grows_before_thin_throats_are_binned_away():
    tight, open_ = (Scales(np.full(3, 70.0), detail, 1000) for detail in (5.0, 30.0))
    assert (choose_binning(tight), choose_shape(tight, 1)) == (1, (208,) * 3)
    assert (choose_binning(open_), choose_shape(open_, 2)) == (2, (128,) * 3)


@given(materials)
def test_every_choice_keeps_to_the_budget_and_the_sections(scales):
    binning = choose_binning(scales)
    shape = choose_shape(scales, binning)
    first, most = sample_counts(shape)
    assert binning == 1 or scales.section_side >= 64 * binning
    assert min(shape) >= 128 and prod(shape) <= 224**3
    assert 2 <= first <= most and most * prod(shape) <= 12 * 128**3
    assert choose_shape(scales, binning, (None, 7, None)) == (shape[0], 7, shape[2])


@given(materials, st.integers(1, 8), st.integers(16, 200))
def test_every_remedy_mends_what_it_is_offered_for(scales, binning, edge):
    found = advice(scales, binning, shape := (edge,) * 3)
    if "small box" in kinds(found):
        assert "small box" not in kinds(advice(scales, binning, found.shape))
    if "coarse voxels" in kinds(found):
        assert "coarse voxels" not in kinds(advice(scales, found.binning, shape))
    elif found and found.binning:
        assert advice(scales, found.binning, shape) is None


def test_a_box_inside_one_particle_is_unreliable_and_one_of_two_needs_caution():
    cathode = Scales(np.full(3, 300.0), 11.0, 1100)
    levels = [advice(cathode, 2, (edge,) * 3).notes[0].level for edge in (128, 224)]
    assert levels == [Severity.UNRELIABLE, Severity.CAUTION]
    assert advice(cathode, 2, (304,) * 3) is None
