"""The skin round a porous specimen, which spans its pores and follows its larger bays."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.spatial import ConvexHull

from .tones import Mask

_TOUCHING = np.ones((3, 3), bool)
_WIDEST_SPAN = 40  # pixels: the radius of the largest disc that is rolled round the specimen


class Envelope(NamedTuple):
    """The area that some solid pixels fill, with the gaps between them."""

    inside: Mask
    bays: Mask  # the parts of its convex hull that are outside
    depth: NDArray[Any]  # each pixel's distance from the nearest solid one
    gap: float  # the radius of the widest gap inside
    holes: int  # the count of enclosed gaps that are as wide as the surround, and so are outside


def envelope_of(solid: Mask, depth: NDArray[Any], within: Mask) -> Envelope:
    """Return the envelope of the solid pixels, given every pixel's distance from them."""
    radius = min(depth[within].max() / 2, _WIDEST_SPAN)
    closed, holes = _closed(solid, radius)
    is_centre = depth == ndimage.maximum_filter(depth, 3)
    gap = max(float(depth[closed & is_centre & within].max(initial=0)), 1.0)
    closed = _closed(solid, min(3 * gap, max(radius, 1.5 * gap), _WIDEST_SPAN))[0] & within
    labels, _ = ndimage.label(closed, _TOUCHING)
    areas = np.bincount(labels.ravel(), closed.ravel())
    closed &= (areas >= 0.1 * areas.max())[labels]  # the rest is debris
    hull = convex_hull(closed)
    labels, _ = ndimage.label(dents := hull & ~closed)
    is_wide = (np.bincount(labels.ravel()) > 3 * gap**2)[labels] & ndimage.binary_erosion(dents)
    bays = holding(dents, is_wide | (depth > 1.2 * gap + 1))
    return Envelope(hull & ~bays & within, bays, depth, gap, holes)


def without_specks(solid: Mask) -> Mask:
    """Return the solid pixels without dust, which is tiny beside most of the solid's pieces."""
    labels, count = ndimage.label(solid, _TOUCHING)
    if count < 2:
        return solid
    areas = np.bincount(labels.ravel())
    ordered = np.sort(areas[1:])
    usual = ordered[np.searchsorted(ordered.cumsum(), ordered.sum() / 2)]
    return solid & (areas > min(0.02 * usual, solid.size / 2000))[labels]


def holding(mask: Mask, seeds: Mask) -> Mask:
    """Return the connected pieces of a mask that hold a seed."""
    labels, count = ndimage.label(mask)
    is_held = np.zeros(count + 1, bool)
    is_held[labels[seeds & mask]] = True
    return is_held[labels]


def convex_hull(mask: Mask) -> Mask:
    """Return the pixels whose centres lie in the convex hull of the mask's.

    It is filled row by row, which is many times faster than ``convex_hull_image``.
    """
    rows = np.flatnonzero(mask.any(axis=1))
    if len(rows) < 3:
        return mask
    y, x = np.arange(mask.shape[0]), np.arange(mask.shape[1])
    hull = np.broadcast_to(((y >= rows[0]) & (y <= rows[-1]))[:, None], mask.shape).copy()
    for turn in (1, -1):
        starts = mask[rows, ::turn].argmax(axis=1)
        behind = [(rows[0], len(x)), (rows[-1], len(x))]
        corners = np.sort(ConvexHull([*zip(rows, starts, strict=True), *behind]).vertices)[:-2]
        hull &= x[::turn] >= np.interp(y, rows[corners], starts[corners])[:, None] - 1e-6
    return hull


def _closed(solid: Mask, radius: float) -> tuple[Mask, int]:
    """Return what no disc of this radius can cover, and the count of enclosed gaps that fit one."""
    margin = int(radius) + 2
    centres = ndimage.distance_transform_edt(~np.pad(solid, margin)) > radius
    closed = ndimage.distance_transform_edt(~centres) > radius
    return closed[margin:-margin, margin:-margin], ndimage.label(centres, _TOUCHING)[1] - 1
