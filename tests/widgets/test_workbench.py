"""The window as a whole: one dock, a small screen, any order of actions, and a clean exit."""

import random
import subprocess
import sys
from time import sleep

import numpy as np
import pytest
from qtpy import QtWidgets
from qtpy.QtGui import QColor

from napari_senn import Microstructure, warmup, write
from napari_senn.microstructure import Progress
from napari_senn.project.choices import StudyChoices
from napari_senn.widgets.controls.message import tone_colours
from napari_senn.widgets.step_list import STEPS

from ..segmentation.synthetic import grains, micrograph

NAMES = ["Segment", "Train", "Reconstruct", "Descriptors", "Properties", "Mesh", "Study"]
STEPS_OF_CHANCE = 60
CONTROLS = ("QPushButton", "QCheckBox", "QComboBox", "QAbstractSpinBox", "QSlider", "QListWidget")


def our_docks(user):
    docks = user.workbench.window().findChildren(QtWidgets.QDockWidget)
    return [dock for dock in docks if "napari-senn" in dock.name and dock.isVisible()]


def contrast(first, second):
    """As the Web Content Accessibility Guidelines define it."""
    levels = np.array([QColor(colour).getRgbF()[:3] for colour in (first, second)])
    linear = np.where(levels <= 0.04045, levels / 12.92, ((levels + 0.055) / 1.055) ** 2.4)
    dark, light = sorted(linear @ [0.2126, 0.7152, 0.0722] + 0.05)
    return light / dark


def test_each_of_the_eight_names_opens_the_one_dock_at_its_step(user):
    for name in [*NAMES, "Start here", "Train"]:
        widget = user.open_widget(name)
        assert our_docks(user) == [widget.parent()]
        assert user.workbench.page.step == name.replace("Start here", "Image")
        assert user.workbench.page.isVisible()
    assert widget.train_button is user.pages["Train"].train_button


def test_every_step_fits_a_small_screen_in_both_themes(user, model):
    from napari.utils.theme import get_theme

    user.load(model)
    user.keep_it_small(12)
    user.project.choose(StudyChoices, measures=["descriptors", "diffusivity"])
    user.click(user.workbench.run_all_button)
    user.click(user.go("Mesh").run_button)
    user.project.choose(StudyChoices, measures=["stiffness", "conductivity", "permeability"])
    user.viewer.open_sample("napari-senn", "anode")
    window, steps = user.workbench.window(), user.workbench.steps
    for name in STEPS:
        page = user.go(name)
        for fold in page.findChildren(QtWidgets.QFrame):
            if hasattr(fold, "expand"):
                fold.expand(animate=False)
        user.qtbot.wait(60)
        assert (window.width(), window.height()) == (1366, 768), name
        assert not page.scroll_area.horizontalScrollBar().isVisible(), name
        controls = [c for kind in CONTROLS for c in page.findChildren(getattr(QtWidgets, kind))]
        assert [c for c in controls if c.isVisible() and not c.toolTip()] == [], name
        assert steps.sizeHintForColumn(0) <= steps.viewport().width()
        assert not steps.verticalScrollBar().isVisible()
    run_button = user.go("Study").run_button.native
    assert run_button.visibleRegion().boundingRect() == run_button.rect()
    for theme in ("light", "dark"):
        user.viewer.theme = theme
        background, colours = get_theme(theme).background.as_hex(), tone_colours(user.viewer)
        assert min(contrast(colour, background) for colour in colours.values()) >= 4.5
        user.qtbot.wait(20)
        assert user.workbench.out_of_date.palette().windowText().color() == QColor(
            colours["warning"]
        )


@pytest.mark.parametrize("seed", [0])
def test_random_actions_leave_the_window_usable(user, model, blobs, browsed, tmp_path, seed):
    viewer, chance = user.viewer, random.Random(seed)
    section = Microstructure.from_labels(blobs((70, 70)), names={0: "Pore"}, voxel_size=0.3)
    write(tmp_path / "section.tif", section)
    write(tmp_path / "volume.tif", blobs((12, 12, 12)))
    np.save(tmp_path / "grey.npy", micrograph(grains((70, 70), 2, 3)))
    user.keep_it_small(12)
    user.project.choose(StudyChoices, measures=["diffusivity"])

    def with_a_layer(action):
        return lambda: len(viewer.layers) and action(chance.choice(list(viewer.layers)))

    def open_a_file():
        from napari_senn.widgets.files import open_paths

        if not user.runner.busy:
            open_paths(user.workbench.bench, [tmp_path / chance.choice(files)])

    def press_a_button():
        user.workbench.open_step(step := chance.choice(list(buttons)))
        getattr(user.pages[step], buttons[step]).native.click()

    def close_the_dock():
        our_docks(user)[0].destroyOnClose()
        user.qtbot.wait(10)
        user.open_widget(chance.choice(NAMES))

    files = ["section.tif", "volume.tif", "grey.npy"]
    buttons = {
        "Segment": "apply_button",
        "Train": "train_button",
        "Reconstruct": "reconstruct_button",
        "Descriptors": "measure_button",
        "Properties": "compute_button",
        "Mesh": "run_button",
    }
    actions = [
        *[open_a_file, press_a_button] * 3,
        close_the_dock,
        user.runner.cancel,
        user.wait,
        user.workbench.run_all_button.native.click,
        lambda: chance.random() < 0.3 and viewer.layers.clear(),
        lambda: user.load(model),
        lambda: user.open_widget(chance.choice(NAMES)),
        lambda: user.workbench.open_step(chance.choice(list(STEPS))),
        lambda: setattr(viewer.dims, "ndisplay", 5 - viewer.dims.ndisplay),
        with_a_layer(viewer.layers.remove),
        with_a_layer(lambda layer: setattr(layer, "name", chance.choice(["<b>", "xz", "a"]))),
        with_a_layer(lambda layer: setattr(layer, "visible", not layer.visible)),
    ]
    for _ in range(STEPS_OF_CHANCE):
        chance.choice(actions)()
        user.qtbot.wait(chance.choice([1, 30, 150]))
        assert len(our_docks(user)) == 1
        assert {image.name for image in user.project.images.values()} <= {
            layer.name for layer in viewer.layers
        }

    user.runner.cancel()
    user.warnings.clear()  # showing layers of different units by hand earns one
    user.drop(tmp_path / "section.tif")
    user.click(user.workbench.run_all_button)
    assert "section.tif" in browsed[-1].read_text("utf-8")


def test_a_step_says_that_it_waits_for_its_first_compiling(user, model, monkeypatch):
    waited_for, is_compiled = [], []

    def waiting_job(part):
        waited_for.append(part)
        while not is_compiled:
            yield Progress("Preparing this step", 0.0)
            sleep(0.02)

    monkeypatch.setattr(warmup, "waiting_job", waiting_job)
    user.load(model)
    user.keep_it_small(16)
    user.click(user.go("Reconstruct").reconstruct_button, wait=False)
    user.qtbot.waitUntil(lambda: "Preparing this step" in user.status.text())
    assert (waited_for, len(user.viewer.layers)) == (["reconstruct"], 0)  # no frozen noise
    is_compiled.append(True)
    user.wait()
    assert len(user.viewer.layers) == 1


def test_python_exits_cleanly_while_a_job_is_running():
    script = """
import itertools, time, napari
from napari_senn import warmup
from napari_senn.microstructure import Progress
warmup.start = lambda: None
_, widget = napari.Viewer().window.add_plugin_dock_widget("napari-senn", "Train")
widget.runner.start((time.sleep(0.3) or Progress("", 0) for _ in itertools.count()), print)
from qtpy.QtWidgets import QApplication
QApplication.processEvents()
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=120)
    assert (run.returncode, b"Traceback" in run.stderr) == (0, False), run.stderr
