"""A bad file gets the right result, or a message that names the cause."""

import pickle
import struct
import tracemalloc
import zipfile
import zlib

import numpy as np
import pytest
import scipy.io
import tifffile
from PIL import Image

from napari_senn import InputError, read, write

from ..segmentation.synthetic import grains

SAVERS = {
    "a.png": lambda path, volume: Image.fromarray(volume[0]).save(path),
    "a.bmp": lambda path, volume: Image.fromarray(volume[0]).save(path),
    "a.jpg": lambda path, volume: Image.fromarray(volume[0]).save(path, quality=95),
    "shaped.tif": tifffile.imwrite,
    "pages.tif": lambda *both: tifffile.imwrite(*both, metadata=None, compression="lzw"),
    "imagej.tif": lambda *both: tifffile.imwrite(*both, imagej=True),
    "ours.tif": write,
    "a.npy": np.save,
    "a.npz": np.savez,
    "a.mat": lambda path, volume: scipy.io.savemat(path, {"volume": volume}),
}


@pytest.mark.parametrize("name", SAVERS)
def test_a_cut_file_never_passes_for_another_image(name, tmp_path):
    path = tmp_path / name
    SAVERS[name](path, grains((8, 24, 24), 2, 3) * np.uint8(255))
    whole, content = read(path).labels, path.read_bytes()
    for length in np.linspace(8, len(content) - 1, 40).astype(int):
        path.write_bytes(content[:length])
        try:
            assert np.array_equal(read(path).labels, whole), length
        except InputError as error:
            assert "truncated" in str(error) and name in str(error), length


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"", "empty"), (b"x,y\n1,2\n", "not an image"), (None, "no such file")],
)
def test_what_is_no_image(content, cause, tmp_path):
    if content is not None:
        (tmp_path / "é.tif").write_bytes(content)
    with pytest.raises(InputError, match=f"é.tif.*{cause}"):
        read(tmp_path / "é.tif")
    with pytest.raises(InputError, match="no numbered slices"):
        read(tmp_path)


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (np.full((9, 9), np.nan), "NaN"),
        (np.arange(9), "neither a 2D section nor a 3D volume"),
        (np.zeros((2, 5, 5, 5)), "neither a 2D section nor a 3D volume"),
        (np.eye(9) * 1j, "real numbers"),
        (np.arange(3600).reshape(60, 60).repeat(4, 0).repeat(4, 1), "3,600 .* instance segm"),
        (np.arange(12).repeat(50).reshape(60, 10), "12 different labels"),
        (np.pad(np.arange(900).reshape(30, 30).repeat(3, 0).repeat(3, 1), 200), "instance segm"),
    ],
)
def test_unusable_arrays(array, cause, tmp_path):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(InputError, match=cause):
        read(tmp_path / "a.npy")


def test_nan_pixels_are_ignored_and_counted(tmp_path):
    phases = grains((30, 30), 2, 3)
    tifffile.imwrite(tmp_path / "a.tif", np.where(np.eye(30), np.nan, phases + 1))
    found = read(tmp_path / "a.tif")
    assert np.array_equal(found.indices, np.where(np.eye(30), 255, phases))
    assert "30 pixels (3.3%) are NaN" in found.notes[0]


def huge_npy(file):
    header = {"descr": "|u1", "fortran_order": False, "shape": (3000, 3000, 3000)}
    np.lib.format.write_array_header_1_0(file, header)


def write_huge(path):
    """A small file whose header claims tens of gigabytes."""
    small = np.eye(5, 6, dtype=np.uint8)
    if path.suffix == ".npy":
        with path.open("wb") as file:
            huge_npy(file)
    elif path.suffix == ".npz":
        with zipfile.ZipFile(path, "w") as archive, archive.open("a.npy", "w") as file:
            huge_npy(file)
    elif path.suffix == ".tif":
        tifffile.imwrite(path, small, metadata=None)
        with tifffile.TiffFile(path, mode="r+b") as tiff:
            for name in ("ImageWidth", "ImageLength"):
                tiff.pages.first.tags[name].overwrite(200_000)
    elif path.suffix == ".mat":
        scipy.io.savemat(path, {"a": small})
        sides = struct.pack("<ii", 5, 6), struct.pack("<ii", 200_000, 200_000)
        path.write_bytes(path.read_bytes().replace(*sides))
    else:
        Image.fromarray(small).save(path)
        content = bytearray(path.read_bytes())
        if path.suffix == ".bmp":
            content[18:26] = struct.pack("<ii", 200_000, 200_000)
        else:
            content[16:24] = struct.pack(">ii", 200_000, 200_000)
            content[29:33] = struct.pack(">I", zlib.crc32(content[12:29]))
        path.write_bytes(content)


@pytest.mark.parametrize("suffix", ["npy", "npz", "tif", "mat", "bmp", "png"])
def test_a_huge_header_is_refused_without_allocating(suffix, tmp_path):
    write_huge(tmp_path / f"a.{suffix}")
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="limit is 4 GB"):
            read(tmp_path / f"a.{suffix}")
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


class LeavesATrace:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


@pytest.mark.parametrize("save", [np.save, np.savez, lambda file, data: pickle.dump(data, file)])
def test_nothing_is_unpickled(save, tmp_path):
    with (tmp_path / "a.npy").open("wb") as file:
        save(file, np.full((2, 2), LeavesATrace(tmp_path / "trace")))
    with pytest.raises(InputError, match="pickle"):
        read(tmp_path / "a.npy")
    assert not (tmp_path / "trace").exists()
