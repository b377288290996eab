"""What the sections' statistics say about how far a model can be trusted."""

from collections.abc import Sequence
from math import ceil

import numpy as np

from ..microstructure import Phase
from ..microstructure.arrays import Floats
from ..microstructure.notes import Note
from .planes import ANY
from .survey import LAGS, Survey

_RELATIVE_MARGIN = 0.10  # a fraction is known well enough within this share of itself,
_ABSOLUTE_MARGIN = 0.01  # or within this much
_MOST_AREAS = 30  # a section that falls further short cannot tell by how much
_ELONGATION = 1.2
EARLIER_RELEASE = Note(
    "An earlier release trained this model. Its volumes match the sections, but their properties "
    "are less accurate than a new model's. Train again on the same sections.",
    "earlier release",
    step="Train",
)


def training_notes(survey: Survey, phases: Sequence[Phase]) -> tuple[str, ...]:
    return tuple(note for note in (_size_note(survey, phases), _anisotropy_note(survey)) if note)


def fraction_lines(survey: Survey, phases: Sequence[Phase]) -> list[str]:
    figures = zip(phases, 100 * survey.fractions, 100 * survey.intervals, strict=True)
    return [
        f"{phase.name}: {fraction:.1f}% ({low:.1f} to {high:.1f})"
        for phase, fraction, (low, high) in figures
    ]


def is_large_enough(survey: Survey) -> bool:
    return bool(_excess_margins(survey).max() <= 1)


def _excess_margins(survey: Survey) -> Floats:
    smaller = np.minimum(survey.fractions, 1 - survey.fractions)
    return survey.margins / np.maximum(_RELATIVE_MARGIN * smaller, _ABSOLUTE_MARGIN)


def _size_note(survey: Survey, phases: Sequence[Phase]) -> str | None:
    if is_large_enough(survey):
        return None
    excess = _excess_margins(survey)
    # Two phases are equally uncertain, and the rarer one shows it better.
    worst = np.lexsort((survey.fractions, -excess.round(6)))[0]
    areas = ceil(excess.max() ** 2)
    remedy = f"About {areas} times the area, in one image or several, would be enough."
    if areas > _MOST_AREAS:
        remedy = (
            "Four times the area, in one image or several, would halve the interval, and it takes "
            f"over {_MOST_AREAS} times to be enough."
        )
    return Note(
        "The section is small for its features, so the fractions are uncertain, and so is all that "
        "is computed from them. The least certain, with its 95% interval, is "
        f"{fraction_lines(survey, phases)[worst]}. {remedy}",
        "small section",
        step="Train",
    )


def _anisotropy_note(survey: Survey) -> str | None:
    if ANY not in survey.variograms:
        return None
    weights = survey.fractions * (1 - survey.fractions)
    curves = np.average(survey.variograms[ANY], axis=1, weights=weights)
    down, across, falling, rising = map(_half_width, curves)
    ratios = {
        "vertically": down / across,
        "horizontally": across / down,
        "along a diagonal": max(falling / rising, rising / falling),
    }
    direction = max(ratios, key=ratios.__getitem__)
    # A small section looks a little elongated by chance.
    if ratios[direction] < _ELONGATION + 2 * np.average(survey.margins, weights=weights):
        return None
    return Note(
        f"The section is anisotropic: its features are {ratios[direction]:.1f} times as long "
        f"{direction} as across. It is being used for all planes, so the volume will be the same "
        "in every direction and its directional properties wrong. Give a section for each of xy, "
        "xz and yz.",
        "anisotropy",
        step="Train",
    )


def _half_width(curve: Floats) -> float:
    """The lag at which the correlation has fallen to a half, or as far as it was measured."""
    known = np.isfinite(curve)
    return max(float(np.interp(0.5, np.maximum.accumulate(curve[known]), LAGS[known])), 0.5)
