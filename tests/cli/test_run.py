"""The whole job from the command line and from a script, on small boxes."""

import json
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import tifffile
from click.testing import CliRunner

import napari_senn as senn
from napari_senn.cli import main
from napari_senn.microstructure import finish
from napari_senn.project.file import loading_job
from napari_senn.project.steps import is_due
from napari_senn.samples.imaging import imaged

SMALL = {"voxel_size": 0.5, "pore": 0, "shape": 24, "binning": 1, "count": 2, "seed": 3}
FLAGS = ["--voxel-size", 0.5, "--pore", 0, "--shape", 24, 24, 24]
FLAGS += ["--binning", 1, "--count", 2, "--seed", 3]


def run(*arguments):
    return CliRunner().invoke(main, ["run", *map(str, arguments)], catch_exceptions=False)


def summary_in(folder):
    return json.loads((folder / "summary.json").read_text("utf-8"))


def predictions_in(folder):
    return (folder / "predictions.csv").read_bytes()


@pytest.fixture(scope="module")
def section(blobs):
    return senn.Microstructure.from_labels(blobs((96, 96), (0, 1, 1), 2.5))


@pytest.fixture(scope="module")
def micrograph(section, tmp_path_factory):
    path = tmp_path_factory.mktemp("image") / "my rock.tif"
    tifffile.imwrite(path, imaged(section, (60, 180)))
    return path


@pytest.fixture(scope="module")
def finished(micrograph, tmp_path_factory):
    """The folder of a run by a script. Tests leave it as it is."""
    return senn.run(micrograph, tmp_path_factory.mktemp("run"), **SMALL).parent


def test_a_grey_image_gives_a_summary_and_every_property_that_it_allows(finished, section):
    summary = summary_in(finished)
    assert [phase["value"] for phase in summary["phases"]] == [0, 1]
    pore = summary["phases"][0]
    assert pore["fraction"] == pytest.approx(section.fractions[0], abs=0.02)
    assert pore["low"] < pore["fraction"] < pore["high"]
    assert (summary["shape"], summary["voxel_size"]) == ([24] * 3, [0.5] * 3)
    assert summary["verdict"] != "sound" and "small box" in [n["kind"] for n in summary["notes"]]
    table = pd.read_csv(finished / "predictions.csv")
    assert set(zip(table["property"], table["unit"], strict=True)) == {
        ("diffusivity", "D/D0"),
        ("permeability", "m²"),
    }
    assert table.query("property == 'diffusivity'")["high"].max() <= pore["fraction"] + 1e-9
    assert len(list(finished.glob("sample-*.tif"))) == 2


def test_it_leaves_a_finished_project_which_runs_again_to_the_same_numbers(finished, tmp_path):
    project = finish(loading_job(finished / "project.sennproj"))
    steps = ["Image", "Segment", "Phases", "Train", "Reconstruct", "Descriptors", "Study"]
    assert not any(is_due(project, step) for step in steps)
    result = run(finished / "project.sennproj", "-o", tmp_path)
    assert "Trained" not in result.stderr and "Verdict: " in result.stdout
    assert predictions_in(tmp_path) == predictions_in(finished)


def test_a_killed_command_resumes_without_qt_and_agrees_with_the_script(
    micrograph, finished, tmp_path
):
    code = f"""if True:
        import os, sys
        from napari_senn.cli import main
        from napari_senn.study.folder import StudyFolder
        keep = StudyFolder.keep_sample
        def keep_and_die(*arguments):
            keep(*arguments)
            os._exit(9 if {{"qtpy", "napari"}}.isdisjoint(sys.modules) else 1)
        StudyFolder.keep_sample = keep_and_die
        main({list(map(str, ["run", micrograph, *FLAGS, "--threads", 1, "-o", tmp_path]))!r})
    """
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 9
    (sample,) = tmp_path.glob("sample-*.tif")
    written = sample.stat().st_mtime_ns
    assert run(micrograph, *FLAGS, "-o", tmp_path).exit_code == 0
    assert sample.stat().st_mtime_ns == written
    assert predictions_in(tmp_path) == predictions_in(finished)

    # Another model is refused, and a project that the user has saved since is kept.
    refused = run(micrograph, *FLAGS, "--seed", 4, "-o", tmp_path)
    assert refused.exit_code == 2 and "new folder" in refused.stderr
    (saved := tmp_path / "project.sennproj").write_text("mine")
    os.utime(saved, (later := saved.stat().st_mtime + 5, later))
    assert run(micrograph, *FLAGS, "--count", 3, "-o", tmp_path).exit_code == 0
    assert (saved.read_text(), summary_in(tmp_path)["project"]) == ("mine", "project-2.sennproj")
    assert summary_in(tmp_path)["count"] == 3


def test_three_planes_take_several_pores_and_a_table_and_say_what_was_assumed(blobs, tmp_path):
    planes = []
    for seed, plane in enumerate(["xy", "xz", "yz"]):
        stack = np.uint8(blobs((2, 64, 64), (5, 6, 9), seed=seed))
        tifffile.imwrite(tmp_path / f"{seed}.tif", stack, photometric="minisblack")
        planes += [f"--{plane}", tmp_path / f"{seed}.tif"]
    (table := tmp_path / "heat.csv").write_text("phase,conductivity,price\n9,40,3\n")
    options = ["--pore", 5, 6, "--materials", table, "--shape", 16, 16, 16, "--count", 1]
    result = run(*planes, *options, "-o", tmp_path / "run")
    summary = summary_in(tmp_path / "run")
    assert "No pixel size is known" in result.stderr
    assert (summary["pore"], summary["voxel_size"]) == ([5, 6], None)
    solved = {row["property"] for row in summary["predictions"]}
    assert solved == {"diffusivity", "permeability", "conductivity"}
    assert any("price" in note["text"] for note in summary["notes"])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--pore", 7], "No phase has the label value 7"),
        (["--pore", 0, 1], "Every phase"),
        (["--pore", 0, "--property", "stiffness"], "no Young's modulus"),
        (["--pore", "none", "--property", "permeability"], "has none"),
        (["--binning", 0], "Binning"),
        (["--count", 0], "0 samples"),
        (["--phases", 1], "number of phases"),
        (["--voxel-size", -1], "positive length"),
        (["missing.png"], "missing.png"),
        (["work.sennproj"], "Give it alone"),
    ],
)
def test_bad_input_is_refused_before_training_and_leaves_no_file(
    micrograph, tmp_path, options, cause
):
    result = run(micrograph, *options, "-o", tmp_path)
    assert (result.exit_code, result.stdout, list(tmp_path.iterdir())) == (2, "", [])
    assert cause in " ".join(result.stderr.split()) and "Trained" not in result.stderr


def test_a_folder_with_someone_elses_report_is_refused(micrograph, tmp_path):
    (tmp_path / "report.html").write_text("mine")
    assert "already holds report.html" in run(micrograph, "-o", tmp_path).stderr
    assert (tmp_path / "report.html").read_text() == "mine"
