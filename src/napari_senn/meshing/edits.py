"""The only two edits that can change a region's shape: moving a node, and merging two.

Each is refused unless every element stays well shaped, the box keeps its faces, every region keeps
its volume, and regions, interfaces and triple lines keep their topology. The first mesh has all
these qualities, so the last has them too, whatever the labels. Elements of positive volume that
share their faces and fill the box's outline cannot overlap or leave a node hanging.

A move is treated as the merging of a node with itself.
"""

import numpy as np
from numpy.typing import NDArray

from ..microstructure.compiling import kernel
from .draft import REMOVED, Draft, contact_of, includes, opposite, others_than, positions, several
from .geometry import Vector, cross, dot, minus, quality, row, square, step, wide
from .grid import REGION_BITS, REGION_COUNT

_REPAYMENT = 0.01  # voxels that a node gives way, if its region has used all its allowance

# One row a region: the gradient of its volume with the node's position, and its gain in volume.
Ledger = NDArray[np.float64]


@kernel
def along_box(direction: Vector, contact: int) -> Vector:
    """The part of a direction that keeps a node in the box faces that it touches."""
    faces = contact >> REGION_COUNT
    return (
        0.0 if faces & 0b000011 else direction[0],
        0.0 if faces & 0b001100 else direction[1],
        0.0 if faces & 0b110000 else direction[2],
    )


@kernel
def worst_quality(draft: Draft, node: int, other: int, place: Vector, floor: float) -> float:
    """The worst of a node's elements if it were at ``place``, or any that is below ``floor``.

    Elements that also have the ``other`` node would vanish, and do not count.
    """
    worst = 1.0
    for slot in range(draft.first[node], draft.first[node + 1]):
        corner = draft.stars[slot]
        face = opposite(draft.corners, corner)
        if draft.regions[corner >> 2] != REMOVED and not includes(face, other):
            a, b, c = positions(draft.points, face)
            worst = min(worst, quality(place, a, b, c))
            if worst < floor:
                break
    return worst


@kernel
def tally_volumes(draft: Draft, node: int, kept: int, place: Vector, ledger: Ledger) -> None:
    """Fill the ledger for the two nodes' going to ``place``."""
    ledger.fill(0.0)
    for end in range(1 if node == kept else 2):
        own, other = (node, kept) if end == 0 else (kept, node)
        for slot in range(draft.first[own], draft.first[own + 1]):
            corner = draft.stars[slot]
            region, face = draft.regions[corner >> 2], opposite(draft.corners, corner)
            if region == REMOVED:
                continue
            a, b, c = positions(draft.points, face)
            inward = cross(minus(c, a), minus(b, a))
            if not includes(face, other):
                for axis in range(3):
                    ledger[region, axis] += inward[axis] / 6
                ledger[region, 3] += dot(inward, minus(place, row(draft.points, own))) / 6
            elif end == 0:
                ledger[region, 3] -= dot(inward, minus(row(draft.points, own), a)) / 6


@kernel
def conserve_volumes(draft: Draft, contact: int, place: Vector, ledger: Ledger) -> Vector:
    """The nearby place where the regions gain least, to which the ledger is then brought."""
    shift = (0.0, 0.0, 0.0)
    regions = contact & REGION_BITS
    for _ in range(4 if several(regions & (regions - 1)) else 1):
        for region in range(REGION_COUNT):
            if regions >> region & 1:
                gradient = along_box(row(ledger, region), contact)
                debt = _REPAYMENT * draft.drift[region] / draft.allowance[region]
                gain = ledger[region, 3] + dot(gradient, shift) + debt * np.sqrt(square(gradient))
                shift = step(shift, gradient, -gain / (square(gradient) + 1e-4))
    for region in range(REGION_COUNT):
        ledger[region, 3] += dot(row(ledger, region), shift)
    return step(place, shift, 1.0)


@kernel
def affordable(draft: Draft, ledger: Ledger) -> bool:
    excess = 0.0
    for region in range(REGION_COUNT):
        excess = max(excess, abs(draft.drift[region] + ledger[region, 3]) - draft.allowance[region])
    return excess <= 0


@kernel
def straying(quadrics: NDArray[np.float64], node: int, kept: int, place: Vector) -> float:
    """The mean squared distance from a place to the planes that the two nodes stand for."""
    x, y, z = place
    terms = (x * x, y * y, z * z, 2 * x * y, 2 * x * z, 2 * y * z, 2 * x, 2 * y, 2 * z, 1.0)
    total, area = 0.0, 0.0
    for index in range(10):
        weight = quadrics[node, index] + quadrics[kept, index]
        total += weight * terms[index]
        if index < 3:
            area += weight
    return total / area


@kernel
def keeps_topology(draft: Draft, node: int, kept: int) -> bool:
    """The link condition, for all regions and their intersections at once.

    Merging squeezes an edge, triangles and elements flat, which folds two of each one's sides into
    one. At least one of those two must touch nothing that the thing between them does not.
    """
    if contact_of(draft, node, kept, kept) != draft.contacts[node]:
        return False
    for slot in range(draft.first[node], draft.first[node + 1]):
        corner = draft.stars[slot]
        face = opposite(draft.corners, corner)
        if draft.regions[corner >> 2] == REMOVED or not includes(face, kept):
            continue
        a, b = others_than(face, kept)
        if several(contact_of(draft, node, a, b)) and several(contact_of(draft, kept, a, b)):
            return False
        for third in (a, b):
            between = contact_of(draft, node, kept, third)
            if contact_of(draft, node, third, third) != between and (
                contact_of(draft, kept, third, third) != between
            ):
                return False
    return True


@kernel
def commit(draft: Draft, node: int, kept: int, place: Vector, ledger: Ledger) -> None:
    for axis in range(3):
        draft.points[kept, axis] = place[axis]
    for region in range(REGION_COUNT):
        draft.drift[region] += ledger[region, 3]
    if node == kept:
        return
    for index in range(10):
        draft.quadrics[kept, index] += draft.quadrics[node, index]
    for slot in range(draft.first[node], draft.first[node + 1]):
        corner = draft.stars[slot]
        if includes(opposite(draft.corners, corner), kept):
            draft.regions[corner >> 2] = REMOVED
        else:
            draft.corners[corner] = kept


@kernel
def try_edit(
    draft: Draft, node: int, kept: int, place: Vector, floor: float, hold: bool, ledger: Ledger
) -> bool:
    """Merge ``node`` into ``kept`` at ``place`` if that is safe, with no quality below ``floor``.

    With ``hold``, the place is adjusted to conserve volumes and must stay close to the interface.
    After a merge, the star of ``kept`` is out of date until the stars are indexed again.
    """
    contact, origin = wide(draft.contacts[kept]), row(draft.points, kept)
    place = step(origin, along_box(minus(place, origin), contact), 1.0)
    if several(contact & REGION_BITS) and (
        place != origin or several(draft.contacts[node] & REGION_BITS)
    ):
        tally_volumes(draft, node, kept, place, ledger)
        if hold:
            place = conserve_volumes(draft, contact, place, ledger)
            if not straying(draft.quadrics, node, kept, place) <= draft.tolerance**2:
                return False
        if not affordable(draft, ledger):
            return False
    else:
        ledger.fill(0.0)
    if worst_quality(draft, node, kept, place, floor) < floor:
        return False
    if node != kept:
        if place != origin and worst_quality(draft, kept, node, place, floor) < floor:
            return False
        if several(draft.contacts[node]) and not keeps_topology(draft, node, kept):
            return False
    commit(draft, node, kept, place, ledger)
    return True
