"""The record that a model keeps of each image that it learnt from, for the report."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..microstructure import IGNORED, Microstructure, Phase
from ..microstructure.notes import Note, Severity, as_note
from ..model.source import Source, overlay_of, thumbnail_of
from ..segmentation.account import came_segmented
from ..specimen.trim import account_in
from .images import Image


def source_of(
    plane: str, lineage: Sequence[Image], section: Microstructure, phases: Sequence[Phase]
) -> Source:
    """Return the record of an image, whose lineage ends in this section of a model's phases."""
    first = lineage[0]
    accounts = [image.segmentation.account for image in lineage if image.segmentation]
    thumbnail = overlay = None
    how = lineage[-1].segmentation
    errors, blur = (how.errors, how.blur) if how else ({}, 0.0)
    if first.phases is None and accounts:
        picture = first.picture()
        thumbnail = thumbnail_of(picture.pixels, picture.coloured)
        overlay = overlay_of(_placed(lineage, section, phases), thumbnail.shape[:2])
    return Source(
        first.file_name or first.name,
        plane,
        first.shape,
        " ".join(accounts) or came_segmented(account_in(first.notes)),
        first.calibration,
        thumbnail,
        overlay,
        tuple(dict.fromkeys(note for image in lineage for note in notes_on(image))),
        tuple(errors.get(phase.value, (0.0, 0.0)) for phase in phases) * bool(errors),
        blur,
    )


def notes_on(image: Image) -> list[Note]:
    """Return an image's notes. Plain text is a remark on reading, or a doubt on segmenting."""
    if image.segmentation:
        return [as_note(each, "segmentation", Severity.CAUTION, "Segment") for each in image.notes]
    return [as_note(each, "reading", Severity.INFO, "Image") for each in image.notes]


def _placed(
    lineage: Sequence[Image], section: Microstructure, phases: Sequence[Phase]
) -> NDArray[np.uint8]:
    """Return the middle section as indices into ``phases``, where it lies in the first image."""
    places = {phase.value: index for index, phase in enumerate(phases)}
    lookup = np.full(IGNORED + 1, IGNORED, np.uint8)
    lookup[: len(section.phases)] = [places.get(each.value, IGNORED) for each in section.phases]
    middle = section.indices[len(section.indices) // 2] if section.ndim == 3 else section.indices
    top, left = np.sum([image.segmentation.corner for image in lineage if image.segmentation], 0)
    whole = np.full(lineage[0].shape[-2:], IGNORED, np.uint8)
    whole[top : top + middle.shape[0], left : left + middle.shape[1]] = lookup[middle]
    return whole
