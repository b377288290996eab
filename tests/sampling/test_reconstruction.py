import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage
from scipy.spatial import KDTree

from napari_senn import InputError, reconstruct, sample_material, train
from napari_senn.microstructure import finish
from napari_senn.sampling.framing import framing_job, shifted
from napari_senn.sampling.misfit import misfit_note


def unlike(image, axis, lag=1):
    image = np.moveaxis(image, axis, 0)
    return np.mean(image[lag:] != image[:-lag])


@pytest.fixture(scope="module")
def volume(model):
    return reconstruct(model, (48, 50, 61), threads=2)


def test_the_volume_has_the_exemplars_values_names_size_and_statistics(model, volume):
    section = model.exemplars.sections["any"][0]
    assert np.unique(volume.labels).tolist() == [0, 7, 255]
    assert (volume.phases, volume.voxel_size, volume.notes) == (model.phases, (0.5,) * 3, ())
    assert volume.fractions == pytest.approx(np.bincount(section.ravel()) / section.size, rel=0.01)
    for lag in (1, 3, 8):
        wanted = (unlike(section, 0, lag) + unlike(section, 1, lag)) / 2
        found = [unlike(volume.indices, axis, lag) for axis in range(3)]
        assert found == pytest.approx([wanted] * 3, rel=0.03)


@pytest.mark.parametrize("threads", [1, 4])
def test_one_seed_gives_one_volume_on_any_number_of_threads(model, volume, threads):
    assert np.array_equal(reconstruct(model, volume.shape, threads=threads).labels, volume.labels)


def test_another_seed_gives_an_unrelated_volume(model):
    first, second = (reconstruct(model, 40, seed=seed, quality="draft").labels for seed in (0, 1))
    assert np.mean(first == second) < 0.4


def test_there_is_no_seam_and_no_stripe(model):
    """A flaw at a fixed place survives the mean over seeds, while chance features do not."""
    volumes = np.array([reconstruct(model, 40, seed=seed, threads=2).indices for seed in range(8)])
    for axis in (1, 2, 3):
        labels = np.moveaxis(volumes, axis, 0)
        changes = (labels != np.roll(labels, 1, 0)).mean(axis=(1, 2, 3))  # first, across the wrap
        assert np.abs(changes / changes.mean() - 1).max() < 0.2
        assert changes[::2].mean() == pytest.approx(changes[1::2].mean(), rel=0.04)


def test_the_order_of_updates_leaves_no_peak_in_the_spectrum_of_a_speckled_material(quick_levels):
    speckle = np.random.default_rng(0).integers(3, size=(128, 128))
    volume = reconstruct(train(speckle, levels=quick_levels), 47).indices == 0
    power = np.abs(np.fft.fftn(volume - volume.mean())) ** 2
    assert power.max() < 25 * power.mean()  # the largest of 50,000 exponentials is about 11


@pytest.mark.parametrize("axis", range(3))
def test_framing_cuts_where_the_volume_is_least_like_the_sections(model, blobs, axis):
    volume = np.uint8(blobs((64, 64, 64), range(3)))
    np.moveaxis(volume, axis, 0)[28:36] = 0  # a slab that the material does not have
    framed = shifted(volume, finish(framing_job(model, volume, np.random.default_rng(0))))
    assert not np.moveaxis(framed, axis, 0)[[0, -1]].any(axis=(1, 2)).all()


def test_round_particles_stay_round_and_separate():
    rng, size, radius = np.random.default_rng(0), 128, 5.0
    centres = np.empty((0, 3))
    while len(centres) < 700:  # 17% of the volume
        centre = rng.uniform(0, size, 3)
        apart = np.linalg.norm((centres - centre + size / 2) % size - size / 2, axis=1)
        if np.all(apart > 2 * radius + 2):
            centres = np.vstack([centres, centre])
    voxels = np.moveaxis(np.indices((8, size, size)), 0, -1) * (16, 1, 1)
    sections = KDTree(centres, boxsize=size).query(voxels)[0] < radius
    volume = reconstruct(train(np.uint8(sections)), 64).indices

    particles, _ = ndimage.label(volume)
    sizes = np.bincount(particles.ravel())[1:] / (4 / 3 * np.pi * radius**3)
    assert sizes[sizes > 2].sum() < 0.1 * sizes.sum()
    inside = np.setdiff1d(
        1 + np.flatnonzero(sizes > 0.2), [particles.take([0, -1], a).ravel() for a in range(3)]
    )
    axes = np.sqrt([np.linalg.eigvalsh(np.cov(np.nonzero(particles == n))) for n in inside])
    assert np.median(axes[:, 0] / axes[:, 2]) > 0.8
    assert np.median(sizes[inside - 1]) == pytest.approx(1, abs=0.2)


def test_a_reflective_volume_matches_too_but_does_not_join_up(model):
    volume = reconstruct(model, 56, boundary="reflective")
    assert (volume.periodic, volume.notes) == (False, ())
    assert np.mean(volume.indices[0] != volume.indices[-1]) > 0.5


@settings(max_examples=12)
@given(st.tuples(*[st.integers(1, 21)] * 3), st.sampled_from(["periodic", "reflective"]))
def test_any_box_is_filled_and_one_too_small_for_the_fractions_says_so(model, shape, boundary):
    volume = reconstruct(model, shape, boundary=boundary, quality="draft")
    assert volume.shape == shape
    is_right = volume.fractions == pytest.approx(model.fractions, rel=0.02)
    assert is_right != any("the fraction of" in note for note in volume.notes)


def test_eight_phases_keep_their_fractions(blobs, quick_levels):
    model = train(blobs((200, 200), range(-3, 5)), levels=quick_levels)
    volume = reconstruct(model, 32, quality="draft")
    assert volume.fractions == pytest.approx(model.fractions, rel=0.03)


def test_an_anisotropic_material_is_rebuilt_along_the_right_axes(quick_levels):
    material = sample_material("anode")
    volume = reconstruct(train(**material.sections, levels=quick_levels), 64)
    found, real = ([unlike(v.indices, axis) for axis in range(3)] for v in (volume, material.truth))
    assert real[2] > 1.8 * real[0]
    assert found == pytest.approx(real, rel=0.08)


@pytest.mark.parametrize("name", ["electrode", "anode", "cement"])
def test_a_samples_sections_are_of_the_same_material_as_its_truth(name):
    material = sample_material(name)
    for section in material.sections.values():
        assert section.fractions == pytest.approx(material.truth.fractions, abs=0.035)
    across = next(iter(material.sections.values())).indices
    assert unlike(across, 1) == pytest.approx(unlike(material.truth.indices, 2), rel=0.06)


def test_a_volume_that_missed_the_statistics_is_reported(model, volume):
    assert misfit_note(model, volume.indices) is None
    assert "fraction of" in misfit_note(model, np.minimum(volume.indices, 1))
    assert "interface density" in misfit_note(model, volume.indices.repeat(2, axis=1))
    assert "along y" in misfit_note(model, volume.indices.repeat(2, axis=1))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"shape": 100_000}, "memory.*Try"),
        ({"shape": (8, 8)}, "three whole numbers"),
        ({"shape": (8, 0, 8)}, "three whole numbers"),
        ({"quality": "fine"}, "draft, standard or best"),
        ({"seed": -1}, "seed"),
        ({"sweeps": [1] * 9}, "one number for each"),
    ],
)
def test_bad_settings_are_refused_before_the_work_starts(model, options, cause):
    events = []
    with pytest.raises(InputError, match=cause):
        reconstruct(model, **options, on_progress=events.append)
    assert not events
