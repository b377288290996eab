"""Choosing the box, the binning and the number of samples, and saying what a choice gives up.

A box that is small for the largest features biases a property, and so do voxels that are large for
the finest. ``benchmarks/sizing.py`` measures both on scans. No choice depends on the computer, so
one seed gives the same numbers everywhere.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, hypot, prod

import numpy as np
from numpy.typing import ArrayLike

from ..microstructure import describe_shape
from ..microstructure.notes import Note, Severity, level_of
from ..model import Model
from ..model.exemplars import SMALLEST_SIDE
from ..model.scales import Scales
from ..model.settings import MAX_BINNING
from ..properties import PROPERTIES

SIZE_KINDS = ("small box", "coarse voxels")  # of the notes that this module gives

_FEATURES_PER_EDGE = 3  # with these, the box's bias is far below the method's error
_EDGE_STEP, _SMALLEST_EDGE, _LARGEST_EDGE = 16, 128, 448
# The budget. The largest box takes under 3 GB to solve, and all samples some minutes on two cores.
_MOST_VOXELS, _FIRST_VOXELS_IN_ALL, _MOST_VOXELS_IN_ALL = 224**3, 4 * 128**3, 12 * 128**3
_FEWEST_SAMPLES, _MOST_FIRST_SAMPLES, _MOST_SAMPLES = 2, 4, 12
_TOLERATED_ERROR = 0.02  # that a quicker choice may add; the method's own is about 0.08
_MOST_WIDTH = 1.25  # of the box's edge; a longer feature runs right through, whatever its length
_FEWEST_FEATURES = 2  # along an edge, without a caution
_CROWDINGS = {Severity.UNRELIABLE: 1.0, Severity.CAUTION: _FEWEST_FEATURES**-3}
_COARSENESSES = {Severity.UNRELIABLE: 0.25, Severity.CAUTION: 0.04}

Edges = Sequence[int | None]  # along z, y and x, with None for an edge that is to be chosen


@dataclass(frozen=True)
class SizeAdvice:
    """What a box and a binning give up, with the shape or the binning that would mend it."""

    notes: tuple[Note, ...]
    shape: tuple[int, ...] | None
    binning: int | None


def crowding(scales: Scales, binning: int, shape: ArrayLike) -> float:
    """Return the share of a box that one of the largest features fills."""
    return float(np.minimum(scales.widths / binning / np.asarray(shape), _MOST_WIDTH).prod())


def coarseness(scales: Scales, binning: int) -> float:
    """Return what binning adds to the squared ratio of a voxel to the detail."""
    return (binning**2 - 1) / scales.detail**2


def choose_shape(scales: Scales, binning: int, edges: Edges = (None,) * 3) -> tuple[int, ...]:
    """Return the box that holds enough of the largest features, as far as the budget allows."""
    wanted = _FEATURES_PER_EDGE * scales.widths / binning
    shape = np.clip(_EDGE_STEP * np.rint(wanted / _EDGE_STEP), _SMALLEST_EDGE, _LARGEST_EDGE)
    while shape.prod() > _MOST_VOXELS:  # the edge with the most room to spare gives way
        shape[np.where(shape > _SMALLEST_EDGE, shape / wanted, 0).argmax()] -= _EDGE_STEP
    return tuple(int(own if edge is None else edge) for edge, own in zip(edges, shape, strict=True))


def choose_binning(scales: Scales, edges: Edges = (None,) * 3) -> int:
    """Return the binning with the smallest box, among those whose error is near the least."""
    constants = PROPERTIES["diffusivity"].errors
    errors, voxels = {}, {}
    for binning in range(1, _largest_binning(scales) + 1):
        shape = choose_shape(scales, binning, edges)
        voxels[binning] = prod(shape)
        errors[binning] = hypot(
            constants.box * crowding(scales, binning, shape),
            constants.binning * coarseness(scales, binning),
        )
    good = [each for each in errors if errors[each] <= min(errors.values()) + _TOLERATED_ERROR]
    return min(good, key=lambda binning: (voxels[binning], binning))


def sample_counts(shape: Sequence[int]) -> tuple[int, int]:
    """Return the number of samples to begin with, and the most that the budget allows."""
    first = int(
        np.clip(ceil(_FIRST_VOXELS_IN_ALL / prod(shape)), _FEWEST_SAMPLES, _MOST_FIRST_SAMPLES)
    )
    return first, int(np.clip(_MOST_VOXELS_IN_ALL // prod(shape), first, _MOST_SAMPLES))


def advice_on_size(model: Model, shape: Sequence[int]) -> SizeAdvice | None:
    """Return what this box and the model's binning give up, or None if both suit the features."""
    scales, binning = model.scales, model.settings.binning
    small = level_of(crowding(scales, binning, shape), _CROWDINGS)
    coarse = level_of(coarseness(scales, binning), _COARSENESSES)
    notes, larger, other = [], None, None
    if small:
        larger = _enough(scales, binning, shape)
        other = next(
            (b for b in _resolving(scales) if _enough(scales, b, shape) == (*shape,)), None
        )
        text = (
            f"The box is small for the largest features, which are about "
            f"{scales.widths.max() / binning:.0f} voxels across. It holds too few of them to stand "
            f"for the material, and the ranges are widened for that. Use a box of "
            f"{describe_shape(larger)} (--shape){f', or a binning of {other}' * bool(other)}."
        )
        notes.append(Note(text, SIZE_KINDS[0], small, "Reconstruct"))
    if coarse:
        other = _resolving(scales)[-1]
        text = (
            f"A binning of {binning} leaves the throats and contacts about "
            f"{scales.detail / binning:.1f} voxels wide, so thin ones are lost, and the ranges are "
            f"widened for that. Use a binning of {other} (--binning), with a box of "
            f"{describe_shape(_enough(scales, other, shape))} (--shape)."
        )
        notes.append(Note(text, SIZE_KINDS[1], coarse, "Train"))
    return SizeAdvice(tuple(notes), larger, other) if notes else None


def _largest_binning(scales: Scales) -> int:
    """Return the largest binning that leaves the sections enough pixels to learn from."""
    return int(np.clip(scales.section_side // (2 * SMALLEST_SIDE), 1, MAX_BINNING))


def _resolving(scales: Scales) -> list[int]:
    """Return the binnings that need no caution, the finest first."""
    binnings = range(1, _largest_binning(scales) + 1)
    return [each for each in binnings if not level_of(coarseness(scales, each), _COARSENESSES)]


def _enough(scales: Scales, binning: int, shape: Sequence[int]) -> tuple[int, ...]:
    """Return this box, or else a larger one, that needs no caution at this binning."""
    if not level_of(crowding(scales, binning, shape), _CROWDINGS):
        return tuple(shape)
    needed = _EDGE_STEP * np.ceil(_FEWEST_FEATURES * scales.widths / binning / _EDGE_STEP)
    return tuple(map(int, np.maximum(shape, needed)))
