"""A section as the eye sees it, for finding what was drawn on it or round it."""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ..io.picture import Picture

View = NDArray[np.uint8]  # ordered (y, x, channel), and stretched to run from 0 to 255
Colour = NDArray[np.uint8]
Ink = NDArray[np.bool_]  # the pixels that differ from a background

RINGING = 32  # of 255: how far JPEG may move a pixel beside an edge
SAME = 4  # of 255: shades this close count as one

_CLEAR = (254, 1, 253)  # stands for transparency
_SAMPLE = 1 << 16


class Box(NamedTuple):
    """Rows from ``top`` up to ``bottom``, and columns from ``left`` up to ``right``."""

    top: int
    bottom: int
    left: int
    right: int

    @classmethod
    def whole(cls, shape: tuple[int, ...]) -> Self:
        return cls(0, shape[0], 0, shape[1])

    @classmethod
    def enclosing(cls, boxes: list[Self]) -> Self:
        tops, bottoms, lefts, rights = zip(*boxes, strict=True)
        return cls(min(tops), max(bottoms), min(lefts), max(rights))

    @property
    def height(self) -> int:
        return self.bottom - self.top

    @property
    def width(self) -> int:
        return self.right - self.left

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.top, self.bottom), slice(self.left, self.right)

    def inset(self, top: int, bottom: int, left: int, right: int) -> "Box":
        return Box(self.top + top, self.bottom - bottom, self.left + left, self.right - right)

    def padded(self, rows: int, columns: int, shape: tuple[int, ...]) -> "Box":
        return self.inset(-rows, -rows, -columns, -columns).within(Box.whole(shape))

    def within(self, other: "Box") -> "Box":
        top, left = max(self.top, other.top), max(self.left, other.left)
        return Box(top, min(self.bottom, other.bottom), left, min(self.right, other.right))

    def placed_in(self, outer: "Box") -> "Box":
        """This box was found in ``outer``. Give it in the coordinates that ``outer`` has."""
        return self.inset(outer.top, -outer.top, outer.left, -outer.left)


def view_of(picture: Picture, section: int) -> View | None:
    """None if some pixels are NaN, which no drawing has."""
    pixels = picture.pixels[section] if len(picture.shape) == 3 else picture.pixels
    if pixels.dtype.kind == "f" and not np.isfinite(pixels).all():
        return None
    channels = np.atleast_3d(pixels if picture.palette is None else picture.palette[pixels])
    shown = channels[..., :3]
    low, high = float(shown.min()), float(shown.max())
    if shown.dtype != np.uint8 or (low, high) != (0, 255):
        real = np.result_type(shown.dtype, np.float32).type
        shown = np.rint((shown - real(low)) / real(high - low or 1) * 255)
    view = shown.astype(np.uint8)
    if channels.shape[-1] == 4 and channels[..., 3].any():
        view[channels[..., 3] < channels[..., 3].max() / 2] = _CLEAR
    is_grey = all(np.array_equal(view[..., 0], view[..., n]) for n in range(1, view.shape[-1]))
    return np.ascontiguousarray(view[..., :1]) if is_grey else view


def distance(view: View, other: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """The largest difference in any channel from a colour, or from another view."""
    apart = np.maximum(view, other) - np.minimum(view, other)
    return np.maximum.reduce([apart[..., channel] for channel in range(apart.shape[-1])])


def common_colours(view: View) -> tuple[NDArray[np.uint8], NDArray[np.float64]]:
    """The colours of a sample of the pixels with their shares, the commonest first."""
    pixels = view.reshape(-1, view.shape[-1])
    if len(pixels) > _SAMPLE:
        pixels = pixels[np.random.default_rng(0).integers(len(pixels), size=_SAMPLE)]
    codes = pixels @ 256 ** np.arange(pixels.shape[1])
    _, first, counts = np.unique(codes, return_index=True, return_counts=True)
    order = np.argsort(-counts, kind="stable")
    return pixels[first[order]], counts[order] / len(pixels)


def commonest(view: View) -> Colour:
    return common_colours(view)[0][0]


def tolerance_for(view: View, colour: Colour) -> int:
    """Enough for JPEG's ringing round this colour, but too little to take in a phase."""
    colours, shares = common_colours(view)
    apart = distance(colours[shares > 0.02], colour)
    return int(min([RINGING, *(apart[apart > 2 * SAME] // 2)]))


def is_noisy(view: View) -> bool:
    """Whether it is a camera's image, in which few pixels repeat their neighbours."""
    rows = view[:: len(view) // 64 + 1]
    repeats = np.mean(distance(rows[:, 4:], rows[:, :-4]) == 0)
    return bool(repeats < 0.3 and common_colours(rows)[1][:8].sum() < 0.7)


def from_each_side(array: NDArray[Any]) -> list[NDArray[Any]]:
    """The array's lines going inwards from the top, the bottom, the left and the right."""
    turned = array.swapaxes(0, 1)
    return [array, array[::-1], turned, turned[::-1]]


def leading(flags: Any) -> int:
    """How many are true before the first that is false."""
    return len(flags) if flags.all() else int(flags.argmin())


def runs(flags: Any) -> list[tuple[int, int]]:
    """The start and stop of each run of true values."""
    ends = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(ends[::2], ends[1::2], strict=True))


def pieces(ink: Ink) -> tuple[NDArray[np.int32], list[Box]]:
    """The connected pieces, numbered from 1, and the box round each."""
    from scipy import ndimage

    labels, _ = ndimage.label(ink, np.ones((3, 3)))
    found = ndimage.find_objects(labels)
    return labels, [Box(y.start, y.stop, x.start, x.stop) for y, x in found]


def is_cut(lines: Ink) -> bool:
    """Whether features are sliced off at the first line. Whole ones would taper towards it."""
    cover = lines[:5].mean(axis=1)
    return bool(cover[0] > 0.7 * cover.max() and cover[0] > 0.25 * lines.mean())
