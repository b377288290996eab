"""A synthetic grey micrograph of a section."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ..microstructure import Microstructure

_BLUR = 0.7  # pixels
_NOISE = 8.0  # grey levels
_SHADING = 0.05  # the change in brightness from the middle to either side


def imaged(section: Microstructure, greys: Sequence[float], seed: int = 0) -> NDArray[np.uint8]:
    """Return a section as a microscope would show it, with each phase's grey, blur and noise."""
    sharp = np.take(np.array(greys, float), section.indices)
    shading = np.linspace(1 - _SHADING, 1 + _SHADING, section.shape[-1])
    noise = np.random.default_rng(seed).normal(0, _NOISE, section.shape)
    return (ndimage.gaussian_filter(sharp, _BLUR) * shading + noise).clip(0, 255).astype(np.uint8)
