"""Find the strip of text that a microscope writes below its image, or a caption above it."""

import numpy as np
from numpy.typing import NDArray

from .ink import (
    RINGING,
    SAME,
    Colour,
    Ink,
    View,
    common_colours,
    distance,
    is_cut,
    leading,
    pieces,
    runs,
    tolerance_for,
)
from .lettering import glyphs, words

_TALLEST = 0.35  # of the image
_BORDER = 4  # pixels: the thickest line round a bar
_JPEG_BLOCK = 8


def data_bar_height(lines: View) -> int:
    """The height of a data bar that begins at the last row, or 0 if there is none.

    A bar is a plain strip that holds lettering or a ruler. A layer of the material holds neither.
    """
    strip = lines[-int(_TALLEST * len(lines)) :, _BORDER:-_BORDER]
    colours, shares = common_colours(strip[-max(len(lines) // 25, 8) :])
    if shares[distance(colours, colours[0]) <= 2 * SAME].sum() < 0.4:
        return 0
    return _height_on(colours[0], strip, lines[:, _BORDER:-_BORDER])


def blank_depth(lines: View) -> int:
    """The first lines, if they have exactly one colour and end in a straight edge."""
    if np.any(lines[0] != lines[0, 0]):
        return 0
    apart = distance(lines[: len(lines) // 2], lines[0, 0])
    depth = leading(~apart.any(axis=1))
    return depth if depth < len(apart) and np.mean(apart[depth] > 2 * SAME) > 0.7 else 0


def _height_on(background: Colour, strip: View, view: View) -> int:
    apart = distance(strip, background)
    tolerance = tolerance_for(view, background)
    covers = np.mean(apart > tolerance, axis=1)
    is_blank = covers < 0.003
    middles = np.median(strip, axis=1, keepdims=True).astype(np.uint8)
    # JPEG roughens a line, but one of full contrast cannot be mistaken for a row of material.
    roughness = np.where(distance(middles, background) > 255 - 2 * RINGING, RINGING, SAME)
    is_rule = (covers > 0.9) & (np.mean(distance(strip, middles) <= roughness, axis=1) > 0.98)
    strokes = (apart > max(tolerance, 0.35 * apart[~is_rule].max(initial=0))) & ~is_rule[:, None]
    bands = runs(~is_blank & ~is_rule)
    if bands and bands[-1][0] >= len(strip) - _BORDER:  # Zeiss leaves a row of image below its bar
        strokes[bands.pop()[0] :] = False
    first = len(strip)
    for start, stop in reversed(bands):
        band = strokes[start:stop]
        # Lettering has room below it, while the frame cuts through the material's features.
        if start == 0 or stop == len(strip) or covers[start:stop].mean() > 0.6:
            break
        if words(band) or _is_ruler(band):
            first = start
        elif _drawn_share(band) < 0.7:
            break
    if first == len(strip):
        return 0
    height = len(strip) - _top_of_padding(apart, is_blank, is_rule, first)
    if height == len(strip) or height > view.shape[1] / 3:
        return 0
    above = distance(view[:-height], background)[::-1] > tolerance
    is_set_apart = (is_cut(above) and len(runs(above[0])) > 1) or above[0].mean() > 0.9
    drawn = _drawn_share(strokes[first:])
    is_text = drawn > 0.9 and sum(w.width / w.height for w in words(strokes[first:])) > 4
    # Long bars and nothing else may be fibres. A ruler has a label, even if it cannot be read.
    has_label = any(box.width < 4 * box.height for box in pieces(strokes[first:])[1])
    return height if is_text or (is_set_apart and has_label and drawn > 0.3) else 0


def _top_of_padding(apart: NDArray[np.uint8], is_blank: Ink, is_rule: Ink, first: int) -> int:
    """Go up from the lettering through the blank rows, and through a line that borders them."""
    is_faint = np.mean(apart[:first] > 2 * RINGING, axis=1) < 0.003  # JPEG rings beside edges
    is_exact = np.mean(apart[:first] <= SAME // 2, axis=1) > 0.9
    top = first - leading(is_blank[:first][::-1])
    if (noisy := leading(~is_exact[top:])) > 2 * _JPEG_BLOCK:  # dark or bright material
        return top + noisy
    if (ringing := leading((is_faint & ~is_rule[:first])[:top][::-1])) < _JPEG_BLOCK:
        top -= ringing
    border = leading(is_rule[:top][::-1])
    return top - border if border <= max(_BORDER, (len(apart) - top) // 15) else top


def _is_ruler(band: Ink) -> bool:
    """Whether the ink is all upright rectangles, and one of them is a long level bar."""
    labels, boxes = pieces(band)
    areas = np.bincount(labels.ravel())[1:]
    is_solid = [area == box.height * box.width for area, box in zip(areas, boxes, strict=True)]
    inner = [box for box in boxes if box.left > 0 and box.right < band.shape[1]]
    longest = max((box.width for box in inner if box.width >= 4 * box.height >= 8), default=0)
    return all(is_solid) and longest >= 16 and 0.04 < longest / band.shape[1] < 0.8


def _drawn_share(band: Ink) -> float:
    """The share of the ink that is in glyphs or in solid rectangles."""
    labels, boxes = pieces(band)
    areas = np.bincount(labels.ravel())[1:]
    drawn = {glyph.box for glyph in glyphs(band)}
    is_drawn = [
        box in drawn or area == box.height * box.width
        for area, box in zip(areas, boxes, strict=True)
    ]
    return float(areas[is_drawn].sum() / areas.sum()) if boxes else 1.0
