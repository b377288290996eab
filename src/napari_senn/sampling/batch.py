"""One thread's room for the voxels that it draws together."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..microstructure.compiling import kernel
from .grid import LAYOUTS, Grid, coordinates, index_in
from .intrinsics import FEW, at, put

BATCH = 96
ABREAST = 4  # voxels that go through a layer side by side

Floats = NDArray[np.float32]
Integers = NDArray[np.int64]


class Workspace(NamedTuple):
    positions: Integers  # [layout, voxel]
    scores: Floats  # [voxel, FEW]
    logits: Floats  # the same
    front: Floats  # [voxel, widest layer]
    back: Floats
    changes: Integers  # of label, along one voxel's template
    gained: Integers  # entries of the census, for one change of label
    lost: Integers


def make_workspace(widest_layer: int, most_points: int, entries: int) -> Workspace:
    sizes = (FEW, FEW, widest_layer, widest_layer)
    scores, logits, front, back = (aligned(BATCH * size) for size in sizes)
    positions, changes = (np.zeros(n, np.int64) for n in (LAYOUTS * BATCH, 2 * most_points + 2))
    gained, lost = np.zeros((2, entries), np.int64)
    return Workspace(positions, scores, logits, front, back, changes, gained, lost)


def aligned(length: int) -> Floats:
    """Zeros that start on a cache line, so that no vector straddles more lines than it must."""
    spare = np.zeros(length + 16, np.float32)
    start = -spare.ctypes.data % 64 // 4
    return spare[start : start + length]


@kernel
def locate(grid: Grid, work: Workspace, count: int) -> None:
    """From the positions in layout 0, find the others. The last voxel fills up its ``ABREAST``."""
    for voxel in range(count + -count % ABREAST):
        z, y, x = coordinates(grid, at(work.positions, min(voxel, count - 1)))
        for layout in range(LAYOUTS):
            put(work.positions, layout * BATCH + voxel, index_in(grid, layout, z, y, x))
