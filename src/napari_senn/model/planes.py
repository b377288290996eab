"""The three principal and six diagonal planes through a voxel."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

ANY = "any"  # sections of an isotropic material, which serve every plane
ANY_DIAGONAL = "any diagonal"  # the same, resampled for the diagonal planes
AXIS_NAMES = "zyx"


@dataclass(frozen=True)
class Plane:
    """The (z, y, x) steps from one row of a section to the next, and from one column."""

    down: tuple[int, int, int]
    across: tuple[int, int, int]

    def in_volume(self, points: ArrayLike) -> NDArray[np.int64]:
        """(row, column) offsets as (z, y, x) offsets."""
        return np.asarray(points, np.int64) @ np.array([self.down, self.across])


PRINCIPAL = {
    "xy": Plane((0, 1, 0), (0, 0, 1)),
    "xz": Plane((1, 0, 0), (0, 0, 1)),
    "yz": Plane((1, 0, 0), (0, 1, 0)),
}
# "xy+" stands on the line where x and y grow together, and its columns run along z.
DIAGONAL = {
    "xy+": Plane((0, 1, 1), (1, 0, 0)),
    "xy-": Plane((0, 1, -1), (1, 0, 0)),
    "xz+": Plane((1, 0, 1), (0, 1, 0)),
    "xz-": Plane((1, 0, -1), (0, 1, 0)),
    "yz+": Plane((1, 1, 0), (0, 0, 1)),
    "yz-": Plane((1, -1, 0), (0, 0, 1)),
}
PLANES = PRINCIPAL | DIAGONAL


def axes_of(name: str) -> tuple[int, int]:
    """The array axes along which a principal plane's rows and columns are counted."""
    return PRINCIPAL[name].down.index(1), PRINCIPAL[name].across.index(1)


def planes_along(axis: int) -> list[tuple[str, int]]:
    """The two principal planes that hold an axis, each with that axis's place in its sections."""
    return [(name, axes_of(name).index(axis)) for name in PRINCIPAL if axis in axes_of(name)]


def cut(volume: NDArray[np.uint8], name: str, count: int) -> list[NDArray[np.uint8]]:
    """Up to ``count`` evenly spaced sections of a volume, on the voxel lattice."""
    plane, places = PLANES[name], (np.arange(count) + 0.5) / count
    if name in PRINCIPAL:
        stack = np.moveaxis(volume, 3 - sum(axes_of(name)), 0)
        return [stack[index].copy() for index in np.unique((places * len(stack)).astype(int))]
    first, second = np.flatnonzero(plane.down).tolist()
    if plane.down[second] < 0:
        volume = np.flip(volume, second)
    # Diagonals near the corners are short, so only the middle half is used.
    low, high = -volume.shape[first] / 2, volume.shape[second] / 2
    offsets = np.unique(np.rint(low + places * (high - low)).astype(int))
    return [volume.diagonal(offset, first, second).T.copy() for offset in offsets]
