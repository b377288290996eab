"""The single numbers that a sweep can plot, and their values at one of its points."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.special import stdtrit

from ..descriptors import DESCRIPTORS
from ..descriptors.results import Key
from ..microstructure import InputError, Phase
from ..model import Model
from ..prediction.datatype import CONFIDENCE, MEAN
from ..properties import AXES, PROPERTIES
from ..sampling.measurement import unit_of
from ..study.findings import StudyFindings

DESCRIBED = "descriptors"  # in place of the name of a solve
# Each with the solve that it follows from.
_DERIVED = {
    "tortuosity_factor": ("Tortuosity factor", "diffusivity"),
    "youngs_modulus": ("Young's modulus", "stiffness"),
}
_PHASES_IN = {
    "interface_area_density": 2,
    "triple_phase_boundary_density": 3,
    "active_triple_phase_boundary_density": 3,
    "triple_point_density": 3,
}
_BY_AXIS = (
    "active_triple_phase_boundary_density",
    "mean_chord_length",
    "connected_share",
    "geometric_tortuosity",
)

Figures = Sequence[float]  # a value, and the two ends of its range
_MISSING = (math.nan,) * 3


@dataclass(frozen=True)
class SweptQuantity:
    name: str
    source: str  # the solve that gives it, or DESCRIBED
    title: str
    phases: tuple[int, ...] = ()
    axis: str = ""

    def __str__(self) -> str:
        """As it is typed: "diffusivity:z", "surface_area_density:0" or "…_density:0,1"."""
        return ":".join(filter(None, [self.name, ",".join(map(str, self.phases)), self.axis]))

    def unit_for(self, model: Model) -> str:
        if self.source == DESCRIBED:
            return DESCRIPTORS[self.name].unit.format("µm" if model.voxel_size else "voxel")
        if self.name == "permeability":
            return unit_of(self.name, model)
        return "ratio" if self.name == "tortuosity_factor" else PROPERTIES[self.source].physics.unit


def quantities_for(phases: Sequence[Phase]) -> Iterator[SweptQuantity]:
    solved = {name: (kind.title, name) for name, kind in PROPERTIES.items()} | _DERIVED
    for name, (title, source) in solved.items():
        for axis in ("", *AXES):
            yield SweptQuantity(name, source, title + f" along {axis}" * bool(axis), axis=axis)
    for name, about in DESCRIPTORS.items():
        for group in () if about.abscissa else combinations(phases, _PHASES_IN.get(name, 1)):
            title = f"{about.title} of {' & '.join(phase.name for phase in group)}"
            values = tuple(phase.value for phase in group)
            for axis in ("", *AXES) if name in _BY_AXIS else ("",):
                yield SweptQuantity(
                    name, DESCRIBED, title + f" along {axis}" * bool(axis), values, axis
                )


def quantity_named(text: str, phases: Sequence[Phase]) -> SweptQuantity:
    """The phases may be left out where there is no choice."""
    known, typed = list(quantities_for(phases)), "".join(str(text).split()).lower()
    overall = [each for each in known if not each.axis]
    named = [each for each in overall if each.name == typed.split(":")[0]]
    for each in known:
        if typed == str(each) or (named == [each] and typed == each.name):
            return each
    choices = list(map(str, named)) or list(dict.fromkeys(each.name for each in overall))
    raise InputError(
        f"There is no quantity {text!r}. Use one of {', '.join(choices)}. A property may have :x, "
        ":y or :z after it."
    )


def figures_of(quantity: SweptQuantity, findings: StudyFindings) -> Figures:
    """A property has its 90% range. A descriptor has a 90% interval for the seeds' mean."""
    if quantity.source == DESCRIBED:
        return _described(quantity, findings)
    prediction = findings.predictions.get(quantity.source)
    if prediction is None or (found := prediction.ranges.get(quantity.axis or MEAN)) is None:
        return _MISSING
    figures = np.array([found.value, found.low, found.high])
    if quantity.name in PROPERTIES:
        return figures.tolist()
    ensemble = next(each for each in findings.ensembles if each.name == quantity.source)

    def mean_of(name: str, direction: str) -> float:
        derived = (item for result in ensemble.results.values() for item in result.derived)
        values = [i.value for i in derived if (i.quantity, i.direction) == (name, direction)]
        return float(np.mean(values)) if len(values) == len(ensemble.results) else math.nan

    with np.errstate(divide="ignore", invalid="ignore"):
        if quantity.name == "tortuosity_factor":
            return (mean_of("porosity", "") / figures[[0, 2, 1]]).tolist()
        # The modulus is taken to be as uncertain as the stiffness along its direction.
        modulus = mean_of("Young's modulus", quantity.axis)
        return (modulus * figures / found.value).tolist()


def _described(quantity: SweptQuantity, findings: StudyFindings) -> Figures:
    key = Key(quantity.name, quantity.phases, quantity.axis)
    found = [description.by_key.get(key) for _, description in findings.described]
    values = np.array([item.values[0] for item in found if item and item.values])
    if not len(values):
        return _MISSING
    mean, margin = float(values.mean()), math.nan
    if (count := len(values)) > 1:
        margin = stdtrit(count - 1, (1 + CONFIDENCE) / 2) * values.std(ddof=1) / math.sqrt(count)
    return mean, max(mean - margin, 0.0), mean + margin
