import subprocess
import sys

import numpy as np
import pytest
import tifffile
from click.testing import CliRunner

import napari_senn
from napari_senn.cli import COMMANDS, main

QUICK = ["--level", "epochs=2", "--level", "epochs=2 hidden_layers=16,8"]


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture
def section(blobs, tmp_path):
    tifffile.imwrite(tmp_path / "section.tif", np.uint8(blobs((96, 96), (0, 128))))
    return tmp_path / "section.tif"


def test_train_then_reconstruct_gives_what_the_api_gives(section, tmp_path):
    model, volume = tmp_path / "m.senn", tmp_path / "v.tif"
    trained = run("train", section, *QUICK, "--voxel-size", 2, "--name", 0, "Void", "-o", model)
    assert "Void: " in trained.stdout
    assert run("reconstruct", model, "--shape", 9, 20, 31, "--seed", 4, "-o", volume).exit_code == 0
    expected = napari_senn.reconstruct(napari_senn.load_model(model), (9, 20, 31), seed=4)
    assert np.array_equal(tifffile.imread(volume), expected.labels)
    assert napari_senn.read(volume).voxel_size == (2, 2, 2)


def test_reconstruct_takes_what_the_user_knows(model, model_file, tmp_path):
    small = ["--shape", 24, 24, 24, "--quality", "draft", "-o", tmp_path / "v.tif"]
    for options, cause in [
        (["--measured", "0.2"], "such as diffusivity=0.15"),
        (["--measured", "diffusivity=0,2"], "decimal point"),
        (["--measured", "youngs_modulus=20"], "material"),
        (["--measured", "diffusivity=0.9", "--pore", 7], "out of reach"),
    ]:
        refused = run("reconstruct", model_file, *small, *options)
        assert refused.exit_code == 2 and cause in " ".join(refused.stderr.split())
    assert run("reconstruct", model_file, *small, "--connected", 7, "--connected", 0).exit_code == 0
    expected = napari_senn.reconstruct(model, 24, quality="draft", connected=[0, 7])
    assert np.array_equal(tifffile.imread(tmp_path / "v.tif"), expected.labels)


def test_a_plane_takes_several_files(section, tmp_path):
    planes = ["--xy", section, section, "--xz", section, "--yz", section, section, section]
    assert run("train", *planes, *QUICK, "-o", tmp_path / "m.senn").exit_code == 0
    sections = napari_senn.load_model(tmp_path / "m.senn").exemplars.sections
    assert {plane: len(each) for plane, each in sections.items()} == {"xy": 2, "xz": 1, "yz": 3}
    sources = napari_senn.load_model(tmp_path / "m.senn").sources
    assert [source.plane for source in sources] == ["xy"] * 2 + ["xz"] + ["yz"] * 3
    assert {(source.name, source.shape) for source in sources} == {("section.tif", (96, 96))}


def test_bad_input_exits_with_2_and_writes_nothing(section, model_file, tmp_path):
    output = tmp_path / "out.tif"
    for arguments, cause in [
        (["train", "--xy", section], "no section for xz or yz"),
        (["train", tmp_path / "missing.png"], "missing.png"),
        (["reconstruct", section], "not a SENN model"),
        (["reconstruct", model_file, "--shape", 9000, 9000, 9000], "memory"),
    ]:
        result = run(*arguments, "-o", output)
        assert (result.exit_code, result.stdout, output.exists()) == (2, "", False)
        assert cause in result.stderr
    before = section.read_bytes()
    assert "already exists" in run("reconstruct", model_file, "-o", section).stderr
    assert section.read_bytes() == before


def test_every_command_and_public_name_is_there_and_documented():
    assert all(name in run("--help").stdout for name in COMMANDS)
    assert all(getattr(napari_senn, name).__doc__ for name in napari_senn.__all__)


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys, napari_senn; print({'numpy', 'numba', 'napari'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
