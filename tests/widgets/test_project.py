"""Saving a project in one window, and opening it in another."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np

from napari_senn.project.choices import StudyChoices
from napari_senn.segmentation.recipe import Method

from ..segmentation.synthetic import grains, micrograph, strokes
from .seen import what_is_seen

STORED = Path(__file__).parent.parent / "stored" / "project-format-1.sennproj"
PHASES = grains((128, 128), 2, 4)
OPEN_AND_TELL = """
import json, runpy, sys, time
from pathlib import Path
import napari
from qtpy.QtWidgets import QApplication
from napari_senn import warmup
from napari_senn.widgets.files import open_paths

warmup.start = lambda: None
viewer = napari.Viewer()
workbench = viewer.window.add_plugin_dock_widget("napari-senn", "Start here")[1].workbench

def wait():
    while workbench.is_working:
        QApplication.processEvents()
        time.sleep(0.01)

open_paths(workbench.bench, [Path(sys.argv[1])])
wait()
assert workbench.project.is_saved, workbench.bench.status.text()
print(json.dumps(runpy.run_path(sys.argv[2])["what_is_seen"](workbench, wait)))
viewer.close()
"""


def do_every_step(user):
    user.keep_it_small(16)
    user.project.choose(StudyChoices, measures=["diffusivity"])
    source = user.viewer.add_image(
        micrograph(PHASES, shading=False).clip(0, 255).astype(np.uint8), name="<b>synthetic"
    )
    user.type(user.pages["Image"].pixel_size.length.text, "0.2")
    settings = user.go("Segment").settings
    settings.method, settings.speck_size.value = Method.STROKES, 3
    settings.strokes.paint(1)
    painted = strokes(PHASES)
    user.viewer.layers["Strokes"].data_setitem(np.nonzero(painted), painted[painted > 0])
    user.wait()
    user.pages["Segment"].clean_up.expand(animate=False)
    user.click(settings.regions.crop_button)
    user.drag_on_image(source, (3.5, 5.5), (120.5, 115.5))
    user.click(user.workbench.next_button)
    assert user.project.sections[0][1].shape == (117, 110)
    rows = user.pages["Phases"].rows
    user.type(rows[1].name, "=Grain")
    user.choose(rows[0].role, "Pore")
    user.choose(rows[1].material, "Quartz")
    user.type(rows[1].numbers["conductivity"], "7,5")
    user.click(user.workbench.run_all_button)
    page = user.go("Properties")
    page.quantity.value = "conductivity"
    user.click(page.compute_button)
    page = user.go("Mesh")
    page.detail.value, page.part.value = 1, "solid"
    assert user.click(page.run_button) == ""
    user.go("Study").count.value = 3  # so that something is out of date


def test_a_new_process_finds_everything(user, answer_dialog, tmp_path):
    do_every_step(user)
    seen = what_is_seen(user.workbench, user.wait)
    assert len(seen["history"]) == 7 and seen["steps"]["Study"] == "out of date"
    assert not user.project.is_saved
    suggestions = answer_dialog(path := tmp_path / "wörk.sennproj")
    user.click(user.workbench.save_project_button)
    assert user.project.is_saved and suggestions == ["b-synthetic.sennproj"]
    shutil.rmtree(tmp_path / "Documents")  # the report outlives its folder

    command = [sys.executable, "-c", OPEN_AND_TELL, path, Path(__file__).with_name("seen.py")]
    run = subprocess.run(command, capture_output=True, timeout=240)
    assert run.returncode == 0, run.stderr.decode()
    assert json.loads(run.stdout) == json.loads(json.dumps(seen))


def test_a_stored_project_replaces_the_present_work_only_if_that_may_go(
    user, blobs, monkeypatch, tmp_path
):
    from napari_senn.widgets import dialogs

    user.viewer.add_labels(blobs((40, 40)), name="unsaved")
    with monkeypatch.context() as patch:
        patch.setattr(dialogs, "confirm", lambda *_: False)
        user.drop(STORED)
    (tmp_path / "cut.sennproj").write_bytes(STORED.read_bytes()[:5000])
    assert "damaged" in user.drop(tmp_path / "cut.sennproj")
    assert user.visible_layers == ["unsaved"]

    user.drop(STORED)
    assert "unsaved" not in user.viewer.layers and user.visible_layers == ["Volume, seed 0"]
    assert [name for name, state in user.states.items() if state in ("to do", "out of date")] == [
        "Study"
    ]
    history = user.go("History")
    history.entries.setCurrentRow(3)
    user.click(history.show_button)
    assert "Diffusivity" in user.workbench.page.results.headline.text()
    user.click(user.go("Mesh").show_button)
    assert user.visible_layers == ["=Grain mesh"]
