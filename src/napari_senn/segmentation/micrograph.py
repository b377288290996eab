"""An image to be segmented, which remembers enough to answer the next change quickly."""

import zlib
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ..io.picture import Picture
from ..microstructure import IGNORED, InputError, Job, Microstructure, portion, require_memory
from ..specimen.ink import Box
from ..specimen.trim import Trim
from .classifier import Examples, examples_job
from .recipe import Denoising, Recipe, Region
from .section import Section
from .thresholds import GreyHistogram

Strokes = Mapping[int, NDArray[np.uint8]]  # by section

_HISTOGRAM_SECTIONS = 3


class Micrograph:
    """A section or a stack of them, with its phases if it is already segmented.

    The picture is whole. The phases cover only the part of it that the trim leaves.
    """

    def __init__(
        self, picture: Picture, existing: Microstructure | None = None, trim: Trim | None = None
    ) -> None:
        self.picture = picture
        self.existing = existing
        self.trim = trim or Trim()
        self.is_stack = len(picture.shape) == 3
        self.section_count = picture.shape[0] if self.is_stack else 1
        self.section_shape = picture.shape[-2:]
        self.mask = lru_cache(1)(self._mask)
        self._sections = lru_cache(_HISTOGRAM_SECTIONS + 1)(self._section)
        self._histograms = lru_cache(1)(self._histogram)
        self._examples: dict[int, tuple[Any, Examples | None]] = {}

    def window(self, region: Region) -> tuple[slice, slice]:
        """The rows and columns that both the user's crop and the trim leave."""
        rows, columns = region.window(self.section_shape)
        drawn = Box(*map(int, (rows.start, rows.stop, columns.start, columns.stop)))
        box = drawn.within(self.trim.window(self.section_shape))
        if min(box.height, box.width) < 2:
            raise InputError(
                "The crop rectangle lies in a margin or a data bar. Draw it again, or tick Keep "
                "the whole image in the Image step."
            )
        return box.slices

    def existing_section(self, number: int) -> NDArray[np.uint8]:
        """The phases that a section came with, at the picture's size."""
        assert self.existing is not None
        whole = np.full(self.section_shape, IGNORED, np.uint8)
        indices = self.existing.indices
        whole[self.trim.window(whole.shape).slices] = indices[number] if self.is_stack else indices
        return whole

    def section(self, number: int, recipe: Recipe) -> Section:
        return self._sections(number, recipe.region, recipe.even_shading)

    def histogram(self, recipe: Recipe) -> GreyHistogram:
        """Of a few sections spread through the stack, so that one set of thresholds serves all."""
        return self._histograms(recipe.region, recipe.even_shading, recipe.denoising)

    def examples_job(self, strokes: Strokes, recipe: Recipe) -> Job[list[Examples]]:
        window, found = self.window(recipe.region), []
        for done, (number, painted) in enumerate(strokes.items()):
            key = (recipe.region, recipe.even_shading, zlib.crc32(painted.tobytes()))
            known_key, examples = self._examples.get(number, (None, None))
            if known_key != key:
                job = examples_job(self.section(number, recipe), painted[window])
                examples = yield from portion(job, done / len(strokes), (done + 1) / len(strokes))
                self._examples[number] = key, examples
            if examples is not None:
                found.append(examples)
        return found

    def _mask(self, region: Region) -> NDArray[np.bool_]:
        """Return the pixels of the window that are used in any section."""
        used = np.logical_or.reduce(
            self.trim.used(self.picture.shape).reshape(-1, *self.section_shape)
        )
        used[region.window(used.shape)] &= region.mask(used.shape)
        used = used[self.window(region)]
        if not used.any():
            raise InputError("Every pixel is masked out. Move or clear the masks.")
        return used

    def _section(self, number: int, region: Region, even_shading: bool) -> Section:
        used = self.mask(region)
        require_memory(160 * used.size * (3 if self.picture.coloured else 1), "Segmenting")
        pixels = self.picture.pixels[number] if self.is_stack else self.picture.pixels
        window = self.window(region)
        used = used & self.trim.mask(self.section_shape, number)[window]
        return Section.prepare(pixels[window], used, even_shading)

    def _histogram(self, region: Region, even_shading: bool, denoising: Denoising) -> GreyHistogram:
        places = (np.arange(_HISTOGRAM_SECTIONS) + 0.5) / _HISTOGRAM_SECTIONS
        numbers = np.unique((places * self.section_count).astype(int)).tolist()
        sections = [self._sections(number, region, even_shading) for number in numbers]
        values = np.concatenate([section.denoised(denoising)[section.used] for section in sections])
        if len(values) == 0:
            raise InputError("Every pixel is NaN or masked out. Choose another image or area.")
        slopes = np.concatenate(
            [
                ndimage.gaussian_gradient_magnitude(section.denoised(denoising), 1)[section.used]
                for section in sections
            ]
        )
        return GreyHistogram.of(values, values[slopes <= np.median(slopes)])
