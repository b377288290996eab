"""The plain shades that lie along an image's edge, any of which may surround the specimen."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ..io.shades import few_values
from ..microstructure import MAX_PHASES

Mask = NDArray[np.bool_]

_WORKING_SIDE = 256  # pixels: larger sections are judged at about this size
_LEAST_EDGE = 0.08  # the share of the edge that a tone must have
_MOST_TONES = 3
_EDGE_SAMPLES = 300


class Tone(NamedTuple):
    """A grey value or a colour, and how far from it a smoothed pixel may be."""

    colour: tuple[float, ...]
    tolerance: float = 0.0  # 0 asks for exactly this value, without smoothing

    def matches(self, pixels: NDArray[Any]) -> Mask:
        """Return which pixels have the tone. Their last axis holds the channels."""
        if self.tolerance:
            return _distance(pixels, self.colour) <= self.tolerance
        same = [pixels[..., n] == pixels.dtype.type(v) for n, v in enumerate(self.colour)]
        return np.logical_and.reduce(same)


class Sections:
    """One section or several that share an outline, ordered (section, y, x, channel)."""

    def __init__(self, pixels: NDArray[Any]) -> None:
        self.pixels = pixels
        rows, columns = pixels.shape[1:3]
        self.step = max(round((rows * columns) ** 0.5 / _WORKING_SIDE), 1)
        self.coarse = pixels[:, self.step // 2 :: self.step, self.step // 2 :: self.step]
        self.shape = self.coarse.shape[1:3]

    @cached_property
    def is_segmented(self) -> bool:
        return few_values(self.coarse.sum(axis=-1, dtype=np.float32), 2 * MAX_PHASES) is not None

    @cached_property
    def smoothing(self) -> float:
        """The width of the blur, in coarse pixels, that removes most of the noise."""
        grey = self._means(self.pixels[len(self.pixels) // 2]).mean(axis=-1)
        noise = np.median(abs(np.diff(np.diff(grey, 2, axis=0), 2, axis=1))) / (6 * 0.6745)
        return float(np.clip(4 * noise / (grey.std() or 1), 0.7, 2.5))

    @cached_property
    def smooth(self) -> NDArray[np.float32]:
        """The coarse sections without most of their noise."""
        if self.is_segmented:
            return self.coarse.astype(np.float32)
        means = np.array([self._means(section) for section in self.pixels])
        return ndimage.gaussian_filter(means, self.smoothing, axes=(1, 2))

    def _means(self, section: NDArray[Any]) -> NDArray[np.float32]:
        """Return the mean of the pixels round each coarse one."""
        step = self.step
        mean = ndimage.uniform_filter(section.astype(np.float32), (step, step, 1))
        return mean[step // 2 :: step, step // 2 :: step]

    def noise(self, area: Mask) -> float:
        """Return the spread of the middle section's smoothed pixels in an area's plainer parts."""
        smooth = self.smooth[len(self.smooth) // 2]
        steps = np.abs(smooth[4:] - smooth[:-4]).max(axis=-1)[area[4:] & area[:-4]]
        return 0.0 if self.is_segmented or not steps.size else 2.2 * float(np.quantile(steps, 0.25))

    def plain(self, tone: Tone) -> Mask:
        """Return which pixels of each coarse section have the tone."""
        return tone.matches(self.smooth if tone.tolerance else self.coarse)

    def enlarged(self, coarse: Mask) -> Mask:
        """Return a coarse mask at the sections' own size."""
        if self.step == 1:
            return coarse
        scale, shape = [1 / self.step] * 2, self.pixels.shape[1:3]
        shift = -(self.step // 2) / self.step
        share = coarse.astype(np.float32)
        return ndimage.affine_transform(share, scale, shift, shape, order=1, mode="nearest") > 0.5

    def tones(self, inside: Mask) -> list[Tone]:
        """Return the tones along the edge of a coarse area: exact ones, and then noisy ones."""
        edge = inside & ~ndimage.binary_erosion(inside)
        values, counts = np.unique(_sample(self.coarse[:, edge]), axis=0, return_counts=True)
        least = _LEAST_EDGE * counts.sum() * (1 if self.is_segmented else 2)
        common = [n for n in np.argsort(-counts)[:_MOST_TONES] if counts[n] >= least]
        exact = [Tone(tuple(values[n].tolist())) for n in common]
        return exact if self.is_segmented else exact + self._noisy_tones(inside, edge)

    def _noisy_tones(self, inside: Mask, edge: Mask) -> list[Tone]:
        """Each cluster of shades gives a wide tone, which takes in shading, and a narrow one."""
        from skimage.filters import threshold_otsu

        everywhere = _sample(self.smooth[:, inside], 20_000)
        reach = 0.06 * float(np.ptp(np.quantile(everywhere, [0.01, 0.99], axis=0), axis=0).max())
        shades = _sample(self.smooth[:, edge])
        apart = np.abs(shades[:, None] - shades).max(axis=-1)
        free, tones = np.ones(len(shades), bool), []
        for _ in range(_MOST_TONES if reach else 0):
            counts = np.count_nonzero((apart <= reach) & free, axis=1) * free
            if counts.max() < _LEAST_EDGE * len(shades):
                break
            cluster = free & (apart[counts.argmax()] <= 2 * reach)
            free &= ~cluster
            colour = tuple(np.median(shades[cluster], axis=0).tolist())
            noise = 1.5 * float(np.median(_distance(shades[cluster], colour)))
            wide = float(threshold_otsu(_distance(everywhere, colour)))
            narrow = max(3.5 * noise, reach)
            tones += [Tone(colour, wide)] * (wide > 2.5 * noise)
            tones += [Tone(colour, narrow)] * (narrow < 0.7 * wide)
        return tones


def _sample(pixels: NDArray[Any], count: int = _EDGE_SAMPLES) -> NDArray[Any]:
    """Return about this many evenly spread pixels, one in each row."""
    rows = pixels.reshape(-1, pixels.shape[-1])
    return rows[:: len(rows) // count + 1]


def _distance(pixels: NDArray[Any], colour: tuple[float, ...]) -> NDArray[np.float32]:
    return np.maximum.reduce([abs(pixels[..., n] - value) for n, value in enumerate(colour)])
