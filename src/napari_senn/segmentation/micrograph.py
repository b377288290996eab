"""An image to be segmented, which remembers enough to answer the next change quickly."""

import zlib
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..io.picture import Picture
from ..microstructure import InputError, Job, Microstructure, portion, require_memory
from .classifier import Examples, examples_job
from .recipe import Denoising, Recipe, Region
from .section import Section, blank_surround
from .thresholds import GreyHistogram

Strokes = Mapping[int, NDArray[np.uint8]]  # by section

_HISTOGRAM_SECTIONS = 3


class Micrograph:
    """A section or a stack of them, with its phases if it is already segmented."""

    def __init__(self, picture: Picture, existing: Microstructure | None = None) -> None:
        self.picture = picture
        self.existing = existing
        self.is_stack = len(picture.shape) == 3
        self.section_count = picture.shape[0] if self.is_stack else 1
        self.section_shape = picture.shape[-2:]
        self.mask = lru_cache(1)(self._mask)
        self._sections = lru_cache(_HISTOGRAM_SECTIONS + 1)(self._section)
        self._histograms = lru_cache(1)(self._histogram)
        self._examples: dict[int, tuple[Any, Examples | None]] = {}

    def section(self, number: int, recipe: Recipe) -> Section:
        return self._sections(number, recipe.region, recipe.even_shading)

    def histogram(self, recipe: Recipe) -> GreyHistogram:
        """Of a few sections spread through the stack, so that one set of thresholds serves all."""
        return self._histograms(recipe.region, recipe.even_shading, recipe.denoising)

    def examples_job(self, strokes: Strokes, recipe: Recipe) -> Job[list[Examples]]:
        window, found = recipe.region.window(self.section_shape), []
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
        used = region.mask(self.section_shape)
        if not used.any():
            raise InputError("Every pixel is masked out. Move or clear the masks.")
        return used

    def _section(self, number: int, region: Region, even_shading: bool) -> Section:
        used = self.mask(region)
        require_memory(80 * used.size * (3 if self.picture.coloured else 1), "Segmenting")
        pixels = self.picture.pixels[number] if self.is_stack else self.picture.pixels
        window = region.window(self.section_shape)
        surround = blank_surround(pixels) if region.mask_surround else None
        if surround is None or not surround[window].any():
            return Section.prepare(pixels[window], used, even_shading)
        section = Section.prepare(pixels[window], used & ~surround[window], even_shading)
        section.remarks.append("The blank surround is masked out.")
        return section

    def _histogram(self, region: Region, even_shading: bool, denoising: Denoising) -> GreyHistogram:
        places = (np.arange(_HISTOGRAM_SECTIONS) + 0.5) / _HISTOGRAM_SECTIONS
        numbers = np.unique((places * self.section_count).astype(int)).tolist()
        sections = [self._sections(number, region, even_shading) for number in numbers]
        values = np.concatenate([section.denoised(denoising)[section.used] for section in sections])
        if len(values) == 0:
            raise InputError("Every pixel is NaN or masked out. Choose another image or area.")
        return GreyHistogram.of(values)
