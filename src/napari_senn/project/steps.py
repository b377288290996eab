"""Which steps are done, which are in doubt, and which results are out of date."""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from enum import Enum
from typing import Any

from ..microstructure.notes import Note, as_note
from .choices import (
    BoxChoices,
    DescriptorsChoices,
    ExploreChoices,
    MeshChoices,
    ReconstructChoices,
    StudyChoices,
    TrainChoices,
)
from .images import Image
from .phases import PhaseSetup
from .provenance import notes_on
from .results import Explored, Grown, Measured, Meshed, Result, Solved, Studied, Trained
from .segmenting import awaits_segmenting
from .state import Project

PORE, MATERIALS, BOX = "the choice of pore", "the materials", "the box"
SECTIONS, PIXEL_SIZE, SETTINGS = "the sections", "the pixel size", "the settings"
_KINDS: dict[str, type[Result]] = {
    kind.step: kind for kind in (Trained, Grown, Measured, Solved, Meshed, Studied, Explored)
}


_GROWING_CHOICES = {
    Grown.step: ReconstructChoices,
    Studied.step: StudyChoices,
    Explored.step: ExploreChoices,
}


class State(Enum):
    TO_DO = "to do"
    DONE = "done"
    DOUBTFUL = "in doubt"  # done, with a note that weighs against the result
    OUT_OF_DATE = "out of date"


@dataclass(frozen=True)
class Status:
    state: State
    reason: str = ""  # why it is out of date or in doubt


def status_of(project: Project, step: str) -> Status:
    """Return the status of "Image", "Segment", "Phases", or a step that gives results."""
    if step == "Image":
        return _done(_notes_on(project.source_images)) if project.sources else Status(State.TO_DO)
    if step == "Segment":
        return _segment_status(project)
    if step == "Phases":
        setup = current_setup(project)
        return Status(State.DONE if setup and setup.known_pores is not None else State.TO_DO)
    result = project.shown(_KINDS[step])
    if result is None or (isinstance(result, Grown) and result.image not in project.images):
        return Status(State.TO_DO)
    reason = why_out_of_date(project, result)
    return Status(State.OUT_OF_DATE, reason) if reason else _done(result.all_notes)


def is_due(project: Project, step: str) -> bool:
    """Return whether a step has yet to be done, or is out of date."""
    return status_of(project, step).state in (State.TO_DO, State.OUT_OF_DATE)


def why_out_of_date(project: Project, result: Result) -> str:
    """Return a sentence on which inputs have changed since a result was made, or else nothing."""
    if isinstance(result, Trained) and not project.sources:  # a model holds its own sections
        return ""
    now = basis_of(project, result.step)
    if changed := [name for name, then in result.basis.items() if now.get(name) != then]:
        return f"Out of date: {' and '.join(changed)} changed since."
    earlier = _step_before(project, result)
    if earlier and status_of(project, earlier).state is State.OUT_OF_DATE:
        return f"Out of date, because the {earlier} step is."
    return ""


def basis_of(project: Project, step: str) -> dict[str, str]:
    """Return a fingerprint of each input that a step would start from now."""
    trained, volume, choices = project.shown(Trained), project.volume, project.choices
    inputs: dict[str, Any]
    if step == "Train":
        sections = project.sections
        inputs = {
            SECTIONS: [(plane, image.key, image.revision) for plane, image in sections],
            PIXEL_SIZE: [image.voxel_size for _, image in sections[:1]],
            SETTINGS: choices.to_dict(TrainChoices),
        }
    elif step == "Descriptors":
        inputs = {"the images": _versions(samples_to_measure(project))}
        inputs[SETTINGS] = choices.to_dict(DescriptorsChoices)
    elif step in ("Properties", "Mesh"):
        inputs = {"the volume": volume and _versions([volume])}
        inputs |= _said_of(project.setups[volume.setup]) if volume else {}
        if step == "Mesh":
            inputs[SETTINGS] = choices.to_dict(MeshChoices)
    else:
        inputs = {"the model": trained and trained.key, BOX: choices.to_dict(BoxChoices)}
        inputs[SETTINGS] = choices.to_dict(_GROWING_CHOICES[step])
        if trained and choices.box.measured:
            inputs |= _said_of(project.setups[trained.setup])
        if through := images_through(project):
            inputs["the given sections"] = _versions(through.values())
        if step in ("Study", "Explore") and trained:
            setup = project.setups[trained.setup]
            inputs |= _said_of(setup) | {"the names": [phase.name for phase in setup.phases]}
    return {name: json.dumps(value, sort_keys=True) for name, value in inputs.items()}


def current_setup(project: Project) -> PhaseSetup | None:
    """Return the phases of the material in hand: the images', or a model's loaded after them."""
    trained, sections = project.shown(Trained), project.sections
    if trained and trained.basis.get(SECTIONS) == basis_of(project, "Train")[SECTIONS]:
        return project.setups[trained.setup]
    if sections:
        return project.setups[sections[0][1].setup]
    return project.setups[trained.setup] if trained else None


def samples_to_measure(project: Project) -> list[Image]:
    """Return the ticked images, or else those grown like the newest volume, or the newest one."""
    if (ticked := project.choices.descriptors.samples) is not None:
        return [image for image in project.images.values() if image.key in ticked]
    usable = [image for image in project.images.values() if not image.is_unsegmented]
    grown = [image for image in usable if image.model]
    alike = [i for i in grown if (i.model, i.shape) == (grown[-1].model, grown[-1].shape)]
    return alike or usable[-1:]


def images_through(project: Project) -> dict[str, Image]:
    """Return the sections that volumes are to contain, by plane."""
    chosen = {plane: project.image(key) for plane, (key, _) in project.choices.box.through.items()}
    return {plane: image for plane, image in chosen.items() if image}


def _segment_status(project: Project) -> Status:
    sources = project.source_images
    images = [image for source in sources for image in project.lineage(source)]
    if not sources or not all(image.shares or image.phases for _, image in project.sections):
        return Status(State.TO_DO)
    if any(awaits_segmenting(project, image) for image in images):
        return Status(State.OUT_OF_DATE, "Out of date: the settings changed since.")
    return _done(_notes_on(image for image in images if image.segmentation))


def _notes_on(images: Iterable[Image]) -> list[Note]:
    return [note for image in images for note in notes_on(image)]


def _done(notes: Iterable[str]) -> Status:
    """Return the status of a finished step, which its weightiest note may put in doubt."""
    worst = max(map(as_note, notes), key=lambda note: note.level, default=None)
    return Status(State.DOUBTFUL, worst) if worst and worst.level else Status(State.DONE)


def _step_before(project: Project, result: Result) -> str | None:
    if isinstance(result, Trained):
        return "Segment"
    if isinstance(result, Grown | Studied | Explored):
        return "Train"
    images = samples_to_measure(project) if isinstance(result, Measured) else [project.volume]
    return "Train" if any(image and image.model for image in images) else None


def _versions(images: Iterable[Image]) -> list[Any]:
    return [(image.key, image.revision, image.voxel_size) for image in images]


def _said_of(setup: PhaseSetup) -> dict[str, Any]:
    materials = [(value, asdict(material)) for value, material in setup.materials.items()]
    return {PORE: setup.known_pores, MATERIALS: materials}
