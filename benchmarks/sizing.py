"""Measure what a small box and a binning cost in error, and fit the ranges' constants for both.

    python benchmarks/sizing.py DATA_FOLDER KEEP_FOLDER [--materials NAME...]

DATA_FOLDER holds volumes/NAME.tif, in which 0 is pore. Each scan is learnt from 18 sections, and
grown in several boxes and at several binnings. An error is the change from the largest boxes with
no binning. KEEP_FOLDER keeps the models and values, so a second run only fits. The constants that
it prints belong in src/napari_senn/properties/catalogue.py.
"""

import argparse
import json
import math
from pathlib import Path

import numpy as np
from materials import SCANS, SOLID, kept_model, load

import napari_senn as senn
from napari_senn.model.exemplars import SMALLEST_SIDE
from napari_senn.model.planes import PRINCIPAL, cut
from napari_senn.prediction import Growth
from napari_senn.prediction.combining import NORMAL_FACTOR
from napari_senn.prediction.datatype import CONFIDENCE
from napari_senn.prediction.laws import law_of
from napari_senn.properties import PropertySettings
from napari_senn.properties.materials import as_materials
from napari_senn.sampling.sizing import coarseness, crowding

# By binning, each box's edge with its number of samples.
BOXES = {1: {32: 8, 48: 6, 64: 4, 96: 3, 128: 2}, 2: {80: 3}, 3: {64: 3}, 4: {56: 3}}
LARGE_EDGE = 96
OPTIONS = {
    "diffusivity": {"pore": 0, "tolerance": 0.003},
    "permeability": {"pore": 0, "tolerance": 0.01},
    "stiffness": {"materials": SOLID, "axis": "x", "tolerance": 0.01},
}
# The bands of the tables. Below the first, an error is lost in the scatter between seeds.
BANDS = {"box": (0.125, 0.5, 1.0, 2.0), "binning": (0.015, 0.04, 0.1, 0.25, 1.0)}


def solved(volume, binning):
    """Return each property's mean over the solved axes, with lengths in the scan's voxels."""
    solid, values = np.uint8(volume.labels > 0), {}
    for name, options in OPTIONS.items():
        tensor = senn.effective_property(solid, name, boundary="periodic", **options).tensor
        area = binning**2 if name == "permeability" else 1
        values[name] = area * float(np.nanmean(tensor.diagonal()[:3]))
    return values


def runs_on(name, data, keep):
    """Return every box's values for one scan, with the model for each binning."""
    scan, path = load(data, name), keep / f"{name}.json"
    sections = {plane: cut(scan, plane, 6) for plane in PRINCIPAL}
    binnings = [each for each in BOXES if min(scan.shape) >= SMALLEST_SIDE * each]
    models = {b: kept_model(keep, f"{name}-{b}", **sections, binning=b) for b in binnings}
    if not path.exists():
        runs = []
        for binning, model in models.items():
            for edge, count in BOXES[binning].items():
                volumes = (senn.reconstruct(model, edge, seed=seed) for seed in range(count))
                values = [solved(volume, binning) for volume in volumes]
                runs.append({"binning": binning, "edge": edge, "values": values})
        path.write_text(json.dumps({"runs": runs}))
    return json.loads(path.read_text())["runs"], models


def errors_on(runs, models, name):
    """Yield each run's source of error, its measure, its log error and its law's distance."""
    large = [run for run in runs if run["binning"] == 1 and run["edge"] >= LARGE_EDGE]
    pairs = [(each[name], run["edge"] ** 3) for run in large for each in run["values"]]
    reference = np.average([value for value, _ in pairs], weights=[size for _, size in pairs])
    for run in runs:
        binning, shape = run["binning"], (run["edge"],) * 3
        model, value = models[binning], np.mean([each[name] for each in run["values"]])
        if run in large or min(value, reference) <= 0:
            continue
        materials = as_materials({phase.value: SOLID[phase.value > 0] for phase in model.phases})
        growth = Growth(shape=shape, voxel_size=None)
        law = law_of(model, PropertySettings(name, 0, materials), growth)
        distance = law.distance(value / (binning**2 if name == "permeability" else 1))
        error = math.log(value / reference)
        if binning == 1:
            yield "box", crowding(model.scales, 1, shape), error, distance
        else:
            yield "binning", coarseness(model.scales, binning), error, distance


def report(source, rows):
    """Print the median size of error in each band, and the constant that covers nine in ten."""
    ends = BANDS[source]
    for name, found in rows.items():
        kept = np.array([row[1:] for row in found if row[0] == source])
        measures, errors, distances = kept[(ends[0] < kept[:, 0]) & (kept[:, 0] <= ends[-1])].T
        bands = np.digitize(measures, ends, right=True)
        sizes = (np.median(abs(np.expm1(errors[bands == n]))) for n in range(1, len(ends)))
        constant = np.quantile(abs(errors) / (measures * distances), CONFIDENCE) / NORMAL_FACTOR
        cells = " | ".join(f"{size:.0%}" for size in sizes)
        print(f"| {name} | {cells} | {source}={constant:.2g}, from {len(errors)} runs |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("keep", type=Path)
    parser.add_argument("--materials", nargs="+", default=[*SCANS, "rough_core"])
    options = parser.parse_args()
    options.keep.mkdir(parents=True, exist_ok=True)
    measured = [runs_on(name, options.data, options.keep) for name in options.materials]
    rows = {name: [row for each in measured for row in errors_on(*each, name)] for name in OPTIONS}
    for source, ends in BANDS.items():
        print(f"| {source} | " + " | ".join(f"up to {end:g}" for end in ends[1:]) + " | |")
        report(source, rows)
