"""The settings of a segmentation."""

from dataclasses import dataclass
from enum import Enum

import numpy as np
from numpy.typing import NDArray
from skimage.draw import polygon2mask

from ..microstructure import InputError
from ..specimen.outline import Polygon


class Method(Enum):
    THRESHOLDS = "Thresholds"
    STROKES = "Strokes"
    EXISTING = "As it is"


class Denoising(Enum):
    AUTOMATIC = "Automatic"
    NONE = "None"
    GAUSSIAN = "Gaussian"
    MEDIAN = "Median"
    EDGE_PRESERVING = "Edge-preserving"


@dataclass(frozen=True)
class Region:
    """The part of each section to use. Pixels outside ``specimen`` or in ``ignore`` are masked."""

    crop: Polygon = ()
    specimen: tuple[Polygon, ...] = ()
    ignore: tuple[Polygon, ...] = ()

    def window(self, shape: tuple[int, ...]) -> tuple[slice, slice]:
        """The rows and columns whose centres the crop's bounding box holds."""
        if not self.crop:
            return slice(0, shape[0]), slice(0, shape[1])
        start = np.ceil(np.min(self.crop, axis=0)).clip(0, shape).astype(int)
        stop = (np.floor(np.max(self.crop, axis=0)) + 1).clip(0, shape).astype(int)
        if np.any(stop - start < 2):
            raise InputError("The crop rectangle holds almost none of the image. Draw it again.")
        return slice(start[0], stop[0]), slice(start[1], stop[1])

    def mask(self, shape: tuple[int, ...]) -> NDArray[np.bool_]:
        """Which pixels of the window are used."""
        used = np.full(shape, not self.specimen)
        for outline in self.specimen:
            used |= polygon2mask(shape, outline)
        for outline in self.ignore:
            used &= ~polygon2mask(shape, outline)
        return used[self.window(shape)]


@dataclass(frozen=True)
class PhaseEdit:
    """What becomes of the phase with this label value."""

    value: int
    name: str = ""
    merge_into: int | None = None
    ignore: bool = False


@dataclass(frozen=True)
class Recipe:
    """Everything but the strokes. A phase count or thresholds of None are found from the image."""

    method: Method = Method.THRESHOLDS
    region: Region = Region()
    even_shading: bool = True
    denoising: Denoising = Denoising.AUTOMATIC
    phase_count: int | None = None
    thresholds: tuple[float, ...] | None = None
    rim_width: int = 0  # pixels
    speck_size: int = 0  # pixels
    edits: tuple[PhaseEdit, ...] = ()
    refine: bool = True  # whether edges are sharpened and speckle is settled
    first_value: int = 0  # the label value of the darkest phase; projects of format 1 have 1
