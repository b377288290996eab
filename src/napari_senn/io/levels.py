"""Decide which shades of an image are its phases, and which are noise on them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..microstructure import MAX_PHASES, InputError
from .picture import LABEL_RANGE
from .shades import coordinates, packed, unpacked

_RARE = 0.005  # share of the pixels below which a scattered shade is a stray
_COMMON = 0.15  # and above which no shade is
_CLOSE = 0.04  # of the range of shades
_PEAK_WIDTH = 0.06  # of the range of shades
_SMALLEST_PEAK = 12  # pixels in smooth surroundings
_PROBES = 4000


class UnsegmentedError(InputError):
    """The image is sound, but it is not a segmentation into a few phases."""


class ManyLabelsError(UnsegmentedError):
    """The image numbers each particle, or has too many phases."""


@dataclass(frozen=True)
class Histogram:
    """Distinct shades with their counts."""

    values: NDArray[Any]
    counts: NDArray[np.int64]

    @classmethod
    def of(cls, parts: Any) -> "Histogram":
        """Count the shades in several arrays."""
        values, counts = zip(*(np.unique(part, return_counts=True) for part in parts), strict=True)
        distinct, place = np.unique(np.concatenate(values), return_inverse=True)
        return cls(distinct, np.bincount(place, np.concatenate(counts)).astype(np.int64))


def not_segmented(shade_count: int, coloured: bool) -> UnsegmentedError:
    return UnsegmentedError(
        f"The image is not segmented: it has {shade_count:,} or more different "
        f"{'colours' if coloured else 'grey levels'}, which do not fall into at most {MAX_PHASES} "
        "clear phases. Segment it first, in napari with Plugins > SENN > Segment."
    )


def without_strays(numbers: NDArray[Any], shades: Histogram, coloured: bool) -> NDArray[Any]:
    """Of a few exact shades, those that are phases.

    Rarity alone proves nothing. A stray is also scattered, or only ever lines a boundary.
    """
    values, shares = shades.values, shades.counts / numbers.size
    if len(values) < 3:
        return values
    points = coordinates(values, coloured)
    apart = np.linalg.norm(points[:, :, None] - points[:, None], axis=0)
    first, second = np.argsort(-shares)[:2]
    numbered = not coloured and np.all(values % 1 == 0) and values.max() > 1
    is_label = numbered & (apart[first] < LABEL_RANGE) & (apart[first, second] < LABEL_RANGE)
    scattered, rims = np.zeros((2, len(values)), bool)
    for index in np.flatnonzero((shares < _COMMON) & ~is_label):
        around = _neighbourhoods(numbers, values[index])
        alike = np.count_nonzero(around == values[index], axis=1) - 1
        beside_commoner = (apart[index] < _CLOSE * apart.max()) & (shares > 4 * shares[index])
        chance = min(shares[index] * around.shape[1], 1)  # neighbours alike, if strewn at random
        if beside_commoner.any():
            scattered[index] = alike.mean() < 1 + 2 * chance
        elif shares[index] < _RARE:
            scattered[index] = np.mean(alike > 0) < 0.5
        brightness = coordinates(around, coloured)[0] - points[0, index]
        between = (brightness.min(axis=1) < 0) & (brightness.max(axis=1) > 0)
        rims[index] = between.mean() > 0.95 and alike.mean() < 0.3 * around.shape[1]
    # One rim may be a coating. Several are the steps of a smoothed edge.
    if rims.sum() < 2 or np.mean(numbers[..., 1:] == numbers[..., :-1]) < 0.6:
        rims[:] = False
    kept = values[~(scattered | rims)]
    return kept if len(kept) > 1 else values


def find_levels(planes: NDArray[Any], coloured: bool, lossy: bool) -> NDArray[Any]:
    """The shades that could be phases, in a stack of images with many shades."""
    shades = Histogram.of(planes)
    points = coordinates(shades.values, coloured)
    width = _PEAK_WIDTH * float(np.ptp(points, axis=1).max())
    levels = shades.values[:0] if lossy else _exact_levels(planes, shades, coloured)
    smooth = Histogram.of(_smooth_shades(plane, coloured, 3.5 * width) for plane in planes)
    levels = _with_peaks(levels, smooth, coloured, width, _SMALLEST_PEAK)
    if lossy and not coloured:  # a phase may be too thin to be smooth anywhere
        levels = _with_peaks(levels, shades, coloured, width, _RARE * planes.size)
    if not 0 < len(levels) <= MAX_PHASES:
        raise not_segmented(len(shades.values), coloured)
    return np.sort(levels)


def _exact_levels(planes: NDArray[Any], shades: Histogram, coloured: bool) -> NDArray[Any]:
    """Shades that fill areas, or that are far commoner than all the rest."""
    inner = Histogram.of(
        p[1:, 1:][(p[1:, 1:] == p[:-1, 1:]) & (p[1:, 1:] == p[1:, :-1])] for p in planes
    )
    inside = np.zeros_like(shades.counts)
    inside[np.searchsorted(shades.values, inner.values)] = inner.counts
    solid = (inside >= 4) & (4 * inside >= shades.counts)
    if solid.sum() > MAX_PHASES and shades.counts[solid].sum() > planes.size / 2:
        raise ManyLabelsError(
            f"The image has {len(shades.values):,} different labels, like an instance "
            f"segmentation that numbers each particle, but at most {MAX_PHASES} phases can be "
            "used. Give all particles of a phase one value, for example with a threshold in "
            "Plugins > SENN > Segment."
        )
    order = np.argsort(-shades.counts)[: MAX_PHASES + 1]
    cliffs = np.flatnonzero(shades.counts[order[:-1]] >= 10 * shades.counts[order[1:]])
    if len(cliffs) and cliffs[-1] > 0:
        solid[order[: cliffs[-1] + 1]] = True
    if solid.sum() > 2 * MAX_PHASES:
        raise not_segmented(len(shades.values), coloured)
    return without_strays(planes, Histogram(shades.values[solid], shades.counts[solid]), coloured)


def _with_peaks(
    levels: NDArray[Any], shades: Histogram, coloured: bool, width: float, smallest: float
) -> NDArray[Any]:
    """Add each further cluster of shades that stands well above its surroundings."""
    points, counts = coordinates(shades.values, coloured), shades.counts

    def distance_to(point: NDArray[Any]) -> NDArray[Any]:
        return np.linalg.norm(points - point[:, None], axis=0)

    free = np.ones(len(counts), bool)
    for point in coordinates(levels, coloured).T:
        free &= distance_to(point) > 2 * width
    for _ in range(8 * MAX_PHASES):
        if counts[free].sum() < smallest:
            break
        start = np.argmax(counts * free)
        distance = distance_to(points[:, start])
        for _ in range(3):  # climb to the middle of the cluster
            core = distance <= width
            distance = distance_to(np.average(points[:, core], axis=1, weights=counts[core]))
        core, reach = distance <= width, distance <= 2 * width
        size = counts[core & free].sum()
        if size >= smallest and size > 2.5 * counts[reach & ~core].sum():
            is_spike = counts[start] > size / 5
            levels = np.append(levels, shades.values[start if is_spike else np.argmin(distance)])
            free &= ~reach
        free &= ~core
        free[start] = False
    return levels


def _smooth_shades(plane: NDArray[Any], coloured: bool, tolerance: float) -> NDArray[Any]:
    """The median shade around each pixel that is not on a boundary."""
    from scipy import ndimage

    ranges = ndimage.morphological_gradient(coordinates(plane, coloured), size=(1, 3, 3))
    if coloured:
        medians = packed(ndimage.median_filter(unpacked(plane), (3, 3, 1)))
    else:
        medians = ndimage.median_filter(plane, 3)
    return medians[ranges.max(axis=0) <= tolerance]


def _neighbourhoods(numbers: NDArray[Any], value: Any) -> NDArray[Any]:
    """One row for each of some pixels of this shade, holding it and the pixels that touch it."""
    numbers = numbers.squeeze()
    found = np.flatnonzero(numbers == value)
    places = np.unravel_index(found[:: len(found) // _PROBES + 1], numbers.shape)
    steps = np.indices((3,) * numbers.ndim).reshape(numbers.ndim, -1) - 1
    # Mirrored at the edges, so that no pixel is its own neighbour.
    return numbers[
        tuple(
            side - 1 - abs(side - 1 - abs(place[:, None] + step))
            for place, step, side in zip(places, steps, numbers.shape, strict=True)
        )
    ]
