"""A study from start to report."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from numpy.typing import ArrayLike

from ..io.atomic import AnyPath
from ..microstructure import (
    Job,
    Microstructure,
    OnProgress,
    Progress,
    as_microstructure,
    finish,
    portion,
    thread_count,
)
from ..model import Model
from ..properties.materials import AnyMaterials
from ..sampling.settings import ReconstructionSettings, settings_from
from ..sampling.through import Placement
from ..sampling.what_if import Fractions
from .cluster import cluster_job, connecting_job
from .estimate import estimate, samples_at_once
from .findings import gather_findings
from .folder import REFERENCE, StudyFolder
from .local import local_job
from .plan import StudyPlan, StudySettings, chosen_properties, make_plan
from .report import report_job
from .tasks import Task, reference_job

_ADDED_SAMPLES = 2  # at a time, since two cores make two as fast as one


@dataclass(frozen=True)
class FinishedStudy:
    folder: StudyFolder
    statements: tuple[str, ...]  # the verdict, the ranges, and what agrees and what does not


def run_study(
    model: Model,
    folder: AnyPath,
    *,
    count: int = StudySettings.count,
    shape: int | Sequence[int] = ReconstructionSettings.shape,
    seed: int = ReconstructionSettings.seed,
    quality: str = ReconstructionSettings.quality,
    boundary: str = ReconstructionSettings.boundary,
    connected: int | Collection[int] = ReconstructionSettings.connected,
    measured: Mapping[str, float] | None = None,
    through: Iterable[Placement] = (),
    fractions: Fractions | None = None,
    gradient: bool = False,
    along: str | None = None,
    scale: float | Sequence[float] = 1.0,
    descriptors: bool = StudySettings.descriptors,
    properties: str | Sequence[str] | None = None,
    pore: int | Collection[int] | None = None,
    materials: AnyMaterials | None = None,
    reference: Microstructure | ArrayLike | None = None,
    scheduler: str | None = None,
    threads: int | None = None,
    on_progress: OnProgress | None = None,
) -> Path:
    """Grow and measure many samples, and write their report.

    Run again with the same arguments, it resumes where it was stopped.

    Parameters
    ----------
    model : Model
        From ``train`` or ``load_model``.
    folder : path
        Where the volumes, the tables and ``report.html`` go.
    count : int, default 30
        The number of samples.
    shape : int or sequence of int, default (128, 128, 128)
        Voxels along z, y and x, or one number for a cube.
    seed : int, default 0
        The samples take ``seed``, ``seed + 1`` and so on.
    quality : "draft", "standard" or "best", default "standard"
        How many sweeps the levels get. Use "draft" to look, and not for figures.
    boundary : "periodic" or "reflective", default "periodic"
        Opposite faces of a periodic volume join up. A volume through sections or with a gradient is
        always reflective.
    connected : int or collection of int, default ()
        As for ``reconstruct``.
    measured : mapping of str to float, optional
        As for ``reconstruct``.
    through : iterable of tuple, default ()
        As for ``reconstruct``. Several samples through sections also give ``certainty.tif``.
    fractions : mapping, optional
        As for ``reconstruct``.
    gradient : bool, default False
        As for ``reconstruct``.
    along : "x", "y" or "z", optional
        As for ``reconstruct``.
    scale : float or sequence of float, default 1.0
        As for ``reconstruct``.
    descriptors : bool, default True
        Whether to compute the morphological descriptors.
    properties : str or sequence of str, optional
        The effective properties to compute. By default, diffusivity if there is a pore.
    pore : int or collection of int, optional
        The pore's label value, or several. ``()`` says that the material has no pore. A pore that
        is not given is guessed, and the report marks it so.
    materials : path or mapping, optional
        As for ``effective_property``.
    reference : Microstructure or array_like of int, optional
        A real 3D volume to compare with. Otherwise the training sections are the reference.
    scheduler : str, optional
        The address of a ``dask.distributed`` scheduler. By default samples run on this computer.
    threads : int, optional
        In all on this computer (by default one a core), or for each sample on a cluster (1).
    on_progress : callable, optional
        Called with an event that has a ``stage`` and a ``fraction`` from 0 to 1. Raising an
        exception in it cancels the work.

    Returns
    -------
    pathlib.Path
        The report.

    Examples
    --------
    >>> import napari_senn as senn
    >>> model = senn.load_model("electrode.senn")  # saved in the example of train
    >>> report = senn.run_study(model, "study", count=2, shape=24, pore=0, descriptors=False)
    >>> report.name, (report.parent / "predictions.csv").exists()
    ('report.html', True)
    """
    volume = settings_from(
        model,
        shape=shape,
        seed=seed,
        quality=quality,
        boundary=boundary,
        connected=connected,
        measured=measured,
        pore=pore,
        materials=materials,
        through=through,
        fractions=fractions,
        gradient=gradient,
        along=along,
        scale=scale,
    )
    settings = StudySettings(
        count=count,
        volume=volume,
        descriptors=descriptors,
        properties=chosen_properties(properties, volume.pore),
    )
    plan = make_plan(model, settings, None if reference is None else as_microstructure(reference))
    return finish(study_job(plan, folder, scheduler, threads), on_progress).folder.report


def study_job(
    plan: StudyPlan,
    path: AnyPath,
    scheduler: str | None = None,
    threads: int | None = None,
    most_samples: int = 0,
) -> Job[FinishedStudy]:
    """Run or resume a study. Up to ``most_samples``, it adds more while the seeds matter."""
    folder = StudyFolder(path)
    if most_samples > plan.settings.count and folder.holds(plan):
        plan = plan.with_count(max(plan.settings.count, folder.settings()["count"]))
    while True:
        stop = 1 - estimate(plan.model, plan.settings, plan.reference_voxels).report_share
        yield from portion(samples_job({folder: plan}, scheduler, threads), 0, stop)
        count = plan.settings.count
        if count >= most_samples or not gather_findings(plan, folder).needs_more_samples:
            break
        plan = plan.with_count(min(count + _ADDED_SAMPLES, most_samples))
    return FinishedStudy(folder, (yield from portion(report_job(plan, folder), stop, 1)))


def samples_job(
    studies: Mapping[StudyFolder, StudyPlan], scheduler: str | None, threads: int | None
) -> Job[None]:
    """Make what is missing from some studies, which share their model and their reference."""
    yield Progress("Preparing the study", 0.0)
    plans = list(studies.values())
    expected = estimate(plans[0].model, plans[0].settings, plans[0].reference_voxels)
    with ExitStack() as cleanup:
        if scheduler:
            client = yield from connecting_job(scheduler)
            cleanup.callback(client.close)
        else:
            most_at_once = min(samples_at_once(plan.model, plan.settings) for plan in plans)
        for folder, plan in studies.items():
            folder.begin(plan, expected.disk)
        start = 0.0
        if lacking := [folder for folder in studies if not folder.record(REFERENCE)]:
            start = expected.reference_share / len(plans)
            record = yield from portion(reference_job(plans[0], threads), 0, start)
            for folder in lacking:
                folder.keep_record(REFERENCE, record)
        tasks = [
            Task(plan, number, folder)
            for folder, plan in studies.items()
            for number in sorted(set(range(1, plan.settings.count + 1)) - set(folder.finished()))
        ]
        total = sum(plan.settings.count for plan in plans)
        if tasks and scheduler:
            yield from portion(cluster_job(client, tasks, total, threads or 1), start, 1)
        elif tasks:
            yield from portion(
                local_job(tasks, total, thread_count(threads), most_at_once), start, 1
            )
