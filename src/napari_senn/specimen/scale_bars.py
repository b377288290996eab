"""Find a scale bar that lies on the material, with its label and the box behind them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .ink import (
    RINGING,
    SAME,
    Box,
    Colour,
    Ink,
    View,
    common_colours,
    commonest,
    distance,
    from_each_side,
    is_noisy,
    pieces,
    runs,
    tolerance_for,
)
from .lettering import glyphs, words

_SHORTEST = 16  # pixels
_OUTER = 0.3  # of the image's height: a bar lies this near to the top or the bottom
_MOST_COLOURS = 4
_MOST_BARS = 4  # any more are the material's own platelets or lamellae
_SMALLEST_FIELD = 128  # pixels: a smaller image has too few edges to compare a bar with
_MOST_GLYPHS = 12  # any more round a bar are the material's
_FEWEST_FEATURES = 12  # among fewer, a lone rectangle could be the material's own


class Edge(NamedTuple):
    """A run of ink in one row, or a rectangle of it."""

    box: Box
    exposed: int  # the pixels along it that show against another colour; of two edges, the fewer


def find_scale_bars(view: View) -> list[Box]:
    shortest = max(_SHORTEST, view.shape[1] // 30)
    noisy, found = is_noisy(view), []
    for colour in _flat_colours(view, shortest):
        apart = distance(view, colour)
        # In a micrograph, an exact colour parts the bar from material that is nearly as bright.
        limits = [0] * noisy + [2 * tolerance_for(view, colour) - 1] * _is_vivid(colour)
        for limit in limits:
            ink = apart <= limit
            inks = [ink, apart <= max(2 * limit, RINGING)]  # small letters are blended throughout
            edges = _top_edges(ink, shortest)
            bars = [bar for bar in _bars(ink, edges, shortest) if _stands_out(bar, apart, limit)]
            if drawn := [bar.box for bar in bars if _is_scale_bar(bar, inks, edges, limit == 0)]:
                if len(drawn) <= _MOST_BARS:
                    found += [_with_backing(view, _with_label(inks, box), box) for box in drawn]
                break
    return _merged(found)


def _flat_colours(view: View, length: int) -> list[Colour]:
    """Those that fill level runs of this length near the top or the bottom."""
    from scipy import ndimage

    depth = int(_OUTER * len(view))
    outer = np.concatenate([view[:depth], view[-depth:]])
    is_level = distance(outer[:, 1:], outer[:, :-1]) <= SAME * view.shape[-1]
    flat = outer[:, 1:][ndimage.minimum_filter1d(is_level, length - 1, mode="constant")]
    if len(flat) == 0:
        return []
    brightness, chroma = flat.sum(axis=1), np.ptp(flat, axis=1)
    extremes = flat[[brightness.argmin(), brightness.argmax(), chroma.argmax()]]
    colours: list[Colour] = []
    for colour in [*common_colours(flat)[0][:_MOST_COLOURS], *extremes]:
        if all(distance(colour, other) > 2 * SAME for other in colours):
            colours.append(colour)
    return colours


def _top_edges(ink: Ink, shortest: int) -> list[Edge]:
    """Long runs of ink that are the top of something for much of their length."""
    rows, columns = np.nonzero(np.diff(ink, axis=1, prepend=False, append=False))
    rows, starts, stops = rows[::2], columns[::2], columns[1::2]
    long = (stops - starts >= shortest) & (rows > 0)
    edges = [
        Edge(Box(row, row + 1, start, stop), int(np.sum(~ink[row - 1, start:stop])))
        for row, start, stop in np.c_[rows, starts, stops][long].tolist()
    ]
    return [edge for edge in edges if edge.exposed > 0.25 * edge.box.width]


def _bars(ink: Ink, edges: list[Edge], shortest: int) -> Iterator[Edge]:
    """Rectangles that hang from these edges. Material of the same colour may touch them."""
    height, width = ink.shape
    for run, exposed in edges:
        if _OUTER * height < run.top < (1 - _OUTER) * height or run.width > 0.7 * width:
            continue
        below = ink[run.top : run.top + run.width // 4 + 1, run.left : run.right]
        filled = np.logical_and.accumulate(below)
        ended = -np.diff(filled.sum(axis=1))
        if ended.max(initial=0) < 0.25 * run.width:
            continue
        thickness = int(ended.argmax()) + 1
        start, stop = max(runs(filled[thickness - 1]), key=lambda each: each[1] - each[0])
        box = Box(0, thickness, start, stop).placed_in(run)
        is_inside = box.within(Box.whole(ink.shape).inset(2, 2, 0, 0)) == box
        if is_inside and box.width >= max(shortest, 4 * thickness, 0.6 * run.width):
            yield Edge(box, min(exposed, int(ended.max())))


def _stands_out(bar: Edge, apart: NDArray[np.uint8], limit: int) -> bool:
    """Whether it has the contrast of a drawing, and is no mere contour of a smooth image."""
    box = bar.box
    beside = apart[[box.top - 2, box.bottom + 1], box.left : box.right]
    is_sharp = np.count_nonzero(beside > 1.3 * limit) > bar.exposed
    return bool(is_sharp and np.median(apart[box.slices]) <= limit / 1.5)


def _is_scale_bar(bar: Edge, inks: list[Ink], edges: list[Edge], is_exact: bool) -> bool:
    """It must be labelled, or be unlike anything else in the image."""
    box, ink = bar.box, inks[0]
    near = _surroundings(box, ink.shape)
    rivals = [edge.exposed for edge in edges if edge.box.within(near) != edge.box]
    lead = bar.exposed / max([*rivals, _SHORTEST * 3 // 4]) * (min(ink.shape) >= _SMALLEST_FIELD)
    is_clean = bar.exposed > 0.9 * box.width
    if label := _label_of(inks, box):
        both = Box.enclosing([box, *label]).padded(2, 2, ink.shape)
        is_set_apart = (
            np.mean([lines[0].mean() for lines in from_each_side(ink[both.slices])]) < 0.03
        )
        if (is_clean and is_set_apart) or (lead > 1.5 and box.height > 1):
            return True
    if box.height < 2 or box.left == 0 or box.right == ink.shape[1]:
        return False
    if not is_exact and any(_is_twin(edge, box, ink) for edge in edges):
        return False
    if ink[near.slices].sum() > 0.9 * ink.sum():  # nothing else has its colour
        return bar.exposed > 0.6 * box.width
    if is_exact:
        return is_clean
    if lead < (2 if is_clean else 3) or box.width < 2 * _SHORTEST:
        return False
    boxes = pieces(ink)[1]
    # A fibre that lies in the plane is as thick as those that are cut across.
    alike = np.mean([0.6 * box.height <= each.height <= 1.7 * box.height for each in boxes])
    return bool(alike < 0.5) and len(boxes) + len(pieces(~ink)[1]) >= _FEWEST_FEATURES


def _is_twin(edge: Edge, bar: Box, ink: Ink) -> bool:
    """Return whether an edge is the top of another bar as thick as this one, as a fibre has."""
    run = edge.box
    if bar.top - bar.height <= run.top <= bar.bottom or edge.exposed < 0.4 * bar.width:
        return False
    below = ink[run.top : run.top + 2 * bar.height + 2, run.left : run.right]
    thickness = np.median(np.logical_and.accumulate(below).sum(axis=0))
    return bool(abs(thickness - bar.height) <= max(1, 0.3 * bar.height))


def _is_vivid(colour: Colour) -> bool:
    """Scale bars are black, white or a strong colour."""
    return bool(colour.min() <= 4 * SAME or colour.max() >= 255 - 4 * SAME)


def _surroundings(bar: Box, shape: tuple[int, ...]) -> Box:
    """Where the label may be."""
    reach = max(bar.width * 2 // 3, shape[1] // 12, 24)
    return bar.padded(reach, 3 * reach // 2, shape)


def _label_of(inks: list[Ink], bar: Box) -> list[Box]:
    """The words directly above, below or beside the bar."""
    ink = inks[0]
    near = _surroundings(bar, ink.shape)
    found = [word.placed_in(near) for each in inks for word in words(each[near.slices])]

    def is_label(word: Box) -> bool:
        off_centre = abs(word.left + word.right - bar.left - bar.right) / 2
        is_stacked = (
            off_centre < max(0.15 * bar.width, word.height) or abs(word.left - bar.left) < 4
        )
        is_level = word.top <= bar.bottom and bar.top <= word.bottom
        is_clear = ink[word.slices].mean() < 0.6 and word.height >= max(6, bar.height)
        return is_clear and _gap(word, bar) <= 1.5 * word.height and (is_stacked or is_level)

    return list(filter(is_label, found))


def _with_label(inks: list[Ink], bar: Box) -> Box:
    """Also take in the bar's end marks, and glyphs that the material has parted from a word."""
    shape = inks[0].shape
    near = _surroundings(bar, shape)
    box = Box.enclosing([bar, *_label_of(inks, bar)])
    reach = box.padded(bar.width // 2, bar.width // 3, shape).within(near.inset(1, 1, 1, 1))
    for ink in inks:
        loose = [glyph.box.placed_in(near) for glyph in glyphs(ink[near.slices])]
        loose = [glyph for glyph in loose if glyph.within(reach) == glyph]
        if len(loose) <= _MOST_GLYPHS:
            box = Box.enclosing(
                [box, *(glyph for glyph in loose if _gap(glyph, box) <= glyph.height)]
            )
    return box


def _with_backing(view: View, box: Box, bar: Box) -> Box:
    """Grow through the plain box behind the bar, and by two pixels of blended edge."""
    backing = commonest(view[box.padded(2, 2, view.shape).slices])
    if distance(backing, commonest(view[bar.slices])) <= SAME:
        backing = commonest(view[box.padded(bar.height + 2, 2, view.shape).slices])
    box = box.padded(2, 2, view.shape)
    is_matrix = distance(backing, commonest(view)) <= SAME and not is_noisy(view)
    for _ in range(bar.width // (8 if is_matrix else 2)):
        for side in range(4):
            larger = box.inset(*(-(side == n) for n in range(4))).within(Box.whole(view.shape))
            line = from_each_side(view[larger.slices])[side][0]
            if np.mean(distance(line, backing) <= 6 * SAME) > 0.97:
                box = larger
    return box.padded(2, 2, view.shape)


def _merged(boxes: list[Box]) -> list[Box]:
    """A box behind a bar may pass for a bar itself."""
    apart: list[Box] = []
    for box in boxes:
        touching = [other for other in apart if _gap(box, other) == 0]
        apart = [other for other in apart if other not in touching] + [
            Box.enclosing([box, *touching])
        ]
    return apart


def _gap(one: Box, other: Box) -> int:
    shared = one.within(other)
    return -min(shared.height, shared.width, 0)
