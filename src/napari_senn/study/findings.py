"""What a study's measurements add up to."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..descriptors import Comparison, Described, Description, compare, joined, verdict_of
from ..prediction import Growth, Prediction, prediction_of
from ..prediction.datatype import MEAN
from ..properties import PROPERTIES, EffectiveProperty
from ..sampling.schedule import SAMPLER_VERSION
from ..specimen import read
from .folder import REFERENCE, TABLES, Record, StudyFolder, sample_name
from .plan import StudyPlan
from .tensors import Ensemble, ensemble_of

_SEEDS_SHARE = 0.45  # of a range's margin; below this, no number of samples narrows it by a tenth
_SMALL_MARGIN = 0.02  # no user needs less
# The calibration's patterns and chords decide these.
FITTED = frozenset(
    {
        "volume_fraction",
        "surface_area_density",
        "interface_area_density",
        "boundary_length_density",
        "voxel_face_density",
        "triple_phase_boundary_density",
        "triple_point_density",
        "mean_chord_length",
        "two_point_correlation",
        "chord_length_distribution",
    }
)


@dataclass(frozen=True, eq=False)
class StudyFindings:
    plan: StudyPlan
    described: Described
    comparison: Comparison | None
    ensembles: list[Ensemble]
    misfits: dict[str, str]  # by sample
    versions: list[str]
    fractions: NDArray[np.float64]  # [sample, phase]
    earlier_samples: int = 0  # how many an earlier release's sampler grew
    floating: tuple[str, ...] = ()  # the advice on the first sample whose solid floats

    def is_fitted(self, descriptor: str) -> bool:
        if self.plan.settings.volume.what_if:
            return descriptor == "volume_fraction"
        return self.plan.model.settings.variant.calibrated and descriptor in FITTED

    @cached_property
    def predictions(self) -> dict[str, Prediction]:
        """The 90% ranges of each property that has a result."""
        model, volume = self.plan.model, self.plan.settings.volume
        growth = Growth(
            shape=volume.shape,
            voxel_size=model.voxel_size,
            quality=volume.quality,
            has_own_sweeps=volume.sweeps is not None,
            fitted=volume.fitted,
            by_earlier_sampler=self.earlier_samples > 0,
            fractions=tuple(self.fractions.mean(axis=0)) if volume.what_if else None,
            scale=volume.what_if.scale,
        )
        solves = {solve.name: solve for solve in self.plan.solves}
        return {
            each.name: prediction_of(model, list(each.results.values()), solves[each.name], growth)
            for each in self.ensembles
            if each.results
        }

    @property
    def needs_more_samples(self) -> bool:
        """Whether the scatter between seeds is a main source of error in some property's mean."""
        margins = (each.ranges[MEAN].margins for each in self.predictions.values())
        return any(
            each["seeds"] > max(_SEEDS_SHARE * math.hypot(*each.values()), _SMALL_MARGIN)
            for each in margins
            if each
        )

    @property
    def statements(self) -> tuple[str, ...]:
        lines = self.sampler_notes
        if changes := self.plan.settings.volume.what_if.describe(self.plan.model):
            lines.append(f"{changes} So the samples are meant to differ from the sections.")
        if self.comparison is not None:
            verdict = verdict_of(self.comparison)
            lines += [verdict.headline, *verdict.details]
        for ensemble in self.ensembles:
            rests = self.rests_on_guess(ensemble.name)
            lines.append(ensemble.statement() + " These figures rest on a guessed pore." * rests)
        return tuple(lines)

    @property
    def sampler_notes(self) -> list[str]:
        earlier, count = self.earlier_samples, len(self.fractions)
        if not earlier:
            return []
        grown = "An earlier release grew these samples, with another sampler."
        if earlier < count:
            grown = (
                f"This study mixes two samplers: an earlier release grew {earlier} of its {count} "
                "samples, and their properties differ from the others'."
            )
        return [f"{grown} For figures to publish, train again and run the study in a new folder."]

    def rests_on_guess(self, name: str) -> bool:
        return self.plan.pore_is_guessed and not PROPERTIES[name].columns

    @property
    def advice(self) -> str:
        """How to get properties, if none was computed."""
        if self.ensembles:
            return ""
        needs = "" if self.plan.settings.volume.materials else "give a material for each phase and "
        advice = (
            f"No property was computed. To get stiffness or thermal conductivity, {needs}choose "
            "the property: in the Phases and Study steps, or with --materials and --property."
        )
        if self.plan.settings.volume.pore != ():
            advice += " Diffusivity and permeability need only the pore phase."
        return advice

    def tables(self) -> dict[str, pd.DataFrame]:
        """By file name, those that have rows."""
        descriptors, compared, curves, properties, summary, predictions = TABLES
        tables = {}
        if self.comparison is not None:
            tables[descriptors] = joined(self.described)
            tables[compared], tables[curves] = (
                self.comparison.table(),
                self.comparison.curve_table(),
            )
        if solved := [ensemble for ensemble in self.ensembles if ensemble.results]:
            tables[properties] = pd.concat(ensemble.rows() for ensemble in solved)
            tables[summary] = pd.concat(ensemble.summary() for ensemble in solved)
            tables[predictions] = pd.concat(each.table() for each in self.predictions.values())
        return tables


def gather_findings(plan: StudyPlan, folder: StudyFolder) -> StudyFindings:
    described: Described = []
    results: dict[str, dict[str, EffectiveProperty]] = {solve.name: {} for solve in plan.solves}
    misfits, fractions, floating, earlier = {}, [], [], 0
    versions: dict[str, None] = {}  # in the order met
    for number in folder.finished():
        record = folder.record(name := sample_name(number))
        # The earliest records have no fractions.
        fractions.append(record.get("fractions") or read(folder.volume(number)).fractions)
        described += [(name, description) for description in _descriptions(record)]
        for kind, result in _properties(record).items():
            results[kind][name] = result
        earlier += record.get("sampler") != SAMPLER_VERSION
        if record["misfit"]:
            misfits[name] = record["misfit"]
        if record.get("floating"):
            floating.append(f"In {name}, {record['floating']}")
        versions |= dict.fromkeys(f"{package} {v}" for package, v in record["versions"].items())
    reference, comparison = folder.record(REFERENCE), None
    if described:
        comparison = compare(
            [description for _, description in described], _descriptions(reference)
        )
    theirs = _properties(reference)
    ensembles = [ensemble_of(kind, found, theirs.get(kind)) for kind, found in results.items()]
    return StudyFindings(
        plan,
        described,
        comparison,
        ensembles,
        misfits,
        list(versions),
        np.array(fractions),
        earlier,
        tuple(floating[:1]),
    )


def _descriptions(record: Record) -> list[Description]:
    return [Description.from_dict(saved) for saved in record["descriptions"]]


def _properties(record: Record) -> dict[str, EffectiveProperty]:
    return {
        name: EffectiveProperty.from_dict(saved) for name, saved in record["properties"].items()
    }
