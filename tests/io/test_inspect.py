import json

import numpy as np
import pytest
from click.testing import CliRunner

from napari_senn import read
from napari_senn.cli import main


def inspect(*arguments):
    return CliRunner().invoke(main, ["inspect", *map(str, arguments)])


@pytest.fixture
def path(tmp_path):
    np.save(tmp_path / "ü.npy", [[0, 7, 7], [7, np.nan, np.nan]])
    return tmp_path / "ü.npy"


def test_json_goes_to_standard_output_and_notes_to_standard_error(path):
    result = inspect(path, "--json", "--voxel-size", "2,0.5")
    summary = json.loads(result.stdout)
    assert (summary["shape"], summary["voxel_size"]) == ([2, 3], [2, 0.5])
    assert [(p["value"], p["fraction"]) for p in summary["phases"]] == [(0, 0.25), (7, 0.75)]
    assert summary["ignored_pixels"] == 2 and "NaN" in result.stderr


def test_text_and_conversion(path, tmp_path):
    result = inspect(path, "--voxel-size", "0.5", "-o", tmp_path / "out.ome.tif")
    assert "0.5 × 0.5 µm" in result.stdout and "0.7500  Phase 7" in result.stdout
    assert read(tmp_path / "out.ome.tif").voxel_size == (0.5, 0.5)


@pytest.mark.parametrize(
    ("size", "cause"), [("big", "not a size"), ("1,2,3", "or 2"), ("0", "positive")]
)
def test_a_bad_voxel_size(path, size, cause):
    result = inspect(path, "--voxel-size", size)
    assert result.exit_code == 2 and cause in result.stderr


@pytest.mark.parametrize(
    ("name", "shape", "fractions"),
    [
        ("palette.png", [960, 1278], [0.682, 0.318]),
        ("tiny_rgba.png", [64, 64], [0.461, 0.401, 0.138]),
        ("lossy_binary.jpg", [831, 846], [0.791, 0.209]),
        ("tiff_named.jpg", [699, 1012], [0.874, 0.126]),
        ("lzw_rgb.tif", [811, 1416], [0.050, 0.089, 0.655, 0.207]),
        ("float_stack_tagged_rgb.tif", [4, 427, 427], [0.148, 0.555, 0.297]),
        ("int8_singleton_axis.tif", [1024, 1024], [0.359, 0.333, 0.308]),
        ("rare_phase.tiff", [896, 1024], [0.418, 0.574, 0.009]),
        ("one_bit_stack.tif", [100, 100, 100], [0.602, 0.398]),
    ],
)
def test_files_as_people_saved_them(name, shape, fractions, public_data):
    summary = json.loads(inspect(public_data / "as-saved" / name, "--json").stdout)
    assert summary["shape"] == shape
    assert [phase["fraction"] for phase in summary["phases"]] == pytest.approx(fractions, abs=1e-3)


def test_a_real_micrograph_is_sent_to_segment(public_data):
    result = inspect(public_data / "as-saved" / "unsegmented_16bit.tiff", "--json")
    assert result.exit_code == 2
    assert "not segmented" in result.stderr and "Segment" in result.stderr
