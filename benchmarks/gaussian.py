"""The baseline: a level-cut Gaussian field with the sections' porosity and correlation."""

import numpy as np
from scipy import fft, optimize, special, stats

from napari_senn.model.survey import LAGS

WIDTHS = np.geomspace(0.1, 32, 30)  # of the blurs whose mixture is fitted, in voxels


def field_correlation(variogram, porosity):
    """The field's correlation that gives the pore this variogram, by Owen's T function."""
    correlations = np.cos(np.linspace(0, np.pi, 4000, endpoint=False))
    slopes = np.sqrt((1 - correlations) / (1 + correlations))
    variograms = 2 * special.owens_t(stats.norm.ppf(porosity), slopes) / porosity / (1 - porosity)
    return np.interp(variogram, variograms, correlations)


def gaussian_volume(model, shape, seed):
    """Pore and solid. A mixture of blurs is fitted to the whole measured curve, and is stretched
    along each axis to that axis's interface density.
    """
    porosity = model.fractions[0]
    variograms = np.array([model.survey.along(axis)[0, 1:] for axis in range(3)])
    known = np.isfinite(variograms).all(axis=0)
    falls = 1 - field_correlation(variograms[:, known], porosity)
    # Errors count relative to the fall from 1, or the short lags would be missed.
    basis = 1 - np.exp(-((LAGS[1:][known, None] / (2 * WIDTHS)) ** 2))
    shares = optimize.nnls(basis / falls.mean(axis=0)[:, None], np.ones(known.sum()))[0]
    stretches = np.sqrt(falls[:, 0].mean() / falls[:, 0])
    offsets = [fft.fftfreq(n, 1 / n) / stretch for n, stretch in zip(shape, stretches, strict=True)]
    squares = sum(offset**2 for offset in np.ix_(*offsets))
    covariance = sum(
        share * np.exp(-squares / (2 * width) ** 2)
        for share, width in zip(shares, WIDTHS, strict=True)
        if share
    )
    noise = fft.rfftn(np.random.default_rng(seed).standard_normal(shape))
    field = fft.irfftn(noise * np.sqrt(fft.rfftn(covariance).real.clip(0)), shape)
    return (field > np.quantile(field, porosity)).astype(np.uint8)
