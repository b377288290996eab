"""Accuracy and speed of the Segment widget, and the speed of reading.

    python benchmarks/segmentation.py [DATA_FOLDER]

It opens a napari window, so on a machine without a screen use ``xvfb-run -a``. With the folder of
public microstructures, real sections are measured too. The micrographs are always synthetic: known
phases, blurred, shaded and given noise.
"""

import runpy
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import napari
import numpy as np
import tifffile
from qtpy.QtWidgets import QApplication
from skimage import feature, future
from sklearn.ensemble import RandomForestClassifier

from napari_senn import read, write
from napari_senn.io.picture import Picture
from napari_senn.microstructure import finish
from napari_senn.segmentation.micrograph import Micrograph
from napari_senn.segmentation.pipeline import segment_job
from napari_senn.segmentation.recipe import Method, Recipe

synthetic = SimpleNamespace(
    **runpy.run_path(str(Path(__file__).parents[1] / "tests/segmentation/synthetic.py"))
)
RECIPES = (Recipe(phase_count=3), Recipe(phase_count=3, rim_width=3), Recipe(Method.STROKES))


def seconds(action):
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def plain_forest(grey, strokes):
    """scikit-image's trainable segmenter on its default features."""
    features = feature.multiscale_basic_features(grey)
    forest = RandomForestClassifier(50, max_depth=10, n_jobs=-1, random_state=0)
    return future.predict_segmenter(features, future.fit_segmenter(strokes, features, forest)) - 1


def accuracy(sections):
    print("Pixels right: thresholds, with rims removed, strokes, scikit-image's segmenter")
    for name, phases in sections.items():
        strokes = synthetic.strokes(phases)
        for blur, noise in [(1, 10), (1.5, 15)]:
            grey = synthetic.micrograph(phases, blur=blur, noise=noise)
            job = partial(segment_job, Micrograph(Picture(grey)), strokes={0: strokes})
            results = [finish(job(recipe))[0].indices for recipe in RECIPES]
            shares = [np.mean(found == phases) for found in (*results, plain_forest(grey, strokes))]
            error = max(abs(np.mean(results[-1] == n) - np.mean(phases == n)) for n in range(3))
            print(f"  {name}, blur {blur}, noise {noise}:", *(f"{s:.1%}" for s in shares), end=" ")
            print(f"(the strokes' worst fraction is off by {error:.3f})")


def update_times():
    phases = synthetic.grains((1024, 1024), 3, 5)
    grey, strokes = synthetic.micrograph(phases), synthetic.strokes(phases)
    viewer = napari.Viewer()
    widget = viewer.window.add_plugin_dock_widget("napari-senn", "Segment")[1]

    def settle():
        while widget.preview.busy:
            QApplication.processEvents()
            time.sleep(0.005)

    def paint(where, labels):
        viewer.layers["Strokes"].data_setitem(where, labels)
        QApplication.processEvents()
        assert widget.preview.busy
        settle()

    viewer.add_image(grey)
    settle()
    widget.method = Method.STROKES
    widget.strokes.paint(1)
    settle()
    first = seconds(partial(paint, np.nonzero(strokes), strokes[strokes > 0]))
    later = [
        seconds(partial(paint, (np.full(right - left, y), np.arange(left, right)), 2))
        for (y, left), (_, right) in synthetic.stroke_ends(phases, 1, count=8)[3:]
    ]
    right = np.mean(viewer.layers["Preview"].data == phases + 1)
    viewer.close()
    print(f"1024², from stroke to preview: first {first:.2f} s, then {np.median(later):.2f} s")
    print(f"  {right:.1%} of the pixels are right")


def reading_times():
    volume = synthetic.grains((100, 100, 100), 3, 2).repeat(4, 0).repeat(4, 1).repeat(4, 2)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "volume.ome.tif"
        writing = seconds(lambda: write(path, volume))
        ours, bare = (
            min(seconds(partial(f, path)) for _ in "123") for f in (read, tifffile.imread)
        )
    print(f"400³: write {writing:.2f} s, read {ours:.2f} s ({ours / bare:.1f} × tifffile.imread)")


if __name__ == "__main__":
    sections = {"synthetic grains": synthetic.grains((384, 384), 3, 5)}
    for folder in map(Path, sys.argv[1:]):
        sections["fuel cell"] = read(folder / "sections/sofc.png").indices[:384, :384]
        # The binder, which is labelled last, is the middle grey.
        cathode = read(folder / "volumes/nmc.tif").indices[100]
        sections["battery cathode"] = np.array([0, 2, 1], np.uint8)[cathode]
    accuracy(sections)
    update_times()
    reading_times()
