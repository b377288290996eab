"""Making a phase one piece.

Clusters are joined by faces and do not wrap round the box, so that the phase is one piece however
the volume is later read. An island is joined to the main cluster by a neck across the shortest gap,
or dissolved if it is smaller than that neck. The chain's further sweeps then reshape the necks, and
its feedback restores the fractions.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.spatial import KDTree

from .grid import Volume

ONE_PIECE = 0.99  # the share of a phase in its largest cluster
_AIM = 0.996  # it leaves room for what the next sweeps break off
_NECK = 0.3  # its radius, in mean chords: 0.6 of the radius of a cylinder with that chord
_THINNEST = 0.9  # voxels; a thinner neck need not be joined by faces
_ANY_NEAR_POINT = 0.2  # the relative error allowed in the shortest gap

Clusters = NDArray[np.int32]


def largest_share(volume: Volume, phase: int) -> float:
    sizes = _clusters(volume == phase)[1]
    return float(sizes.max() / sizes.sum()) if sizes.any() else 1.0


def floating_share(solid: NDArray[np.bool_]) -> float:
    """The share that touches neither the largest cluster nor a face of the box."""
    clusters, sizes = _clusters(solid)
    total = max(sizes.sum(), 1)
    sizes[sizes.argmax()] = 0
    for axis in range(3):
        sizes[clusters.take([0, -1], axis)] = 0
    return float(sizes.sum() / total)


def joined(volume: Volume, phase: int) -> Volume:
    """A copy in which nearly all of a phase is one cluster. The largest islands go first."""
    clusters, sizes = _clusters(volume == phase)
    main, *islands = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)].tolist() or [0]
    mended, apart = volume.copy(), sizes.sum() - sizes[main]
    if apart <= (1 - _AIM) * sizes.sum():
        return mended
    radius = max(_NECK * _mean_chord(clusters > 0), _THINNEST)
    shore = KDTree(np.argwhere(_surface(clusters == main)), balanced_tree=False)
    boxes, dissolved = ndimage.find_objects(clusters), []
    for island in islands:
        if apart <= (1 - _AIM) * sizes.sum():
            break
        box, apart = boxes[island - 1], apart - sizes[island]
        points = np.argwhere(_surface(clusters[box] == island)) + [part.start for part in box]
        gaps, nearest = shore.query(points, eps=_ANY_NEAR_POINT)
        start = gaps.argmin()
        # A neck is no thicker than the island that it holds.
        own = max(min(radius, np.cbrt(sizes[island]) / 2), _THINNEST)
        if np.pi * own**2 * (gaps[start] - 1) < sizes[island]:
            _draw_neck(mended, points[start], shore.data[nearest[start]], own, phase)
        else:
            dissolved.append(island)
    for island in dissolved:
        box = tuple(slice(max(part.start - 1, 0), part.stop + 1) for part in boxes[island - 1])
        around = np.bincount(volume[box][volume[box] != phase])
        mended[box][clusters[box] == island] = around.argmax()
    return mended


def _clusters(mask: NDArray[np.bool_]) -> tuple[Clusters, NDArray[np.int64]]:
    """The clusters' numbers from 1, and the voxels in each."""
    clusters, count = ndimage.label(mask)
    sizes = np.zeros(count + 1, np.int64)
    for layer in clusters:  # counting all at once would copy them at twice the size
        sizes += np.bincount(layer.ravel(), minlength=count + 1)
    sizes[0] = 0
    return clusters, sizes


def _surface(mask: NDArray[np.bool_]) -> NDArray[np.bool_]:
    return np.asarray(mask & ~ndimage.binary_erosion(mask))


def _mean_chord(mask: NDArray[np.bool_]) -> float:
    ends = sum(np.count_nonzero(np.diff(mask, axis=axis)) for axis in range(3))
    return float(6 * np.count_nonzero(mask) / max(ends, 1))


def _draw_neck(
    volume: Volume, start: NDArray[np.int64], end: NDArray[np.float64], radius: float, phase: int
) -> None:
    """A cylinder with round ends."""
    low = np.maximum(np.minimum(start, end) - radius, 0).astype(int)
    high = np.minimum(np.maximum(start, end) + radius + 1, volume.shape).astype(int)
    points, axis = np.moveaxis(np.indices(tuple(high - low)), 0, -1) + low - start, end - start
    along = np.clip(points @ axis / (axis @ axis), 0, 1)
    inside = np.linalg.norm(points - along[..., None] * axis, axis=-1) <= radius
    volume[tuple(map(slice, low, high))][inside] = phase
