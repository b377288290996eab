"""The accuracy table: each method against real 3D volumes, of which it sees 18 sections.

    python benchmarks/accuracy.py DATA_FOLDER [--methods calibrated paper gaussian] [--quality Q]

DATA_FOLDER holds volumes/NAME.tif for the seven materials, in which 0 is pore. Two synthetic
ones are made here.
"""

import argparse
from itertools import product
from pathlib import Path

import numpy as np
from scipy import ndimage, optimize, special, stats

import napari_senn as senn
from napari_senn.model.planes import PRINCIPAL, cut
from napari_senn.sampling.misfit import measure_misfits

MATERIALS = ["berea", "ketton", "nmc", "sofc", "separator", "cement", "electrode"]
SECTIONS_PER_PLANE = 6
EDGE = 128
# Samples and their edge. The published method takes some thirty times as long a voxel.
SAMPLES = {"calibrated": (3, EDGE), "paper": (1, 80), "gaussian": (3, EDGE)}


def synthetic_spheres(rng, shape):
    """Overlapping solid spheres of radius 10, which leave 22% pore."""
    is_centre = rng.random(shape) < -np.log(0.22) / (4 / 3 * np.pi * 10**3)
    return ndimage.distance_transform_edt(~is_centre) <= 10


def synthetic_smooth(rng, shape):
    """A thresholded Gaussian field with 25% pore, which is the ``gaussian`` method's own kind."""
    field = ndimage.gaussian_filter(rng.standard_normal(shape, np.float32), 3)
    return field > np.quantile(field, 0.25)


SYNTHETIC = {"synthetic-spheres": synthetic_spheres, "synthetic-smooth": synthetic_smooth}


def load(folder, name):
    if name not in SYNTHETIC:
        return senn.read(folder / "volumes" / f"{name}.tif").indices
    with_margin = SYNTHETIC[name](np.random.default_rng(0), (2 * EDGE + 24,) * 3)
    return with_margin[12:-12, 12:-12, 12:-12].astype(np.uint8)


def gaussian_field(model, edge, seed):
    """A thresholded Gaussian field for each phase in turn, with its interface density by axis."""
    rng, fractions = np.random.default_rng(seed), np.array(model.fractions)
    volume, free = np.full((edge,) * 3, len(fractions) - 1, np.uint8), np.ones((edge,) * 3, bool)
    for phase, fraction in enumerate(fractions[:-1]):
        share = fraction / fractions[phase:].sum()
        widths = [width_for(share, model.survey.along(axis)[phase, 1]) for axis in range(3)]
        field = ndimage.gaussian_filter(rng.standard_normal(volume.shape), widths, mode="wrap")
        chosen = free & (field <= np.quantile(field[free], share))
        volume[chosen], free = phase, free & ~chosen
    return volume


def width_for(share, variogram):
    """The blur after which neighbours differ as often as they should, by Owen's T function."""

    def gap(width):
        correlation = np.exp(-1 / (4 * width**2))
        slope = np.sqrt((1 - correlation) / (1 + correlation))
        return 2 * special.owens_t(stats.norm.ppf(share), slope) / (share * (1 - share)) - variogram

    return optimize.brentq(gap, 0.1, 1000)


def diffusivities(volumes, threads):
    """The mean along x, y and z, between two faces."""
    options = {"pore": 0, "boundary": "sealed", "threads": threads}
    solved = (senn.effective_property(v, "diffusivity", **options) for v in volumes)
    return np.mean([result.tensor.diagonal() for result in solved], axis=0)


def rows(truth, methods, quality, threads):
    corners = product(*({0, max(length - EDGE, 0)} for length in truth.shape))
    blocks = (truth[tuple(slice(start, start + EDGE) for start in corner)] for corner in corners)
    real = diffusivities(blocks, threads)
    sections = {plane: cut(truth, plane, SECTIONS_PER_PLANE) for plane in PRINCIPAL}
    models = {}
    for method in methods:
        kind, (count, edge) = "paper" if method == "paper" else "calibrated", SAMPLES[method]
        model = models[kind] = models.get(kind) or senn.train(**sections, method=kind)
        volumes = [
            gaussian_field(model, edge, seed)
            if method == "gaussian"
            else senn.reconstruct(model, edge, seed=seed, quality=quality, threads=threads).indices
            for seed in range(count)
        ]
        gaps = np.mean([[gap.size for gap in measure_misfits(model, v)] for v in volumes], axis=0)
        made = diffusivities(volumes, threads)
        axes = ", ".join(f"{error:+.0%}" for error in made / real - 1)
        cells = [f"{gaps[0]:.1%}", f"{gaps[1]:.1%}", f"{gaps[2]:.3f}"]
        yield [method, *cells, f"{made.sum() / real.sum() - 1:+.0%}", axes]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--methods", nargs="+", choices=SAMPLES, default=list(SAMPLES))
    parser.add_argument("--materials", nargs="+", default=[*MATERIALS, *SYNTHETIC])
    parser.add_argument("--quality", default="standard")
    parser.add_argument("--threads", type=int)
    options = parser.parse_args()
    print("| Material | Method | Fraction | Interfaces | Correlation | Diffusivity | x, y, z |")
    print("| --- " * 7 + "|")
    for name in options.materials:
        truth = load(options.data, name)
        for row in rows(truth, options.methods, options.quality, options.threads):
            print(f"| {name} | " + " | ".join(row) + " |", flush=True)
