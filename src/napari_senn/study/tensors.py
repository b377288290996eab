"""One effective property over all the samples, beside the reference's."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ..descriptors import Outcome
from ..microstructure.notes import OTHER, Note, Severity, as_note, without_kind
from ..properties import PROPERTIES, EffectiveProperty, comparison_table

AGREEMENT = 0.05  # relative
_KEYS = ["quantity", "direction", "unit"]


@dataclass(frozen=True, eq=False)
class Ensemble:
    name: str
    results: Mapping[str, EffectiveProperty]  # those that converged, by sample
    reference: EffectiveProperty | None
    failed: tuple[str, ...]  # the volumes that did not converge

    @property
    def title(self) -> str:
        return PROPERTIES[self.name].title

    @property
    def notes(self) -> list[str]:
        """The solves' notes. Of each known kind, only the weightiest is given."""
        results = [*self.results.values(), *filter(None, [self.reference])]
        found = sorted((as_note(n) for each in results for n in each.notes), key=lambda n: n.level)
        notes = {note if note.kind == OTHER else note.kind: note for note in found}.values()
        left_out = Note(
            f"Left out because the solve did not converge: {', '.join(self.failed)}. A phase that "
            "is a million times weaker than the others is better given a value of 0.",
            "not converged",
            Severity.CAUTION if self.results else Severity.UNRELIABLE,
            "Properties",
        )
        return [*[left_out] * bool(self.failed), *without_kind(notes, "pixel size", "guessed pore")]

    def rows(self) -> pd.DataFrame:
        """Every figure of every sample."""
        return comparison_table(self.results, self.reference)

    def summary(self) -> pd.DataFrame:
        """Each figure's mean with its 95% confidence interval, and how the reference compares."""
        groups = self.rows().groupby(_KEYS, sort=False)
        with np.errstate(invalid="ignore"):  # a blocked direction has an infinite tortuosity
            mean, spread, count = (groups["value"].agg(kind) for kind in ("mean", "std", "count"))
        student = stdtrit(count - 1, 0.975)
        table = pd.DataFrame(
            {"Mean": mean, "± 95% CI": student * spread / np.sqrt(count), "SD": spread}
        )
        if self.reference is not None:
            theirs, difference = groups["reference"].first(), groups["difference_percent"].mean()
            one_is_blocked = (theirs == 0) & (mean != 0) & groups["lower_bound"].first().notna()
            table["Reference"], table["Difference (%)"] = theirs, difference.round(1)
            verdicts = [each.value for each in map(judge, mean, spread, count, theirs)]
            is_judged = difference.notna() | one_is_blocked
            table["Verdict"] = np.where(is_judged, verdicts, Outcome.NONE.value)
        return table.reset_index().rename(columns={key: key.capitalize() for key in _KEYS})

    def statement(self) -> str:
        if not self.results:
            return f"{self.title} has no result: no solve converged."
        table, first = self.summary(), next(iter(self.results.values()))
        diagonal = table[table["Quantity"] == self.name].head(len(first.axes))
        if self.reference is None:
            figures = (
                f"{m:.3g} along {a}" for a, m in zip(first.axes, diagonal["Mean"], strict=False)
            )
            return (
                f"{self.title} ({first.unit}) averages {', '.join(figures)}. There is no 3D "
                "reference to check it against."
            )
        words = {
            Outcome.DIFFERS: "differs",
            Outcome.UNCLEAR: "is further off, but within the samples' scatter,",
            Outcome.AGREES: f"agrees to {AGREEMENT:.0%}",
            Outcome.NONE: "is 0 in both",
        }
        parts = []
        for outcome, verb in words.items():
            rows = zip(first.axes, diagonal["Difference (%)"], diagonal["Verdict"], strict=False)
            axes = [
                a if np.isnan(gap) else f"{a} ({gap:+.0f}%)" for a, gap, v in rows if v == outcome
            ]
            parts += [f"{verb} along {', '.join(axes)}"] if axes else []
        return f"{self.title} against the reference: it {'; it '.join(parts)}."


def judge(mean: float, spread: float, count: int, reference: float) -> Outcome:
    """Compare a reference with ``count`` samples, whose standard deviation is ``spread``."""
    gap = abs(mean - reference)
    if not math.isfinite(gap):
        return Outcome.NONE if math.isnan(gap) else Outcome.DIFFERS
    if gap <= AGREEMENT * abs(reference):
        return Outcome.AGREES
    # Chance explains a reference within the 95% prediction interval of one more sample.
    by_chance = count > 1 and gap <= stdtrit(count - 1, 0.975) * spread * math.sqrt(1 + 1 / count)
    return Outcome.UNCLEAR if by_chance else Outcome.DIFFERS


def ensemble_of(
    name: str, results: Mapping[str, EffectiveProperty], reference: EffectiveProperty | None
) -> Ensemble:
    failed = [sample for sample, result in results.items() if not result.converged]
    if reference is not None and not reference.converged:
        failed, reference = [*failed, "the reference"], None
    kept = {sample: result for sample, result in results.items() if result.converged}
    return Ensemble(name, kept, reference, tuple(failed))
