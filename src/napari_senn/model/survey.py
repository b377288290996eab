"""The exemplars' own statistics: fractions with their uncertainty, and two-point correlations."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize_scalar

from ..microstructure import IGNORED, Job, Progress
from ..microstructure.datatype import phase_counts
from .counting import pattern_shares
from .exemplars import Exemplars, Section
from .planes import ANY, PRINCIPAL, planes_along

LAGS = np.array([0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384])
DIRECTIONS = np.array([(1, 0), (0, 1), (1, 1), (1, -1)])  # (row, column) steps
_RINGS = 200
_NORMAL_95 = 1.96

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Survey:
    """Lengths are in voxels of the reconstruction, that is, after binning."""

    fractions: Floats  # the mean over the principal planes
    margins: Floats  # half the width of each fraction's 95% confidence interval
    # By source: [direction, phase, lag], the chance that exactly one of two points is in the
    # phase, over twice the phase's variance. It rises from 0 to about 1. NaN beyond the section.
    variograms: Mapping[str, Floats]

    def along(self, axis: int) -> Floats:
        """The variograms [phase, lag] along an axis of the volume."""
        curves = []
        for plane, place in planes_along(axis):
            own = plane in self.variograms
            curves += [self.variograms[plane][place]] if own else [*self.variograms[ANY][:2]]
        return _mean_of_known(np.array(curves))

    def lengths_in(self, source: str) -> Floats:
        """Each phase's correlation length in the sections of one source."""
        curves = _mean_of_known(self.variograms[source][:2])
        return np.array([correlation_length(curve) for curve in curves])

    @property
    def feature_lengths(self) -> Floats:
        """Along z, y and x, the longest correlation length of a phase that is not a mere trace."""
        common = self.fractions >= min(0.02, np.sort(self.fractions)[-2])
        return np.array([max(map(correlation_length, self.along(a)[common])) for a in range(3)])


def survey_job(exemplars: Exemplars, sources: Sequence[str], binning: int) -> Job[Survey]:
    phase_count = len(exemplars.phases)
    fractions, variograms = {}, {}
    for number, source in enumerate(sources):
        sections = exemplars.of(source)
        counts = np.sum([phase_counts(section, phase_count) for section in sections], axis=0)
        fractions[source] = counts / counts.sum()
        curves = []
        for direction in DIRECTIONS:
            yield Progress("Measuring the sections", number / len(sources))
            curves.append(variogram(sections, direction * binning, phase_count))
        variograms[source] = np.array(curves)

    principal = [exemplars.source_of(plane) for plane in PRINCIPAL]
    variance = np.zeros(phase_count)
    for source in dict.fromkeys(principal):
        area = _independent_area(exemplars.of(source), fractions[source]) / binning**2
        own = _variance_of_fractions(fractions[source], variograms[source], area)
        variance += own * (principal.count(source) / len(principal)) ** 2
    mean = np.mean([fractions[source] for source in principal], axis=0)
    return Survey(mean, _NORMAL_95 * np.sqrt(variance), variograms)


def variogram(
    sections: Sequence[Section], step: NDArray[np.int64], phase_count: int, lags: int = len(LAGS)
) -> Floats:
    """[phase, lag] for the first ``lags`` of LAGS, as far as half the largest section."""
    curves = np.full((phase_count, lags), np.nan)
    variance = np.ones(phase_count)
    room = np.max([section.shape for section in sections], axis=0) / 2
    for index, lag in enumerate(LAGS[:lags]):
        if np.any(np.abs(lag * step) > room):
            break
        pairs = pattern_shares(sections, [(0, 0), lag * step], phase_count)
        if pairs is not None:
            first, both = pairs.sum(axis=1), np.diag(pairs)
            if lag == 0:
                variance = np.maximum(first * (1 - first), 1e-12)
            curves[:, index] = (first + pairs.sum(axis=0) - 2 * both) / (2 * variance)
    return curves


def correlation_length(curve: Floats) -> float:
    """The l for which exp(-3 d / l) best fits the normalised two-point correlation."""
    known = np.isfinite(curve)
    lags = np.arange(LAGS[: len(curve)][known].max(initial=0) + 1)
    if len(lags) < 2 or not curve[known].any():
        return 1.0
    correlation = 1 - np.interp(lags, LAGS[: len(curve)][known], curve[known])

    def misfit(log_length: float) -> float:
        return float(np.sum((correlation - np.exp(-3 * lags / np.exp(log_length))) ** 2))

    return float(np.exp(minimize_scalar(misfit, bounds=(0, np.log(4 * len(lags)))).x))


def _variance_of_fractions(fractions: Floats, variograms: Floats, area: float) -> Floats:
    """φ (1 - φ) × the integral of the correlation over the plane, over the area seen."""
    variances = []
    for fraction, curves in zip(fractions, variograms.swapaxes(0, 1), strict=True):
        rings, correlations = np.zeros((2, len(DIRECTIONS), _RINGS))
        for place, (direction, curve) in enumerate(zip(DIRECTIONS, curves, strict=True)):
            if (known := np.isfinite(curve)).any():
                reach = min(1.5 * correlation_length(curve), LAGS[known].max())
                lags = np.linspace(0, reach, _RINGS)
                rings[place] = 2 * np.pi * lags * lags[1] * np.sum(direction**2)
                correlations[place] = 1 - np.interp(lags, LAGS[known], curve[known])
        integrals = np.cumsum(np.mean(rings * correlations, axis=0))
        # Stopping at the peak leaves out negative lobes, which errs on the wide side.
        disc = rings.mean(axis=0)[: integrals.argmax() + 1].sum()
        # Taken about the section's own mean, correlations come out low by the variance sought.
        share = min(max(integrals.max(), 1.0) / max(area - disc, area / 4), 1.0)
        variances.append(fraction * (1 - fraction) * share)
    return np.array(variances)


def _independent_area(sections: Sequence[Section], fractions: Floats) -> float:
    """Pixels seen, less what successive sections repeat, as neighbours in a 3D scan do."""
    by_chance = min(float(np.sum(fractions**2)), 1 - 1e-9)
    area = float(np.count_nonzero(sections[0] != IGNORED))
    for previous, section in pairwise(sections):
        seen, likeness = section != IGNORED, 0.0
        if previous.shape == section.shape and (shared := seen & (previous != IGNORED)).any():
            agreement = np.mean(previous == section, where=shared)
            likeness = max((agreement - by_chance) / (1 - by_chance), 0.0)
        area += np.count_nonzero(seen) * (1 - likeness) / (1 + likeness)
    return area


def _mean_of_known(curves: Floats) -> Floats:
    return np.ma.masked_invalid(curves).mean(axis=0).filled(np.nan)
