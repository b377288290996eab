"""Accuracy and speed of the Segment widget, and the speed of reading.

    python benchmarks/segmentation.py [DATA_FOLDER]

It opens a napari window, so on a machine without a screen use ``xvfb-run -a``. With the folder of
public microstructures, real micrographs are scored against their masks. The others are synthetic:
known phases, blurred, shaded and given noise.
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
from PIL import Image
from qtpy.QtWidgets import QApplication
from scipy.optimize import linear_sum_assignment
from skimage import feature, future
from sklearn.ensemble import RandomForestClassifier

from napari_senn import read, segment, write
from napari_senn.io.picture import Picture
from napari_senn.microstructure import finish
from napari_senn.segmentation.micrograph import Micrograph
from napari_senn.segmentation.pipeline import segment_job
from napari_senn.segmentation.recipe import Method, Recipe

synthetic = SimpleNamespace(
    **runpy.run_path(str(Path(__file__).parents[1] / "tests/segmentation/synthetic.py"))
)
RECIPES = (Recipe(phase_count=3, refine=False), Recipe(phase_count=3), Recipe(Method.STROKES))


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
    print("Pixels right: bare thresholds, refined, strokes, scikit-image's segmenter")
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


def against_mask(found, mask):
    """Return the mean IoU, the worst fraction's error, the interface's, the cover and the width."""
    count, indices = mask.max() + 1, found.image.indices
    shares = np.histogram2d(
        indices.ravel(), mask.ravel(), [range(len(found.low) + 1), range(count + 1)]
    )[0]
    own, theirs = linear_sum_assignment(shares, maximize=True)
    ends = np.zeros((2, count))  # a phase that was not found has the range 0 to 0
    ends[:, theirs] = np.array([found.low, found.high])[:, own]
    named = np.full(len(found.low), count)
    named[own] = theirs
    pairs = [(named[indices] == phase, mask == phase) for phase in range(count)]
    true = np.array([each.mean() for _, each in pairs])
    faces = [sum(np.count_nonzero(np.diff(x, axis=n)) for n in (0, 1)) for x in (indices, mask)]
    return (
        np.mean([(a & b).sum() / (a | b).sum() for a, b in pairs]),
        max(abs(a.mean() - b.mean()) for a, b in pairs),
        abs(faces[0] / faces[1] - 1),
        np.mean((ends[0] <= true) & (true <= ends[1])),
        np.ptp(ends, axis=0).max(),
    )


def real_micrographs(folder):
    print("IoU, worst fraction, interface, share in range, widest range: no help, then strokes")
    scores = {}
    for path in sorted((folder / "micrographs").glob("*.tif")):
        mask = np.array(Image.open(path.with_name(f"{path.stem}-mask.png")))
        painted = []
        for turns in range(4):  # each quarter turn gives other strokes
            strokes = np.rot90(synthetic.strokes(np.rot90(mask, turns)), -turns)
            painted.append(against_mask(segment(path, strokes=strokes), mask))
        scores[path.stem] = [against_mask(segment(path), mask), np.mean(painted, axis=0)]
    for name, rows in (scores | {"mean": np.mean(list(scores.values()), axis=0)}).items():
        print(f"  {name}:", *(np.round(row, 3) for row in rows))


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
    widget.settings.method = Method.STROKES
    widget.settings.strokes.paint(1)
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
        real_micrographs(folder)
    accuracy(sections)
    update_times()
    reading_times()
