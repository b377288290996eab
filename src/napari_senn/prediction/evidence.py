"""All that a range rests on, apart from the fitted constants."""

import math
from dataclasses import dataclass

import numpy as np
from numpy import ndarray as Array

from ..model import Model
from ..model.planes import ANY
from ..properties import AXES, PropertySettings
from ..sampling.sizing import coarseness, crowding
from .datatype import MEAN, Growth
from .laws import law_of

_ROUNDING = 1e-9  # of the ideal value; a solver gives no exact 0 for a solid that is slack
# A layered or drawn material departs twice as far along its axis as across it.
_UNSEEN_AXIS = {"z": 2.0}


@dataclass(frozen=True, eq=False, kw_only=True)
class Evidence:
    """On one direction, or on the mean of the three."""

    samples: Array  # each volume's value
    blocked: int  # how many of them are 0 for want of a path
    ideal: float
    limits: tuple[float, float]
    distance: float  # from the nearer bound, in the logarithm
    sections_margin: float
    box_share: float  # the correlation volume, over the volume that a sample averages
    isotropy_weight: float  # 0 if every plane has its own sections
    segmentation_margin: float = 0.0
    crowding: float = 0.0  # how large the features are for the box
    coarseness: float = 0.0  # how large binning has made the voxels for the detail
    extrapolation: float = 0.0  # the change in the logarithm that other fractions have made

    @property
    def value(self) -> float:
        return float(self.samples.mean())

    @property
    def log_variance(self) -> float:
        """Between samples, as a lognormal's, which a sample of 0 does not make infinite."""
        if len(self.samples) < 2:
            return 0.0
        return math.log1p(self.samples.var(ddof=1) / self.value**2)


def gather_evidence(
    model: Model, values: Array, solve: PropertySettings, growth: Growth
) -> dict[str, Evidence]:
    """Each direction's evidence. ``values`` is [sample, axis], and NaN where not solved."""
    law = law_of(model, solve, growth)
    columns = {a: each for a, each in zip(AXES, values.T, strict=True) if np.isfinite(each).all()}
    if len(columns) == len(AXES):
        columns = {MEAN: values.mean(axis=1)} | columns
    lengths = model.survey.feature_lengths * growth.scale
    box_share = float(np.minimum(lengths / growth.shape, 1).prod())
    is_isotropic = ANY in model.exemplars.sections
    least = 0.0 if law.limits[0] else _ROUNDING * law.ideal
    found, binning = {}, model.settings.binning
    for direction, column in columns.items():
        samples = np.where(column > least, column, 0.0)
        value = float(samples.mean())
        found[direction] = Evidence(
            samples=samples,
            blocked=int(np.count_nonzero(samples == 0)),
            ideal=law.ideal,
            limits=law.limits,
            distance=law.distance(value) if value else math.inf,
            sections_margin=law.sections_margin(value) if value else math.inf,
            segmentation_margin=law.segmentation_margin(value) if value else 0.0,
            box_share=box_share / (len(AXES) if direction == MEAN else 1),
            isotropy_weight=is_isotropic * _UNSEEN_AXIS.get(direction, 1.0),
            crowding=crowding(model.scales, binning, np.divide(growth.shape, growth.scale)),
            coarseness=coarseness(model.scales, binning),
            extrapolation=law.extrapolation(value) if value else 0.0,
        )
    return found
