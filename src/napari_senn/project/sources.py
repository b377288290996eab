"""Which images the project learns from, on which planes, and training on them."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from ..microstructure import InputError, Job, Microstructure, Progress
from ..model import Model
from ..model.exemplars import SMALLEST_SIDE
from ..model.planes import ANY, PRINCIPAL
from ..model.settings import TrainingSettings
from ..model.source import VOLUME, Source, thumbnail_of
from ..model.training import training_job
from ..segmentation.account import came_segmented
from ..specimen.trim import record_in
from .images import Image
from .state import Project

NO_IMAGE = "There is no image yet. Press Open my image, or drop a file on this panel."
NO_VOLUME = "There is no volume yet. Grow one in the Reconstruct step, or open a segmented one."
_PLANE_IN_NAME = re.compile(r"(?<![a-zA-Z])(?i:xy|xz|yz)(?![a-z])|(?<=[a-z])(XY|XZ|YZ)(?![A-Za-z])")


def plane_named_in(name: str) -> str | None:
    """The plane in a name such as "anode_xz" or "AnodeXZ", but not in "epoxy"."""
    planes = {match[0].lower() for match in _PLANE_IN_NAME.finditer(name)}
    return planes.pop() if len(planes) == 1 else None


def usual_plane(image: Image) -> str:
    return VOLUME if image.ndim == 3 and min(image.shape) >= SMALLEST_SIDE else ANY


def take_as_sources(project: Project, images: Sequence[Image]) -> None:
    """Work on these images, which were opened together, from now on.

    Images named for a plane join the present ones if those are named for other planes.
    """
    if project.choices.get("train.binning", 1) > 1:  # it suited the last material's features
        del project.choices["train.binning"]
    present = [image for image in project.source_images if image not in images]
    old, new = ([plane_named_in(image.name) for image in each] for each in (present, images))
    if None not in old + new and not set(old) & set(new):
        images, new = [*present, *images], old + new
    if None not in new and len(set(new)) > 1:
        keys = {
            p: [i.key for i, its in zip(images, new, strict=True) if its == p] for p in PRINCIPAL
        }
        set_sources(project, keys)
    else:
        plane = usual_plane(images[0]) if len(images) == 1 else ANY
        set_sources(project, {plane: [image.key for image in images]})


def set_sources(project: Project, sources: dict[str, list[str]]) -> None:
    project.sources = {plane: keys for plane, keys in sources.items() if keys}
    sections = [image for _, image in project.sections]
    for image in sections[1:]:  # they show one material, unless their label values clash
        shared, own = project.setups[sections[0].setup], project.setups[image.setup]
        ours, theirs = ({phase.value for phase in each.found} for each in (shared, own))
        if ours <= theirs or theirs <= ours:
            shared.include(own.found)
            image.setup = sections[0].setup
    project.touch()


def learning_from_sources(project: Project, settings: TrainingSettings) -> Job[Model]:
    """The job that trains on the sections. Its model records where they came from."""
    if not project.sources:
        raise InputError(NO_IMAGE)
    lineages = [
        (plane, project.lineage(project.images[key]))
        for plane, keys in project.sources.items()
        for key in keys
    ]

    def job() -> Job[Model]:
        yield Progress("Reading the sections", 0.0)
        given: dict[str, list[Microstructure]] = defaultdict(list)
        sections = project.read([lineage[-1] for _, lineage in lineages])
        for (plane, _), section in zip(lineages, sections, strict=True):
            given[plane].append(section)
        volume = given.pop(VOLUME, [None])[0]
        model = yield from training_job(given, volume, settings)
        return replace(model, sources=tuple(_source(*each) for each in lineages))

    return job()


def _source(plane: str, lineage: Sequence[Image]) -> Source:
    first = lineage[0]
    accounts = [image.segmentation.account for image in lineage if image.segmentation]
    left_out, enlargement = record_in(first.notes)
    thumbnail = None
    if first.phases is None and accounts:
        picture = first.picture()
        picture = first.trim_in_use(picture).cropped(picture)
        thumbnail = thumbnail_of(picture.pixels, picture.coloured)
    name, account = first.file_name or first.name, " ".join(accounts) or came_segmented(left_out)
    warnings = [note for image in lineage if image.segmentation for note in image.notes]
    doubts = " ".join([*warnings, enlargement]).strip()
    return Source(name, plane, first.shape, account, first.calibration, thumbnail, doubts)
