"""One section of a micrograph, made ready to segment."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from skimage.restoration import denoise_tv_chambolle

from .edges import blur_of, feet_of_edges, sharpened
from .recipe import Denoising
from .shading import Grey, evened
from .texture import textures_of

_LUMA = np.array([0.299, 0.587, 0.114], np.float32)


@dataclass(eq=False)
class Section:
    """Channels ordered (y, x, channel), with what has been computed from them so far."""

    channels: NDArray[np.float32]
    used: NDArray[np.bool_]
    remarks: list[str]  # what was done to it unasked
    feature_bands: dict[int, NDArray[np.float32]] = field(default_factory=dict)
    _denoised: dict[Denoising, Grey] = field(default_factory=dict)
    _sharpened: dict[Denoising, Grey] = field(default_factory=dict)

    @classmethod
    def prepare(cls, pixels: NDArray[Any], used: NDArray[np.bool_], even_shading: bool) -> Self:
        """From grey, RGB or RGBA pixels. NaN and transparent pixels are masked."""
        channels = np.atleast_3d(pixels).astype(np.float32)
        used = used & np.isfinite(channels).all(axis=-1)
        if channels.shape[-1] == 4 and channels[..., 3].any():
            used &= channels[..., 3] > 0
        channels = np.nan_to_num(channels[..., :3], posinf=0, neginf=0)
        if np.all(channels == channels[..., :1]):
            channels = channels[..., :1]
        if used.any():
            channels = _without_hot_pixels(channels, used)
        if used.any() and not used.all():  # or filters would smear a scale bar into the specimen
            nearest = ndimage.distance_transform_edt(
                ~used, return_distances=False, return_indices=True
            )
            channels = channels[*nearest]
        planes = list(np.moveaxis(channels, -1, 0))
        corrected = [evened(plane, used) for plane in planes] if even_shading else planes
        was_shaded = any(new is not old for new, old in zip(corrected, planes, strict=True))
        return cls(np.stack(corrected, axis=-1), used, ["Shading was evened out."] * was_shaded)

    @cached_property
    def grey(self) -> Grey:
        return self.channels[..., 0] if self.channels.shape[-1] == 1 else self.channels @ _LUMA

    @cached_property
    def blur(self) -> float:
        """The width of its sharpest edges, in pixels."""
        return blur_of(self.grey)

    @cached_property
    def denoised_blur(self) -> float:
        """The same after automatic denoising, which widens the edges of a noisy image."""
        return blur_of(self.denoised(Denoising.AUTOMATIC))

    @cached_property
    def feet(self) -> NDArray[np.float32] | None:
        """The place from which each pixel takes its phase, if the edges are blurred."""
        return feet_of_edges(self.denoised(Denoising.AUTOMATIC), self.denoised_blur, self.used)

    @cached_property
    def textures(self) -> NDArray[np.float32]:
        return textures_of(self.grey)

    def sharpened(self, method: Denoising) -> Grey:
        """Return the denoised section with steps in place of its blurred edges."""
        if method not in self._sharpened:
            self._sharpened[method] = sharpened(self.denoised(method), self.feet)
        return self._sharpened[method]

    def denoised(self, method: Denoising) -> Grey:
        if method not in self._denoised:
            self._denoised[method] = self._denoise(method)
        return self._denoised[method]

    def _denoise(self, method: Denoising) -> Grey:
        grey = self.grey
        if method is Denoising.GAUSSIAN:
            return ndimage.gaussian_filter(grey, 1.5)
        if method is Denoising.MEDIAN:
            return ndimage.median_filter(grey, 5)
        if method is Denoising.NONE or not self.used.any():
            return grey
        # This second difference is blind to straight edges, and has six times the noise's spread.
        curvature = ndimage.correlate(grey, np.outer([1, -2, 1], [1, -2, 1]))
        noise = np.median(abs(curvature[self.used])) / (6 * 0.6745)
        if noise == 0:
            return grey
        if method is Denoising.EDGE_PRESERVING:
            return denoise_tv_chambolle(grey / noise, weight=2, max_num_iter=40) * noise
        # Just enough to bring the noise to about a twelfth of the image's spread.
        return ndimage.gaussian_filter(grey, min(3.4 * noise / grey[self.used].std(), 2.5))


def _without_hot_pixels(
    channels: NDArray[np.float32], used: NDArray[np.bool_]
) -> NDArray[np.float32]:
    """Return the channels with wild values cut back, which a blur would spread into blobs."""
    sample = channels[used]
    low, high = np.quantile(sample[:: len(sample) // 200_000 + 1], [0.0005, 0.9995]).tolist()
    return channels.clip(2 * low - high, 2 * high - low) if high > low else channels
