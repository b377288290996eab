"""How volumes are to be grown, and what the history records of how one was."""

import json
from collections.abc import Callable, Sequence
from dataclasses import replace

from ..microstructure import InputError, Phase
from ..model.planes import axes_of
from ..prediction import Growth
from ..sampling.measurement import MEASURABLE, Measurement
from ..sampling.settings import ReconstructionSettings
from ..sampling.sizing import choose_shape
from ..sampling.through import PlacedSections, read_positions
from ..sampling.what_if import WhatIf
from .choices import BoxChoices, Choices
from .images import Image
from .results import Grown, Trained
from .state import Project
from .steps import BOX, SETTINGS, images_through


def shape_of(project: Project) -> tuple[int, ...]:
    """Return the box in voxels. The edges that the user has left automatic suit the model."""
    trained, edges = project.shown(Trained), project.choices.box.edges
    if trained is not None:
        return choose_shape(trained.model.scales, trained.model.settings.binning, edges)
    usual = ReconstructionSettings.shape
    return tuple(own if edge is None else edge for edge, own in zip(edges, usual, strict=True))


def growth_settings(project: Project) -> ReconstructionSettings:
    """Return the settings that grow a volume, without the sections that it is to contain."""
    setup, box = project.setups[project.require_trained().setup], project.choices.box
    measured = Measurement.from_text(box.measured, box.measured_value) if box.measured else None
    if measured is not None:
        setup.require(measured.kind.solved_as)
    return ReconstructionSettings(
        shape=shape_of(project),
        seed=box.seed,
        quality=box.quality,
        boundary=box.boundary,
        connected=tuple(phase.value for phase in setup.phases if phase.value in box.connected),
        measured=measured,
        pore=setup.known_pores,
        materials=setup.materials,
        what_if=what_if_in(box, setup.phases),
    )


def kernels_for(settings: ReconstructionSettings) -> list[str]:
    """Return the parts of the warm-up that growing a volume uses."""
    return ["reconstruct", *(["conductivity", settings.fitted] if settings.fitted else [])]


def what_if_in(box: BoxChoices, phases: Sequence[Phase]) -> WhatIf:
    """Return the changes that the user asks for. Fractions are typed in percent."""
    typed, fractions = box.fractions, {}
    for phase in phases:
        first, last = (text.strip() for text in typed.get(str(phase.value), ["", ""]))
        if first or last:
            percents = [typed_number(text) for text in (first, last) if text]
            if not first or not all(0 < percent < 100 for percent in percents):
                raise InputError(
                    f"Give the fraction of {phase.name} in its first box, in percent, between 0 "
                    "and 100."
                )
            fractions[phase.value] = [percent / 100 for percent in percents]
    return WhatIf.of(fractions, box.gradient, box.along, box.scale)


def typed_number(text: str) -> float:
    try:
        return float(text.strip().removesuffix("%").replace(",", "."))
    except ValueError:
        raise InputError(f"Cannot read {text!r}. Give a number, such as 25.5.") from None


def sections_reader(project: Project) -> Callable[[], tuple[PlacedSections, ...]]:
    """What reads the sections that volumes are to contain. That may be slow, so do it in a job."""
    images = images_through(project)
    positions = [read_positions(project.choices.box.through[plane][1]) for plane in images]

    def read() -> tuple[PlacedSections, ...]:
        found = project.read(list(images.values())) if images else []
        sections = [
            replace(section, corner=_corner_of(project, image))
            for image, section in zip(images.values(), found, strict=True)
        ]
        return tuple(
            replace(PlacedSections.at(plane, at, section, image.name, step), is_cropped=True)
            for (plane, image), section, (at, step) in zip(
                images.items(), sections, positions, strict=True
            )
        )

    return read


def _corner_of(project: Project, image: Image) -> tuple[int, int]:
    """Return where an image's phases begin in its file, or in the crop that the user drew."""
    trim, how = image.chosen_trim, image.segmentation
    if how is None:
        return (trim.crop.top, trim.crop.left) if trim and trim.crop else (0, 0)
    if how.recipe.region.crop:
        return 0, 0
    source = project.images.get(how.source)
    top, left = _corner_of(project, source) if source and source.segmentation else (0, 0)
    return top + how.corner[0], left + how.corner[1]


def box_holding(project: Project, shape: Sequence[int]) -> tuple[int, ...]:
    """The box, widened to hold the whole of each section that it is to contain."""
    trained, holding = project.shown(Trained), list(shape)
    for plane, image in images_through(project).items():
        binning = trained.model.settings.binning if trained and not image.model else 1
        corner = _corner_of(project, image) if image.segmentation else (0, 0)
        for axis, start, side in zip(axes_of(plane), corner, image.shape[-2:], strict=True):
            length = start + side
            holding[axis] = max(holding[axis], -(-length // binning))
    return tuple(holding)


def growth_of(project: Project, volume: Image, phases: Sequence[Phase]) -> Growth:
    """Return how a volume was grown, as the basis of its result records it."""
    grown = next((each for each in project.results(Grown) if each.image == volume.key), None)
    basis = grown.basis if grown else {}
    then = json.loads(basis.get(BOX, "{}")) | json.loads(basis.get(SETTINGS, "{}"))
    choices = Choices.from_dict(then)
    measured = MEASURABLE.get(choices.box.measured)
    return Growth(
        shape=volume.shape,
        voxel_size=volume.voxel_size,
        quality=choices.box.quality,
        has_own_sweeps=bool(choices.reconstruct.sweeps.strip()),
        fitted=measured.solved_as if measured else None,
        fractions=tuple(volume.shares.get(phase.value, 0.0) for phase in phases),
        scale=choices.box.scale,
    )
