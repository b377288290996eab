"""Multi-Otsu thresholds."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np
import scipy  # which loads its slow signal package only when it is used
from numpy.typing import NDArray
from scipy import ndimage
from skimage.filters import threshold_multiotsu

from ..microstructure import InputError
from .evidence import Evidence
from .shading import Grey

_BINS = 256
_SEARCH_BINS = {2: 256, 3: 256, 4: 128, 5: 64}  # the search grows as bins ** (phases - 1)
_FEWEST_SEARCH_BINS = 32
_VALLEY = 0.7  # the most height that a valley has, as a share of the lower peak beside it
_FLOOR = 0.03  # of that peak: how far above its lowest point a valley's floor reaches
_SURE = 1 / 8  # of the step to the next phase's grey: a pixel this near its own is not in doubt
_SHARED_NOISE = 4  # neighbours share their noise, so each pixel's odds count this much less


@dataclass(frozen=True, eq=False)
class GreyHistogram:
    counts: NDArray[np.int64]
    edges: NDArray[np.float64]
    inner_counts: NDArray[np.int64]  # of the pixels that lie away from any boundary

    @classmethod
    def of(cls, values: Grey, inner: Grey | None = None) -> Self:
        """A few hot or dead pixels are counted in the end bins, and do not stretch the range."""
        sample = values[:: len(values) // 1_000_000 + 1].astype(float)
        low, high = np.quantile(sample, [0.0005, 0.9995], method="nearest")
        if low == high:
            low, high = sample.min(), sample.max()
        if low == high:
            raise InputError("Every pixel has the same grey value. Choose another image or area.")
        edges = np.linspace(low, high, _BINS + 1)
        if np.all(sample % 1 == 0):  # as many whole numbers in each bin, or it looks like a comb
            width = np.ceil((high - low + 1) / _BINS)
            edges = np.arange(low - 0.5, high + width, width)
        counts, inner_counts = (
            np.histogram(each.clip(low, high), edges)[0]
            for each in (sample, sample if inner is None else inner)
        )
        return cls(counts, edges, inner_counts)

    @property
    def centres(self) -> NDArray[np.float64]:
        return (self.edges[1:] + self.edges[:-1]) / 2

    def peak_count(self) -> int:
        """Return a first guess at the number of phases. Blurred edges alone make no phase."""
        return int(np.clip(min(map(_peak_count, (self.counts, self.inner_counts))), 2, 5))

    def otsu_thresholds(self, phase_count: int) -> tuple[float, ...]:
        """The thresholds that make the variance within the phases least."""
        filled = np.flatnonzero(self.counts)
        if len(filled) < phase_count:
            raise InputError(
                f"The image has too few grey levels for {phase_count} phases. Ask for fewer."
            )
        step = -(-len(self.counts) // _SEARCH_BINS.get(phase_count, _FEWEST_SEARCH_BINS))
        coarse = np.add.reduceat(self.counts, np.arange(0, len(self.counts), step))
        if np.count_nonzero(coarse) < phase_count:
            cuts = filled[np.linspace(0, len(filled), phase_count + 1).astype(int)[1:-1]]
        else:
            histogram = (coarse / coarse.sum(), np.arange(len(coarse)))
            cuts = step * (threshold_multiotsu(classes=phase_count, hist=histogram) + 1)
        thresholds = self.edges[np.minimum(cuts, len(self.counts))]
        # At the optimum each threshold is midway between two phases' means. Settling there refines
        # a coarse search, and centres a threshold in an empty valley.
        for _ in range(50):
            phases = np.searchsorted(thresholds, self.centres)
            sizes = np.bincount(phases, self.counts, phase_count)
            if not sizes.all():
                break
            means = np.bincount(phases, self.counts * self.centres) / sizes
            thresholds = (means[1:] + means[:-1]) / 2
        return tuple(thresholds.tolist())

    def in_valleys(self, thresholds: tuple[float, ...]) -> tuple[float, ...]:
        """Return the thresholds, each moved to the nearest point of its valley's floor, if any.

        Otsu's lies midway between two phases, which is on the flank of one that is much commoner.
        """
        moved = []
        for threshold, floor in zip(thresholds, self._floors(thresholds), strict=True):
            is_there = not len(floor) or floor[0] <= threshold <= floor[-1]
            moved.append(threshold if is_there else float(floor[abs(floor - threshold).argmin()]))
        return tuple(moved)

    def has_valleys_at(self, thresholds: tuple[float, ...]) -> bool:
        """Return whether a valley parts the phases on the two sides of each threshold."""
        return all(map(len, self._floors(thresholds)))

    def _floors(self, thresholds: tuple[float, ...]) -> Iterator[NDArray[np.float64]]:
        """Yield the greys on the floor of each threshold's valley, or none if it has no valley."""
        heights, phases = _smoothed(self.counts), np.searchsorted(thresholds, self.centres)
        peaks = [np.where(phases == n, heights, -1).argmax() for n in range(len(thresholds) + 1)]
        for left, right in pairwise(peaks):
            between, peak = heights[left:right], min(heights[left], heights[right])
            lowest = between.min(initial=peak)
            is_floor = (between <= lowest + _FLOOR * peak) & (lowest <= _VALLEY * peak)
            yield self.centres[left:right][is_floor]

    def evidence_in(self, grey: Grey, thresholds: tuple[float, ...]) -> Evidence:
        """Return evidence that is strong far from a threshold, and where the noise is low."""
        phases = np.searchsorted(thresholds, self.centres)
        weights, bin_width = self.inner_counts + 1e-6, self.edges[1] - self.edges[0]
        levels = np.r_[thresholds, thresholds[-1]]  # for a phase that has no greys
        for phase in np.unique(phases):
            levels[phase] = _median(self.centres[phases == phase], weights[phases == phase])
        noise = max(_median(abs(self.centres - levels[phases]), weights) / 0.6745, bin_width)
        steps = np.maximum(np.diff(levels), bin_width)
        slack = (0.5 - _SURE) * float(steps.min() / noise) ** 2 / _SHARED_NOISE
        scores = np.zeros((len(levels), *grey.shape), np.float32)
        for phase, (threshold, step) in enumerate(zip(thresholds, steps, strict=True)):
            # The odds reach the slack where the greys that are in doubt end, on either side.
            gaps = abs(levels[phase : phase + 2] - threshold) - _SURE * step
            below, above = (slack / np.maximum(gaps, _SURE * step)).astype(np.float32)
            scores[phase + 1] = scores[phase] + (grey - threshold) * np.where(
                grey > threshold, above, below
            )
        return Evidence(scores, slack)


def _median(values: NDArray[np.floating], weights: NDArray[np.floating]) -> float:
    order = np.argsort(values)
    return float(values[order][np.searchsorted(weights[order].cumsum(), weights.sum() / 2)])


def _peak_count(counts: NDArray[np.int64]) -> int:
    heights = np.sqrt(np.pad(_smoothed(counts), 1))
    return len(scipy.signal.find_peaks(heights, prominence=0.06 * heights.max())[0])


def _smoothed(counts: NDArray[np.int64]) -> NDArray[np.float64]:
    return ndimage.gaussian_filter1d(counts.astype(float), len(counts) / 100)
