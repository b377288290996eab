"""Tell lettering from microstructure, without reading it."""

from typing import NamedTuple

import numpy as np

from .ink import Box, Ink, pieces

_SMALLEST = 4  # pixels
_MOST_PIECES = 1500  # any more are a texture


class Glyph(NamedTuple):
    box: Box
    area: int
    is_intricate: bool  # some line crosses it twice, as it does most letters and digits


def glyphs(ink: Ink) -> list[Glyph]:
    """The pieces that are drawn with a thin stroke."""
    from scipy import ndimage

    labels, boxes = pieces(ink)
    found = []
    for number, box in enumerate(boxes if len(boxes) <= _MOST_PIECES else [], 1):
        size = max(box.height, box.width)
        if size < _SMALLEST or min(box.height, box.width) > 0.15 * max(*ink.shape, 400):
            continue
        shape = np.pad(labels[box.slices] == number, 1)
        letter = min(size, max(1.3 * box.height, _SMALLEST))  # a piece may be a whole word
        if ndimage.distance_transform_edt(shape).max() <= 0.7 + 0.17 * letter:
            crossings = max(np.diff(shape, axis=axis).sum(axis=axis).max() for axis in (0, 1))
            found.append(Glyph(box, int(shape.sum()), bool(crossings > 2)))
    return found


def is_lettering(ink: Ink) -> bool:
    """Whether nearly all the ink is glyphs, which may run in any direction."""
    found = glyphs(ink)
    is_thin = sum(glyph.area for glyph in found) > 0.7 * ink.sum()
    return bool(is_thin) and sum(glyph.is_intricate for glyph in found) >= max(2, len(found) / 3)


def words(ink: Ink) -> list[Box]:
    """Level rows of three or more glyphs, which share their tops or their baseline."""
    from scipy.sparse.csgraph import connected_components

    found = [g for g in glyphs(ink) if g.box.height >= max(_SMALLEST, g.box.width / 5)]
    if len(found) < 2:
        return []
    top, bottom, left, right = np.array([glyph.box for glyph in found]).T
    height = bottom - top
    taller = np.maximum.outer(height, height)
    offset = np.minimum(abs(top - top[:, None]), abs(bottom - bottom[:, None]))
    gap = np.maximum(left - right[:, None], left[:, None] - right)
    joined = (offset <= 0.5 + 0.07 * taller) & (gap >= -1) & (gap <= 1.6 * taller)
    count, groups = connected_components(joined & (np.minimum.outer(height, height) > taller / 2))
    lines = [[found[n] for n in np.flatnonzero(groups == group)] for group in range(count)]
    return [Box.enclosing([glyph.box for glyph in line]) for line in lines if _is_word(line)]


def _is_word(line: list[Glyph]) -> bool:
    """Small letters run together, so a wide glyph counts as two."""
    letters = sum(1 + (glyph.box.width > 1.2 * glyph.box.height) for glyph in line)
    return letters >= 3 and sum(glyph.is_intricate for glyph in line) >= max(2, len(line) / 3)
