"""A sweep from start to report."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..io.atomic import AnyPath
from ..microstructure import InputError, Job, OnProgress, Progress, finish, portion
from ..model import Model
from ..sampling.settings import settings_from
from ..study.checks import study_notes
from ..study.findings import StudyFindings, gather_findings
from ..study.folder import StudyFolder
from ..study.plan import StudySettings, chosen_properties
from ..study.running import samples_job
from ..study.verdict import Verdict
from .datatype import COLUMNS, Exploration
from .plan import COUNT, POINTS, SweepPlan, make_sweep
from .quantities import DESCRIBED, SweptQuantity, figures_of, quantities_for
from .report import REPORT, TABLE, writing_job
from .target import Target, curve_of
from .variable import Variable
from .wording import design_statements

_MOST_CHECKS = 3
_ALLOWED_SHORTFALL = 0.03  # fresh seeds scatter about a bound that is met exactly


def explore(
    model: Model,
    folder: AnyPath,
    vary: str,
    between: tuple[float, float] | None = None,
    *,
    points: int = POINTS,
    count: int = COUNT,
    lowest: str | None = None,
    highest: str | None = None,
    require: str | Sequence[str] = (),
    descriptors: bool = StudySettings.descriptors,
    properties: str | Sequence[str] | None = None,
    scheduler: str | None = None,
    threads: int | None = None,
    on_progress: OnProgress | None = None,
    **options: Any,
) -> Exploration:
    """Sweep a fraction or a scale, and find the value that meets a target, if one is given.

    Each point is a study in its own folder. Run again, it resumes, and a new target reuses them.

    Parameters
    ----------
    model : Model
        From ``train`` or ``load_model``.
    folder : path
        Where the studies, ``sweep.csv`` and ``report.html`` go.
    vary : str
        "fraction:" and a label value, "scale", or "scale:z" for one axis.
    between : pair of float, optional
        The first and the last value. By default, a modest range about the sections' own.
    points : int, default 5
        The number of values.
    count : int, default 3
        The number of samples at each.
    lowest : str, optional
        What to make as low as can be: "fraction", "scale", or a quantity such as "permeability",
        "diffusivity:z" or "surface_area_density:0". With ``require`` alone, it is what is varied.
    highest : str, optional
        What to make as high as can be, in place of ``lowest``.
    require : str or sequence of str, default ()
        Bounds on quantities, in their own units, such as "diffusivity>=0.15".
    descriptors : bool, default True
        As for ``run_study``. What the target needs is measured in any case.
    properties : str or sequence of str, optional
        As for ``run_study``.
    scheduler : str, optional
        As for ``run_study``.
    threads : int, optional
        As for ``run_study``.
    on_progress : callable, optional
        Called with an event that has a ``stage`` and a ``fraction`` from 0 to 1. Raising an
        exception in it cancels the work.
    **options : dict
        Those of ``reconstruct``, apart from ``measured``.

    Returns
    -------
    Exploration
        With ``table``, ``best``, ``is_met``, ``statements``, ``cautions`` and ``report``.

    Examples
    --------
    >>> import napari_senn as senn
    >>> model = senn.load_model("electrode.senn")  # saved in the example of train
    >>> small = {"points": 3, "count": 1, "shape": 24, "descriptors": False}
    >>> found = senn.explore(model, "sweep", "fraction:0", (0.3, 0.5), pore=0, **small)
    >>> found.table["at"].unique().round(2).tolist()
    [0.3, 0.4, 0.5]
    """
    volume, variable = settings_from(model, **options), Variable.from_text(vary)
    settings = StudySettings(
        count=count,
        volume=volume,
        descriptors=descriptors,
        properties=chosen_properties(properties, volume.pore),
    )
    required = [require] if isinstance(require, str) else require
    target = Target.of(variable, model.phases, lowest, highest, required)
    sweep = make_sweep(model, settings, variable, between, points, target)
    return finish(sweep_job(sweep, Path(folder), scheduler, threads), on_progress)


def sweep_job(
    sweep: SweepPlan, path: Path, scheduler: str | None = None, threads: int | None = None
) -> Job[Exploration]:
    yield Progress("Preparing the sweep", 0.0)
    _check_folder(sweep, path)
    points, target = _Points(sweep, path, scheduler, threads), sweep.target
    swept = 0.97 * len(sweep.values) / (len(sweep.values) + (target is not None))
    yield from portion(points.adding_job(sweep.values), 0, swept)
    best, is_met, statements = None, False, tuple[str, ...]()
    if target is not None:
        best, is_in_reach, is_met = yield from portion(_design_job(points, target), swept, 0.97)
        said = design_statements(
            sweep, target, points.table, is_in_reach=is_in_reach, is_met=is_met
        )
        statements = tuple(said)
    found = Exploration(points.table, best, is_met, statements, points.cautions, path / REPORT)
    yield from portion(writing_job(sweep, found), 0.97, 1)
    return found


class _Points:
    """The studies of a sweep, as far as they have been run."""

    def __init__(
        self, sweep: SweepPlan, path: Path, scheduler: str | None, threads: int | None
    ) -> None:
        self.sweep, self._path, self._scheduler, self._threads = sweep, path, scheduler, threads
        self._rows: list[tuple[Any, ...]] = []
        self._cautions: dict[str, list[float]] = {}

    @property
    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self._rows, columns=COLUMNS)

    @property
    def cautions(self) -> tuple[str, ...]:
        """Each once, after the points that it is about unless that is all of them."""
        return tuple(
            note
            if set(self.sweep.values) <= set(values)
            else f"At {', '.join(f'{value:g}' for value in dict.fromkeys(values))}: {note}"
            for note, values in self._cautions.items()
        )

    def adding_job(self, values: Sequence[float], check: int = 0) -> Job[None]:
        sweep = self.sweep
        studies = {
            StudyFolder(self._path / sweep.folder_name(value, check)): sweep.plan_at(value, check)
            for value in values
        }
        job = samples_job(studies, self._scheduler, self._threads)
        yield from portion(job, 0, 1, "Checking on fresh seeds: " * bool(check))
        for value, (folder, plan) in zip(values, studies.items(), strict=True):
            yield Progress("Gathering the results", 1.0)
            self._add(value, check, folder, gather_findings(plan, folder))

    def _add(self, value: float, check: int, folder: StudyFolder, findings: StudyFindings) -> None:
        settings, variable = self.sweep.settings, str(self.sweep.variable)
        measured = [*settings.properties, *[DESCRIBED] * settings.descriptors]
        for quantity in quantities_for(self.sweep.model.phases):
            if quantity.source in measured:
                figures = *figures_of(quantity, findings), quantity.unit_for(self.sweep.model)
                about = quantity.title, check, folder.path.name
                self._rows.append((variable, value, str(quantity), *figures, *about))
        for note in Verdict.of(study_notes(findings)).reasons:
            self._cautions.setdefault(note, []).append(value)


def _design_job(points: _Points, target: Target) -> Job[tuple[float, bool, bool]]:
    """The best value, whether the curves meet the target there, and whether fresh seeds do.

    If those fall short, the curves are corrected by the mean of all the seeds so far.
    """
    curves = points.table
    ratios: dict[SweptQuantity, list[float]] = {
        each.quantity: [1.0] for each in target.requirements
    }
    for check in range(1, _MOST_CHECKS + 1):
        factors = {quantity: float(np.mean(each)) for quantity, each in ratios.items()}
        best, is_in_reach = target.best(curves, factors)
        yield from portion(points.adding_job([best], check), float(check > 1), 1)
        fresh = points.table.query("check == @check").set_index("quantity")["value"]
        shortfalls = [each.shortfall(fresh[str(each.quantity)]) for each in target.requirements]
        is_met = is_in_reach and bool(np.all(np.less_equal(shortfalls, _ALLOWED_SHORTFALL)))
        if is_met or not is_in_reach:
            break
        for quantity, each in ratios.items():
            expected = curve_of(curves, quantity, np.array([best]))[0]
            if expected > 0 and np.isfinite(fresh[str(quantity)]):
                each.append(fresh[str(quantity)] / expected)
    return best, is_in_reach, is_met


def _check_folder(sweep: SweepPlan, path: Path) -> None:
    """The report and the table are replaced only where this sweep's own points lie."""
    is_resumed = any((path / sweep.folder_name(value)).is_dir() for value in sweep.values)
    if not is_resumed and (taken := [name for name in (REPORT, TABLE) if (path / name).exists()]):
        raise InputError(
            f"{path} already holds {taken[0]}, which a sweep would replace. Choose a new folder."
        )
