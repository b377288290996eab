"""Segment a micrograph by a recipe: label each section, then clean it up."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from ..microstructure import IGNORED, InputError, Job, Microstructure, Phase, Progress, portion
from ..microstructure.datatype import COLOURS, phase_counts
from .classifier import Classifier, Examples, classify_job, fit
from .cleaning import Indices, rim_share, without_rims, without_specks
from .micrograph import Micrograph, Strokes
from .recipe import Denoising, Method, PhaseEdit, Recipe
from .shading import Grey
from .thresholds import GreyHistogram, thresholded

_MOST_DOUBT = 0.1  # share of the pixels
_MOST_RIM = 0.01


@dataclass(eq=False)
class Findings:
    """How a segmentation came about."""

    phases: tuple[Phase, ...] = ()  # before any were merged or renamed
    histogram: GreyHistogram | None = None
    thresholds: tuple[float, ...] = ()
    examples: list[Examples] = field(default_factory=list)  # from this micrograph's strokes
    classifier: Classifier | None = None
    remarks: set[str] = field(default_factory=set)
    doubtful: int = 0  # pixels
    rim_share: float = 0.0  # of the pixels, as far as a sample shows


def segment_job(
    micrograph: Micrograph,
    recipe: Recipe,
    strokes: Strokes | None = None,
    *,
    other_examples: Sequence[Examples] = (),
    only: int | None = None,
) -> Job[tuple[Microstructure, Findings]]:
    """Segment every section, or ``only`` one for a preview. The result's notes are warnings.

    ``other_examples`` are strokes from other micrographs, taken under the same conditions.
    """
    numbers = range(micrograph.section_count) if only is None else [only]
    learning = 0.5 / len(numbers)
    job = _learn_job(micrograph, recipe, strokes or {}, other_examples, numbers[0])
    findings = yield from portion(job, 0, learning)
    if micrograph.trim:
        findings.remarks.add(" ".join(micrograph.trim.account))
    phases, lookup = _edited(findings.phases, recipe.edits)
    indices = np.empty((len(numbers), *micrograph.mask(recipe.region).shape), np.uint8)
    for done, number in enumerate(numbers):
        start, stop = (learning + (1 - learning) * n / len(numbers) for n in (done, done + 1))
        job_of_section = _label_job(micrograph, number, recipe, findings)
        labelled, grey = yield from portion(job_of_section, start, stop)
        if findings.thresholds and not recipe.rim_width and done == len(numbers) // 2:
            findings.rim_share = rim_share(lookup[labelled])
        merged = lookup[without_rims(labelled, recipe.rim_width, grey)]
        indices[done] = without_specks(merged, recipe.speck_size)
    counted = int(phase_counts(indices, len(phases)).sum())
    if counted == 0 and only is None:
        raise InputError("Every pixel is masked out or ignored. Keep some of the specimen.")
    if only is not None or not micrograph.is_stack:
        indices = indices[0]
    sides, existing = micrograph.picture.voxel_size, micrograph.existing
    periodic = existing is not None and existing.periodic and existing.shape == indices.shape
    warnings = tuple(_warnings(findings, counted))
    image = Microstructure(indices, phases, sides and sides[-indices.ndim :], periodic, warnings)
    return image, findings


def numbered_phases(places: Iterable[int], first_value: int) -> tuple[Phase, ...]:
    """Return phases for places from 0, each with its place's colour whichever others there are."""
    return tuple(Phase(first_value + n, f"Phase {first_value + n}", COLOURS[n]) for n in places)


def _learn_job(
    micrograph: Micrograph, recipe: Recipe, strokes: Strokes, others: Sequence[Examples], first: int
) -> Job[Findings]:
    yield Progress("Preparing the image", 0.0)
    if recipe.method is Method.EXISTING:
        if micrograph.existing is None:
            raise InputError("This image is not segmented yet. Use Thresholds or Strokes.")
        return Findings(micrograph.existing.phases)
    if recipe.method is Method.THRESHOLDS:
        histogram = micrograph.histogram(recipe)
        count = recipe.phase_count or histogram.peak_count()
        thresholds = tuple(sorted(recipe.thresholds or histogram.otsu_thresholds(count)))
        phases = numbered_phases(range(len(thresholds) + 1), recipe.first_value)
        return Findings(phases, histogram, thresholds)
    examples = yield from portion(micrograph.examples_job(strokes, recipe), 0, 0.6)
    yield Progress("Learning from the strokes", 0.6)
    channels = micrograph.section(first, recipe).channels.shape[-1]
    own, borrowed = (
        [part for part in parts if part.pixels.shape[1] == channels] for parts in (examples, others)
    )
    classifier = fit(own + borrowed)
    phases = numbered_phases((label - 1 for label in classifier.labels), recipe.first_value)
    findings = Findings(phases, examples=own, classifier=classifier)
    if borrowed:
        findings.remarks.add("Strokes from other images are in use.")
    return findings


def _label_job(
    micrograph: Micrograph, number: int, recipe: Recipe, findings: Findings
) -> Job[tuple[Indices, Grey | None]]:
    """One section's phases and, if rims are to be removed, the grey values that they came from."""
    yield Progress("Segmenting", 0.0)
    if recipe.method is Method.EXISTING and micrograph.existing is not None:
        cropped = micrograph.existing_section(number)[micrograph.window(recipe.region)]
        return np.where(micrograph.mask(recipe.region), cropped, IGNORED), None
    section = micrograph.section(number, recipe)
    findings.remarks.update(section.remarks)
    grey: Grey | None
    if findings.classifier is None:
        grey = section.denoised(recipe.denoising)
        indices = thresholded(grey, findings.thresholds)
    else:
        if section.channels.shape[-1] != findings.classifier.channels:
            raise InputError("The stack mixes grey and colour sections. Convert it to grey.")
        grey = section.denoised(Denoising.AUTOMATIC) if recipe.rim_width else None
        indices, doubtful = yield from classify_job(findings.classifier, section)
        findings.doubtful += doubtful
    indices[~section.used] = IGNORED
    return indices, grey


def _edited(
    phases: tuple[Phase, ...], edits: Sequence[PhaseEdit]
) -> tuple[tuple[Phase, ...], NDArray[np.uint8]]:
    """The phases that are left, and the new index for each old one."""
    fates = {phase.value: PhaseEdit(phase.value) for phase in phases}
    fates |= {edit.value: edit for edit in edits if edit.value in fates}

    def destination(value: int) -> int | None:
        for _ in phases:
            if fates[value].ignore:
                return None
            if (target := fates[value].merge_into) not in fates:
                return value
            value = target
        raise InputError("Some phases are merged into each other. Keep one of them.")

    ends = [destination(phase.value) for phase in phases]
    kept = [replace(p, name=fates[p.value].name or p.name) for p in phases if p.value in ends]
    if not kept:
        raise InputError("Every phase is ignored. Keep at least one.")
    places = {phase.value: index for index, phase in enumerate(kept)}
    lookup = np.full(IGNORED + 1, IGNORED, np.uint8)
    lookup[: len(ends)] = [IGNORED if end is None else places[end] for end in ends]
    return tuple(kept), lookup


def _warnings(findings: Findings, pixel_count: int) -> list[str]:
    if findings.histogram and not findings.histogram.has_valleys_at(findings.thresholds):
        return [
            "A threshold is not in a valley of the histogram, so the fractions depend strongly on "
            "where it lies. Check the number of phases (--phases), or in the Segment step denoise "
            "or use Strokes."
        ]
    if findings.rim_share > _MOST_RIM:
        return [
            f"About {findings.rim_share:.0%} of the pixels may be a false rim of a middle phase "
            "between darker and brighter ones. In the Segment step, remove rims under Clean up, or "
            "use Strokes."
        ]
    if findings.doubtful > _MOST_DOUBT * pixel_count > 0:
        return [
            f"The classifier is unsure of {min(findings.doubtful / pixel_count, 1):.0%} of the "
            "pixels. Paint more strokes where the result is wrong."
        ]
    return []
