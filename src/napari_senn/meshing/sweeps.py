"""Passes over a range of nodes that propose edits. Whether one is safe is for ``edits`` to say."""

import numpy as np
from numpy.typing import NDArray

from ..microstructure.compiling import kernel
from .draft import REMOVED, Draft, opposite, positions, several
from .edits import Ledger, try_edit, worst_quality
from .geometry import Vector, cross, minus, quality, quality_of_angle, row, square, step
from .grid import REGION_BITS

SMALLEST_ANGLE = 10.0  # degrees; no edit makes a dihedral angle smaller
_FLOOR = quality_of_angle(SMALLEST_ANGLE + 0.01)
_ROUGH = quality_of_angle(13)  # early merges may go this low, since later passes mend them
_FAIR = quality_of_angle(24)  # careful merges stop short of this, and remove what is worse
_GOOD = quality_of_angle(35)  # careful moves aim for this, and early ones for fair
_MERGE_TRIES = 4


@kernel
def approach(
    draft: Draft, ledger: Ledger, targets: NDArray[np.float64], share: float, start: int, stop: int
) -> None:
    """Move nodes a share of the way to their targets, or as much of that as is safe."""
    for node in range(start, stop):
        here = row(draft.points, node)
        way = minus(row(targets, node), here)
        if square(way) > 1e-8:
            for length in (share, share / 2):
                if try_edit(draft, node, node, step(here, way, length), _FLOOR, np.False_, ledger):
                    break


@kernel
def _better_places(draft: Draft, node: int) -> tuple[float, Vector, Vector]:
    """A node's worst quality, the way to its neighbours' middle, and that to an ideal place.

    The ideal place would make the worst element as nearly regular as its far face allows.
    """
    here = row(draft.points, node)
    worst, total, count, ideal = 2.0, (0.0, 0.0, 0.0), 0, here
    for slot in range(draft.first[node], draft.first[node + 1]):
        a, b, c = positions(draft.points, opposite(draft.corners, draft.stars[slot]))
        middle = step(step(a, minus(b, a), 1 / 3), minus(c, a), 1 / 3)
        total, count = step(total, minus(middle, here), 1.0), count + 1
        shape = quality(here, a, b, c)
        if shape < worst:
            inward = cross(minus(c, a), minus(b, a))
            worst, ideal = shape, step(middle, inward, 0.88 / np.sqrt(np.sqrt(square(inward))))
    return worst, step((0.0, 0.0, 0.0), total, 1 / count), minus(ideal, here)


@kernel
def relax(
    draft: Draft, ledger: Ledger, sliding: bool, careful: bool, start: int, stop: int
) -> None:
    """Move nodes to improve their worst element. Those on interfaces move only if ``sliding``."""
    for node in range(start, stop):
        if not sliding and several(draft.contacts[node] & REGION_BITS):
            continue
        here, enough = row(draft.points, node), _GOOD if careful else _FAIR
        if worst_quality(draft, node, node, here, enough) >= enough:
            continue
        worst, to_middle, to_ideal = _better_places(draft, node)
        for way, length in ((to_middle, 1.0), (to_middle, 0.4), (to_ideal, 0.2), (to_ideal, 0.06)):
            place = step(here, way, length)
            if try_edit(draft, node, node, place, 1.02 * worst, np.True_, ledger):
                break


@kernel
def _nearest_partner(
    draft: Draft, merged: NDArray[np.bool_], node: int, beyond: tuple[float, int], limit: float
) -> tuple[float, int]:
    """The next neighbour that a node could merge into, in order of squared length over size."""
    best = (limit, -1)
    here, contact = row(draft.points, node), draft.contacts[node]
    for slot in range(draft.first[node], draft.first[node + 1]):
        corner = draft.stars[slot]
        if draft.regions[corner >> 2] == REMOVED:
            continue
        for other in opposite(draft.corners, corner):
            if draft.contacts[other] & contact == contact and not merged[other]:
                size = (draft.sizes[node] + draft.sizes[other]) / 2
                length = square(minus(row(draft.points, other), here)) / size**2
                if length < best[0] and (length, other) > beyond:
                    best = (length, other)
    return best


@kernel
def coarsen(
    draft: Draft, ledger: Ledger, merged: NDArray[np.bool_], careful: bool, start: int, stop: int
) -> None:
    """Merge away short edges and poor elements. A node takes part once a pass."""
    for node in range(start, stop):
        if merged[node]:
            continue
        here = row(draft.points, node)
        floor, limit = _ROUGH, 1.0
        if careful:
            worst = worst_quality(draft, node, node, here, -1.0)
            floor, limit = min(_FAIR, 1.1 * worst), 2.0 if worst < _FAIR else 1.0
        partner = (-1.0, -1)
        for _ in range(_MERGE_TRIES):
            partner = _nearest_partner(draft, merged, node, partner, limit)
            kept = partner[1]
            if kept < 0:
                break
            # Equals meet half-way. Otherwise the node that touches more stays where it is.
            share = 0.5 if draft.contacts[kept] == draft.contacts[node] else 0.0
            there = row(draft.points, kept)
            place = step(there, minus(here, there), share)
            if try_edit(draft, node, kept, place, floor, np.True_, ledger):
                draft.sizes[kept] += share * (draft.sizes[node] - draft.sizes[kept])
                merged[node] = merged[kept] = True
                break
