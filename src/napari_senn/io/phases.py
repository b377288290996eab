"""From values or colours to phases. Files and napari layers both come through here."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..microstructure import (
    IGNORED,
    MAX_PHASES,
    InputError,
    Job,
    Microstructure,
    Phase,
    portion,
    require_memory,
)
from ..microstructure.datatype import phase_counts
from ..microstructure.notes import Note
from .levels import Histogram, find_levels, not_segmented, without_strays
from .look_alikes import any_look_alike, commoner_look_alikes
from .numbering import Levels, phase_tables
from .picture import LABEL_RANGE, Picture
from .shades import Shades, count_pixels, few_values, packed, shades_of
from .snapping import Snapped, snap_job

_TRIAL_SLICES = 3


@dataclass(frozen=True, eq=False)
class Reading:
    """An image's phases, before they get label values."""

    indices: NDArray[np.uint8]
    levels: Levels
    voxel_size: tuple[float, ...] | None
    periodic: bool
    notes: tuple[str, ...]
    corner: tuple[int, int] = (0, 0)  # see Microstructure.corner


def reading_job(
    picture: Picture, ignored: NDArray[np.bool_] | None = None, *, merge_strays: bool = True
) -> Job[Reading]:
    """Find the phases. Raises :class:`UnsegmentedError` if the picture has none.

    The pixels that are ``ignored``, a mask that broadcasts to the picture, belong to no phase.
    """
    if (saved := _saved_reading(picture)) is not None:
        return saved if ignored is None else masked(saved, ignored)
    shades = shades_of(picture, ignored)
    notes = [*picture.notes, *shades.notes]
    if merge_strays and not picture.lossy:
        shades = _with_fewer_shades(shades, picture, notes)
    values, indices, snapped = yield from _indexed(shades, picture.lossy, merge_strays, notes)
    if merge_strays:
        values, indices = _without_look_alikes(values, indices, shades.coloured, picture, notes)
    if snapped is not None:
        notes.append(_merge_note(snapped, len(values), picture.lossy))
    if shades.unused is not None:
        indices[shades.unused] = IGNORED
    if len(values) == 1:
        notes.append("Every pixel has the same value, so there is only one phase.")
    if picture.palette is not None:
        levels = Levels(values, colours=packed(picture.palette[values]))
    elif shades.coloured:
        levels = Levels(None, colours=values, approximate=picture.lossy)
    else:
        levels = Levels(values, approximate=picture.lossy, one_bit=picture.pixels.dtype == bool)
    return Reading(indices, levels, picture.voxel_size, False, tuple(notes))


def microstructures(readings: list[Reading]) -> list[Microstructure]:
    """Number the phases, so that one shade has one label value in all the images."""
    images = []
    for reading, table in zip(readings, phase_tables([r.levels for r in readings]), strict=True):
        phases = tuple(sorted(set(table), key=lambda phase: phase.value))
        indices = reading.indices
        if list(phases) != table:
            lookup = np.full(IGNORED + 1, IGNORED, np.uint8)
            lookup[: len(table)] = [phases.index(phase) for phase in table]
            indices = lookup[indices]
        facts = reading.voxel_size, reading.periodic, reading.notes, reading.corner
        images.append(Microstructure(indices, phases, *facts))
    return images


def known_reading(
    picture: Picture,
    indices: NDArray[np.uint8],
    shown: list[Phase | None],
    phases: tuple[Phase, ...],
    periodic: bool,
) -> Reading:
    """For an image whose ``indices`` point into ``shown``, where None means ignored."""
    if not any(shown):
        raise InputError("Every pixel is masked out. Leave some of the specimen unmasked.")
    lookup = [IGNORED if phase is None else phases.index(phase) for phase in shown]
    if lookup != list(range(len(lookup))):
        indices = np.array(lookup, np.uint8)[indices]
    levels = Levels(np.array([phase.value for phase in phases]), saved=phases)
    return Reading(indices, levels, picture.voxel_size, periodic, picture.notes)


def masked(reading: Reading, ignored: NDArray[np.bool_]) -> Reading:
    """Return a reading of known phases without these pixels, or any phase that only they had."""
    phases, indices = reading.levels.saved, np.where(ignored, np.uint8(IGNORED), reading.indices)
    assert phases is not None
    before, after = (phase_counts(each, len(phases)) for each in (reading.indices, indices))
    if not after.any():
        raise InputError("The outline holds none of the image. Draw it again.")
    kept = np.flatnonzero((after > 0) | (before == 0))
    lookup = np.full(IGNORED + 1, IGNORED, np.uint8)
    lookup[kept] = range(len(kept))
    levels = Levels(np.array([phases[n].value for n in kept]), saved=tuple(phases[n] for n in kept))
    return replace(reading, indices=lookup[indices], levels=levels, periodic=False)


def _saved_reading(picture: Picture) -> Reading | None:
    """The phases as we saved them, unless another program has since changed the values."""
    if (table := picture.table) is None:
        return None
    phases = {phase.value: phase for phase in table.phases}
    found = few_values(picture.pixels, MAX_PHASES + 1)
    if found is None or not set(found[0].tolist()) <= {*phases, table.ignored_value}:
        return None
    values, indices = found
    shown = [phases.get(value) for value in values.tolist()]
    return known_reading(picture, indices, shown, table.phases, table.periodic)


def _with_fewer_shades(shades: Shades, picture: Picture, notes: list[str]) -> Shades:
    """Merge look-alikes first if they alone make the shades too many to be phases."""
    if few_values(shades.numbers[..., ::4, :]) is not None:
        return shades
    if (found := few_values(shades.numbers, 4 * MAX_PHASES)) is None:
        return shades
    said: list[str] = []
    values, indices = _without_look_alikes(*found, shades.coloured, picture, said)
    is_solid = np.mean(found[1][..., 1:] == found[1][..., :-1]) > 0.8
    if len(values) > MAX_PHASES or not is_solid:
        return shades
    notes += said
    return replace(shades, numbers=values[indices])


def _without_look_alikes(
    values: NDArray[Any],
    indices: NDArray[np.uint8],
    coloured: bool,
    picture: Picture,
    notes: list[str],
) -> tuple[NDArray[Any], NDArray[np.uint8]]:
    """Appends to ``notes``. Outside bitmaps, greys of more than 8 bits are labels."""
    is_for_the_eye = picture.is_bitmap or picture.coloured or picture.palette is not None
    if len(values) < 3 or not (is_for_the_eye or values.dtype == np.uint8):
        return values, indices
    shown = values if picture.palette is None else packed(picture.palette[values])
    coloured |= picture.palette is not None
    own = np.arange(len(values))
    if not any_look_alike(shown, coloured):
        return values, indices
    counts = phase_counts(indices, len(values))
    places = commoner_look_alikes(shown, counts, coloured, is_for_the_eye)
    if not (merged := np.flatnonzero(places != own).tolist()):
        return values, indices
    names = [f"#{shade:06x}" if coloured else f"{shade:g}" for shade in shown.tolist()]
    pairs = ", ".join(f"{names[place]} into {names[places[place]]}" for place in merged)
    notes.append(
        f"Shades that cannot be told apart by eye were merged ({pairs}): "
        f"{count_pixels(counts[merged].sum(), indices.size)} changed. If they are phases, keep "
        "them with napari-senn inspect --keep-strays -o FILE.ome.tif."
    )
    kept, lookup = np.unique(places, return_inverse=True)
    return values[kept], lookup.astype(np.uint8)[indices]


def _indexed(
    shades: Shades, lossy: bool, merge_strays: bool, notes: list[str]
) -> Job[tuple[NDArray[Any], NDArray[np.uint8], Snapped | None]]:
    """The phases' shades, each pixel's place among them, and any snapping. Appends to ``notes``."""
    numbers, coloured = shades.numbers, shades.coloured
    planes = numbers.reshape(-1, *numbers.shape[-2:])
    mask = False if shades.unused is None else shades.unused
    unused = np.broadcast_to(mask, numbers.shape).reshape(planes.shape)
    if (found := few_values(numbers)) is None:
        require_memory(numbers.size + 100 * planes[0].size, "Looking for the image's phases")
        middle = len(planes) // 2
        if len(planes) > 2 * _TRIAL_SLICES:  # refuse a large grey volume quickly
            trial = slice(middle, middle + _TRIAL_SLICES)
            if few_values(planes[trial], 4 * MAX_PHASES) is None:
                yield from portion(_snap_noisy(planes[trial], coloured, lossy, unused[trial]), 0, 0)
        levels, snapped = yield from _snap_noisy(planes, coloured, lossy, unused)
    else:
        values, indices = found
        if not merge_strays:
            return values, indices, None
        if lossy and np.ptp(values.astype(float)) >= LABEL_RANGE:
            levels = find_levels(planes, coloured, lossy)
        else:
            counts = phase_counts(indices, len(values))
            levels = without_strays(numbers, Histogram(values, counts), coloured)
            if lossy and len(values) > 1:
                notes.append("JPEG does not keep close label values apart. Use PNG or TIFF.")
        if len(levels) == len(values):
            return values, indices, None
        snapped = yield from snap_job(planes, levels, coloured, lossy, unused)
    return levels, snapped.indices.reshape(numbers.shape), snapped


def _snap_noisy(
    planes: NDArray[Any], coloured: bool, lossy: bool, unused: NDArray[np.bool_]
) -> Job[tuple[NDArray[Any], Snapped]]:
    levels = find_levels(planes, coloured, lossy)
    snapped = yield from snap_job(planes, levels, coloured, lossy, unused)
    if not snapped.is_fair(lossy):
        raise not_segmented(len(np.unique(planes[:_TRIAL_SLICES])), coloured)
    return levels, snapped


def _merge_note(snapped: Snapped, phase_count: int, lossy: bool) -> str:
    size = snapped.indices.size
    note = (
        f"{'JPEG noise was' if lossy else 'Stray shades were'} merged into {phase_count} phases: "
        f"{count_pixels(snapped.changed, size)} changed."
    )
    if snapped.doubtful <= 0.01 * size:
        return note
    return Note(
        f"{note} {count_pixels(snapped.doubtful, size)} were far from every phase, so check the "
        "result, or use the original segmentation if you have it.",
        "merged shades",
        step="Image",
    )
