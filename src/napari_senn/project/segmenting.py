"""Segmenting a project's image by the recipe and the strokes that the project holds for it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..io.levels import ManyLabelsError, UnsegmentedError
from ..io.phases import microstructures
from ..microstructure import MAX_PHASES, InputError, Job, Microstructure, Phase, Progress
from ..microstructure.notes import Note, worst_level
from ..segmentation.account import account_of
from ..segmentation.classifier import Examples
from ..segmentation.micrograph import Micrograph, Strokes
from ..segmentation.pipeline import segment_job
from ..segmentation.recipe import Denoising, Method, Recipe
from .images import Image, Segmentation, reading_of
from .inspection import inspection_works
from .opening import image_of_phases
from .phases import PhaseSetup
from .sources import take_as_sources
from .state import Project
from .work import Work

AS_IT_IS = Recipe(Method.EXISTING)


@dataclass(frozen=True)
class Segmented:
    phases: Microstructure
    how: Segmentation


def awaits_segmenting(project: Project, image: Image) -> bool:
    """Whether it has no phases yet, or its recipe or strokes changed after it got them."""
    made = project.segmentation_of(image)
    if made is None or made.segmentation is None:
        return image.is_unsegmented or image.recipe not in (None, AS_IT_IS)
    how = made.segmentation
    return image.fingerprint != how.fingerprint or image.recipe not in (None, how.recipe)


def micrograph_job(image: Image) -> Job[tuple[Micrograph, Recipe]]:
    """The image's pixels with any phases that it has, and the recipe to begin with."""
    yield Progress("Reading the image", 0.0)
    picture = image.picture()
    trim = image.trim_in_use(picture)
    try:
        return Micrograph(picture, microstructures([reading_of(image, picture)])[0], trim), AS_IT_IS
    except ManyLabelsError:  # each particle has a number, and all differ from the background
        threshold = float(np.nanmin(trim.cropped(picture).pixels)) + 0.5
        recipe = Recipe(
            even_shading=False, denoising=Denoising.NONE, thresholds=(threshold,), refine=False
        )
        return Micrograph(picture, trim=trim), recipe
    except UnsegmentedError:
        return Micrograph(picture, trim=trim), Recipe()


def first_recipe(project: Project, image: Image, usual: Recipe) -> Recipe:
    """Return an image's first recipe, which follows the strokes or phases of its fellows."""
    if usual != Recipe():
        return usual
    fellows = project.source_images if image in project.source_images else []
    first_value = max((each.recipe.first_value for each in fellows if each.recipe), default=0)
    if any(each.examples for each in fellows if each is not image):
        return Recipe(Method.STROKES, first_value=first_value)
    made = next(filter(None, map(project.segmentation_of, fellows)), None)
    count = len(made.phases or ()) if made else 0
    return Recipe(phase_count=count if count > 1 else None, first_value=first_value)


def strokes_of(image: Image) -> Strokes:
    """A copy of each painted section."""
    if image.strokes is None:
        return {}
    stack = image.strokes.reshape(-1, *image.strokes.shape[-2:])
    if stack.max() > MAX_PHASES:
        raise InputError(f"Strokes must have labels from 1 to {MAX_PHASES}. Erase the others.")
    return {int(n): stack[n].copy() for n in np.flatnonzero(stack.any(axis=(1, 2)))}


def other_examples(project: Project, image: Image) -> list[Examples]:
    others = [other for other in list(project.images.values()) if other is not image]
    return [part for other in others for part in other.examples]


def segmenting_job(project: Project, image: Image) -> Job[Segmented]:
    fingerprint, recipe = image.fingerprint, image.recipe
    micrograph, usual = yield from micrograph_job(image)
    recipe = recipe or first_recipe(project, image, usual)
    strokes = strokes_of(image) if recipe.method is Method.STROKES else {}
    others = other_examples(project, image)
    phases, findings = yield from segment_job(micrograph, recipe, strokes, other_examples=others)
    rows, columns = micrograph.window(recipe.region)
    account = account_of(recipe, findings)
    corner = int(rows.start), int(columns.start)
    errors, blur = findings.errors, findings.blur
    if recipe.method is Method.EXISTING and image.segmentation:  # the earlier doubts still hold
        earlier = [image.segmentation.errors.get(each.value, (0, 0)) for each in findings.phases]
        errors, blur = findings.merged(np.array(earlier)), image.segmentation.blur
    pairs = zip(phases.phases, errors.tolist(), strict=True)
    by_value = {phase.value: (lower, higher) for phase, (lower, higher) in pairs}
    return Segmented(
        phases, Segmentation(image.key, recipe, fingerprint, corner, account, by_value, blur)
    )


def segmenting_work(project: Project, source: Image) -> Work[Segmented]:
    """Return the work that makes an image of phases from this image."""

    def record(made: Segmented) -> str:
        phases, how = made.phases, made.how
        image = image_of_phases(f"{source.name} phases", phases)
        image.setup, image.segmentation = (
            _setup_for(project, source, phases.phases, how.recipe),
            how,
        )
        shift = np.pad(how.corner, (source.ndim - 2, 0)) * np.array(source.voxel_size or 1.0)
        image.position = tuple((shift + (source.position or 0.0)).tolist())
        for earlier in project.lineage(source)[source.is_unsegmented :]:
            earlier.visible = False  # or it would show where the new one is masked
        source.recipe = source.recipe or how.recipe
        project.add_image(image)
        if image not in (section for _, section in project.sections):
            take_as_sources(project, [source])
        project.touch()
        named = project.setups[image.setup].renamed(phases.phases)
        shares = zip(named, phases.fractions, strict=True)
        listed = ", ".join(f"{phase.name} {100 * share:.3g}%" for phase, share in shares)
        said = " ".join([f"Made {image.name}: {listed}.", *phases.notes])
        return Note(said, "segmentation", worst_level(phases.notes), "Segment")

    return Work("Segment", segmenting_job(project, source), record, ["segment"])


def segmenting_works(project: Project, *, in_colour: bool = False) -> Iterator[Work[Any]]:
    """Yield the work for each source that needs segmenting. Record each before taking the next.

    With ``in_colour``, a segmented image that lacks its phases' colours gets a copy in them.
    """
    yield from inspection_works(project, [image for _, image in project.sections])
    done: list[Image] = []
    while True:
        images = [image for source in project.source_images for image in project.lineage(source)]
        due = [image for image in images if awaits_segmenting(project, image)]
        due += [image for _, image in project.sections if in_colour and image.phases is None]
        if (image := next((each for each in due if each not in done), None)) is None:
            return
        done.append(image)
        yield segmenting_work(project, image)


def _setup_for(project: Project, source: Image, phases: tuple[Phase, ...], recipe: Recipe) -> str:
    """The setup of a new segmentation. What was said is kept only where it still applies."""
    key = project.lineage(source)[-1].setup
    before, values = project.setups[key], [phase.value for phase in phases]
    if [phase.value for phase in before.found] in ([], values):
        return key
    setup = PhaseSetup(before.title, names=dict(before.names))
    if recipe.method is Method.EXISTING:  # the label values keep their meaning
        pores = before.chosen_pores and tuple(v for v in before.chosen_pores if v in values)
        setup = replace(setup, chosen_pores=pores, chosen_materials=dict(before.chosen_materials))
    return project.add_setup(setup)
