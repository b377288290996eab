"""Which images the project learns from, and on which planes."""

import re
from collections.abc import Sequence
from itertools import accumulate

from ..model.exemplars import SMALLEST_SIDE
from ..model.planes import ANY, PRINCIPAL
from ..model.source import VOLUME
from .choices import TrainChoices
from .images import Image
from .state import Project

NO_IMAGE = "There is no image yet. Press Open my image, or drop a file on this panel."
NO_VOLUME = "There is no volume yet. Grow one in the Reconstruct step, or open a segmented one."
_GAP = 1.05  # of a section's width, from its start to the next one's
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
    if (project.choices.train.binning or 1) > 1:  # it suited the last material's features
        project.choose(TrainChoices, binning=None)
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


def left_edges(images: Sequence[Image]) -> list[float]:
    """Return the x at which each image begins when they are shown side by side."""
    widths = (_GAP * image.shape[-1] * (image.voxel_size or (1.0,))[-1] for image in images)
    return list(accumulate(widths, initial=0.0))[:-1]
