"""Noise on a segmentation is merged, true phases survive, and micrographs are named as such."""

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from napari_senn import InputError, read

from ..segmentation.synthetic import grains

SHADES = {
    "binary": [0, 255],
    "greys": [0, 128, 255],
    "dim greys": [50, 100, 150, 200],
    "colours": [[0, 0, 255], [255, 0, 0], [0, 255, 0]],
}


@pytest.fixture
def saved(tmp_path):
    def saved(pixels, quality=None):
        image = Image.fromarray(np.rint(pixels).clip(0, 255).astype(np.uint8))
        path = tmp_path / ("a.jpg" if quality else "a.png")
        image.save(path, quality=quality)
        return path

    return saved


@pytest.fixture(params=SHADES)
def material(request):
    shades = np.array(SHADES[request.param], float)
    return shades, grains((160, 160), len(shades), 6)


@pytest.mark.parametrize("quality", [75, 95])
def test_jpeg_noise_is_merged(material, quality, saved):
    shades, phases = material
    found = read(saved(shades[phases], quality))
    assert len(found.phases) == len(shades)
    assert np.mean(found.indices == phases) > 0.995
    assert "JPEG noise" in found.notes[0]


def test_the_note_counts_the_changed_pixels(saved):
    path = saved(grains((96, 96), 2, 4) * 255, 90)
    found = read(path)
    changed = np.count_nonzero(found.labels != np.asarray(Image.open(path)))
    assert f"{changed:,} pixels" in found.notes[0]


@pytest.mark.parametrize("quality", [None, 85])
def test_a_true_rare_phase_survives(quality, saved):
    phases = 2 * grains((200, 200), 2, 6)
    phases[np.hypot(*(np.indices(phases.shape) - 77)) < 4] = 1  # 0.1% of the pixels
    pixels = np.array([0, 128, 255])[phases]
    pixels[5::31, 3::37] = np.where(pixels[5::31, 3::37], 251, 3)
    assert np.array_equal(read(saved(pixels, quality)).indices, phases)


def test_a_hairline_crack_and_a_single_coating_survive(saved):
    solid = grains((200, 200), 2, 12) > 0
    pixels = np.where(solid, 255, 128 * ndimage.binary_dilation(solid))
    pixels[100, 20:80] = 60
    assert np.array_equal(read(saved(pixels)).labels, pixels)


@pytest.mark.parametrize("greys", [[127], [1, 254, 90], range(1, 255)])
def test_scattered_greys_join_the_phase_around_them(greys, saved):
    solid = grains((160, 160), 2, 8)
    pixels = solid * 255
    inside = np.flatnonzero(ndimage.minimum_filter(solid, 3) == 1)[::151]
    pixels.flat[inside] = np.resize([grey for grey in greys if grey > 70], len(inside))
    found = read(saved(pixels))
    assert np.array_equal(found.indices, solid)
    assert f"{len(inside)} pixels" in found.notes[0]


def test_strays_can_be_kept_and_small_label_numbers_always_are(saved):
    labels = grains((64, 64), 2, 4)
    labels[9, 9] = 2
    assert np.array_equal(read(saved(labels)).labels, labels)
    assert len(read(saved(labels * 100)).phases) == 2
    assert len(read(saved(labels * 100), merge_strays=False).phases) == 3


def test_smoothed_edges_leave_no_rim(material, saved):
    shades, phases = material
    found = read(saved(ndimage.gaussian_filter(shades[phases], 0.6, axes=(0, 1))))
    assert len(found.phases) == len(shades)
    assert np.mean(found.indices == phases) > 0.99


def test_a_halved_binary_image_has_two_phases(saved):
    halved = grains((256, 256), 2, 10).reshape(128, 2, 128, 2).mean(axis=(1, 3))
    assert [phase.value for phase in read(saved(255 * halved)).phases] == [0, 255]


@pytest.mark.parametrize(
    ("blur", "noise", "quality"), [(1.5, 8, None), (0, 10, None), (1.5, 10, 90)]
)
def test_a_micrograph_is_not_segmented(material, blur, noise, quality, saved):
    shades, phases = material
    pixels = ndimage.gaussian_filter(0.7 * shades[phases] + 40, blur, axes=(0, 1))
    pixels += np.random.default_rng(0).normal(0, noise, pixels.shape)
    with pytest.raises(InputError, match=r"not segmented.*Segment"):
        read(saved(pixels, quality))


def test_a_grey_volume_is_not_segmented(tmp_path):
    np.save(tmp_path / "a.npy", np.random.default_rng(0).normal(size=(20, 32, 32)))
    with pytest.raises(InputError, match="not segmented"):
        read(tmp_path / "a.npy")
