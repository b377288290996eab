"""The user's say in what is left out: margins, bars and whatever lies outside the outline."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import replace

from ..microstructure import InputError
from ..microstructure.notes import without_kind
from ..specimen.outline import Outline, Polygon
from ..specimen.trim import KINDS
from .images import Image
from .state import Project


def trimmable_sources(project: Project) -> list[Image]:
    """Return the sources that lose something, or might, unless the whole image is kept."""
    return [
        image
        for image in project.source_images
        if image.own_outline or image.trim or (image.trim is not None and image.trim.doubtful)
    ]


def doubtful_sources(project: Project) -> list[Image]:
    """Return the sources with an outline that the user has neither accepted nor refused."""
    trims = ((image, image.chosen_trim) for image in project.source_images)
    return [image for image, trim in trims if trim is not None and trim.doubtful]


def keep_margins(project: Project, keeps: bool) -> None:
    """Count every pixel of the sources as material, or go back to leaving some out."""
    images = [image for image in trimmable_sources(project) if image.keeps_margins != keeps]
    for image in images:
        image.keeps_margins = keeps
    _read_anew(project, images)


def answer_outlines(project: Project, use_outline: bool | None) -> None:
    """Apply each source's outline even if it is in doubt, or with False, apply none."""
    changed = []
    for image in project.source_images:
        if (trim := image.chosen_trim) is not None and (outline := trim.answer(use_outline)):
            image.own_outline = outline
            changed.append(image)
    _read_anew(project, changed)


def draw_outline(project: Project, image: Image, polygons: Sequence[Polygon]) -> None:
    """Give an image the user's outline. With no polygons, go back to the one that was found."""
    outline = Outline.drawn(polygons, image.shape) if polygons else None
    if outline is not None and not outline.inside.any():
        raise InputError("The outline holds none of the image. Draw it round the specimen.")
    if outline != image.own_outline or image.keeps_margins:
        image.own_outline, image.keeps_margins = outline, False
        _read_anew(project, [image])


def _read_anew(project: Project, images: Sequence[Image]) -> None:
    """Put the images' later steps out of date. What was said of each label value still holds."""
    setups: dict[str, str] = {}
    for image in images:
        trim, kept = image.trim, without_kind(image.notes, *KINDS)
        image.notes = tuple(note for note in kept if note not in image.reading_notes)
        image.revision += 1
        image.found_trim = None if trim is None else (image.revision, trim)
        if image.setup not in setups:
            old = project.setups[image.setup]
            setups[image.setup] = project.add_setup(replace(deepcopy(old), found=()))
        image.setup = setups[image.setup]
    for image in project.source_images:  # a fellow section with nothing to leave out
        if image.setup in setups:
            found = project.setups[image.setup].found
            image.setup = setups[image.setup]
            project.setups[image.setup].include(p for p in found if p.value in image.shares)
    if images:
        project.touch()
