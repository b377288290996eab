"""Finding out whether images are segmented, and which phases they hold."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ..io.phases import microstructures
from ..microstructure import InputError, Job, Microstructure, Progress
from ..microstructure.errors import naming
from ..microstructure.notes import without_kind
from ..specimen.trim import KINDS, Trim
from .images import Image, reading_of
from .state import Project
from .work import Work


@dataclass(frozen=True)
class Inspection:
    image: Image
    revision: int
    found: Microstructure | str  # the phases, or why there are none
    notes: tuple[str, ...] = ()


def inspection_job(images: Sequence[Image]) -> Job[list[Inspection]]:
    inspections = []
    for done, image in enumerate(images):
        yield Progress(f"Reading {image.name}", done / len(images))
        inspections.append(_inspect(image))
    return inspections


def note_inspections(project: Project, inspections: Sequence[Inspection]) -> None:
    """What was found is no edit, since it follows from the pixels."""
    for each in inspections:
        image = each.image
        if each.revision == image.revision:
            older = without_kind(image.notes, *KINDS)  # the trim may have changed
            image.notes = tuple(dict.fromkeys((*older, *each.notes)))
            image.reading_notes = each.notes
        if isinstance(each.found, str):
            image.note_problem(each.found, each.revision)
        elif image.key in project.images and each.revision == image.revision:
            image.note_phases(each.found, each.revision)
            project.setups[image.setup].include(each.found.phases)
    project.changed.emit()


def _inspect(image: Image) -> Inspection:
    revision, trim = image.revision, Trim()
    try:
        with naming(image.name):
            picture = image.picture()
            trim = image.trim_in_use(picture)
        (found,) = microstructures([reading_of(image, picture)])
    except InputError as error:
        return Inspection(image, revision, str(error), trim.notes)
    return Inspection(image, revision, found, found.notes)


def inspection_works(project: Project, images: Sequence[Image]) -> Iterator[Work[list[Inspection]]]:
    """Yield the work that finds these images' phases, unless they are known."""

    def record(inspections: list[Inspection]) -> str:
        note_inspections(project, inspections)
        return ""

    if unread := [image for image in dict.fromkeys(images) if not image.is_inspected]:
        yield Work("Image", inspection_job(unread), record)
