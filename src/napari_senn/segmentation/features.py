"""What the classifier knows of each pixel: brightness, edges and texture at five scales."""

import numpy as np
from numpy.typing import NDArray
from skimage.feature import multiscale_basic_features

from .section import Section
from .texture import STEP

Features = NDArray[np.float32]

_LARGEST_SCALE = 8
_MARGIN = 4 * _LARGEST_SCALE + 2  # how far the filters reach
_BAND_PIXELS = 1 << 18
_KEPT_BYTES = 300e6
_PER_CHANNEL = 20
_SMOOTH_BRIGHTNESS = 4  # the column for a blur of one pixel


def features_of(channels: NDArray[np.float32]) -> Features:
    """Ordered (y, x, feature)."""
    return multiscale_basic_features(
        channels, sigma_min=0.5, sigma_max=_LARGEST_SCALE, channel_axis=-1, workers=1
    )


def smooth_brightness(features: Features) -> Features:
    """Each channel, blurred by one pixel."""
    return features[..., _SMOOTH_BRIGHTNESS::_PER_CHANNEL]


def bands(section: Section) -> list[slice]:
    """Runs of rows, so that memory stays small and threads can share a large image."""
    height, width = section.used.shape
    rows = max(_BAND_PIXELS // width, 2 * _MARGIN)
    return [slice(start, min(start + rows, height)) for start in range(0, height, rows)]


def keeps_features(section: Section) -> bool:
    """Return whether a section is small enough to keep its features between strokes."""
    return section.channels.nbytes * _PER_CHANNEL <= _KEPT_BYTES


def band_features(section: Section, band: slice) -> Features:
    """The features of these rows, which the section keeps for the next stroke if it is small."""
    if band.start in section.feature_bands:
        return section.feature_bands[band.start]
    start = max(band.start - _MARGIN, 0)
    padded = features_of(section.channels[start : band.stop + _MARGIN])
    features = padded[band.start - start : band.stop - start].copy()
    if keeps_features(section):
        section.feature_bands[band.start] = features
    return features


def with_textures(section: Section, band: slice) -> Features:
    """Return these rows' features, followed by their textures."""
    rows, columns = np.ogrid[band, : section.used.shape[1]]
    return np.concatenate([band_features(section, band), textures_at(section, rows, columns)], -1)


def textures_at(section: Section, rows: NDArray[np.intp], columns: NDArray[np.intp]) -> Features:
    return section.textures[rows // STEP, columns // STEP]


def without_textures(features: Features, channels: int) -> Features:
    return features[..., : _PER_CHANNEL * channels]
