"""Find the image in a figure: inside its margins, axes, titles and colour bars."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .ink import (
    RINGING,
    SAME,
    Box,
    Ink,
    View,
    commonest,
    distance,
    from_each_side,
    is_cut,
    leading,
    pieces,
    runs,
    tolerance_for,
)
from .lettering import is_lettering

SMALLEST_SIDE = 24  # pixels
_FEWEST_FEATURES = 8  # any fewer could be a drawn unit cell, whose matrix is no margin
_MATPLOTLIB_AXES = (0.12, 0.89, 0.125, 0.9)  # their default top, bottom, left and right


class Panel(NamedTuple):
    box: Box
    is_annotated: bool  # there are axes or lettering round it
    has_neighbours: bool  # the figure holds other images too


def find_panel(view: View) -> Panel | None:
    """The largest rectangle of microstructure on a plain page, if this is such a figure."""
    edges = [lines[0] for lines in from_each_side(view)]
    page = commonest(np.concatenate(edges))
    blank = np.array([np.mean(distance(edge, page) <= RINGING) for edge in edges])
    if np.count_nonzero(blank > 0.8) < 2:
        return None
    apart, tolerance = distance(view, page), tolerance_for(view, page)
    if apart.max() <= tolerance:
        return None
    if tolerance == RINGING:  # JPEG smears a strong colour further than that
        tolerance = max(tolerance, int(0.4 * np.quantile(apart[apart > tolerance], 0.1)))
    ink = apart > tolerance
    for find in (_largest_rectangle, _largest_block):
        outer = find(ink)
        if outer is None or min(outer.height, outer.width) < SMALLEST_SIDE:
            continue
        ticks = [_tick_length(lines) for lines in from_each_side(ink[outer.slices])]
        box = outer.inset(*ticks)
        around = ink.copy()
        around[outer.slices] = False
        has_axes = any(ticks) and is_lettering(around)
        if (has_axes or _has_margins(ink, box, blank > 0.97)) and is_textured(view[box.slices]):
            box = _inside_frame(view, ink, box, ticks)
            if box == outer and page.min() >= 255 - SAME:
                box = _with_blank_rim(ink, box)
            has_neighbours = around.sum() > 0.4 * ink[box.slices].sum() and not is_lettering(around)
            return Panel(box, bool(any(ticks) or around.any()), bool(has_neighbours))
    return None


def _largest_rectangle(ink: Ink) -> Box | None:
    """A frame, or an image whose phases mostly differ from the page, is one piece of ink."""
    box = max(pieces(ink)[1], key=lambda box: box.height * box.width)
    inside = ink[box.slices]
    is_alone = ink[box.padded(2, 2, ink.shape).slices].sum() <= inside.sum() + 0.02 * box.width
    covers = [lines[_tick_length(lines)].mean() for lines in from_each_side(inside)]
    return box if is_alone and min(covers) > 0.4 else None


def _largest_block(ink: Ink) -> Box | None:
    """Cut along blank lines, for an image whose matrix has the colour of the page."""
    box = Box.whole(ink.shape)
    for _ in range(3):
        top, bottom = _main_rows(ink[box.slices])
        box = Box(top, bottom, 0, box.width).placed_in(box)
        left, right = _main_rows(ink[box.slices].T)
        box = Box(0, box.height, left, right).placed_in(box)
    return box


def _main_rows(ink: Ink) -> tuple[int, int]:
    """Without the lettering and colour bars at either end, and without any other panels."""
    bands = runs(ink.any(axis=1))
    for end in (0, -1):
        while len(bands) > 1 and _is_annotation(ink[slice(*bands[end])], len(ink)):
            del bands[end]
    gaps = np.array([start - stop for (_, stop), (start, _) in pairwise(bands)])
    wide = gaps >= max(0.7 * gaps.max(initial=0), 0.01 * len(ink))
    if wide.any() and gaps[wide].min() > 3 * gaps[~wide].max(initial=1):
        groups = np.split(np.array(bands), np.flatnonzero(wide) + 1)
        spans = [(int(group[0, 0]), int(group[-1, 1])) for group in groups]
        start, stop = max(spans, key=lambda span: span[1] - span[0])
        panel = ink[start:stop]
        if len(panel) > 0.15 * len(ink) and is_cut(panel) and is_cut(panel[::-1]):
            return start, stop
    return bands[0][0], bands[-1][1]


def _is_annotation(band: Ink, page_height: int) -> bool:
    if len(band) > 0.2 * page_height:
        return False
    longest = max(stop - start for line in band for start, stop in runs(line))
    return longest > max(6 * len(band), 0.3 * band.shape[1]) or is_lettering(band)


def _tick_length(lines: Ink) -> int:
    """The nearly empty lines that come before a nearly full one."""
    cover = lines[: max(len(lines) // 12, 8)].mean(axis=1)
    length = leading(cover < 0.15)
    return length if length < len(cover) and cover[length : length + 2].max() > 0.6 else 0


def _has_margins(ink: Ink, box: Box, blank_edges: Ink) -> bool:
    """A layer lies on one side or two, and a large grain does not end in a straight line."""
    inside = ink[box.slices]
    widths = np.array([box.top, len(ink) - box.bottom, box.left, ink.shape[1] - box.right])
    gaps = [stop - start for axis in (0, 1) for start, stop in runs(~inside.any(axis=axis))]
    is_even = np.ptp(np.sort(widths)[:3]) <= 1
    is_margin = blank_edges & (widths > max(gaps, default=1) * (1 if is_even else 1.5))
    sides = [
        lines for lines, margin in zip(from_each_side(inside), is_margin, strict=True) if margin
    ]
    if len(sides) < 3:
        return False
    cut = [lines[0] for lines in sides if is_cut(lines)]
    at_edge, deeper = (sum(lines[depth].mean() for lines in sides) for depth in (0, 3))
    is_full = sum(line.mean() > 0.6 for line in cut) >= 3
    is_straight = is_full or (len(cut) >= 2 and sum(len(runs(line)) for line in cut) >= 4)
    return bool(is_straight and at_edge > max(0.7 * deeper, 0.4 * len(sides) * inside.mean()))


def _with_blank_rim(ink: Ink, box: Box) -> Box:
    """A rim of matrix cannot be told from the page, but Matplotlib centres an image in its axes."""
    axes = np.array(_MATPLOTLIB_AXES) * np.repeat(ink.shape, 2)
    offsets = (np.array(box) - axes).reshape(2, 2)
    if np.abs(offsets).min() > 1 or np.abs(offsets.sum(axis=1)).min() > 1.5:
        return box
    for start, stop in ((0, 1), (2, 3)):
        ends, middle = list(box), round(axes[start] + axes[stop])
        ends[start], ends[stop] = middle - box[stop], middle - box[start]
        both = Box.enclosing([box, Box(*ends)])
        growth = both.height + both.width - box.height - box.width
        fits = both[start] > axes[start] - 1 and 1 < growth < 0.25 * (box[stop] - box[start])
        sides = from_each_side(ink[box.slices])
        fills = abs(both[start] - axes[start]) <= 1 and not all(
            map(is_cut, sides[start : stop + 1])
        )
        if fits and (fills or ink[both.slices].sum() == ink[box.slices].sum()):
            box = both
    return box


def is_textured(view: View) -> bool:
    """Whether it has the many features of a microstructure."""
    inner = view[4:-4, 4:-4]
    apart = distance(inner, commonest(inner))
    other = apart > apart.mean()
    return len(pieces(other)[1]) + len(pieces(~other)[1]) >= _FEWEST_FEATURES


def _inside_frame(view: View, ink: Ink, box: Box, ticks: list[int]) -> Box:
    """Leave out the axes' lines, and the line beside each, which is blended with it."""
    thickest = max(3, min(box.height, box.width) // 60)
    depths = []
    sides = zip(from_each_side(view[box.slices]), from_each_side(ink[box.slices]), strict=True)
    for (lines, inked), tick in zip(sides, ticks, strict=True):
        part = (slice(thickest + 1), slice(thickest, -thickest))
        own_colours = np.median(lines[part], axis=1, keepdims=True).astype(np.uint8)
        evenness = np.mean(distance(lines[part], own_colours) <= 2 * RINGING, axis=1)
        is_even = evenness > (0.93 if tick else 0.995)  # ticks cross the line's blended edge
        depths.append(leading(is_even & (inked[part].mean(axis=1) > 0.995)))
    ruled = [all(depths) or bool(depth and tick) for depth, tick in zip(depths, ticks, strict=True)]
    width = min((depth for depth, its in zip(depths, ruled, strict=True) if its), default=0)
    if width > thickest and not any(ticks):  # it is the matrix that runs round the edge
        return box
    return box.inset(*(min(width, thickest) + 1 if its else 0 for its in ruled))
