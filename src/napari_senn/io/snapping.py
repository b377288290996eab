"""Give every pixel to one of a few shades, and judge whether that was fair to the image."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..microstructure import Job, Progress
from .shades import coordinates

_BLOCK = 8  # JPEG's
_BLURRED_CHROMA = 0.4  # JPEG smears colour across boundaries, but not brightness


@dataclass(eq=False)
class Snapped:
    """Each pixel's phase, and counts of how well the pixels fitted."""

    indices: NDArray[np.uint8]
    pure_blocks: NDArray[np.int64]  # for each phase: blocks that hold no other
    flat_blocks: NDArray[np.int64]  # those of them that are free of noise
    size: int = 0  # pixels that are used
    changed: int = 0  # pixels that did not have their phase's shade
    doubtful: int = 0  # pixels that were far from every phase's shade
    adrift: int = 0  # changed pixels with no unchanged one near them

    def is_fair(self, lossy: bool) -> bool:
        """Whether the image was a segmentation.

        Resizing and compression disturb boundaries, but a camera's noise is everywhere.
        """
        size = self.size
        if len(self.pure_blocks) < 2:
            return self.changed == 0
        if self.changed < 0.4 * size and self.adrift < 0.005 * size:
            return True
        tested = self.pure_blocks >= 8
        if np.any(self.flat_blocks[tested] < 0.25 * self.pure_blocks[tested]):
            return False
        if tested.any():
            return self.doubtful < 0.25 * size
        return self.doubtful < (0.1 * size if lossy else 0)


def snap_job(
    planes: NDArray[Any],
    levels: NDArray[Any],
    coloured: bool,
    lossy: bool,
    unused: NDArray[np.bool_],
) -> Job[Snapped]:
    """Snap a stack of images to these shades. The ``unused`` pixels are no evidence of a fit."""
    from scipy import ndimage

    weights = np.array([1, _BLURRED_CHROMA, _BLURRED_CHROMA] if coloured and lossy else [1], "f4")
    centres = coordinates(levels, coloured) * weights[:, None]
    apart = np.linalg.norm(centres[:, :, None] - centres[:, None], axis=0)
    gaps = np.where(apart > 0, apart, np.inf).min(axis=1)
    tolerance = (0.05 if coloured and lossy else 0.01) * apart.max()
    result = Snapped(np.empty(planes.shape, np.uint8), *np.zeros((2, len(levels)), np.int64))
    for number, plane in enumerate(planes):
        yield Progress("Merging stray shades", number / len(planes))
        points = coordinates(plane, coloured) * weights[:, None, None]
        distances = np.stack([np.linalg.norm(points - c[:, None, None], axis=0) for c in centres.T])
        nearest = distances.argmin(axis=0)
        changed = plane != levels[nearest]
        doubtful = distances.min(axis=0) > gaps[nearest] / 4
        if coloured or not lossy:  # in a grey JPEG, the nearest shade is the best guess
            nearest = _settled(distances, nearest, doubtful, changed & (not lossy))
        result.indices[number] = nearest
        used = ~unused[number]
        result.size += int(used.sum())
        result.changed += int(changed[used].sum())
        result.doubtful += int(doubtful[used].sum())
        result.adrift += int(ndimage.minimum_filter(changed, 5)[used].sum())
        phases, brightness = _blocks(nearest), _blocks(points[0] - centres[0][nearest])
        pure = (np.ptp(phases, axis=1) == 0) & _blocks(used).all(axis=1)
        flat = (np.ptp(brightness, axis=1) <= tolerance) & (abs(brightness[:, 0]) <= 3 * tolerance)
        result.pure_blocks += np.bincount(phases[pure, 0], minlength=len(levels))
        result.flat_blocks += np.bincount(phases[pure & flat, 0], minlength=len(levels))
    return result


def _settled(
    distances: NDArray[Any],
    nearest: NDArray[Any],
    doubtful: NDArray[np.bool_],
    blended: NDArray[np.bool_],
) -> NDArray[Any]:
    """Let a doubtful pixel choose only among the phases beside it.

    Otherwise a smoothed edge between black and white would become a rim of the grey phase.
    """
    from scipy import ndimage

    members = nearest == np.arange(len(distances))[:, None, None]
    among_three = ndimage.maximum_filter(members, (1, 3, 3)).sum(axis=0) >= 3
    thick = ndimage.grey_opening(members & ~doubtful, (1, 2, 2)).any(axis=0)
    unsure = doubtful | (blended & among_three & ~thick)
    beside = ndimage.maximum_filter(members & ~unsure, (1, 3, 3))
    chosen = np.where(beside, distances, np.inf).argmin(axis=0)
    return np.where(unsure & beside.any(axis=0), chosen, nearest)


def _blocks(plane: NDArray[Any]) -> NDArray[Any]:
    """One row for each whole block."""
    rows, columns = (side // _BLOCK for side in plane.shape)
    tiles = plane[: rows * _BLOCK, : columns * _BLOCK].reshape(rows, _BLOCK, columns, _BLOCK)
    return tiles.swapaxes(1, 2).reshape(-1, _BLOCK**2)
