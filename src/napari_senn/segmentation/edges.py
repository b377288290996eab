"""Measure the blur of a section's edges, and undo it.

A threshold cuts a blurred edge at one grey, which is not its middle if the edge glows or a third
phase lies between in brightness. So each pixel on an edge takes its phase from the nearer foot of
that edge. The boundary then lies where the edge is steepest, and no false rim is left.
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ..microstructure import IGNORED
from .cleaning import Indices, middle_of
from .shading import Grey

_SHARP = 0.6  # pixels: an edge with no more blur is one step already
_REACH_PER_BLUR, _MOST_REACH = 3, 5  # the second is in pixels
# An edge that is lower than either of these may be noise, and its pixels move less. They are
# multiples of the image's spread, and of the height of the ripples in its flattest quarter.
_LOW_FOR_SPREAD, _LOW_FOR_RIPPLES = 1.3, 5
_LEEWAY_PER_NOISE, _LEAST_LEEWAY, _MOST_LEEWAY = 3.5, 0.15, 0.8  # in widths of the blur


def blur_of(grey: Grey) -> float:
    """The width (σ, in pixels) of the sharpest edges, from their slope at two scales."""
    middle = middle_of(grey, 512)
    fine, coarse = (ndimage.gaussian_gradient_magnitude(middle, scale) for scale in (1, 2))
    edges = (coarse > np.quantile(coarse, 0.98)) & (
        coarse >= 0.93 * ndimage.maximum_filter(coarse, 3)
    )
    if not edges.any():
        return 1.0
    # An edge's slope at the scale s goes as 1 / sqrt(blur² + s²).
    ratio = np.median(fine[edges] / coarse[edges]) ** 2
    return float(np.sqrt(np.clip((4 - ratio) / max(ratio - 1, 1e-3), 0.04, 16)))


def feet_of_edges(grey: Grey, blur: float, used: NDArray[np.bool_]) -> NDArray[np.float32] | None:
    """Return the (y, x) from which each pixel takes its phase, or None if the edges are sharp."""
    if blur <= _SHARP or not used.any() or not (spread := grey[used].std()):
        return None
    scale = max(0.7 * blur, 0.7)
    y, x, yy, yx, xx = (
        ndimage.gaussian_filter(grey, scale, order)
        for order in ((1, 0), (0, 1), (2, 0), (1, 1), (0, 2))
    )
    slope = np.hypot(y, x) + np.float32(1e-6 * spread)
    y, x = y / slope, x / slope
    is_upper_half = yy * y * y + 2 * yx * y * x + xx * x * x < 0
    height = slope * np.float32(np.sqrt(2 * np.pi) * np.hypot(scale, blur))
    reach = min(_REACH_PER_BLUR * (blur - _SHARP), _MOST_REACH)
    low = max(_LOW_FOR_SPREAD * spread, _LOW_FOR_RIPPLES * np.quantile(height[used][::7], 0.25))
    distance = reach * np.minimum(height / np.float32(low), 1) ** 2
    steps = np.where(is_upper_half, distance, -distance) * np.array([y, x])
    return np.indices(grey.shape, np.float32) + steps


def sharpened(image: Grey, feet: NDArray[np.float32] | None) -> Grey:
    """Return an image of the section's size with each pixel's value taken from its foot."""
    return image if feet is None else ndimage.map_coordinates(image, feet, order=1, mode="nearest")


class Contrast(NamedTuple):
    """The least step between two phases' greys, and the scatter of the greys within a phase."""

    step: float
    scatter: float

    @classmethod
    def of(cls, grey: Grey, indices: Indices) -> Self:
        """Return the contrast of a section's phases. A single phase has an infinite step."""
        stride = max(grey.shape) // 256 + 1
        greys, phases = grey[::stride, ::stride], indices[::stride, ::stride]
        greys, phases = greys[phases != IGNORED], phases[phases != IGNORED]
        present, places = np.unique(phases, return_inverse=True)
        if len(present) < 2:
            return cls(np.inf, 0.0)
        levels = np.array([np.median(greys[phases == phase]) for phase in present])
        scatter = np.median(abs(greys - levels[places])) / 0.6745
        return cls(max(float(np.diff(np.sort(levels)).min()), 1e-30), float(scatter))

    def leeway(self, blur: float) -> float:
        """Return how far off a boundary may lie, in pixels.

        An edge's middle is known only as well as the greys on its two sides.
        """
        share = _LEEWAY_PER_NOISE * self.scatter / self.step
        return max(blur, _SHARP) * float(np.clip(share, _LEAST_LEEWAY, _MOST_LEEWAY))

    def blended(self, grey: Grey) -> NDArray[np.bool_]:
        """Return which pixels have neighbours that span a whole step."""
        return ndimage.morphological_gradient(grey, 3) > self.step
