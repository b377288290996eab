"""How a property depends on the sections: by its bounds, or for permeability by Kozeny's law."""

import math
from abc import ABC, abstractmethod

import numpy as np
from numpy import ndarray as Array

from ..model import Model
from ..model.counting import pattern_shares
from ..model.planes import PRINCIPAL
from ..model.sampling_error import SamplingError, sampling_error
from ..properties import PropertySettings
from .datatype import CONFIDENCE, Growth
from .mixture import Mixture, mixture_of

_FEWEST_DEGREES = 3  # with fewer, Student's factor would span decades in a logarithm
_SHAPE_FACTOR = 2  # of round tubes
_SQUARE_MICROMETRE = 1e-12  # m²


class Law(ABC):
    """``ideal`` is the value of straight paths. ``limits`` are those that no range may cross."""

    ideal: float
    limits: tuple[float, float]

    def __init__(self, model: Model, mixture: Mixture) -> None:
        self.model, self.mixture = model, mixture

    @abstractmethod
    def distance(self, value: float) -> float:
        """The part of a value's logarithm that the arrangement in 3D decides."""

    @abstractmethod
    def sections_margin(self, value: float) -> float:
        """Half the width, in the logarithm, of the range that the sections' size alone gives."""

    @abstractmethod
    def slopes(self, value: float) -> Array:
        """Return the change in the value's logarithm with each fraction, up to a constant."""

    @abstractmethod
    def interface_slope(self, value: float) -> float:
        """Return about how fast the value's logarithm moves with that of the interfaces' area."""

    @abstractmethod
    def extrapolation(self, value: float) -> float:
        """About how far the value's logarithm lies from that at the sections' fractions."""

    def segmentation_margin(self, value: float) -> float:
        """Return how far the logarithm may move with the fractions' and the interfaces' errors."""
        model = self.model
        slopes, errors = self.slopes(value), model.segmentation_errors.mean(axis=1)
        # What one phase gains, others lose. So the slopes count from the one that gives least.
        by_fractions = float((abs(slopes[:, None] - slopes) @ errors).min())
        # A blur smooths away about this share of the interfaces.
        lost = max((source.blur for source in model.sources), default=0) / model.scales.detail
        return math.hypot(by_fractions, self.interface_slope(value) * lost)

    def _margins(self, slopes: Array) -> Array:
        error = sampling_error(self.model.exemplars, np.atleast_2d(slopes))
        freedom = np.maximum(error.freedom, _FEWEST_DEGREES)
        return SamplingError(error.variance, freedom).margin(CONFIDENCE)


class BoundedLaw(Law):
    def __init__(self, model: Model, mixture: Mixture) -> None:
        super().__init__(model, mixture)
        below, above = np.exp(self._margins(mixture.bound_slopes()))
        self.ideal = mixture.upper
        if not mixture.lower:  # a diffusivity above the stated porosity would read as impossible
            above = 1.0
        self.limits = (
            float(max(mixture.lower / below, mixture.moduli.min(axis=1).sum())),
            float(min(mixture.upper * above, mixture.values.max())),
        )

    def distance(self, value: float) -> float:
        return self.mixture.distance(value)

    def sections_margin(self, value: float) -> float:
        return float(self._margins(self.slopes(value))[0])

    def slopes(self, value: float) -> Array:
        return self.mixture.slopes(value)

    def interface_slope(self, value: float) -> float:
        return self.distance(value)

    def extrapolation(self, value: float) -> float:
        change = self.mixture.fractions - self.model.survey.fractions
        return abs(float(self.mixture.slopes(value) @ change))


class KozenyLaw(Law):
    """Tubes of porosity φ and surface density S have the permeability φ³ / (b S²).

    The shape factor b is that of rockphypy's ``Permeability.Fredrich``, with no tortuosity.
    """

    limits = (0.0, math.inf)

    def __init__(self, model: Model, mixture: Mixture, growth: Growth) -> None:
        super().__init__(model, mixture)
        size = growth.voxel_size
        voxel_face = 1.0 if size is None else math.prod(size) ** (2 / 3) * _SQUARE_MICROMETRE
        surface = _surface_density(model, mixture.values > 0)
        surface /= math.prod(growth.scale) ** (1 / 3)
        self.ideal = voxel_face * mixture.upper**3 / (_SHAPE_FACTOR * surface**2)
        self._porosity_margin = float(self._margins(mixture.values)[0])

    def distance(self, value: float) -> float:
        # Tubes are no bound: a few wide channels can beat them, and are no easier to predict.
        return max(math.log(self.ideal / value), 1.0)

    def sections_margin(self, value: float) -> float:
        porosity, exponent = self.mixture.upper, self._exponent(value)
        # At one porosity, S scatters by one over the root of the count of independent areas.
        surface_margin = self._porosity_margin / math.sqrt(porosity * (1 - porosity))
        return math.hypot(exponent * self._porosity_margin / porosity, 2 * surface_margin)

    def slopes(self, value: float) -> Array:
        return self.mixture.values * self._exponent(value) / self.mixture.upper

    def interface_slope(self, value: float) -> float:
        return 1 + self.distance(value)  # Kozeny's 2 for tubes, and more where necks decide

    def extrapolation(self, value: float) -> float:
        in_sections = float(self.model.survey.fractions @ self.mixture.values)
        return self._exponent(value) * abs(math.log(self.mixture.upper / in_sections))

    def _exponent(self, value: float) -> float:
        """What the value lacks of the ideal is taken as a further power of the porosity."""
        return 3 + max(math.log(value / self.ideal) / math.log(self.mixture.upper), 0)


def law_of(model: Model, solve: PropertySettings, growth: Growth) -> Law:
    mixture = mixture_of(model, solve, growth.fractions)
    if solve.name == "permeability":
        return KozenyLaw(model, mixture, growth)
    return BoundedLaw(model, mixture)


def _surface_density(model: Model, is_pore: Array) -> float:
    """Per voxel: twice the rate at which a line through the sections crosses the pores' wall."""
    exemplars, step, rates = model.exemplars, model.settings.binning, []
    for source in dict.fromkeys(map(exemplars.source_of, PRINCIPAL)):
        for offset in ((step, 0), (0, step)):
            pairs = pattern_shares(exemplars.of(source), [(0, 0), offset], len(is_pore))
            if pairs is not None:
                rates.append(pairs[is_pore[:, None] != is_pore].sum())
    # Masks can hide every wall.
    return max(2 * float(np.mean(rates or [0])), 1 / exemplars.of(source)[0].size)
