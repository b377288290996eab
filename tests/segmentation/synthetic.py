"""Synthetic sections with known phases, their micrographs, and strokes as a user might paint."""

import numpy as np
from scipy import ndimage


def grains(shape, phase_count, size, seed=0):
    """Phases that all touch each other."""
    noise = np.random.default_rng(seed).normal(size=(phase_count, *shape))
    return np.argmax([ndimage.gaussian_filter(n, size) for n in noise], axis=0).astype(np.uint8)


def micrograph(phases, *, blur=1.0, noise=10.0, shading=True, greys=(60, 125, 190)):
    """Shading changes the brightness by ±20% from left to right, and by ±15 from top to bottom."""
    image = ndimage.gaussian_filter(np.array(greys, float)[phases], blur, axes=(0, 1))
    if shading:
        y, x = np.meshgrid(*(np.linspace(-1, 1, side) for side in phases.shape), indexing="ij")
        image = image * (1 + 0.2 * x) + 15 * y
    return (image + np.random.default_rng(1).normal(0, noise, image.shape)).astype(np.float32)


def stroke_ends(phases, phase, count=3, length=24):
    """The (y, x) ends of level strokes, each inside the phase where it is fairly wide."""
    depth = ndimage.distance_transform_edt(np.pad(phases == phase, 1))[1:-1, 1:-1]
    inside = depth >= min(3, np.quantile(depth[depth > 0], 0.8))
    while not (starts := ndimage.minimum_filter1d(inside, length + 1, mode="constant")).any():
        length -= 2
    middles = np.random.default_rng(phase).choice(np.argwhere(starts), count)
    return [((y, x - length // 2), (y, x + length // 2)) for y, x in middles.tolist()]


def strokes(phases, count=3):
    """Three pixels wide, labelled from 1."""
    painted = np.zeros(phases.shape, np.uint8)
    for phase in np.unique(phases):
        for (y, left), (_, right) in stroke_ends(phases, phase, count):
            painted[max(y - 1, 0) : y + 2, left : right + 1] = phase + 1
    return painted
