"""Where a model's sections came from, so that a report can say so."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .planes import ANY

VOLUME = "volume"  # the plane of a 3D image that was cut into sections
FROM_FILE = "The pixel size was read from the file."
THUMBNAIL_SIDE = 512
_SAMPLES_PER_PIXEL = 4  # along each side of a thumbnail's pixel, at the least
_SATURATED_PERCENT = 0.1  # at each end, so that a hot pixel does not darken the rest


@dataclass(frozen=True, eq=False)
class Source:
    """One image that a model learnt from. List a plane's sources in the order of its sections."""

    name: str  # the file's or layer's name, without its folder
    plane: str = ANY  # "any", a plane's name, or "volume"
    shape: tuple[int, ...] = ()  # without an axis of colours
    segmentation: str = ""  # whole sentences on how it was segmented; empty if it came segmented
    calibration: str = ""  # a whole sentence on where the pixel size came from, or empty
    # The micrograph before segmenting, grey or RGB, at most THUMBNAIL_SIDE a side.
    thumbnail: NDArray[np.uint8] | None = field(default=None, repr=False)
    # Its phases at the same size, as indices into the model's. What was left out is IGNORED.
    overlay: NDArray[np.uint8] | None = field(default=None, repr=False)
    notes: tuple[str, ...] = ()  # on how it was read and segmented
    # For each of the model's phases, by how much its segmented fraction may be too high and too
    # low. It is empty if the image came segmented.
    errors: tuple[tuple[float, float], ...] = ()
    blur: float = 0.0  # pixels, of the micrograph as it was segmented


def thumbnail_of(pixels: ArrayLike, coloured: bool) -> NDArray[np.uint8]:
    """The whole field of view of an image, or of a stack's middle slice, small and in 8 bits.

    8-bit shades are kept, and any others are stretched to fill the range. What is not finite is
    black. Of a lazy stack, only the middle slice is read.
    """
    image: Any = pixels if hasattr(pixels, "shape") else np.asarray(pixels)
    while len(image.shape) > 2 + coloured:
        image = image[image.shape[0] // 2]
    stride = max(max(image.shape[:2]) // (_SAMPLES_PER_PIXEL * THUMBNAIL_SIDE), 1)
    shown = np.asarray(image[::stride, ::stride])
    if coloured:
        shown = shown[..., :3]
    shades = shown.astype(np.float32) if shown.dtype == np.uint8 else _stretched(shown)
    scale = min(THUMBNAIL_SIDE / max(shades.shape[:2]), 1)
    for axis in (0, 1):
        shades = _averaged(shades, axis, max(round(scale * shades.shape[axis]), 1))
    return np.ascontiguousarray(np.rint(shades), np.uint8)


def overlay_of(indices: NDArray[np.uint8], shape: tuple[int, ...]) -> NDArray[np.uint8]:
    """Return a section's phases at the middle of each pixel of a thumbnail of this shape."""
    middles = (
        ((np.arange(side) + 0.5) * length / side).astype(int)
        for side, length in zip(shape, indices.shape, strict=True)
    )
    return np.ascontiguousarray(indices[np.ix_(*middles)])


def _stretched(pixels: NDArray[Any]) -> NDArray[np.floating]:
    values = pixels.astype(float)
    finite = np.isfinite(values)
    if not finite.any():
        return np.zeros(values.shape)
    values /= np.abs(values[finite]).max() or 1.0  # so that no difference overflows
    low, high = np.percentile(values[finite], [_SATURATED_PERCENT, 100 - _SATURATED_PERCENT])
    if low == high:
        low, high = values[finite].min(), values[finite].max()
    shares = (values - low) / (high - low) if high > low else np.full(values.shape, 0.5)
    return np.where(finite, 255 * np.clip(shares, 0, 1), 0)


def _averaged(shades: NDArray[np.floating], axis: int, length: int) -> NDArray[np.floating]:
    """Shrunk along one axis, each pixel being the mean of those that it covers."""
    edges = np.arange(length + 1) * shades.shape[axis] // length
    widths = np.diff(edges).reshape(-1, *[1] * (shades.ndim - axis - 1))
    return np.add.reduceat(shades, edges[:-1], axis) / widths
