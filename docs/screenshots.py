"""Click through the manual in a real napari window, and save its screenshots.

xvfb-run -a -s "-screen 0 1366x768x24" python docs/screenshots.py [tutorial] [steering]
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import napari
import numpy as np
from palette import shrink
from PIL import Image
from qtpy.QtCore import QEvent
from qtpy.QtWidgets import QApplication
from scipy import ndimage

from napari_senn import sample_material, train, write
from napari_senn.project.training import use_model
from napari_senn.widgets import dialogs
from napari_senn.widgets.view.cuts import CORNER

IMAGES = Path(__file__).parent / "images"


def wait(is_busy=lambda: False, at_least=0.5):
    end = time.monotonic() + at_least
    while is_busy() or time.monotonic() < end:
        QApplication.processEvents()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        time.sleep(0.01)


def save_report(page):
    path = IMAGES / "report.png"
    options = [
        "--headless",
        "--disable-gpu",
        "--disable-background-networking",
        "--hide-scrollbars",
    ]
    options += ["--no-sandbox"] * (os.geteuid() == 0)
    options += ["--window-size=1100,800", f"--screenshot={path}"]
    subprocess.run(
        [shutil.which("chromium"), *options, page.as_uri()], check=True, capture_output=True
    )
    shrink(path)


def write_micrograph(path):
    """A synthetic micrograph: the sample electrode, blurred and noisy."""
    greys = np.array([40.0, 205.0, 120.0])[sample_material("electrode").sections["any"].indices]
    noise = np.random.default_rng(0).normal(0, 7, greys.shape)
    pixels = ndimage.gaussian_filter(greys, 0.6) + noise
    Image.fromarray(pixels.clip(0, 255).astype(np.uint8)).save(path)


class Window:
    """A napari window of a small laptop's size, with the panel open."""

    def __init__(self):
        self.viewer = napari.Viewer()
        self.viewer.window.set_geometry(0, 0, 1366, 768)
        _, widget = self.viewer.window.add_plugin_dock_widget("napari-senn", "Start here")
        self.workbench = widget.workbench

    def settle(self):
        status = self.workbench.bench.status
        wait(lambda: self.workbench.is_working)
        assert status.tone != "error", status.text()

    def press(self, button):
        button.native.click()
        self.settle()

    def go(self, step):
        self.workbench.open_step(step)
        self.settle()
        return self.workbench.page

    def save(self, name, showing=None):
        wait()
        if showing is not None:
            self.workbench.page.scroll_area.ensureWidgetVisible(showing, 0, 0)
            wait()
        path, identity = IMAGES / f"{name}.png", self.workbench.window().winId()
        QApplication.primaryScreen().grabWindow(identity).save(str(path))
        shrink(path)


def tutorial(scratch):
    write_micrograph(scratch / "synthetic electrode.png")
    dialogs.ask_open_several = lambda *_: [scratch / "synthetic electrode.png"]
    dialogs.show_in_browser = save_report
    window = Window()
    viewer, workbench = window.viewer, window.workbench
    settle, press, go, save = window.settle, window.press, window.go, window.save

    save("start")
    press(workbench.open_button)
    go("Segment")
    save("segment")

    press(workbench.run_all_button)
    questions = workbench.page
    questions.pixel_size.length.text.value = "0.1"
    questions.phase_buttons[0].click()
    save("questions")
    questions.pixel_size.take_in()
    for row, name in zip(go("Phases").rows, ["Pore", "PTFE", "Silver"], strict=False):
        row.name.setText(name)
        row.name.editingFinished.emit()
    save("phases")

    press(go("Train").train_button)
    save("train")
    go("Reconstruct").reconstruct_button.native.click()
    wait(lambda: workbench.bench.runner.bar.value < 250)
    save("forming")
    settle()
    go("View").cut.value = CORNER
    settle()
    save("view")
    press(go("Descriptors").measure_button)
    save("descriptors")

    page = go("Properties")
    viewer.dims.ndisplay = 2
    press(page.compute_button)
    save("properties")

    page = go("Reconstruct")
    page.size_z.value = page.size_y.value = page.size_x.value = 48
    press(page.reconstruct_button)
    press(go("Mesh").run_button)
    save("mesh")
    page.size_z.value = page.size_y.value = page.size_x.value = 0  # automatic
    press(workbench.run_all_button)
    workbench.page.place.hide()  # it names a temporary folder
    save("study")

    viewer.layers.clear()
    go("Image").sample.value = "anode"
    press(workbench.page.try_button)
    save("planes")
    viewer.close()


def steering(scratch):
    material, window = sample_material("electrode"), Window()
    viewer, project = window.viewer, window.workbench.project
    write(
        scratch / "serial sections.tif",
        replace(material.truth, indices=material.truth.indices[4::8]),
    )
    dialogs.ask_open_several = lambda *_: [scratch / "serial sections.tif"]
    dialogs.ask_folder = lambda *_: scratch / "sweep"
    window.press(window.workbench.open_button)
    (sections,) = project.images
    use_model(project, train(material.sections["any"]), "synthetic electrode")

    page = window.go("Reconstruct")
    page.through.images["xy"].value, page.through.positions["xy"].value = sections, "4,12,..."
    page.count.value = 4
    window.press(page.reconstruct_button)
    for layer in viewer.layers:
        layer.visible = "Certainty" in layer.name
    window.save("through", page.through.fold)

    page.through.images["xy"].value, page.count.value = "", 1
    page.through.fold.collapse(animate=False)
    _, first, last = page.what_if.rows[0]
    first.value, page.what_if.scale_z.value = "25", 0.8
    window.press(page.reconstruct_button)
    window.save("fractions", page.what_if.fold)

    first.value, last.value, page.what_if.scale_z.value = "25", "55", 1
    page.what_if.along.value = "y"
    window.press(page.reconstruct_button)
    window.save("gradient", page.what_if.fold)
    first.value = last.value = ""

    page = window.go("Explore")
    page.size_z.value = page.size_y.value = page.size_x.value = 64
    page.goal.aim.value, page.goal.required.value = "lowest", "diffusivity"
    page.goal.bound.value = "0.2"
    window.press(page.run_button)
    page.results.show_point(0.4)
    window.save("explore")
    viewer.close()


if __name__ == "__main__":
    for tour in (tutorial, steering):
        if tour.__name__ in sys.argv or len(sys.argv) == 1:
            with tempfile.TemporaryDirectory() as folder:
                dialogs.documents_folder = partial(Path, folder)
                tour(Path(folder))
