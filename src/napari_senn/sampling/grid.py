"""A level's voxels, laid out so that every neighbour is a fixed distance away in memory.

The box has a halo, at least two voxels deep, that shows what lies beyond each face.
Three such padded channels follow each other in one array: the labels, a second image (the coarser
level, or the labels fenced in by a value of their own), and each voxel's rest (see ``gibbs``).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .intrinsics import at, kernel, put

Volume = NDArray[np.uint8]


class Grid(NamedTuple):
    cells: NDArray[np.uint8]
    depth: int
    height: int
    width: int
    halo: int
    row: int  # strides
    layer: int
    channel: int
    fenced: int  # from a label to its fenced copy, or 0 if there is none
    twins: NDArray[np.int64]  # [axis, padded coordinate]: the next that shows the same, in a ring


def make_grid(
    volume: Volume,
    halo: int,
    *,
    periodic: bool,
    coarser: Volume | None = None,
    fence: int | None = None,
) -> Grid:
    """``coarser`` has the volume's shape. ``fence`` is the value for outside the box."""
    padded = tuple(length + 2 * halo for length in volume.shape)
    shown = [np.pad(np.arange(n), halo, "wrap" if periodic else "reflect") for n in volume.shape]
    cells = np.zeros((3, *padded), np.uint8)
    for channel, image in enumerate([volume] if coarser is None else [volume, coarser]):
        cells[channel] = image.take(shown[2], 2).take(shown[1], 1).take(shown[0], 0)
    if fence is not None:
        cells[1] = np.pad(volume, halo, constant_values=fence)
    twins = np.zeros((3, max(padded)), np.int64)
    for axis, coordinates in enumerate(shown):
        for coordinate in range(volume.shape[axis]):
            ring = np.flatnonzero(coordinates == coordinate)
            twins[axis, ring] = np.roll(ring, -1)
    channel, (depth, height, width) = cells[0].size, volume.shape
    strides = padded[2], padded[1] * padded[2], channel
    fenced = 0 if fence is None else channel
    return Grid(cells.reshape(-1), depth, height, width, halo, *strides, fenced, twins)


def labels_of(grid: Grid) -> Volume:
    box = slice(grid.halo, -grid.halo)
    padded = grid.cells[: grid.channel].reshape(-1, grid.layer // grid.row, grid.row)
    return padded[box, box, box].copy()


def distances(grid: Grid, offsets: ArrayLike) -> NDArray[np.int64]:
    """(z, y, x) offsets as distances in ``cells``."""
    return np.asarray(offsets) @ np.array([grid.layer, grid.row, 1])


@kernel
def row_start(grid: Grid, z: int, y: int) -> int:
    return (z + grid.halo) * grid.layer + (y + grid.halo) * grid.row + grid.halo


@kernel
def set_label(grid: Grid, position: int, label: int) -> None:
    """Write a voxel and its copies in the halo, and wake the voxels that touch any of them."""
    cells, twins, stride = grid.cells, grid.twins, grid.twins.shape[1]
    put(cells, position + grid.fenced, label)
    first_z, rest = divmod(position, grid.layer)
    first_y, first_x = divmod(rest, grid.row)
    z, y, x = first_z, first_y, first_x
    while True:
        copy = z * grid.layer + y * grid.row + x
        put(cells, copy, label)
        inset = grid.halo - 1
        if (
            inset <= z <= grid.halo + grid.depth
            and inset <= y <= grid.halo + grid.height
            and inset <= x <= grid.halo + grid.width
        ):
            for layer in (-grid.layer, 0, grid.layer):
                for row in (-grid.row, 0, grid.row):
                    for column in (-1, 0, 1):
                        put(cells, copy + 2 * grid.channel + layer + row + column, 0)
        # Go round the three rings like an odometer.
        x = at(twins, 2 * stride + x)
        if x == first_x:
            y = at(twins, stride + y)
            if y == first_y:
                z = at(twins, z)
                if z == first_z:
                    return
