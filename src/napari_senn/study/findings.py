"""What a study's measurements add up to."""

from dataclasses import dataclass

import pandas as pd

from ..descriptors import Comparison, Described, Description, compare, joined, verdict_of
from ..properties import EffectiveProperty
from .folder import REFERENCE, TABLES, Record, StudyFolder, sample_name
from .plan import Plan
from .tensors import Ensemble, ensemble_of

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

_UNCHECKED = (
    "Properties are predicted from sections, which do not fully decide them. On test materials, "
    "mean diffusivity has mostly been within 10%, but up to 30% too low between densely packed "
    "round grains. Across the layers of a layered material it has been off by a factor of two."
)


@dataclass(frozen=True, eq=False)
class Findings:
    plan: Plan
    described: Described
    comparison: Comparison | None
    ensembles: list[Ensemble]
    misfits: dict[str, str]  # by sample
    versions: list[str]

    def is_fitted(self, descriptor: str) -> bool:
        return self.plan.model.settings.recipe.calibrated and descriptor in FITTED

    @property
    def statements(self) -> tuple[str, ...]:
        lines = []
        if self.comparison is not None:
            verdict = verdict_of(self.comparison)
            lines += [verdict.headline, *verdict.details]
        return (*lines, *(ensemble.statement() for ensemble in self.ensembles))

    @property
    def cautions(self) -> list[str]:
        model, settings = self.plan.model, self.plan.settings
        cautions = [*model.notes, *self.plan.notes]
        if advice := model.advise_on_box(settings.volume.shape):
            cautions.append(advice.message)
        if self.ensembles and self.plan.reference is None:
            cautions.append(_UNCHECKED)
        if self.misfits:
            sample, misfit = next(iter(self.misfits.items()))
            count = f"{len(self.misfits)} of the {settings.count} samples"
            cautions.append(f"{count} failed their check. For example, {sample}: {misfit}")
        return cautions + list(self.comparison.notes if self.comparison else ())

    def tables(self) -> dict[str, pd.DataFrame]:
        """Those of TABLES that have rows."""
        descriptors, compared, curves, properties, summary = TABLES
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
        return tables


def gather_findings(plan: Plan, folder: StudyFolder) -> Findings:
    described: Described = []
    results: dict[str, dict[str, EffectiveProperty]] = {solve.name: {} for solve in plan.solves}
    misfits = {}
    versions: dict[str, None] = {}  # in the order met
    for name in map(sample_name, folder.finished()):
        record = folder.record(name)
        described += [(name, description) for description in _descriptions(record)]
        for kind, result in _properties(record).items():
            results[kind][name] = result
        if record["misfit"]:
            misfits[name] = record["misfit"]
        versions |= dict.fromkeys(f"{package} {v}" for package, v in record["versions"].items())
    reference, comparison = folder.record(REFERENCE), None
    if described:
        comparison = compare(
            [description for _, description in described], _descriptions(reference)
        )
    theirs = _properties(reference)
    ensembles = [ensemble_of(kind, found, theirs.get(kind)) for kind, found in results.items()]
    return Findings(plan, described, comparison, ensembles, misfits, list(versions))


def _descriptions(record: Record) -> list[Description]:
    return [Description.from_dict(saved) for saved in record["descriptions"]]


def _properties(record: Record) -> dict[str, EffectiveProperty]:
    return {
        name: EffectiveProperty.from_dict(saved) for name, saved in record["properties"].items()
    }
