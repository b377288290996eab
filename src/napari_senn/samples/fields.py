"""Random fields. In a box one voxel thick, each gives a true section of its 3D self."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage

Field = NDArray[np.float32]
_REACH = 5.0  # how far outside a grain its depth is kept, in voxels


def smooth_noise(shape: tuple[int, ...], widths: ArrayLike, rng: np.random.Generator) -> Field:
    """A Gaussian field of unit variance: white noise blurred over ``widths`` voxels (z, y, x)."""
    sigmas = np.where(np.array(shape) > 1, widths, 0)
    field = ndimage.gaussian_filter(rng.standard_normal(shape, np.float32), sigmas, mode="wrap")
    return field / field.std()


def grain_depth(
    shape: tuple[int, ...], radii: tuple[float, float], fraction: float, rng: np.random.Generator
) -> Field:
    """Depth inside overlapping spheres that fill ``fraction`` of space. Negative outside."""
    small, large = radii
    margin = large + _REACH
    box = np.array(shape) + 2 * margin
    mean_volume = np.pi / 3 * (large**4 - small**4) / (large - small)
    count = round(-np.log(1 - fraction) * box.prod() / mean_volume)
    depth = np.full(shape, -_REACH, np.float32)
    for centre in rng.random((count, 3)) * box - margin:
        radius = rng.uniform(small, large)
        low = np.clip(np.floor(centre - radius - _REACH), 0, shape).astype(int)
        high = np.clip(np.ceil(centre + radius + _REACH), 0, shape).astype(int)
        near = tuple(map(slice, low, high))
        squares = [(line - at) ** 2 for line, at in zip(np.ogrid[near], centre, strict=True)]
        np.maximum(
            depth[near], radius - np.sqrt(sum(squares)), out=depth[near], casting="same_kind"
        )
    return depth
