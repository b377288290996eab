"""Remove what noise and blur leave in a segmented section."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ..microstructure import IGNORED

Indices = NDArray[np.uint8]


def without_specks(indices: Indices, smallest: int) -> Indices:
    """Give each island of fewer than ``smallest`` pixels to the phases around it."""
    specks = np.zeros(indices.shape, bool)
    for phase in _phases_in(indices) if smallest > 1 else ():
        islands, _ = ndimage.label(indices == phase, np.ones((3, 3)))
        is_small = np.bincount(islands.ravel()) < smallest
        is_small[0] = False
        specks |= is_small[islands]
    kept = ~specks & (indices != IGNORED)
    if not (specks.any() and kept.any()):
        return indices
    nearest = ndimage.distance_transform_edt(~kept, return_distances=False, return_indices=True)
    return np.where(specks, indices[*nearest], indices)


def without_rims(indices: Indices, width: int, grey: NDArray[Any] | None = None) -> Indices:
    """Split thin bands of a middle phase between the darker and brighter phases on their sides.

    A blurred edge from dark to bright passes through the middle greys, so thresholds leave such a
    band along it. Bands wider than ``width`` pixels stay, as do thin parts within one other phase.
    Without ``grey``, the phases are taken to be in order of brightness.
    """
    phases = _phases_in(indices)
    if width < 1 or len(phases) < 3:
        return indices
    levels = np.array(
        [phase if grey is None else grey[indices == phase].mean() for phase in phases]
    )
    phases, levels = phases[np.argsort(levels)], np.sort(levels)
    rank_of = np.full(IGNORED + 1, -1, np.int8)
    rank_of[phases] = np.arange(len(phases))
    ranks = rank_of[indices]
    thin = np.zeros(indices.shape, bool)
    for phase in phases[1:-1]:
        member = indices == phase
        thin |= member & ~ndimage.grey_opening(member, footprint=_disc(width + 1))
    firm = ~thin & (ranks >= 0)
    reach = _disc(2 * width + 1)
    darkest = ndimage.minimum_filter(np.where(firm, ranks, len(phases)), footprint=reach)
    brightest = ndimage.maximum_filter(np.where(firm, ranks, -1), footprint=reach)
    rim = thin & (darkest < ranks) & (ranks < brightest)
    low, high = darkest[rim], brightest[rim]
    if grey is None:
        nearest = ndimage.distance_transform_edt(~firm, return_distances=False, return_indices=True)
        is_bright = ranks[*nearest[:, rim]] > ranks[rim]
        is_rim = ranks[*nearest[:, rim]] != ranks[rim]
        chosen = np.where(is_rim, np.where(is_bright, high, low), ranks[rim])
    else:
        chosen = np.where(grey[rim] > (levels[low] + levels[high]) / 2, high, low)
    cleaned = indices.copy()
    cleaned[rim] = phases[chosen]
    return cleaned


def rim_share(indices: Indices) -> float:
    """The share of the pixels that look like rims, in the middle of a thresholded section."""
    sample = middle_of(indices, 256)
    return float(np.mean(without_rims(sample, 3) != sample))


def middle_of(image: NDArray[Any], side: int) -> NDArray[Any]:
    top, left = (max(length - side, 0) // 2 for length in image.shape)
    return image[top : top + side, left : left + side]


def _phases_in(indices: Indices) -> NDArray[np.intp]:
    return np.flatnonzero(np.bincount(indices.ravel())[:IGNORED])


def _disc(diameter: int) -> NDArray[np.bool_]:
    y, x = np.indices((diameter, diameter)) - (diameter - 1) / 2
    return np.hypot(y, x) <= diameter / 2
