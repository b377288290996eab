"""The lengths that decide how large a box and how fine a voxel a material needs."""

from dataclasses import dataclass
from math import ceil

import numpy as np
from scipy import ndimage

from ..microstructure import IGNORED, Job
from ..microstructure.arrays import Floats
from .counting import pattern_shares
from .exemplars import Exemplars, Section
from .planes import PRINCIPAL
from .survey import LAGS, Survey, survey_job

_WIDTH_PER_CORRELATION = 2  # about the ratio of the widest gap to the correlation length in rocks
_MAIN_SHARE = 0.1  # a rarer phase counts only by the gaps that it leaves in the others
_GAP_QUANTILE = 0.99  # of the distance to a phase
_MOST_SIDE = 512  # pixels; a larger section is thinned before its distances are found
_MOST_SECTIONS = 6  # of each plane


@dataclass(frozen=True, eq=False)
class Scales:
    """Lengths of the sections, in their pixels."""

    widths: Floats  # of the largest features, along z, y and x
    detail: float  # Porod's length, which is about the width of the throats and contacts
    section_side: int  # the shorter side of the largest section, on the plane where that is least


def scales_job(exemplars: Exemplars) -> Job[Scales]:
    """Measure the scales of sections that no model has surveyed yet."""
    sources = _principal_sources(exemplars)
    side = max(max(section.shape) for source in sources for section in exemplars.of(source))
    step = ceil(side / (4 * LAGS[-1]))  # so that the lags reach a quarter of the way across
    return scales_of(exemplars, (yield from survey_job(exemplars, sources, step)), step)


def scales_of(exemplars: Exemplars, survey: Survey, step: int) -> Scales:
    """Return the scales of sections, given their survey at a step of so many pixels."""
    stacks = [exemplars.of(source) for source in _principal_sources(exemplars)]
    sections = [each for stack in stacks for each in stack[:: ceil(len(stack) / _MOST_SECTIONS)]]
    main = np.flatnonzero(survey.fractions >= min(_MAIN_SHARE, survey.fractions.max()))
    gap = max(_widest_gap(sections, phase) for phase in main.tolist())
    lengths = step * survey.lengths_of_phases_above(_MAIN_SHARE)
    return Scales(
        widths=np.maximum(_WIDTH_PER_CORRELATION * lengths, gap),
        detail=_porod_length(sections, survey.fractions),
        section_side=min(max(min(section.shape) for section in stack) for stack in stacks),
    )


def _principal_sources(exemplars: Exemplars) -> list[str]:
    return list(dict.fromkeys(map(exemplars.source_of, PRINCIPAL)))


def _widest_gap(sections: list[Section], phase: int) -> float:
    """Return the diameter of the largest discs that miss a phase.

    A correlation length does not show these: cracks or pores inside large grains keep it short.
    """
    distances = []
    for section in sections:
        step = ceil(max(section.shape) / _MOST_SIDE)
        thinned = section[::step, ::step]
        if (thinned == phase).any():
            distance = ndimage.distance_transform_edt(thinned != phase, sampling=step)
            distances.append(distance[thinned != IGNORED])
    return 2 * float(np.quantile(np.concatenate(distances or [[0.0]]), _GAP_QUANTILE))


def _porod_length(sections: list[Section], fractions: Floats) -> float:
    """Return the distance at which the correlation would reach 0 if it kept its first slope."""
    shares = (pattern_shares(sections, [(0, 0), step], len(fractions)) for step in ((0, 1), (1, 0)))
    unlike = np.mean([1 - np.trace(pairs) for pairs in shares if pairs is not None] or [0.0])
    return float((1 - fractions @ fractions) / max(unlike, 1 / sections[0].size))
