"""Click through the tutorial in a real napari window, and save the manual's screenshots.

xvfb-run -a -s "-screen 0 1366x768x24" python docs/screenshots.py
"""

import tempfile
import time
from pathlib import Path

import napari
import numpy as np
import tifffile
from PIL import Image
from qtpy.QtWidgets import QApplication
from scipy import ndimage

from napari_senn import sample_material
from napari_senn.widgets import dialogs
from napari_senn.widgets.steps import open_step

IMAGES = Path(__file__).parent / "images"


def wait(is_busy=lambda: False, at_least=0.5):
    end = time.monotonic() + at_least
    while is_busy() or time.monotonic() < end:
        QApplication.processEvents()
        time.sleep(0.01)


def press(panel, button):
    button.native.click()
    wait(lambda: panel.runner.busy)
    assert panel.status.tone != "error", panel.status.text()


def save(name, window):
    """With a palette, which makes the file a third of the size."""
    wait()
    path = IMAGES / f"{name}.png"
    QApplication.primaryScreen().grabWindow(window.winId()).save(str(path))
    Image.open(path).convert("RGB").quantize(dither=Image.Dither.NONE).save(path, optimize=True)


def write_micrograph(path):
    """A synthetic micrograph: the sample electrode, blurred and noisy."""
    greys = np.array([40.0, 205.0, 120.0])[sample_material("electrode").sections["any"].indices]
    pixels = ndimage.gaussian_filter(greys, 0.6) + np.random.default_rng(0).normal(
        0, 7, greys.shape
    )
    calibration = {"imagej": True, "resolution": (10, 10), "metadata": {"unit": "um"}}
    tifffile.imwrite(path, pixels.clip(0, 255).astype(np.uint8), **calibration)


def tutorial(scratch):
    write_micrograph(scratch / "electrode.tif")
    dialogs.ask_open = lambda *_: scratch / "electrode.tif"
    dialogs.ask_folder = lambda *_: scratch / "electrode study"
    viewer = napari.Viewer()
    viewer.window.set_geometry(0, 0, 1366, 768)
    window = open_step(viewer, "Start here").window()
    save("start", window)

    segment = open_step(viewer, "Segment")
    press(segment, segment.open_button)
    wait(lambda: segment.preview.busy)
    for row, name in zip(segment.phase_list.rows, ["Pore", "PTFE", "Silver"], strict=False):
        row.name.setText(name)
    save("segment", window)
    press(segment, segment.apply_button)

    train = open_step(viewer, "Train")
    wait()
    press(train, train.train_button)
    save("train", window)

    reconstruct = open_step(viewer, "Reconstruct")
    reconstruct.reconstruct_button.native.click()
    wait(lambda: reconstruct.runner.bar.value < 250)
    save("forming", window)
    wait(lambda: reconstruct.runner.busy)
    save("reconstruct", window)

    reconstruct.compare_button.native.click()
    descriptors = open_step(viewer, "Descriptors")
    wait(lambda: descriptors.runner.busy)
    save("descriptors", descriptors.results)
    descriptors.results.close()

    viewer.dims.ndisplay = 2
    properties = open_step(viewer, "Properties")
    wait(lambda: properties.reader.busy)
    press(properties, properties.compute_button)
    save("properties", window)

    reconstruct.size_z.value = reconstruct.size_y.value = reconstruct.size_x.value = 48
    press(reconstruct, reconstruct.reconstruct_button)
    mesh = open_step(viewer, "Mesh")
    wait(lambda: mesh.estimator.busy)
    press(mesh, mesh.run_button)
    save("mesh", window)

    study = open_step(viewer, "Study")
    study.count.value = 4
    study.size_z.value = study.size_y.value = study.size_x.value = 80
    press(study, study.run_button)
    save("study", window)
    viewer.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        tutorial(Path(folder))
