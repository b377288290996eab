"""A prediction in words and rounded figures, for the window, the terminal and the report."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from ..microstructure.notes import Note, Severity, level_of
from ..properties import PROPERTIES
from .datatype import MEAN, Prediction, Range
from .evidence import Evidence

SCOPE = (
    "Properties are predicted from sections. A 90% range covers the seeds, the sections' sampling "
    "error, the method's error, the box's size, any binning, and the error of a segmentation that "
    "was made here. It does not cover that of an image that came segmented, detail finer than the "
    "image's pixels, or the materials' constants."
)
STIFFNESS_SCOPE = (
    "Stiffness along x, y and z is C11, C22 and C33. The Young's, shear and bulk moduli have no "
    "range of their own, and are no more certain."
)
_ADVICE = {
    "seeds": "The scatter between seeds dominates. A study of more samples, or a larger box, "
    "would narrow the range.",
    "sections": "The sections' sampling error dominates. More or larger sections would narrow the "
    "range.",
    "segmentation": "The segmentation's error dominates. Strokes where it is unsure, or a sharper "
    "image with less noise, would narrow the range.",
    "isotropy": "The direction that the sections do not show dominates. Sections on xy, xz and yz "
    "would narrow the range.",
    "method": "The method's error dominates, since sections do not show how a phase joins up in "
    "3D. Only a measured value or a 3D scan would narrow the range.",
    "box": "The box's small size dominates. A larger box would narrow the range.",
    "binning": "The detail that binning loses dominates. A smaller binning, with a larger box, "
    "would narrow the range.",
    "extrapolation": "The change from the sections' fractions dominates. Sections of a material "
    "nearer to this composition would narrow the range.",
}
# The ratios of a range's high end to its low end, above which it weighs against a study.
_WIDTHS = {Severity.UNRELIABLE: 20, Severity.CAUTION: 4}
_FITTED = "It was fitted to a measurement, whose own error is not in the range."
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Rounded(NamedTuple):
    """By direction, a value and its range as text. All share the power of ten in ``unit``."""

    title: str
    unit: str
    cells: dict[str, tuple[str, str]]


def advice_on(dominant: str, fitted: bool) -> str:
    return " ".join(filter(None, [_FITTED * fitted, _ADVICE.get(dominant)]))


def uncalibrated_note(reason: str, widening: float) -> str:
    return (
        f"The range is not calibrated for {reason}. The method's error was taken as {widening:g} "
        "times the usual, and may be larger. For figures to quote, use the calibrated method at "
        "standard or best quality, with automatic sweeps."
    )


def blocked_note(evidence: Mapping[str, Evidence]) -> str | None:
    """None if a path crosses every volume in every direction."""
    blocked = {axis: each for axis, each in evidence.items() if each.blocked and axis != MEAN}
    if not any(each.ideal for each in blocked.values()):
        return None
    is_zero = all(each.value == 0 for each in blocked.values())
    return Note(
        f"No path crosses {'the' if is_zero else 'some of the'} volumes along "
        f"{', '.join(blocked)}. Sections cannot show whether one crosses the material, so the high "
        "end is only a guide. A measured value would settle it.",
        "blocked",
        step="Properties",
    )


def width_note(prediction: Prediction) -> Note | None:
    """Return a note on a range that is too wide to be of use, with what would narrow it."""
    found = next(iter(prediction.ranges.values()))
    width = found.high / found.low if found.low else 0  # a blocked path has its own note
    if not (level := level_of(width, _WIDTHS)):
        return None
    text = f"The range's high end is {width:,.0f} times its low end. {prediction.advice}"
    return Note(text, "wide range", level, "Study")


def rounded(prediction: Prediction) -> Rounded:
    largest = max(each.value or each.high for each in prediction.ranges.values())
    exponent = math.floor(math.log10(largest or 1))
    power = 0 if -3 <= exponent <= 3 else exponent
    prefix = f"10{str(power).translate(_SUPERSCRIPTS)} " if power else ""
    digits = _digits_for(next(iter(prediction.ranges.values())))
    cells = {name: _cell(each, 10.0**power, digits) for name, each in prediction.ranges.items()}
    return Rounded(PROPERTIES[prediction.name].title, prefix + prediction.unit, cells)


def statement_of(prediction: Prediction) -> str:
    """On the mean, or on the one direction that was solved."""
    title, unit, cells = rounded(prediction)
    direction, (value, ends) = next(iter(cells.items()))
    where = "as the mean of x, y and z" if direction == MEAN else f"along {direction}"
    said = f"{title} ({unit}) is {value} {where}, with a 90% range of {ends}."
    return f"{said} {prediction.advice}".strip()


def _digits_for(found: Range) -> int:
    """Two significant digits, or as many more as tell the ends apart."""
    narrowness = found.high / (found.high - found.low) if found.high > found.low else 10
    return min(2 + math.floor(math.log10(2 * narrowness)), 5)


def _cell(found: Range, scale: float, digits: int) -> tuple[str, str]:
    def text(number: float) -> str:
        if number == 0:
            return "0"
        number = float(f"{number / scale:.{digits}g}")
        decimals = max(digits - 1 - math.floor(math.log10(number)), 0)
        return f"{number:.{decimals}f}" if decimals <= 6 else f"{number:.{digits - 1}e}"

    return text(found.value), f"{text(found.low)} to {text(found.high)}"
