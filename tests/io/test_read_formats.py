"""The same material gives the same phases, however it was saved."""

import numpy as np
import pytest
import scipy.io
import tifffile
from PIL import Image

from napari_senn import InputError, read
from napari_senn.specimen import read_together

from ..segmentation.synthetic import grains

GREYS = np.array([0, 128, 255], np.uint8)
COLOURS = np.array([[0, 0, 255], [255, 0, 0], [0, 255, 0]], np.uint8)  # from dark to bright


@pytest.fixture(scope="module")
def section():
    return grains((40, 56), 3, 3)


@pytest.fixture(scope="module")
def volume():
    return grains((12, 20, 24), 3, 2)


def pillow(kind, pixels, palette=None, **options):
    def save(path, phases):
        image = Image.fromarray(pixels(phases))
        if palette is not None:
            image.putpalette(palette.tobytes())
        image.save(path, kind, **options)

    return save


def tiff(pixels, **options):
    return lambda path, phases: tifffile.imwrite(path, pixels(phases), **options)


def through_file(save):
    def save_to_path(path, phases):
        with path.open("wb") as file:
            save(file, phases)

    return save_to_path


def save_mat_73(path, phases):
    h5py = pytest.importorskip("h5py")
    with h5py.File(path, "w", userblock_size=512) as file:
        file["image"] = phases.T
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


def save_16_bit_rgb_png(path, phases):
    import imagecodecs

    path.write_bytes(imagecodecs.png_encode(np.dstack([phases.astype(np.uint16)] * 3)))


def opaque(pixels):
    return np.dstack([pixels, np.full(pixels.shape[:2], 255, np.uint8)])


COLOURMAP = np.pad(COLOURS.T.astype(np.uint16) * 257, ((0, 0), (0, 253)))
ANY_SHAPE = {
    "tiff": (tiff(GREYS.take), [0, 128, 255]),
    "lzw": (tiff(GREYS.take, compression="lzw"), [0, 128, 255]),
    "imagej": (tiff(np.asarray, imagej=True), [0, 1, 2]),
    "ome": (tiff(np.asarray, ome=True), [0, 1, 2]),
    "bigtiff, tiled": (tiff(np.asarray, bigtiff=True, tile=(16, 16)), [0, 1, 2]),
    "16-bit, big-endian": (tiff(lambda p: p * np.uint16(30000), byteorder=">"), [0, 30000, 60000]),
    "negative": (tiff(lambda p: p.astype(np.int8) - 1), [-1, 0, 1]),
    "whole floats": (tiff(lambda p: p.astype(np.float32)), [0, 1, 2]),
    "fractions": (tiff(lambda p: p / 2), [0, 128, 255]),
    "other floats": (tiff(lambda p: p * 1.5 - 7), [0, 1, 2]),
    "spare axes": (tiff(lambda p: p[None, ..., None]), [0, 1, 2]),
    "palette tiff": (tiff(np.asarray, photometric="palette", colormap=COLOURMAP), [0, 1, 2]),
    "white is zero": (tiff(lambda p: 255 - GREYS[p], photometric="miniswhite"), [0, 128, 255]),
    "rgb tiff": (tiff(lambda p: COLOURS[p], photometric="rgb", metadata=None), [29, 76, 150]),
    "float rgb": (tiff(lambda p: COLOURS[p] / 255, photometric="rgb"), [29, 76, 150]),
    "npy": (through_file(np.save), [0, 1, 2]),
    "fortran npy": (through_file(lambda f, p: np.save(f, np.asfortranarray(p))), [0, 1, 2]),
    "rgb npy": (through_file(lambda f, p: np.save(f, COLOURS[p])), [29, 76, 150]),
    "npz": (through_file(lambda f, p: np.savez_compressed(f, size=0.5, image=p)), [0, 1, 2]),
    "mat": (through_file(lambda f, p: scipy.io.savemat(f, {"n": 3, "I": p * 1.0})), [0, 1, 2]),
    "mat 7.3": (save_mat_73, [0, 1, 2]),
}
SECTIONS_ONLY = {
    "png": (pillow("PNG", GREYS.take), [0, 128, 255]),
    "16-bit png": (pillow("PNG", lambda p: p * np.uint16(1000)), [0, 1000, 2000]),
    "16-bit rgb png": (save_16_bit_rgb_png, [0, 1, 2]),
    "grey and alpha": (pillow("PNG", lambda p: opaque(GREYS[p])), [0, 128, 255]),
    "grey as rgb": (pillow("PNG", lambda p: np.dstack([GREYS[p]] * 3)), [0, 128, 255]),
    "rgba": (pillow("PNG", lambda p: opaque(COLOURS[p])), [29, 76, 150]),
    "palette png": (pillow("PNG", np.asarray, COLOURS), [0, 1, 2]),
    "grey palette": (pillow("PNG", lambda p: 2 - p, GREYS[::-1].repeat(3)), [0, 128, 255]),
    "bmp": (pillow("BMP", GREYS.take), [0, 128, 255]),
    "rgb bmp": (pillow("BMP", lambda p: COLOURS[p]), [29, 76, 150]),
    "planar rgb": (
        tiff(lambda p: COLOURS[p].transpose(2, 0, 1), photometric="rgb", planarconfig="separate"),
        [29, 76, 150],
    ),
}


@pytest.mark.parametrize(
    ("kind", "image"),
    [(kind, image) for kind in ANY_SHAPE for image in ("section", "volume")]
    + [(kind, "section") for kind in SECTIONS_ONLY],
)
def test_the_phases_come_back_whatever_the_file_is_called(kind, image, request, tmp_path):
    phases = request.getfixturevalue(image)
    save, values = (ANY_SHAPE | SECTIONS_ONLY)[kind]
    path = tmp_path / "Gefüge 微观.jpg"
    save(path, phases)
    found = read(path)
    assert np.array_equal(found.indices, phases)
    assert [phase.value for phase in found.phases] == values
    assert found.voxel_size is None


@pytest.mark.parametrize(
    "save",
    [
        tiff(np.asarray),
        tiff(np.logical_not, photometric="miniswhite", metadata=None),
        pillow("TIFF", np.asarray, compression="group4"),
        pillow("PNG", np.asarray),
        pillow("BMP", np.asarray),
    ],
)
def test_one_bit(save, section, tmp_path):
    save(tmp_path / "a", section > 0)
    assert np.array_equal(read(tmp_path / "a").labels, section > 0)


@pytest.mark.parametrize("values", [np.float32([0, 1, 2]), GREYS, np.uint8([0, 255, 255])])
@pytest.mark.parametrize("count", [3, 4])
def test_sections_tagged_as_rgb_stay_sections(values, count, volume, tmp_path):
    stack = values[volume[::3][:count]]
    tifffile.imwrite(tmp_path / "a.tif", stack, photometric="rgb", planarconfig="separate")
    assert np.array_equal(read(tmp_path / "a.tif").labels, stack)


def test_slices_that_were_appended_one_by_one(volume, tmp_path):
    for plane in volume:
        tifffile.imwrite(tmp_path / "a.tif", plane, append=True)
    assert np.array_equal(read(tmp_path / "a.tif").labels, volume)


def test_colours_name_and_colour_their_phases(section, tmp_path):
    Image.fromarray(COLOURS[section]).save(tmp_path / "a.png")
    assert [(phase.name, phase.colour) for phase in read(tmp_path / "a.png").phases] == [
        ("Blue", "#0000ff"),
        ("Red", "#ff0000"),
        ("Green", "#00ff00"),
    ]


def test_transparency_is_a_mask_or_a_phase(section, tmp_path):
    pixels = opaque(COLOURS[section])
    pixels[:10, :, 3] = 0
    Image.fromarray(pixels).save(tmp_path / "cut.png")
    cut = read(tmp_path / "cut.png")
    assert np.all(cut.indices[:10] == 255) and np.array_equal(cut.indices[10:], section[10:])
    pixels[:] = 255
    pixels[section == 0, 3] = 0
    Image.fromarray(pixels).save(tmp_path / "stencil.png")
    assert np.array_equal(read(tmp_path / "stencil.png").indices, section > 0)


def test_the_largest_array_is_read_unless_another_is_named(section, tmp_path):
    np.savez(tmp_path / "a.npz", whole=section, part=section[:9])
    assert "part (9 × 56)" in read(tmp_path / "a.npz").notes[0]
    assert read(tmp_path / "a.npz", variable="part").shape == (9, 56)
    with pytest.raises(InputError, match="Choose one of whole"):
        read(tmp_path / "a.npz", variable="other")


def test_a_matlab_stack_has_its_slices_last(section, tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"stack": np.dstack([section] * 5)})
    assert np.array_equal(read(tmp_path / "a.mat").labels, [section] * 5)


FEI_HEADER = "[Scan]\r\nPixelWidth=2.5e-008\r\nPixelHeight=2.5e-008\r\n"
ZEISS_HEADER = "0\r\nAP_IMAGE_PIXEL_SIZE\r\nImage Pixel Size = 12.5 nm\r\n"


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (
            {"imagej": True, "resolution": (4, 2), "metadata": {"unit": "micron", "spacing": 3}},
            (3, 0.5, 0.25),
        ),
        ({"imagej": True, "resolution": (0.1, 0.1), "metadata": {"unit": "nm"}}, (0.01,) * 3),
        ({"imagej": True, "resolution": (4, 4), "metadata": {"unit": "pixel"}}, None),
        (
            {
                "ome": True,
                "metadata": {"PhysicalSizeX": 50, "PhysicalSizeXUnit": "nm", "PhysicalSizeZ": 2},
            },
            (2, 0.05, 0.05),
        ),
        ({"resolution": (2e4, 2e4), "resolutionunit": "CENTIMETER"}, (0.5,) * 3),
        ({"resolution": (25400, 25400), "resolutionunit": "INCH"}, (1,) * 3),
        ({"resolution": (300, 300), "resolutionunit": "INCH"}, None),
        ({"resolution": (28.35, 28.35), "resolutionunit": "CENTIMETER"}, None),
        ({"extratags": [(34682, "s", 0, FEI_HEADER, True)]}, (0.025,) * 3),
        ({"extratags": [(34118, "s", 0, ZEISS_HEADER, True)]}, (0.0125,) * 3),
    ],
)
def test_voxel_size(options, expected, volume, tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", volume, **options)
    assert read(tmp_path / "a.tif").voxel_size == (expected and pytest.approx(expected))
    assert read(tmp_path / "a.tif", voxel_size=7).voxel_size == (7, 7, 7)


@pytest.mark.parametrize(("dpi", "expected"), [(96, None), (50800, (0.5, 0.5))])
def test_a_screen_resolution_is_not_a_pixel_size(dpi, expected, section, tmp_path):
    Image.fromarray(section).save(tmp_path / "a.png", dpi=(dpi, dpi))
    assert read(tmp_path / "a.png").voxel_size == (expected and pytest.approx(expected))


def test_a_folder_is_read_in_natural_order(volume, tmp_path):
    for number, plane in enumerate(volume):
        Image.fromarray(GREYS[plane]).save(tmp_path / f"scan2_{number}.png")
    Image.fromarray(GREYS[volume[0, :5]]).save(tmp_path / "overview1.png")
    (tmp_path / "log1.txt").write_text("not an image")
    (tmp_path / "._scan2_0.png").write_bytes(b"\0")
    assert np.array_equal(read(tmp_path).indices, volume)
    assert not any("jump" in note for note in read(tmp_path).notes)
    (tmp_path / "scan2_4.png").unlink()
    assert "jump after scan2_3.png" in " ".join(read(tmp_path).notes)
    Image.fromarray(volume[0, :5]).save(tmp_path / "scan2_4.png")
    with pytest.raises(InputError, match=r"scan2_4\.png is 5 × 24"):
        read(tmp_path)


@pytest.mark.parametrize(
    "save",
    [
        tiff(lambda p: p / 2),
        tiff(lambda p: p * 1.5 + 0.25),
        pillow("PNG", lambda p: np.uint8([[255, 0, 0], [0, 130, 0], [76, 76, 77]])[p]),
        pillow("JPEG", lambda p: np.uint8([20, 130, 240])[p], quality=90),
        lambda path, p: Image.fromarray(COLOURS[p]).quantize(3).save(path, "PNG"),
    ],
)
def test_values_agree_when_one_file_lacks_a_phase(save, section, tmp_path):
    lacking = np.where(section == 1, 2, section).astype(np.uint8)
    save(tmp_path / "a", section)
    save(tmp_path / "b", lacking)
    whole, part = read_together([tmp_path / "a", tmp_path / "b"])
    assert len(whole.phases) == 3 and set(part.phases) < set(whole.phases)
    assert np.array_equal(whole.labels[section != 1], part.labels[section != 1])


def test_a_one_bit_file_takes_the_values_of_the_others(section, tmp_path):
    Image.fromarray(section > 0).save(tmp_path / "a.png")
    Image.fromarray((section > 0) * np.uint8(255)).save(tmp_path / "b.png")
    first, second = read_together([tmp_path / "a.png", tmp_path / "b.png"])
    assert np.array_equal(first.labels, second.labels)
