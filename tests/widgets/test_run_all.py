"""From an image to a report, in the real window."""

import json

import numpy as np
import pandas as pd
import pytest
import tifffile
from PIL import Image
from qtpy.QtCore import QPoint

from napari_senn import effective_property, load_model, read, run
from napari_senn.project.choices import BoxChoices, StudyChoices
from napari_senn.widgets.demo import open_demo

from ..segmentation.synthetic import grains, micrograph

# The tests' boxes are far too small, so what is grown in them gets no green tick.
ALL_DONE = (
    dict.fromkeys(["Image", "Segment", "Phases", "Train", "Descriptors", "Properties"], "done")
    | dict.fromkeys(["Reconstruct", "Study"], "in doubt")
    | {"Mesh": "to do"}
)


def test_a_dropped_png_becomes_a_report_in_five_clicks(user, browsed, blobs, tmp_path):
    Image.fromarray(np.uint8(blobs((160, 160), (0, 255)))).save(tmp_path / "my rock.png")
    user.keep_it_small()
    user.drop(tmp_path / "my rock.png")
    user.click(user.workbench.run_all_button)
    questions = user.pages["Questions"]
    user.click(questions.pixel_size.length.text)
    user.qtbot.keyClicks(questions.pixel_size.length.text.native, "0.25")
    place = questions.phase_buttons[1].mapTo(user.workbench, QPoint())
    user.click(questions.phase_buttons[1])
    questions.pixel_size.take_in()  # as the click's change of focus does
    user.qtbot.wait(50)
    assert questions.phase_buttons[1].mapTo(user.workbench, QPoint()) == place
    user.click(questions.continue_button)
    assert user.clicks <= 5
    assert user.states == ALL_DONE

    (report,) = browsed
    page, sample = report.read_text("utf-8"), read(report.parent / "sample-0001.ome.tif")
    expected = effective_property(sample, "permeability", pore=255)
    assert "my rock.png" in page and "typed in" in page and "is a guess" not in page
    assert sample.voxel_size == (0.25,) * 3
    rows = pd.read_csv(report.parent / "properties.csv").query("quantity == 'permeability'")
    assert rows["value"].iloc[0] == pytest.approx(expected.tensor[0, 0], rel=1e-3, abs=0)
    assert np.array_equal(user.viewer.layers["Volume, seed 0"].data, sample.indices + 1)
    assert (user.visible_layers, user.viewer.dims.ndisplay) == (["Volume, seed 0"], 3)

    # Only what a change touches goes out of date, and only that is done again.
    results = len(user.project.history)
    user.click(user.workbench.run_all_button)
    assert (len(user.project.history), browsed) == (results, [report, report])
    phases = user.go("Phases")
    user.choose(phases.rows[0].role, "Pore")
    user.choose(phases.rows[1].role, "Solid")
    assert user.states == ALL_DONE | {"Properties": "out of date", "Study": "out of date"}
    user.go("Study")
    assert "the choice of pore" in user.workbench.out_of_date.text()
    user.click(user.workbench.run_all_button)
    assert [result.step for result in user.project.history[results:]] == ["Properties", "Study"]
    assert browsed[-1] != report and report.read_text("utf-8") == page

    user.type(user.go("Image").pixel_size.length.text, "0.5")
    stale = [name for name, state in user.states.items() if state == "out of date"]
    assert stale == ["Train", "Reconstruct", "Descriptors", "Properties", "Study"]


def test_a_grey_steel_is_segmented_and_never_taken_for_a_foam(user, browsed, tmp_path):
    pixels = micrograph(grains((160, 160), 2, 3)).clip(0, 255).astype(np.uint8)
    calibration = {"imagej": True, "resolution": (4, 4), "metadata": {"unit": "um"}}
    tifffile.imwrite(tmp_path / "steel.tif", pixels, **calibration)
    user.keep_it_small(16)
    user.viewer.open(tmp_path / "steel.tif", plugin="napari")  # as a drop on the canvas does
    user.click(user.workbench.run_all_button)
    questions = user.pages["Questions"]
    assert not questions.pixel_size.isVisible()  # the file has said
    assert "Choose which phase" in user.click(questions.continue_button)
    user.click(questions.no_pore_button)
    assert user.status.text() == ""
    user.click(questions.continue_button)
    page = browsed[0].read_text("utf-8")
    assert "Otsu" in page and "steel.tif" in page and "Porosity" not in page
    assert load_model(browsed[0].parent / "study-model.senn").voxel_size == (0.25,) * 3
    assert user.states["Properties"] == "to do"

    properties = user.go("Properties")
    assert "Phase 0 has no Young's modulus" in user.click(properties.compute_button)
    user.click(properties.phases.button)
    for row, material in zip(user.pages["Phases"].rows, ["Ferrite", "Martensite"], strict=False):
        user.choose(row.material, material)
    assert user.status.text() == ""
    user.click(user.workbench.run_all_button)
    (stiffness,) = user.project.history[-2].tensors.values()
    moduli = [each.value for each in stiffness.derived if each.quantity == "Young's modulus"]
    assert moduli and all(204 < modulus < 211 for modulus in moduli)
    assert "Martensite" in browsed[1].read_text("utf-8")


def test_a_guessed_pore_stays_a_guess_up_to_the_report(user, browsed, model):
    from dataclasses import replace

    user.keep_it_small(16)
    user.project.choose(BoxChoices, quality="draft")
    user.load(replace(model, exemplars=model.exemplars.named({0: "Dark"})))
    user.click(user.workbench.run_all_button)
    user.click(user.pages["Questions"].unsure_button)
    user.click(user.pages["Questions"].continue_button)
    assert "is a guess" in browsed[0].read_text("utf-8")
    results = user.go("Properties").results
    assert "guess" in results.notes.text() and "90% range" in results.ranges.text()
    assert "dominates" in results.advice.text() and "draft quality" in results.caution.text()
    assert user.go("Phases").rows[0].role.currentText() == "Pore? (a guess)"
    assert user.states["Phases"] == "to do"


def test_the_window_and_a_script_give_the_same_numbers_and_verdict(user, browsed, tmp_path):
    pixels = micrograph(grains((128, 128), 2, 3)).clip(0, 255).astype(np.uint8)
    tifffile.imwrite(tmp_path / "rock.tif", pixels)
    report = run(tmp_path / "rock.tif", tmp_path / "run", pore=0, shape=24, count=1)
    user.project.choose(BoxChoices, z=24, y=24, x=24)
    user.project.choose(StudyChoices, count=1)
    user.drop(tmp_path / "rock.tif")
    user.click(user.workbench.run_all_button)
    user.click(user.pages["Questions"].phase_buttons[0])
    user.click(user.pages["Questions"].continue_button)
    ours, theirs = ((each.parent / "predictions.csv").read_bytes() for each in (report, *browsed))
    assert ours == theirs
    verdict = json.loads((report.parent / "summary.json").read_text("utf-8"))["verdict"]
    assert f"Verdict: {verdict}" in user.workbench.verdict.text()

    # The demo ends by opening such a project.
    open_demo(user.viewer, report.parent / "project.sennproj")
    user.qtbot.wait(50)
    user.wait()
    assert user.project.path == report.parent / "project.sennproj"
    assert (user.visible_layers, user.viewer.dims.ndisplay) == (["Volume, seed 0"], 3)
    assert f"Verdict: {verdict}" in user.workbench.verdict.text()
