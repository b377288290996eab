"""What meets at each corner of the voxel grid. Arrays here are ordered (x, y, z).

A *region* is a phase's index, or ``VOID`` for whatever is left out of the mesh. A *contact* is a
set of bits: one for each region and each box face that a node, edge or triangle touches. Contacts
tell interiors, interfaces, triple lines and their traces on the box apart, with no special cases.
"""

from itertools import product

import numpy as np
from numpy.typing import NDArray

from ..microstructure import MAX_PHASES

VOID = MAX_PHASES
REGION_COUNT = VOID + 1
REGION_BITS = (1 << REGION_COUNT) - 1
BOX_FACES = ("xmin", "xmax", "ymin", "ymax", "zmin", "zmax")  # their bits follow the regions'
CUBE = np.array(list(product((0, 1), repeat=3)))


def along(axis: int, part: slice | int) -> tuple[slice | int, ...]:
    """An index that takes this part of one axis."""
    return (*[slice(None)] * axis, part)


def pair_up(array: NDArray, combine: np.ufunc, axes: tuple[int, ...] = (0, 1, 2)) -> NDArray:
    """Combine neighbours along each axis in turn, which shortens it by one."""
    for axis in axes:
        array = combine(array[along(axis, slice(-1))], array[along(axis, slice(1, None))])
    return array


def contacts_of(regions: NDArray[np.uint8], axes: tuple[int, ...] = (0, 1, 2)) -> NDArray[np.int16]:
    """The contacts of the grid's nodes or, given two axes, of its edges along the third."""
    padding = [(int(axis in axes),) * 2 for axis in range(3)]
    bits = np.pad(np.left_shift(1, regions, dtype=np.int16), padding)
    for axis in axes:
        bits[along(axis, 0)] |= 1 << (REGION_COUNT + 2 * axis)
        bits[along(axis, -1)] |= 1 << (REGION_COUNT + 2 * axis + 1)
    return pair_up(bits, np.bitwise_or, axes)


def regions_met(contacts: NDArray[np.int16]) -> NDArray[np.uint8]:
    """How many regions meet: 2 on an interface, 3 on a triple line."""
    return np.bitwise_count(contacts & REGION_BITS)


def on_box_face(contacts: NDArray[np.int16], face: int) -> NDArray[np.bool_]:
    return contacts & (1 << (REGION_COUNT + face)) != 0


def square_corners(axis: int) -> NDArray[np.int64]:
    """A unit square's corners, anticlockwise about the axis that it is normal to."""
    u, v = np.eye(3, dtype=np.int64)[[(axis + 1) % 3, (axis + 2) % 3]]
    return np.array([0 * u, u, u + v, v])


def flat_offsets(offsets: NDArray[np.int64], shape: tuple[int, ...]) -> NDArray[np.int64]:
    """Positions or steps in an array of this shape, as indices into the flattened array."""
    return offsets @ np.array([shape[1] * shape[2], shape[2], 1])
