"""The exemplars' own statistics: fractions with their uncertainty, and two-point correlations."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize_scalar

from ..microstructure import Job, Progress
from ..microstructure.arrays import Floats
from ..microstructure.datatype import phase_counts
from .counting import pattern_shares
from .exemplars import Exemplars, Section
from .planes import ANY, PRINCIPAL, planes_along
from .sampling_error import fraction_margins, wilson_interval

LAGS = np.array([0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384])
DIRECTIONS = np.array([(1, 0), (0, 1), (1, 1), (1, -1)])  # (row, column) steps


@dataclass(frozen=True, eq=False)
class Survey:
    """Lengths are in voxels of the reconstruction, that is, after binning."""

    fractions: Floats  # the mean over the principal planes
    margins: Floats  # half the width of each fraction's 95% confidence interval
    # By source: [direction, phase, lag], the chance that exactly one of two points is in the
    # phase, over twice the phase's variance. It rises from 0 to about 1. NaN beyond the section.
    variograms: Mapping[str, Floats]

    @property
    def intervals(self) -> Floats:
        """[phase, end]: each fraction's 95% confidence interval, which lies within 0 and 1."""
        return np.transpose(wilson_interval(self.fractions, self.margins))

    def along(self, axis: int) -> Floats:
        """The variograms [phase, lag] along an axis of the volume."""
        curves = []
        for plane, place in planes_along(axis):
            own = plane in self.variograms
            curves += [self.variograms[plane][place]] if own else [*self.variograms[ANY][:2]]
        return _mean_of_known(np.array(curves))

    def unlike_share(self, lag: int) -> float:
        """The share of pairs of voxels, one of ``LAGS`` apart along an axis, in unlike phases."""
        curves = np.mean([self.along(axis) for axis in range(3)], axis=0)
        return float(curves[:, LAGS.tolist().index(lag)] @ (self.fractions * (1 - self.fractions)))

    def lengths_in(self, source: str) -> Floats:
        """Each phase's correlation length in the sections of one source."""
        curves = _mean_of_known(self.variograms[source][:2])
        return np.array([correlation_length(curve) for curve in curves])

    @property
    def feature_lengths(self) -> Floats:
        """Along z, y and x, the longest correlation length of a phase that is not a mere trace."""
        return self.lengths_of_phases_above(0.02)

    def lengths_of_phases_above(self, share: float) -> Floats:
        """Return the longest correlation lengths among these phases, or else the two largest."""
        common = self.fractions >= min(share, np.sort(self.fractions)[-2])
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

    mean = np.mean([fractions[exemplars.source_of(plane)] for plane in PRINCIPAL], axis=0)
    return Survey(mean, fraction_margins(exemplars, mean), variograms)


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


def _mean_of_known(curves: Floats) -> Floats:
    return np.ma.masked_invalid(curves).mean(axis=0).filled(np.nan)
