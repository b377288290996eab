"""How rough each neighbourhood is, for phases that differ in texture and not in brightness."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from .shading import Grey

STEP = 2  # textures change slowly, so they are kept for every second row and column
_WIDTHS = (1, 2, 4, 8)  # of the neighbourhoods, in those steps
_UNEVEN = 2.0  # the ratio of the roughest areas to the smoothest, where noise alone gives 1.2


def textures_of(grey: Grey) -> NDArray[np.float32]:
    """Return (y, x, feature): roughness, slope, alignment and the flat parts' grey, at 4 widths."""
    floor = np.float32(1e-3 * grey.std() or 1)
    y, x = (ndimage.gaussian_filter(grey, 1, order) / floor for order in ((1, 0), (0, 1)))
    yy, xx, yx = _thinned(y * y), _thinned(x * x), _thinned(y * x)
    flatness = 1 / (yy + xx + 0.1 * np.median(yy + xx) + 1)
    parts = [_roughness(grey), np.log((np.sqrt(yy + xx) + 1) * floor), yy - xx, 2 * yx, yy + xx]
    parts += [flatness * _thinned(grey), flatness]
    features = []
    for width in _WIDTHS:
        rough, slope, along, across, energy, flat_grey, flat = (
            ndimage.gaussian_filter(part, width) for part in parts
        )
        features += [rough, slope, np.hypot(along, across) / (energy + 1), flat_grey / flat]
    return np.stack(features, axis=-1, dtype=np.float32)


def has_several_textures(grey: Grey, used: NDArray[np.bool_]) -> bool:
    """Return whether some wide areas of a section are far rougher than others."""
    roughness = ndimage.gaussian_filter(_roughness(grey), _WIDTHS[2])[used[::STEP, ::STEP]]
    return bool(roughness.size and np.ptp(np.quantile(roughness, [0.1, 0.9])) > np.log(_UNEVEN))


def _roughness(grey: Grey) -> Grey:
    """Return the logarithm of the finest detail's size."""
    detail = ndimage.gaussian_filter(abs(grey - ndimage.gaussian_filter(grey, 1)), 1)
    return _thinned(np.log(detail + np.float32(1e-3 * grey.std() or 1)))


def _thinned(image: Grey) -> Grey:
    return ndimage.gaussian_filter(image, 0.8)[::STEP, ::STEP]
