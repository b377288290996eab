"""An image as its file or layer holds it, before anything is made of its values."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..microstructure import MAX_PHASES, InputError, describe_shape, require_memory
from .ome import SavedTable

SIZE_LIMIT = 4_000_000_000  # bytes, once decoded
LABEL_RANGE = 16  # whole numbers closer than this are label numbers, not shades
_SAMPLE = 1 << 18


@dataclass(frozen=True, eq=False)
class Picture:
    """Pixels ordered (y, x) or (z, y, x), with a last axis of RGB or RGBA if ``coloured``."""

    pixels: NDArray[Any]
    coloured: bool = False
    voxel_size: tuple[float, ...] | None = None  # µm
    palette: NDArray[np.uint8] | None = None  # the RGB colour that each pixel value is shown in
    lossy: bool = False
    table: SavedTable | None = None
    notes: tuple[str, ...] = ()
    data_bar: int = 0  # the rows at the bottom that the microscope's header says are not image
    is_bitmap: bool = False  # whether its format is made to be looked at, and not to hold labels

    @property
    def shape(self) -> tuple[int, ...]:
        return self.pixels.shape[:-1] if self.coloured else self.pixels.shape

    def noting(self, *notes: str) -> "Picture":
        return replace(self, notes=(*self.notes, *notes))


def check_size(shape: Sequence[int], dtype: DTypeLike) -> None:
    """Refuse an image by its header, before anything is allocated."""
    size = math.prod(map(int, shape)) * np.dtype(dtype).itemsize
    if size > SIZE_LIMIT:
        raise InputError(
            f"The image claims to be {describe_shape(shape)} ({size / 1e9:,.1f} GB), which is too "
            f"large: the size limit is {SIZE_LIMIT / 1e9:.0f} GB. If the file is not damaged, "
            "crop it or save it with 8 bits a pixel."
        )
    require_memory(3 * size, "Reading the image")


def picture_of(array: NDArray[Any], *, channel_axis: int | None = -1) -> Picture:
    """Make sense of a bare array, whose ``channel_axis`` may hold colours or sections."""
    if array.dtype.kind not in "biuf" or array.size == 0:
        raise InputError(
            f"Expected an image of real numbers, but found {array.dtype} data of shape "
            f"{array.shape}. Save the image as a plain numeric array."
        )
    if not array.dtype.isnative:
        array = array.astype(array.dtype.newbyteorder("="))
    coloured = False
    if channel_axis is not None and array.ndim > 2 and array.shape[channel_axis] in (3, 4):
        channels = np.moveaxis(array, channel_axis, -1)
        coloured = channels.squeeze().ndim > 3 or _holds_colours(channels)
        array = channels if coloured else array
    return without_spare_axes(Picture(array, coloured))


def without_spare_axes(picture: Picture) -> Picture:
    """Drop axes of length 1, and refuse what is then neither a section nor a volume."""
    sides = tuple(side for side in picture.shape if side > 1)
    if len(sides) not in (2, 3):
        raise InputError(
            f"The image has the shape {picture.pixels.shape}, which is neither a 2D section nor a "
            "3D volume. Save one channel and one time point of it."
        )
    channels = picture.pixels.shape[len(picture.shape) :]
    return replace(picture, pixels=picture.pixels.reshape(sides + channels))


def with_palette(picture: Picture, palette: NDArray[np.uint8]) -> Picture:
    """Palette indices are the label values, unless they only stand for shades of grey."""
    used = np.flatnonzero(np.bincount(picture.pixels.ravel()))
    if used[-1] >= len(palette):
        return picture
    colours = palette[used]
    if np.any(colours != colours[:, :1]):
        if len(used) <= MAX_PHASES and len(np.unique(colours, axis=0)) == len(used):
            return replace(picture, palette=palette)
        return replace(picture, pixels=palette[picture.pixels], coloured=True)
    if np.array_equal(colours[:, 0], 255 - used):  # ImageJ's inverting look-up table
        return picture.noting("The palette shows 0 as white. The stored values were kept.")
    return replace(picture, pixels=palette[:, 0][picture.pixels])


def _holds_colours(channels: NDArray[Any]) -> bool:
    """Whether a last axis of 3 or 4 is RGB(A). Programs tag any such stack of sections as RGB."""
    if channels.dtype == bool:
        return False
    rows = channels.reshape(-1, channels.shape[-1])
    rows = np.nan_to_num(rows[:: len(rows) // _SAMPLE + 1])
    if np.all(rows[:, 1:3] == rows[:, :1]):
        return rows.shape[1] == 3 or bool(np.any(rows[:, 3] != rows[:, 0]))
    values = np.unique(rows)
    if rows.shape[1] == 4 and np.mean(rows[:, 3] == values[-1]) > 0.99:  # opaque
        return True
    if len(values) > MAX_PHASES:
        return rows.shape[1] == 3 or len(np.unique(rows[:, 3])) <= 2
    if values[0] < 0 or 1 < values[-1] < LABEL_RANGE:
        return False
    # Sections differ freely, so they show nearly every combination of their values.
    return len(np.unique(rows, axis=0)) <= (5 if len(values) == 2 else MAX_PHASES)


def without_palette(picture: Picture) -> Picture:
    """Return the picture with its palette's colours in place of their indices."""
    if picture.palette is None:
        return picture
    return replace(picture, pixels=picture.palette[picture.pixels], coloured=True, palette=None)
