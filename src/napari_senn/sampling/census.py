"""The statistics that calibration watches, as counts in one table, and their pull on a voxel.

The table holds the voxels of each phase, then each motif's patterns, then for each direction and
phase the chords of each length. Lengths 0 and ``longest`` collect what is not watched. In a box
that is not periodic, labels are read from the fenced copy, and whatever touches the fence is not
watched.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros, trailing_zeros
from numpy.typing import NDArray

from ..microstructure.compiling import inlined, kernel
from ..model.targets import POINTS
from .batch import BATCH, Floats, Integers, Workspace
from .grid import Grid, index_in
from .intrinsics import FEW, SPAN, add_at, add_few, at, matches, put

Counts = NDArray[np.int32]


class Census(NamedTuple):
    """Where things are in the table. With no motifs, nothing is calibrated."""

    phases: int
    base: int  # the values that a cell may hold, the fence included
    motifs: Integers  # [motif, point], as distances in its layout
    layouts: Integers  # [motif]
    step_layouts: Integers  # [direction]
    steps: Integers  # [direction] in which chords are watched, as a distance in its layout
    longest: int
    chord_start: int


@inlined
def _chord_row(census: Census, direction: int, phase: int) -> int:
    return census.chord_start + (direction * census.phases + phase) * (census.longest + 1)


@inlined
def _run(cells: NDArray[np.uint8], position: int, step: int, census: Census) -> tuple[int, int]:
    """The label next to a voxel and how far it goes on. The fence makes a run the longest."""
    label, length = at(cells, position + step), 1
    if abs(step) == 1 and census.longest <= SPAN:
        if step > 0:
            length = trailing_zeros(~matches(cells, position + 1, 255, label))
        else:
            length = leading_zeros(~(matches(cells, position - SPAN, 255, label) << 64 - SPAN))
        length = min(length, census.longest)
        fenced_in = at(cells, position + step * min(length + 1, census.longest)) == census.phases
        return label, (census.longest if fenced_in else length)
    while length < census.longest:
        further = at(cells, position + step * (length + 1))
        if further != label:
            return label, (census.longest if further == census.phases else length)
        length += 1
    return label, length


@inlined
def _joined(phase: int, run: tuple[int, int], census: Census) -> int:
    """How much of a run belongs to the chord of a voxel of this phase beside it."""
    return run[1] * ((run[0] == phase) | (run[0] == census.phases))


@kernel
def add_forces(
    grid: Grid, census: Census, forces: Floats, views: Floats, work: Workspace, count: int
) -> None:
    """Add to each phase's score the forces on all that the voxel would then be part of."""
    cells, base, scores, phases = grid.cells, census.base, work.scores, census.phases
    for voxel in range(count):
        add_few(scores, voxel * FEW, forces, 0)
    for motif in range(len(census.motifs)):
        centres = at(census.layouts, motif) * BATCH
        for point in range(POINTS):
            own = at(census.motifs, motif * POINTS + point) - grid.fenced
            a = at(census.motifs, motif * POINTS + (point + 1) % POINTS) - own
            b = at(census.motifs, motif * POINTS + (point + 2) % POINTS) - own
            c = at(census.motifs, motif * POINTS + (point + 3) % POINTS) - own
            view = (motif * POINTS + point) * base**3
            for voxel in range(count):
                here = at(work.positions, centres + voxel)
                code = (at(cells, here + a) * base + at(cells, here + b)) * base + at(
                    cells, here + c
                )
                add_few(scores, voxel * FEW, views, (view + code) * base)
    for direction in range(len(census.steps)):
        step, centres = at(census.steps, direction), at(census.step_layouts, direction) * BATCH
        for voxel in range(count):
            here = at(work.positions, centres + voxel) + grid.fenced
            behind, ahead = _run(cells, here, -step, census), _run(cells, here, step, census)
            for phase in range(phases):
                row = _chord_row(census, direction, phase)
                left, right = _joined(phase, behind, census), _joined(phase, ahead, census)
                whole = at(forces, row + min(left + right + 1, census.longest))
                add_at(
                    scores,
                    voxel * FEW + phase,
                    whole - at(forces, row + left) - at(forces, row + right),
                )


@kernel
def tally_change(
    grid: Grid, census: Census, work: Workspace, voxel: int, new: int, counts: Counts
) -> None:
    """Add to ``counts`` what giving a voxel of the batch a new label will change."""
    cells, base = grid.cells, census.base
    old = at(cells, at(work.positions, voxel))
    add_at(counts, old, -1)
    add_at(counts, new, 1)
    for motif in range(len(census.motifs)):
        start, place = census.phases + motif * base**POINTS, 1
        here = at(work.positions, at(census.layouts, motif) * BATCH + voxel) + grid.fenced
        for point in range(POINTS - 1, -1, -1):
            anchor = here - at(census.motifs, motif * POINTS + point)
            entry = start + _code(cells, anchor, census, motif)
            add_at(counts, entry, -1)
            add_at(counts, entry + (new - old) * place, 1)
            place *= base
    for direction in range(len(census.steps)):
        step = at(census.steps, direction)
        here = at(work.positions, at(census.step_layouts, direction) * BATCH + voxel) + grid.fenced
        behind, ahead = _run(cells, here, -step, census), _run(cells, here, step, census)
        for phase, sign in ((old, -1), (new, 1)):
            row = _chord_row(census, direction, phase)
            left, right = _joined(phase, behind, census), _joined(phase, ahead, census)
            add_at(counts, row + min(left + right + 1, census.longest), sign)
            add_at(counts, row + left, -sign)
            add_at(counts, row + right, -sign)


@kernel
def count_layers(grid: Grid, census: Census, start: int, stop: int, counts: Counts) -> None:
    """Add to ``counts`` all that begins in some z layers."""
    cells, size = grid.cells, census.base**POINTS
    for z in range(grid.halo + start, grid.halo + stop):
        for y in range(grid.halo, grid.halo + grid.height):
            for here in _row(grid, 0, z, y):
                add_at(counts, at(cells, here), 1)
            for motif in range(len(census.motifs)):
                first = census.phases + motif * size
                for here in _row(grid, at(census.layouts, motif), z, y):
                    add_at(counts, first + _code(cells, here, census, motif), 1)
            for direction in range(len(census.steps)):
                step = at(census.steps, direction)
                for here in _row(grid, at(census.step_layouts, direction), z, y):
                    before = at(cells, here - step)
                    if before != at(cells, here) and before != census.phases:
                        phase, length = _run(cells, here - step, step, census)
                        add_at(counts, _chord_row(census, direction, phase) + length, 1)


@inlined
def _row(grid: Grid, layout: int, z: int, y: int) -> range:
    """Where a row of the box is, among the labels that are counted."""
    first, stride = index_in(grid, layout, z, y, grid.halo) + grid.fenced, grid.strides[layout, 2]
    return range(first, first + grid.width * stride, stride)


@kernel
def arrange_views(census: Census, forces: Floats, views: Floats) -> None:
    """Copy each motif's forces once for each of its points, with that point's label last.

    The forces on all phases of a voxel are then next to each other, and one load fetches them.
    """
    base, size = census.base, census.base**POINTS
    for motif in range(len(census.motifs)):
        source, start = forces, census.phases + motif * size
        for point in range(POINTS):
            view = (motif * POINTS + point) * size
            # Each view is the one before, with its first digit moved to the end.
            for first in range(base):
                for others in range(size // base):
                    value = at(source, start + first * (size // base) + others)
                    put(views, view + others * base + first, value)
            source, start = views, view


@inlined
def _code(cells: NDArray[np.uint8], anchor: int, census: Census, motif: int) -> int:
    code = 0
    for point in range(POINTS):
        code = code * census.base + at(cells, anchor + at(census.motifs, motif * POINTS + point))
    return code
