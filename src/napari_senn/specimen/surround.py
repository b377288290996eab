"""Find the specimen in sections, by peeling plain surrounds off it from the outside in."""

from collections.abc import Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from .envelope import convex_hull, holding
from .evidence import Surround
from .tones import Mask, Sections, Tone

_MOST_PEELS = 4  # such as blank corners, air, a sleeve and the gap inside it


class Peeling(NamedTuple):
    """The tones that surround a specimen, the outermost first."""

    tones: tuple[Tone, ...] = ()
    certain: int = 0  # the count of the first ones that are beyond doubt


def find_peeling(sections: Sections) -> Peeling:
    """Return the tones that surround the specimen in all of these sections."""
    within, peels = np.ones(sections.shape, bool), list[Surround]()
    while len(peels) < _MOST_PEELS and (peel := _next_peel(sections, within)):
        peels.append(peel)
        within = peel.inside
    certain = next((n for n, peel in enumerate(peels) if not peel.is_certain), len(peels))
    if _is_coating(peels):
        certain = max(certain, 2)
    return Peeling(tuple(peel.tone for peel in peels), certain)


def traced(sections: Sections, tones: Sequence[Tone]) -> Mask:
    """Return which pixels lie inside these tones, at the sections' own size."""
    within = np.ones(sections.shape, bool)
    inside = sections.enlarged(within)
    for tone in tones:
        if (peel := Surround.of(sections, tone, within)) is not None:
            within, inside = peel.inside, inside & _finely(peel, inside)
        elif not within.any() or sections.plain(tone)[:, within].mean() > 0.5:
            return np.zeros_like(inside)
    return inside


def _next_peel(sections: Sections, within: Mask) -> Surround | None:
    likely = []
    for tone in sections.tones(within):
        peel = Surround.of(sections, tone, within, hasty=True)
        if peel is not None and peel.is_certain:
            return peel
        if peel is not None and peel.is_likely:
            likely.append(peel)
    return max(likely, key=lambda peel: peel.room, default=None)


def _is_coating(peels: Sequence[Surround]) -> bool:
    """Return whether air lies along one face, and a substance of its own along the other."""
    for air, foil in permutations(peels[:2], 2):
        is_opposite = air.sides | foil.sides in ({0, 1}, {2, 3}) and foil.contact < 0.7
        if air.sides and air.is_dark and is_opposite and foil.is_own and not foil.is_dark:
            return True
    return False


def _finely(peel: Surround, within: Mask) -> Mask:
    """Return a peel's inside at full size: to the pixel for an exact tone, or without the blur."""
    sections, tone = peel.sections, peel.tone
    if tone.tolerance:
        return sections.enlarged(peel.inside & ~peel.boundary)
    if sections.step == 1:
        return peel.inside
    plain = np.logical_and.reduce(tone.matches(sections.pixels))
    near = sections.enlarged(ndimage.binary_dilation(peel.outside, iterations=2))
    if peel.is_own:
        far = sections.enlarged(ndimage.binary_erosion(peel.outside, iterations=2, border_value=1))
        rest = ~(holding(plain, sections.enlarged(peel.outside)) | far)
        return holding(rest, ~near)
    solid = ~plain & within & sections.enlarged(ndimage.binary_dilation(peel.inside))
    bays = sections.enlarged(ndimage.binary_dilation(peel.envelope.bays))
    return ~near | solid | (convex_hull(solid) & ~bays)
