"""Synthetic specimens in their surrounds, and synthetic materials that only look like them.

A scene is an array of substances: 0 pore or air, 1 solid, 2 resin or a sleeve, and 3 a foil.
"""

import numpy as np
from scipy import ndimage

GREYS = np.array([50.0, 170, 105, 240])
COLOURS = np.array([[30.0, 30, 60], [200, 170, 120], [60, 130, 200], [240, 240, 240]])


def field(rng, shape, width):
    """Return smooth noise whose values are spread evenly from 0 to 1."""
    noise = ndimage.gaussian_filter(rng.normal(size=shape), width, mode="wrap")
    return noise.argsort(axis=None).argsort().reshape(shape) / noise.size


def porous(rng, shape):
    return np.uint8(field(rng, shape, rng.uniform(1.5, 3.5)) > rng.uniform(0.12, 0.45))


def as_labels(rng, scene):
    return scene.astype(np.uint8)


def as_noisy_labels(rng, scene):
    return np.uint8(np.where(rng.random(scene.shape) < 0.01, scene == 0, scene))


def as_grey(rng, scene):
    grey = ndimage.gaussian_filter(GREYS[scene], 0.8, axes=(-2, -1))
    grey *= np.linspace(0.93, 1.07, scene.shape[-1])
    return np.uint8(np.clip(grey + rng.normal(0, rng.uniform(4, 14), grey.shape), 0, 255))


def as_colour(rng, scene):
    colours = ndimage.gaussian_filter(COLOURS[scene], 0.8, axes=(-3, -2))
    return np.uint8(np.clip(colours + rng.normal(0, 8, colours.shape), 0, 255))


LOOKS = {"labels": as_labels, "noisy": as_noisy_labels, "grey": as_grey, "colour": as_colour}


def axes(shape):
    """Return y and x, which run from -1 to 1 along the shorter side."""
    y, x = np.indices(shape)
    return (2 * y - shape[0] + 1) / min(shape), (2 * x - shape[1] + 1) / min(shape)


def _turned(rng, y, x):
    angle = rng.uniform(0.15, 1.4)
    return y * np.cos(angle) + x * np.sin(angle), x * np.cos(angle) - y * np.sin(angle)


def _wave(rng, x):
    return sum(rng.uniform(0.04, 0.08) * np.sin(n * x + rng.uniform(0, 7)) for n in (2, 3.3))


def disc(rng, y, x):
    return np.hypot(y, x) < rng.uniform(0.7, 1)


def cut_disc(rng, y, x):
    return np.hypot(y - rng.uniform(0.1, 0.4), x + rng.uniform(0, 0.4)) < rng.uniform(0.85, 1.1)


def ellipse(rng, y, x):
    y, x = _turned(rng, y, x)
    return np.hypot(y / rng.uniform(0.5, 0.8), x) < 0.95


def fragment(rng, y, x):
    angle = np.arctan2(y, x)
    lobes = sum(rng.uniform(0, 0.3 / n) * np.sin(n * angle + rng.uniform(0, 7)) for n in (2, 3, 5))
    return np.hypot(y, x) < 0.75 + lobes


def turned_block(rng, y, x):
    y, x = _turned(rng, y, x)
    return (abs(y) < rng.uniform(0.5, 0.7)) & (abs(x) < 0.75)


def notched(rng, y, x):
    y, x = _turned(rng, y, x)
    return (np.hypot(y, x) < 0.9) & ~((y > 0.1) & (x > 0.1))


def one_side(rng, y, x):
    return np.rot90(y > rng.uniform(-0.6, -0.2) + _wave(rng, x) + 0.15 * x, 2 * rng.integers(2))


SHAPES = {
    f.__name__: f for f in (disc, cut_disc, ellipse, fragment, turned_block, notched, one_side)
}


def specimen(rng, name, shape=(240, 280)):
    """Return a scene of this family, and which of its pixels are the specimen."""
    y, x = axes(shape)
    material = porous(rng, shape)
    if name == "sleeved":
        radius, core = np.hypot(y, x), rng.uniform(0.65, 0.8)
        return np.where(radius < core, material, 2 * (radius < core + 0.15)), radius < core
    if name == "coating":
        top, bottom = (
            rng.uniform(-0.6, -0.4) + rng.integers(2) * _wave(rng, x),
            rng.uniform(0.5, 0.8),
        )
        inside = (y > top) & (y < bottom)
        foil = (y >= bottom) & (y < bottom + rng.choice([0.1, 1]))  # air may lie below it too
        return np.where(inside, material, 3 * foil), inside
    outline, _, around = name.partition(" in ")
    inside = SHAPES[outline](rng, y, x)
    return np.where(inside, material, {"air": 0, "resin": 2}[around]), inside


SPECIMENS = [f"{shape} in {around}" for shape in SHAPES for around in ("air", "resin")]
SPECIMENS += ["sleeved", "coating"]


def volume(rng, name, edge=72):
    """Return a scene in 3D, and which of its voxels are the specimen."""
    z, y, x = np.indices((edge,) * 3) * 2 / (edge - 1) - 1
    outline, _, around = name.partition(" in ")
    inside = {
        "cylinder": np.hypot(y, x) < 0.92,
        "lying cylinder": np.hypot(z, x) < 0.85,
        "short cylinder": (np.hypot(y, x) < 0.85) & (abs(z) < 0.75),
        "tilted cylinder": np.hypot(y - 0.15 * z, x) < 0.8,
        "ball": z * z + y * y + x * x < 0.85,
    }[outline]
    material = field(rng, inside.shape, 1.5) > rng.uniform(0.15, 0.4)
    return np.where(inside, material, {"air": 0, "resin": 2}[around]), inside


VOLUMES = [
    f"{shape} in {around}"
    for shape in ("cylinder", "lying cylinder", "short cylinder", "tilted cylinder", "ball")
    for around in ("air", "resin")
]


def _discs(rng, shape, count, radius, rows=(0, 1), margin=0):
    y, x = np.indices(shape)
    found = np.zeros(shape, bool)
    for _ in range(count):
        row, column = rng.uniform(*rows) * shape[0], rng.uniform(margin, shape[1] - margin)
        found |= np.hypot(y - row, x - column) < radius * rng.uniform(0.7, 1.3)
    return found


def laminate(rng, shape):
    """Plain plies of any substance, between porous ones."""
    plies = np.arange(shape[0]) * rng.choice([2, 3, 5, 7]) // shape[0]
    return np.where(plies[:, None] % 2, porous(rng, shape), rng.integers(3))


def fibre_ply(rng, shape):
    """Whole fibres between two plain plies of their matrix."""
    fibres = _discs(rng, shape, 250, 5, (0.25, 0.75), margin=rng.choice([0, 8, 14]))
    return fibres ^ bool(rng.integers(2))


def cross_ply(rng, shape):
    """Fibres that are cut across, above fibres that lie in the plane."""
    scene = _discs(rng, shape, 200, 5, (0, 0.68))
    for top in range(int(0.75 * shape[0]), shape[0] - 10, 15):
        scene[top : top + 8, rng.integers(5, 50) : rng.integers(120, shape[1] + 60)] = True
    return scene ^ bool(rng.integers(2))


def coarse_grains(rng, shape):
    return field(rng, shape, rng.uniform(10, 40)) > rng.uniform(0.1, 0.9)


def aggregate(rng, shape):
    """A few large grains or voids in a fine matrix."""
    grains = _discs(rng, shape, rng.integers(2, 7), rng.uniform(25, 55))
    return np.where(grains, rng.integers(3), porous(rng, shape))


def dilute(rng, shape):
    return _discs(rng, shape, rng.integers(3, 40), rng.uniform(2, 9)) ^ bool(rng.integers(2))


def unit_cell(rng, shape):
    y, x = axes(shape)
    radius = np.hypot(y, x)
    cells = [
        radius < 0.8,
        (radius < 0.9) * (1 + (radius < 0.6)),
        np.hypot(abs(y) - 1, abs(x) - 1) < 0.8,
    ]
    return cells[rng.integers(len(cells))]


def gradient(rng, shape):
    """One phase dies out towards a side."""
    ramp = np.linspace(rng.uniform(-0.3, 0), rng.uniform(0.5, 1), shape[0])[:, None]
    return (field(rng, shape, rng.uniform(1.5, 4)) < ramp) ^ bool(rng.integers(2))


MATERIALS = {
    f.__name__: f
    for f in (laminate, fibre_ply, cross_ply, coarse_grains, aggregate, dilute, unit_cell, gradient)
}


def material(rng, name, shape=(240, 280)):
    """Return a scene that is all specimen, though it has large plain areas."""
    return MATERIALS[name](rng, shape).astype(np.uint8)
