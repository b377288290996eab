"""From a file's own axes and spacing to a picture that is ordered (z, y, x) and measured in µm."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...microstructure import InputError
from ...microstructure.notes import Note
from ...microstructure.units import micrometres_in
from ..ome import SavedTable
from ..picture import Picture, picture_of, without_spare_axes
from ..pixel_size import with_voxel_size

Spacing = Mapping[str, tuple[float, str | None]]  # a length and its unit, by axis: "x", "y", "z"

_FINEST_IN_MICROMETRES = 1e-4  # an atom's width, so a smaller number must be in metres


def spacing_of(axes: str, sides: Sequence[Any], unit: str | None) -> Spacing:
    return {axis: (float(side), unit) for axis, side in zip(axes, sides, strict=False)}


def arranged(
    array: NDArray[Any], axes: str, spacing: Spacing, table: SavedTable | None = None
) -> Picture:
    """``axes`` names the array's axes: z, y, x, c for channels, and t for anything else."""
    if len(axes) != array.ndim or any(axes.count(axis) > 1 for axis in "zyxc"):
        raise ValueError(f"its axes, {axes}, do not fit an array of the shape {array.shape}")
    kept = "".join(
        axis
        for axis, side in zip(axes, array.shape, strict=True)
        if side != 1 or (table is not None and axis in "zyx")
    )
    if not set(kept) <= set("zyxc"):
        raise InputError(
            f"The image has the shape {array.shape}, with several time points or layers. Save "
            "one of them."
        )
    array = array.reshape([array.shape[axes.index(axis)] for axis in kept])
    order = [axis for axis in "zyxc" if axis in kept]
    array = np.ascontiguousarray(array.transpose([kept.index(axis) for axis in order]))
    if table is not None and "c" not in kept:
        picture = Picture(array, table=table)
    else:
        picture = _of_channels(array) if "c" in kept else picture_of(array, channel_axis=None)
    return with_spacing(picture, [spacing.get(axis) for axis in order if axis != "c"])


def with_spacing(picture: Picture, sides: Sequence[tuple[float, str | None] | None]) -> Picture:
    """Give the picture a length and a unit for each axis. Whatever is assumed gets a note."""
    given = {
        axis: side
        for axis, side in zip("ZYX"[-len(sides) :], sides, strict=True)
        if side is not None and 0 < side[0] < math.inf
    }
    if "X" not in given:
        return picture
    lengths = [length for length, _ in given.values()]
    factors = [micrometres_in(unit) for _, unit in given.values()]
    listed = f"{' × '.join(f'{n:g}' for n in lengths)} ({', '.join(given).lower()})"
    remedy = "set the pixel size (--voxel-size)"
    if set(lengths) == {1} and set(factors) != {1}:
        if not any(factors):
            return picture
        return doubting_spacing(
            picture,
            f"exactly 1 {given['X'][1]}, which programs write when they know none, so it was not "
            f"used. If you know the size, {remedy}.",
        )
    taken, assumed = ("m", 1e6) if max(lengths) < _FINEST_IN_MICROMETRES else ("µm", 1.0)
    if None in factors:
        unknown = next(unit for _, unit in given.values() if not micrometres_in(unit))
        if known := next((unit for _, unit in given.values() if micrometres_in(unit)), None):
            taken, assumed = known, micrometres_in(known) or assumed
        lack = f'in the unknown unit "{unknown}"' if unknown else "without a unit"
        picture = doubting_spacing(
            picture,
            f"{listed} {lack}, and it was taken to be in {taken}. If that is wrong, {remedy}.",
        )
    # Twelve digits undo the rounding errors of a change of unit.
    converted = [
        length if (factor or assumed) == 1 else float(f"{length * (factor or assumed):.12g}")
        for length, factor in zip(lengths, factors, strict=True)
    ]
    return with_voxel_size(picture, dict(zip(given, converted, strict=True)))


def single_precision(numbers: ArrayLike) -> list[float]:
    """The decimals that a header's 32-bit floats stand for: 0.1, and not 0.10000000149."""
    return [float(f"{number:.7g}") for number in np.ravel(numbers)]


def noting_rotation(picture: Picture, directions: ArrayLike) -> Picture:
    """Say so if a square matrix of the axes' directions turns them away from x, y and z."""
    matrix = np.abs(np.asarray(directions, float))
    if np.all(matrix - np.diag(np.diag(matrix)) <= 1e-3 * matrix.max(initial=0)):
        return picture
    return picture.noting(
        "The file places the image at an angle, which was not applied: x, y and z are the "
        "directions of its rows, columns and slices as they are stored."
    )


def _of_channels(array: NDArray[Any]) -> Picture:
    """The last axis holds colours, or a classifier's probabilities."""
    count = array.shape[-1]
    if array.dtype.kind == "f" and array.min() >= 0 and np.allclose(array.sum(-1), 1, atol=1e-3):
        likeliest = (array.argmax(-1) + 1).astype(np.min_scalar_type(count))
        return without_spare_axes(Picture(likeliest)).noting(
            f"The {count} channels are probabilities. Each pixel was given its likeliest class, "
            "counted from 1."
        )
    if count not in (3, 4):
        raise InputError(
            f"The image has {count} channels, which are neither colours nor probabilities. Save "
            "one channel of it."
        )
    native = array.astype(array.dtype.newbyteorder("="), copy=False)
    return without_spare_axes(Picture(native, coloured=True))


def doubting_spacing(picture: Picture, doubt: str) -> Picture:
    """Return the picture with a note that lapses when the user gives another spacing."""
    return picture.noting(Note(f"The file gives a spacing of {doubt}", "spacing", step="Image"))
