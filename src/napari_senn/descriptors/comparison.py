"""Compare samples with a reference, allowing for the chance variation of both."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..microstructure import InputError
from ..microstructure.arrays import Floats
from ..microstructure.notes import as_note
from .catalogue import DESCRIPTORS
from .compared import Compared, Comparison, Outcome
from .results import ABSENT, NO_PATH, Description, DescriptorResult, Key
from .stereology import counterpart

# A comparison has some 150 rows, and their errors are themselves estimates. With three, half of
# the comparisons of a small volume with another of the same material raised a false alarm.
_STANDARD_ERRORS = 4
_DIRECTIONS = ("", "x", "y", "z", "xy", "xz", "yz")


class _Side(NamedTuple):
    """The samples, or the references: those that have a value, and the others' reasons."""

    found: list[DescriptorResult]
    images: list[Description]
    reasons: list[str]

    @property
    def is_blocked(self) -> bool:
        """Whether the material itself, and not the method, leaves it without a value."""
        return not self.found and bool({ABSENT, NO_PATH} & set(self.reasons))


def compare(
    samples: Sequence[Description], reference: Description | Sequence[Description] | None = None
) -> Comparison:
    """Compare described samples with a volume, or with sections, which are pooled by area.

    Phases are matched by label value. A section stands for its volume wherever it meets a volume
    or a section of another plane, and then only as far as stereology allows.
    """
    if not samples:
        raise InputError("There is nothing to compare. Give at least one sample.")
    references = [reference] if isinstance(reference, Description) else list(reference or ())
    images = [*samples, *references]
    of_volume = any(image.is_volume or image.plane != images[0].plane for image in images)
    unit = "µm" if any(sample.length_unit == "µm" for sample in samples) else "voxel"
    phases = {phase.value: phase for image in reversed(images) for phase in image.phases}

    def side(images: Sequence[Description], key: Key) -> _Side:
        side = _Side([], [], [])
        for image in images:
            item = counterpart(image, key, of_volume=of_volume, length_unit=unit)
            if item.values:
                side.found.append(item)
                side.images.append(image)
            else:
                side.reasons.append(item.note)
        return side

    measured = {key.descriptor for sample in samples for key in sample.by_key}
    order = [name for name in DESCRIPTORS if name in measured]
    keys = sorted(
        {key for image in images for key in image.by_key if key.descriptor in measured},
        key=lambda key: (order.index(key.descriptor), key.phases, _DIRECTIONS.index(key.direction)),
    )
    items = []
    for key in keys:
        names = " & ".join(phases[value].name for value in key.phases)
        about = DESCRIPTORS[key.descriptor]
        reasons = [about.needs_volume] * bool(references)
        theirs = side(references, key) if about.is_compared else _Side([], [], reasons)
        items.append(_compared(key, names, side(samples, key), theirs, unit))
    return Comparison(
        items=tuple(items),
        phases=tuple(phases[value] for value in sorted(phases)),
        length_unit=unit,
        sample_count=len(samples),
        has_reference=bool(references),
        notes=tuple(_notes(samples, references)),
    )


def _compared(key: Key, names: str, samples: _Side, references: _Side, unit: str) -> Compared:
    descriptor = DESCRIPTORS[key.descriptor]
    lengths = _common_lengths([*samples.found, *references.found], descriptor.cumulative)
    values, errors = _stacked(samples.found, lengths)
    reference, error = _pooled(references, lengths) if references.found else (None, None)
    note = " ".join(_row_notes(samples, references))
    item = Compared(key, names, lengths, values, reference, error, np.nan, Outcome.NONE, note)
    if reference is None or error is None or not samples.found:
        differs = (samples.found and references.is_blocked) or (
            references.found and samples.is_blocked
        )
        return replace(item, outcome=Outcome.DIFFERS) if differs else item

    spread = values.std(axis=0, ddof=1) if len(values) > 1 else 0.0
    error = np.maximum(error, spread * _scatter_of_reference(samples.images, references.images))
    scatter = np.maximum(spread, np.sqrt(np.mean(errors**2, axis=0)))
    chance = _STANDARD_ERRORS * np.sqrt(error**2 + scatter**2 / len(values))
    gaps = values.mean(axis=0) - reference
    widest, scale = np.argmax(np.abs(gaps)), reference[0]
    if descriptor.abscissa:
        scale = max(np.ptp(reference), descriptor.least_scale)
        note = f"The curves' widest gap, at {lengths[widest]:.3g} {unit}. {note}"
    difference = gaps[widest] / (scale or 1) if scale or not gaps[widest] else np.nan
    shift = _section_shift(samples, references)
    if abs(shift) > 0.01 * scale > 0:
        note = f"Judged section against section: {difference + shift / scale:+.1%}. {note}"
    gaps = np.abs(gaps + shift)
    wide = gaps > descriptor.tolerance * max(scale, descriptor.least_scale) + 1e-12
    outcome = Outcome.UNCLEAR if wide.any() else Outcome.AGREES
    outcome = Outcome.DIFFERS if np.any(wide & (gaps > chance)) else outcome
    return replace(
        item, reference_error=error, difference=difference, outcome=outcome, note=note.strip()
    )


def _scatter_of_reference(samples: list[Description], references: list[Description]) -> float:
    """How far the references would scatter, relative to a sample, going by size. 0 if unknown."""
    if len({(image.is_volume, image.length_unit) for image in [*samples, *references]}) > 1:
        return 0.0
    return np.sqrt(np.mean([i.size for i in samples]) / sum(i.size for i in references))


def _common_lengths(curves: list[DescriptorResult], cumulative: bool) -> Floats:
    """The lengths at which every curve is known. A distribution stays at 1 once it is there."""
    lengths = np.array(max((c.lengths for c in curves), key=lambda x: x[-1:], default=()))
    ends = [
        c.lengths[-1] for c in curves if c.lengths and not (cumulative and c.values[-1] > 0.999)
    ]
    return lengths[lengths <= min(ends, default=np.inf) * (1 + 1e-9)]


def _stacked(found: list[DescriptorResult], lengths: Floats) -> tuple[Floats, Floats]:
    """Values and errors, with a row for each measurement."""
    rows = [
        np.interp(lengths, item.lengths, part) if item.lengths else part
        for item in found
        for part in (item.values, item.errors)
    ]
    both = np.array(rows).reshape(len(found), 2, max(len(lengths), 1))
    return both[:, 0], both[:, 1]


def _pooled(references: _Side, lengths: Floats) -> tuple[Floats, Floats]:
    """The weighted mean, and its error from within the images or between them, if that is more."""
    values, errors = _stacked(references.found, lengths)
    weights = np.array([image.size for image in references.images])
    weights = weights * [item.weight for item in references.found]
    weights /= weights.sum()
    mean = weights @ values
    between = weights**2 @ (values - mean) ** 2 * len(values) / max(len(values) - 1, 1)
    return mean, np.sqrt(np.maximum(weights**2 @ errors**2, between))


def _section_shift(samples: _Side, references: _Side) -> float:
    """What the gap gains if volumes are measured through their sections, as the sections were.

    Sections probe a surface at a finer step, so they find more area where it is rough.
    """
    if all(image.is_volume for image in [*samples.images, *references.images]):
        return 0.0
    shifts = [
        np.mean([(item.from_sections or item.values[0]) - item.values[0] for item in side.found])
        for side in (samples, references)
    ]
    return float(shifts[0] - shifts[1])


def _row_notes(samples: _Side, references: _Side) -> Iterator[str]:
    """Why a cell is empty, and any caution that a value carries."""
    said = []
    for side in (samples, references):
        notes = [item.note for item in side.found] if side.found else side.reasons
        said.append(" ".join(note for note in dict.fromkeys(notes) if note))
    if samples.found and samples.reasons:
        total = len(samples.found) + len(samples.reasons)
        yield f"Left out {len(samples.reasons)} of {total} samples: {samples.reasons[0]}"
    if said[0] == said[1] or not (references.found or references.reasons):
        yield from filter(None, said[:1])
    else:
        labelled = zip(("Samples", "Reference"), said, strict=True)
        yield from (f"{label}: {note}" for label, note in labelled if note)


def _notes(samples: Sequence[Description], references: list[Description]) -> Iterator[str]:
    images = [*samples, *references]
    if len({image.length_unit for image in images}) > 1:
        yield (
            "The units differ: some images have a voxel size in µm and some have none, so nothing "
            "that involves a length is compared. Give every image its voxel size."
        )
    else:
        sides = [min(image.spacing) for image in images]
        if max(sides) > 1.05 * min(sides):
            yield (
                f"The voxel sizes differ, from {min(sides):.3g} to {max(sides):.3g} µm. A finer "
                "image shows more surface and thinner features."
            )
    values = [
        sorted({phase.value for image in side for phase in image.phases})
        for side in (samples, references)
    ]
    if references and values[0] != values[1]:
        yield (
            f"Phases are matched by label value, but the samples have {values[0]} and the "
            f"reference has {values[1]}. If they number the same phases differently, renumber one."
        )
    if len({image.periodic for image in images if image.is_volume}) > 1:
        yield (
            "Some volumes join up at opposite faces, like tiles, and others do not. Clusters and "
            "paths that cross those faces make the first kind look a little better connected."
        )
    if any(i.is_volume for i in images) and any(not i.is_volume and not i.plane for i in images):
        yield "Sections without a plane are taken as isotropic, and so stand for every direction."
    said = [
        dict.fromkeys(n for image in side for n in image.notes) for side in (samples, references)
    ]
    for note in said[0] | said[1]:
        if not references or (note in said[0] and note in said[1]):
            yield note
        else:
            yield as_note(note).reworded(f"{'Samples' if note in said[0] else 'Reference'}: {note}")
