"""Segment a micrograph by a recipe: label each section, then clean it up."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from ..microstructure import IGNORED, InputError, Job, Microstructure, Phase, Progress, portion
from ..microstructure.datatype import COLOURS, phase_counts
from ..microstructure.notes import Note, Severity
from .classifier import Classifier, Examples, classify_job, fit, preparing_job, suits
from .cleaning import Indices, rim_share, without_rims, without_specks
from .doubts import OTHER_IMAGE, TEXTURES, loose_fraction_note, rim_note
from .edges import Contrast
from .evidence import Evidence, doubtful_pixels
from .micrograph import Micrograph, Strokes
from .recipe import Denoising, Method, PhaseEdit, Recipe
from .section import Section
from .texture import has_several_textures
from .thresholds import GreyHistogram


@dataclass(eq=False)
class Findings:
    """How a segmentation came about."""

    phases: tuple[Phase, ...] = ()  # before any were merged or renamed
    histogram: GreyHistogram | None = None
    thresholds: tuple[float, ...] = ()
    examples: list[Examples] = field(default_factory=list)  # from this micrograph's strokes
    classifier: Classifier | None = None
    remarks: set[str] = field(default_factory=set)
    # [phase, end]: by how much each final fraction may truly be lower, and higher.
    errors: NDArray[np.float64] = field(default_factory=lambda: np.zeros((0, 2)))
    blur: float = 0.0  # pixels, of the middle section once denoised; finer detail is lost
    unsure: NDArray[np.bool_] | None = None  # in the middle section: may be another phase
    # For each of ``phases``, the index of the final phase that it became, or IGNORED.
    fates: Indices = field(default_factory=lambda: np.zeros(0, np.uint8))

    def merged(self, errors: NDArray[np.float64]) -> NDArray[np.float64]:
        """Return the sums, for each final phase, of errors that are given for ``phases``."""
        return (np.arange(len(self.errors))[:, None] == self.fates) @ errors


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
    findings.fates = lookup[: len(findings.phases)]
    indices = np.empty((len(numbers), *micrograph.mask(recipe.region).shape), np.uint8)
    doubtful, fault = np.zeros((len(phases), 2)), None
    for done, number in enumerate(numbers):
        start, stop = (learning + (1 - learning) * n / len(numbers) for n in (done, done + 1))
        yield Progress("Segmenting", start)
        if recipe.method is Method.EXISTING:
            indices[done] = _cleaned(_as_it_came(micrograph, number, recipe), lookup, recipe)
            continue
        section = micrograph.section(number, recipe)
        findings.remarks.update(section.remarks)
        evidence = yield from portion(_evidence_job(section, recipe, findings), start, stop)
        labelled = np.where(section.used, evidence.best(), np.uint8(IGNORED))
        indices[done] = _cleaned(labelled, lookup, recipe, section)
        possible = evidence.possible(lookup, len(phases))
        doubtful += _doubtful_in(section, labelled, indices[done], possible, recipe)
        if done == len(numbers) // 2:
            is_open = possible.sum(axis=0, dtype=np.uint8) > 1
            findings.blur, findings.unsure = section.denoised_blur, is_open & section.used
            fault = _fault_in(section, labelled, lookup, recipe, findings)
    counts = phase_counts(indices, len(phases))
    if counts.sum() == 0 and only is None:
        raise InputError("Every pixel is masked out or ignored. Keep some of the specimen.")
    fractions = counts / max(counts.sum(), 1)
    if fault is not None and fault.level is Severity.UNRELIABLE:
        doubtful[:] = np.inf  # the phases are not those of the material, so any fraction may be
    findings.errors = np.minimum(doubtful / max(counts.sum(), 1), np.c_[fractions, 1 - fractions])
    if only is not None or not micrograph.is_stack:
        indices = indices[0]
    sides, existing = micrograph.picture.voxel_size, micrograph.existing
    periodic = existing is not None and existing.periodic and existing.shape == indices.shape
    painted = recipe.method is Method.STROKES
    warning = fault or loose_fraction_note(phases, fractions, findings.errors, painted=painted)
    notes = (warning,) if warning else ()
    image = Microstructure(indices, phases, sides and sides[-indices.ndim :], periodic, notes)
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
        if (thresholds := recipe.thresholds) is None:
            thresholds = histogram.otsu_thresholds(count)
            thresholds = histogram.in_valleys(thresholds) if recipe.refine else thresholds
        thresholds = tuple(sorted(thresholds))
        phases = numbered_phases(range(len(thresholds) + 1), recipe.first_value)
        return Findings(phases, histogram, thresholds)
    if not strokes and not others:  # the time before the first stroke is put to use
        yield from portion(preparing_job(micrograph.section(first, recipe)), 0, 0.6)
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


def _as_it_came(micrograph: Micrograph, number: int, recipe: Recipe) -> Indices:
    """Return the phases of one section of an image that is segmented already."""
    cropped = micrograph.existing_section(number)[micrograph.window(recipe.region)]
    return np.where(micrograph.mask(recipe.region), cropped, IGNORED)


def _evidence_job(section: Section, recipe: Recipe, findings: Findings) -> Job[Evidence]:
    """Return the evidence for each phase in one section, by thresholds or by the classifier."""
    if findings.classifier is None:
        assert findings.histogram is not None
        grey = (section.sharpened if recipe.refine else section.denoised)(recipe.denoising)
        evidence = findings.histogram.evidence_in(grey, findings.thresholds)
    elif section.channels.shape[-1] != findings.classifier.channels:
        raise InputError("The stack mixes grey and colour sections. Convert it to grey.")
    else:
        evidence = yield from classify_job(findings.classifier, section, sharpens=recipe.refine)
    return evidence.settled() if recipe.refine else evidence


def _cleaned(
    labelled: Indices, lookup: Indices, recipe: Recipe, section: Section | None = None
) -> Indices:
    """Return a section's phases with the rims and specks removed, and the merges made."""
    denoising = recipe.denoising if recipe.method is Method.THRESHOLDS else Denoising.AUTOMATIC
    grey = section.denoised(denoising) if section and recipe.rim_width else None
    return without_specks(lookup[without_rims(labelled, recipe.rim_width, grey)], recipe.speck_size)


def _doubtful_in(
    section: Section,
    labelled: Indices,
    cleaned: Indices,
    possible: NDArray[np.bool_],
    recipe: Recipe,
) -> NDArray[np.float64]:
    """Return [phase, (lost, gained)]: how many of a section's pixels are in doubt."""
    grey = section.sharpened(Denoising.AUTOMATIC)
    contrast = Contrast.of(grey, labelled)
    # The trees have learnt what an edge looks like, so only thresholds are unsure of one.
    blended = contrast.blended(grey) if recipe.method is Method.THRESHOLDS else None
    return doubtful_pixels(cleaned, possible, contrast.leeway(section.denoised_blur), blended)


def _fault_in(
    section: Section, labelled: Indices, lookup: Indices, recipe: Recipe, findings: Findings
) -> Note | None:
    """Return a note if the method does not suit this section."""
    if findings.classifier is not None:
        fits = findings.examples or suits(findings.classifier, section, labelled)
        return None if fits else OTHER_IMAGE
    assert findings.histogram is not None
    has_valleys = findings.histogram.has_valleys_at(findings.thresholds)
    if not has_valleys and has_several_textures(section.grey, section.used):
        return TEXTURES
    return None if recipe.refine or recipe.rim_width else rim_note(rim_share(lookup[labelled]))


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
