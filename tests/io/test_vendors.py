"""Pixel sizes and data bars from microscopes' headers, and from the files beside their images."""

import inspect

import numpy as np
import pytest
import tifffile
from PIL import Image

from napari_senn import read
from napari_senn.io.tiff import open_alone

from ..specimen.drawing import particles

SECTION = particles((96, 512), share=0.4)
BARRED = np.vstack([SECTION, np.full((16, 512), 90, np.uint8)])
THERMO_FISHER = (
    "[Scan]\r\nPixelWidth=2.5e-008\r\nPixelHeight=2.5e-008\r\n"
    "[Image]\r\nResolutionX=512\r\nResolutionY=96\r\n[PrivateFei]\r\nDatabarHeight=16\r\n"
)
TESCAN = "[MAIN]\r\nImageStripSize=16\r\nPixelSizeX=25.0e-9\r\nPixelSizeY=25.0e-9\r\n"
HITACHI = "[SemImageFile]\r\nSampleName=鋼\r\nDataSize=512x96\r\nPixelSize=25.0\r\n"
JEOL = "$CM_FULL_SIZE 512 96\r\n$$SM_MICRON_BAR 200\r\n$$SM_MICRON_MARKER 5µm\r\n"


def tagged(path, pixels, code, header):
    tifffile.imwrite(path, pixels, extratags=[(code, 7, len(header), header, True)])
    return read(path)


@pytest.mark.parametrize(
    "header",
    [
        "0\r\nAP_PIXEL_SIZE\r\nPixel Size = 5.825 nm\r\n",
        "0\r\nAP_WIDTH\r\nWidth = 5.965 µm\r\n",
        "0\r\n0\r\n0\r\n5.825e-009\r\n",
        "AP_PIXEL_SIZE\r\nPixel Size = 5.825 nm\r\n"
        "AP_IMAGE_PIXEL_SIZE\r\nImage Pixel Size = 11.65 nm",
    ],
)
def test_zeiss_refers_its_pixel_size_to_a_width_of_1024(header, tmp_path):
    found = tagged(tmp_path / "a.tif", SECTION, 34118, header.encode("cp1252"))
    assert found.voxel_size == pytest.approx((0.01165, 0.01165), rel=1e-4)


@pytest.mark.parametrize(
    ("code", "header"), [(34682, THERMO_FISHER.encode()), (50431, b"\xff\0\x4f" + TESCAN.encode())]
)
def test_a_header_gives_the_size_and_the_data_bar(code, header, tmp_path):
    for pixels in (BARRED, SECTION):  # the second was cropped by its owner
        found = tagged(tmp_path / "a.tif", pixels, code, header)
        assert np.array_equal(found.labels, SECTION)
        assert found.voxel_size == pytest.approx((0.025, 0.025))


@pytest.mark.parametrize(
    ("image", "sidecar", "content"),
    [
        ("a.tif", "a-tif.hdr", TESCAN.encode()),
        ("a.png", "a-png.hdr", TESCAN.encode()),
        ("a.bmp", "a.txt", HITACHI.encode("cp932")),
        ("a.tif", "a.txt", HITACHI.encode("utf-16")),
        ("a.tif", "a.txt", JEOL.encode("cp1252")),
        ("a.bmp", "a.txt", JEOL.replace("5µm", "5000nm").encode()),
    ],
)
def test_a_file_beside_the_image_gives_them_too(image, sidecar, content, tmp_path):
    Image.fromarray(BARRED).save(tmp_path / image)
    (tmp_path / sidecar).write_bytes(content)
    found = read(tmp_path / image)
    assert np.array_equal(found.labels, SECTION)
    assert found.voxel_size == pytest.approx((0.025, 0.025))
    assert sidecar in found.notes[0]


@pytest.mark.parametrize(
    "text", ["PixelSize=3", "[SemImageFile]\nPixelSize=-", JEOL[:-5] + "1deg."]
)
def test_other_text_gives_no_size(text, tmp_path):
    Image.fromarray(SECTION).save(tmp_path / "a.png")
    (tmp_path / "a.txt").write_text(text)
    assert read(tmp_path / "a.png").voxel_size is None


def test_a_header_that_no_longer_fits_is_queried(tmp_path):
    found = tagged(tmp_path / "a.tif", BARRED[:, :256], 34682, THERMO_FISHER.encode())
    assert found.shape == (112, 256)
    assert "check the pixel size" in found.notes[0]


def test_a_jeol_tem_image_allows_for_its_magnification(tmp_path):
    report = (
        "<TemReporter><ImageFormingSystem><ModeString>MAG</ModeString>"
        "<SelectorValue>1000</SelectorValue></ImageFormingSystem></TemReporter>"
    )
    options = {"resolution": (500, 500), "resolutionunit": "CENTIMETER", "metadata": None}
    tifffile.imwrite(tmp_path / "a.tif", SECTION, description=report, **options)
    assert read(tmp_path / "a.tif").voxel_size == pytest.approx((0.02, 0.02))


def test_tifffiles_private_multifile_keeps_other_files_shut(tmp_path):
    assert "_multifile" in inspect.signature(tifffile.TiffFile).parameters
    planes = "".join(
        f'<TiffData FirstZ="{z}" PlaneCount="1"><UUID FileName="{z}.tif">urn:uuid:{z}</UUID>'
        "</TiffData>"
        for z in (0, 1)
    )
    for z in (0, 1):
        header = (
            f'<?xml version="1.0"?><OME UUID="urn:uuid:{z}"><Image><Pixels DimensionOrder="XYZCT" '
            f'Type="uint8" SizeX="512" SizeY="96" SizeZ="2" SizeC="1" SizeT="1">{planes}'
            "</Pixels></Image></OME>"
        )
        tifffile.imwrite(tmp_path / f"{z}.tif", SECTION, description=header, metadata=None)
    assert tifffile.imread(tmp_path / "0.tif").shape == (2, 96, 512)
    with open_alone(tmp_path / "0.tif") as tiff:
        assert tiff.series[0].shape == (96, 512)
