"""Find the specimen's outline in a section, a stack of sections or a volume."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..io.picture import Picture
from .surround import Peeling, find_peeling, traced
from .tones import Mask, Sections, Tone

_SHORTEST = 32  # pixels: a smaller section holds too little to judge by
_JUDGED = 9  # the most sections of a volume that are judged together
_TRACED = 33  # the most that are traced one by one


class Insides(NamedTuple):
    """Masks of the specimen, which broadcast to the picture's shape."""

    certain: Mask | None = None
    doubtful: Mask | None = None  # a smaller one, for which the evidence is not enough


def find_insides(picture: Picture) -> Insides:
    """Return the pixels that are specimen, if plain areas that are not lie round them."""
    if (pixels := _channels(picture)) is None:
        return Insides()
    axes = (0, 1, 2) if min(pixels.shape[:3]) >= _SHORTEST else (0,)
    found = Insides()
    for axis in axes:
        stack = np.moveaxis(pixels, axis, 0)
        tones, certain = _peeling_of(stack)
        if certain or (tones and found.doubtful is None):
            counts = (certain, len(tones) * (len(tones) > certain))
            found = Insides(*(_inside(stack, tones[:n], axis) if n else None for n in counts))
        if found.certain is not None:
            break
    return found


def inside_blank_surround(picture: Picture) -> Mask | None:
    """Return the pixels of a micrograph that an area of exactly one value surrounds."""
    if (pixels := _channels(picture)) is None or Sections(_spread(pixels, 1)).is_segmented:
        return None
    tones, certain = _peeling_of(pixels)
    return _inside(pixels, tones[:1], 0) if certain and not tones[0].tolerance else None


def _channels(picture: Picture) -> NDArray[Any] | None:
    """Return the pixels as (z, y, x, channel), or None if they are too few or masked already."""
    pixels = picture.pixels if picture.coloured else picture.pixels[..., None]
    pixels = pixels if pixels.ndim == 4 else pixels[None]
    sample = _spread(pixels, _JUDGED)
    is_clear = pixels.shape[-1] == 4 and sample[..., 3].any() and not sample[..., 3].all()
    if min(pixels.shape[1:3]) < _SHORTEST or is_clear:
        return None
    if pixels.dtype.kind == "f" and not np.isfinite(pixels).all():
        return None
    return pixels[..., :3]


def _spread(stack: NDArray[Any], count: int) -> NDArray[Any]:
    """Return up to this many evenly spread sections."""
    return stack[np.unique(((np.arange(count) + 0.5) * len(stack) / count).astype(int))]


def _peeling_of(stack: NDArray[Any]) -> Peeling:
    """Return what surrounds all sections in one place, or else each in a place of its own."""
    together = find_peeling(Sections(_spread(stack, _JUDGED)))
    if together.certain or len(stack) == 1:
        return together
    middle = find_peeling(Sections(_spread(stack, 1)))
    if middle.certain:
        others = (stack[[n * (len(stack) - 1) // 4]] for n in (1, 3))
        if all(find_peeling(Sections(each)).tones for each in others):
            return middle
    return together


def _inside(stack: NDArray[Any], tones: Sequence[Tone], axis: int) -> Mask | None:
    """Return the mask of a stack whose sections lie across this axis of the picture."""
    inside = traced(Sections(_spread(stack, _JUDGED)), tones)[None]
    if len(stack) > 1:
        inside = _through(stack, tones, inside)
    if inside.all() or not inside.any():
        return None
    return inside[0] if axis == 0 and len(inside) == 1 else np.moveaxis(inside, 0, axis)


def _through(stack: NDArray[Any], tones: Sequence[Tone], common: Mask) -> Mask:
    """Return the common mask if it suits every section, or else one for each."""
    tenth = max(len(stack) // 10, 1)
    parts = stack[:tenth], stack[-tenth:], stack[len(stack) // 2 :][:tenth]
    areas = [traced(Sections(_spread(part, _JUDGED)), tones).sum() for part in parts]
    if np.abs(np.divide(areas, max(common.sum(), 1)) - 1).max() < 0.02:
        inside = common
    else:
        keys = np.unique(np.linspace(0, len(stack) - 1, _TRACED).round().astype(int))
        inside = np.empty(stack.shape[:3], bool)
        for key in keys:
            inside[key] = traced(Sections(stack[[key]]), tones)
        for before, after in pairwise(keys):
            inside[before + 1 : after] = inside[before] & inside[after]
    for tone in tones:  # a value that only the surround has must leave no trace between those
        if not tone.tolerance and Sections(_spread(stack, 1)).is_segmented:
            strays = tone.matches(stack) & inside
            if 0 < np.count_nonzero(strays) < 0.005 * inside.mean() * strays.size:
                inside = inside & ~strays
    return inside
