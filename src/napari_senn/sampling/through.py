"""The user's own sections, placed in the box. The volume keeps their pixels and fills the rest."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..microstructure import (
    IGNORED,
    InputError,
    Microstructure,
    as_microstructure,
    check_choice,
    describe_shape,
    is_whole,
)
from ..microstructure.datatype import COLOURS, phase_counts
from ..model import Model
from ..model.planes import AXIS_NAMES, PRINCIPAL, axes_of
from .grid import Volume

Placement = tuple[str, int | Sequence[int], Microstructure | ArrayLike]

_SIZE_TOLERANCE = 0.02
_UNLIKE_FRACTIONS = 0.2
MARGIN = 6  # slices
_STANDS_OUT = 2  # a section has this many times the known voxels of the median slice


@dataclass(frozen=True, eq=False)
class PlacedSections:
    """A section or a stack of them, and the index of the slice at which each lies."""

    plane: str
    indices: tuple[int, ...]  # a negative one counts from the far face
    image: Microstructure
    name: str
    is_cropped: bool = False  # whether what lies beyond the box's sides is left out

    @classmethod
    def at(
        cls,
        plane: str,
        index: int | Sequence[int],
        image: Microstructure | ArrayLike,
        name: str = "",
        step: int = 1,
    ) -> Self:
        """Given one index, a stack's sections lie ``step`` slices apart from there on."""
        check_choice("plane", plane, PRINCIPAL)
        image = as_microstructure(image)
        count, indices = len(image.indices) if image.ndim == 3 else 1, np.ravel(index).tolist()
        if not indices or not all(is_whole(each, -(2**31)) for each in indices):
            raise InputError(f"A section cannot lie at {index!r}. Give a slice's index, from 0.")
        if len(indices) == 1:
            indices = [indices[0] + step * number for number in range(count)]
        name = name or f"the {plane} section" + "s" * (count > 1)
        if len(indices) != count:
            raise InputError(
                f"{len(indices)} positions were given for {name}, of which there are {count}. "
                "Give one for each."
            )
        return cls(plane, tuple(indices), image, name)

    @property
    def normal(self) -> int:
        return 3 - sum(axes_of(self.plane))


def read_positions(text: str) -> tuple[list[int], int]:
    """The indices and the step of "4", "0, 5, 12" or "4, 12, ...", for ``PlacedSections.at``."""
    words = re.split(r"[,;\s]+", text.strip().replace("…", "..."))
    goes_on = words[-1] == "..."
    try:
        indices = [int(word) for word in words[: -1 if goes_on else None]]
        (step,) = set(np.diff(indices).tolist()) if goes_on else {1}
    except ValueError:
        raise InputError(
            f"Cannot read the position {text!r}. Give a slice's index such as 0, one for each "
            "section of a stack such as 0,5,12, or even gaps such as 4,12,..."
        ) from None
    return indices[: 1 if goes_on else None], step


def as_placed(placements: Iterable[Placement]) -> tuple[PlacedSections, ...]:
    placements = list(placements)
    if not all(isinstance(each, list | tuple) and len(each) == 3 for each in placements):
        raise InputError('Give a list of (plane, index, section), such as [("xy", 0, section)].')
    return tuple(PlacedSections.at(*each) for each in placements)


def known_voxels(model: Model, shape: Sequence[int], through: Sequence[PlacedSections]) -> Volume:
    """The box, with ``IGNORED`` wherever no section gives the phase.

    The first row and column of every section's file lie at the box's first row and column.
    """
    known = np.full(shape, IGNORED, np.uint8)
    for number, placed in enumerate(through):
        for index, section, room in _slices(model, known, placed):
            is_given = section != IGNORED
            if (clashes := is_given & (room != IGNORED) & (room != section)).any():
                shared = np.count_nonzero(is_given & (room != IGNORED))
                others = " or ".join(dict.fromkeys(each.name for each in through[:number]))
                raise InputError(
                    f"At {AXIS_NAMES[placed.normal]} = {index}, {placed.name} and "
                    f"{others or 'another slice of that stack'} disagree in {clashes.sum()} of the "
                    f"{shared} pixels that they share, first at row and column "
                    f"{tuple(np.argwhere(clashes)[0].tolist())}. Check their positions, and that "
                    "xy is ordered (y, x), xz (z, x) and yz (z, y). If they are right, mask the "
                    "shared pixels in one of them."
                )
            room[is_given] = section[is_given]
    return known


def _slices(
    model: Model, known: Volume, placed: PlacedSections
) -> Iterator[tuple[int, Volume, Volume]]:
    """For each section, its index, its pixels and the view of the box that it covers."""
    stack, box = _as_voxels(model, placed), np.moveaxis(known, placed.normal, 0)
    if placed.is_cropped:
        stack = stack[:, : box.shape[1], : box.shape[2]]
    _, rows, columns = stack.shape
    if rows > box.shape[1] or columns > box.shape[2]:
        holding = np.array(known.shape)
        holding[[*axes_of(placed.plane)]] = np.maximum((rows, columns), box.shape[1:])
        raise InputError(
            f"With {rows} × {columns} pixels, {placed.name} cannot lie in a box of "
            f"{describe_shape(known.shape)} voxels (z, y, x). Use a box of "
            f"{describe_shape(holding.tolist())}, or crop the image."
        )
    for index, section in zip(placed.indices, stack, strict=True):
        if not -len(box) <= index < len(box):
            raise InputError(
                f"The box has no slice {AXIS_NAMES[placed.normal]} = {index} for {placed.name}. "
                f"Use 0 to {len(box) - 1}, or a larger box."
            )
        yield index, section, box[index, :rows, :columns]


def _as_voxels(model: Model, placed: PlacedSections) -> Volume:
    """[section, row, column], as indices of the model's phases and at its voxel size."""
    image, step = placed.image, model.settings.binning
    if image.voxel_size and model.voxel_size:
        voxel = np.take(model.voxel_size, axes_of(placed.plane))
        ratios = voxel / image.voxel_size[-2:]
        step = max(round(ratios[0]), 1)
        if np.abs(ratios / step - 1).max() > _SIZE_TOLERANCE:
            raise InputError(
                f"The pixels of {placed.name} are {image.voxel_size[-1]:.4g} µm wide, and the "
                f"volume's voxels {voxel[1]:.4g} µm. Use sections of the training magnification."
            )
    top, left = image.corner  # what was cropped off before the section is filled in
    stack = image.indices.reshape(-1, *image.shape[-2:])
    stack = np.pad(stack, ((0, 0), (top, 0), (left, 0)), constant_values=IGNORED)
    return _phase_lookup(model, placed)[stack[:, ::step, ::step]]


def _phase_lookup(model: Model, placed: PlacedSections) -> Volume:
    """Phases match by label value. A colour image's match by colour, since it has no values."""
    lookup, phases = np.full(IGNORED + 1, IGNORED, np.uint8), placed.image.phases
    values, colours = [p.value for p in model.phases], [p.colour for p in model.phases]
    by_colour = all(p.colour in colours and p.colour not in COLOURS for p in phases)
    for index, phase in enumerate(phases):
        if by_colour or phase.value in values:
            lookup[index] = colours.index(phase.colour) if by_colour else values.index(phase.value)
        elif (placed.image.indices == index).any():
            raise InputError(
                f"The label value {phase.value} is in {placed.name}, and the model has only "
                f"{', '.join(map(str, values))}. Give each phase the same value in both. If it "
                "marks pixels to fill in, erase them in the layer, or give it to --masked."
            )
    return lookup


def margins_for(known: Volume) -> NDArray[np.int64]:
    """[axis, end]: the slices to grow beyond the box, and to cut off at the end.

    At a face of the grid, a voxel's neighbours are mirrored, so the first slices come out nearly
    alike. A section that lies there needs material on both sides.
    """
    margins, is_known = np.zeros((3, 2), np.int64), known != IGNORED
    for axis in range(3):
        counts = np.count_nonzero(is_known, axis=tuple({0, 1, 2} - {axis}))
        for end, slices in enumerate((counts, counts[::-1])):
            sections = np.flatnonzero(slices[:MARGIN] > _STANDS_OUT * np.median(counts))
            margins[axis, end] = MARGIN - sections.min(initial=MARGIN)
    return margins


def coarsened(known: Volume, shape: Sequence[int]) -> Volume:
    """For a coarser level: in each of its voxels, the known voxel nearest to the centre."""
    for axis, length in enumerate(shape):
        fine = np.moveaxis(known, axis, 0)
        coarse = np.full((length, *fine.shape[1:]), IGNORED, np.uint8)
        cells, places = np.divmod((np.arange(len(fine)) + 0.5) * length / len(fine), 1)
        for index in np.argsort(-np.abs(places - 0.5), kind="stable"):
            np.copyto(coarse[int(cells[index])], fine[index], where=fine[index] != IGNORED)
        known = np.moveaxis(coarse, 0, axis)
    return np.ascontiguousarray(known)


def free_share(known: Volume | None) -> float:
    """The share of the box that the sampler draws."""
    return 1.0 if known is None else np.count_nonzero(known == IGNORED) / known.size


def unlike_note(model: Model, known: Volume) -> str | None:
    counts = phase_counts(known, len(model.phases))
    gaps = np.abs(counts / max(counts.sum(), 1) - model.survey.fractions)
    if not counts.any():
        return "Every pixel of the given sections is masked, so they had no effect."
    if gaps.max() <= _UNLIKE_FRACTIONS:
        return None
    worst = gaps.argmax()
    return (
        f"The given sections have {counts[worst] / counts.sum():.0%} {model.phases[worst].name}, "
        f"and the model {model.fractions[worst]:.0%}. Check that they show the same material, "
        "with the same label values."
    )
