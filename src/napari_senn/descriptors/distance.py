"""The exact Euclidean distance transform, periodic or not.

SciPy's has no periodic form, and takes several times the time and memory.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from .specimen import Specimen

_FAR = np.float32(1e30)
_TILE = 128  # columns that are searched together, as far as the furthest of them needs


def squared_distances(specimen: Specimen, targets: NDArray[np.bool_]) -> NDArray[np.float32]:
    """From each voxel's centre to the nearest target's, in units of the voxel's shortest side."""
    depth, height, width = specimen.shape
    sides = specimen.spacing / specimen.spacing.min()

    def spread(squares: NDArray, axis: int) -> NDArray:
        specimen.checkpoint()
        squares = np.ascontiguousarray(squares)
        nearest = squares.copy()
        _spread_along_middle(squares, sides[axis], specimen.wraps[axis], nearest)
        return nearest

    squares = spread(np.ascontiguousarray(~targets.transpose(0, 2, 1)) * _FAR, 2)
    squares = spread(squares.transpose(0, 2, 1), 1)
    return spread(squares.reshape(1, depth, height * width), 0).reshape(specimen.shape)


@njit(nogil=True, cache=True, fastmath=True)
def _spread_along_middle(squares: NDArray, side: float, wraps: bool, nearest: NDArray) -> None:
    """A plain search outwards, which vectorises and so beats the linear-time methods."""
    length = squares.shape[1]
    for layer in range(squares.shape[0]):
        for left in range(0, squares.shape[2], _TILE):
            for row in range(length):
                best = nearest[layer, row, left : left + _TILE]
                for lag in range(1, length):
                    before, after = row - lag, row + lag
                    if before < 0:
                        before = before + length if wraps else row
                    if after >= length:
                        after = after - length if wraps else row
                    first = squares[layer, before, left : left + _TILE]
                    second = squares[layer, after, left : left + _TILE]
                    added, unsure = np.float32((lag * side) ** 2), False
                    for column in range(len(best)):
                        best[column] = min(best[column], min(first[column], second[column]) + added)
                        unsure |= best[column] > added
                    if not unsure:
                        break
