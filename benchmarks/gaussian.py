"""The baseline: a level-cut Gaussian field with the sections' porosity and correlation."""

import numpy as np
from scipy import fft, special, stats

from napari_senn.model.survey import LAGS


def field_correlation(variogram, porosity):
    """The field's correlation that gives the pore this variogram, by Owen's T function."""
    correlations = np.cos(np.linspace(0, np.pi, 4000, endpoint=False))
    slopes = np.sqrt((1 - correlations) / (1 + correlations))
    variograms = 2 * special.owens_t(stats.norm.ppf(porosity), slopes) / porosity / (1 - porosity)
    return np.interp(variogram, variograms, correlations)


def gaussian_volume(model, shape, seed):
    """Pore and solid. The whole measured curve is used along each axis, and blended between."""
    porosity = model.fractions[0]
    offsets = np.meshgrid(*[fft.fftfreq(n, 1 / n) for n in shape], indexing="ij", sparse=True)
    squares = np.maximum(sum(offset**2 for offset in offsets), 1)
    covariance = np.zeros(shape)
    for axis, offset in enumerate(offsets):
        variogram = model.survey.along(axis)[0]
        known = np.isfinite(variogram)
        curve = field_correlation(variogram[known], porosity)
        # The curve's tail is the sections' noise, so it ends where it first falls to 0.
        curve *= np.cumprod(curve > 0)
        # A smooth field's correlation falls as the square of the lag, so its root is interpolated.
        fall = np.interp(np.sqrt(squares), LAGS[known], np.sqrt(1 - curve), right=1)
        covariance += offset**2 / squares * (1 - fall**2)
    covariance[0, 0, 0] = 1
    spectrum = fft.rfftn(covariance).real.clip(0)
    noise = fft.rfftn(np.random.default_rng(seed).standard_normal(shape))
    field = fft.irfftn(noise * np.sqrt(spectrum), shape)
    return (field > np.quantile(field, porosity)).astype(np.uint8)
