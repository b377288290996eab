"""The voxel size that a file's header gives, in µm."""

import math
from dataclasses import replace
from typing import Any

import tifffile

from ..microstructure.notes import Note, Severity
from ..microstructure.units import micrometres_in
from .picture import Picture

Sides = dict[str, float | None]  # by axis: "X", "Y", "Z"

ASSUMED_SPACING = Note(
    "No slice spacing is stored, so it is taken to equal the pixel size.",
    "slice spacing",
    Severity.INFO,
    "Image",
)

_INCH = 25400.0
_FINEST_PRINT = 2400.5  # dots per inch
_USUAL_DOTS_PER_INCH = {72, 75, 96, 100, 120, 144, 150, 192, 200, 300, 400, 600, 1200, 2400}


def with_voxel_size(picture: Picture, sides: Sides) -> Picture:
    """Give the picture these sides, if they are usable. A missing side is taken to equal x."""
    known = {axis: side for axis, side in sides.items() if side and 0 < side < math.inf}
    if "X" not in known:
        return picture
    axes = "ZYX"[-len(picture.shape) :]
    if "Z" in axes and "Z" not in known:
        picture = picture.noting(ASSUMED_SPACING)
    return replace(picture, voxel_size=tuple(known.get(axis, known["X"]) for axis in axes))


def sides_from_dots_per_inch(across: float, down: float) -> Sides:
    """Editors stamp a resolution for screen or print on every file. That is not a pixel size."""
    if not (across > _FINEST_PRINT and down > 0):
        return {}
    return {"X": _INCH / across, "Y": _INCH / down}


def sides_from_ome(pixels: dict[str, Any]) -> Sides:
    return {
        axis: micrometres(
            pixels.get(f"PhysicalSize{axis}"), pixels.get(f"PhysicalSize{axis}Unit", "um")
        )
        for axis in "XYZ"
    }


def sides_from_tiff(tiff: tifffile.TiffFile) -> Sides:
    """From ImageJ's header, or from the resolution tags."""
    page = tiff.pages.first
    across, down = (_ratio(page.tags.valueof(f"{axis}Resolution")) for axis in "XY")
    if not (across and down):
        return {}
    imagej = tiff.imagej_metadata or {}
    if micrometres(1, unit := imagej.get("unit")):
        return {
            "X": micrometres(1 / across, unit),
            "Y": micrometres(1 / down, imagej.get("yunit", unit)),
            "Z": micrometres(imagej.get("spacing"), imagej.get("zunit", unit)),
        }
    if page.resolutionunit == tifffile.RESUNIT.INCH:
        return sides_from_dots_per_inch(across, down)
    unit_length = {3: 1e4, 4: 1e3, 5: 1.0}.get(page.resolutionunit)  # cm, mm, µm
    if not unit_length or round(across * _INCH / unit_length) in _USUAL_DOTS_PER_INCH:
        return {}
    if across == 1 and unit_length == 1e4:
        return {}
    return {"X": unit_length / across, "Y": unit_length / down}


def _ratio(tag: Any) -> float | None:
    return tag[0] / tag[1] if isinstance(tag, tuple) and len(tag) == 2 and tag[1] else None


def micrometres(number: Any, unit: Any) -> float | None:
    """A header's length in µm, or None if its number or its unit cannot be read."""
    try:
        return float(number) * factor if (factor := micrometres_in(str(unit))) else None
    except (TypeError, ValueError):
        return None
