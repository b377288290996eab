"""The Study step: growing and measuring several samples for the report."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from ..microstructure import Job, Progress
from ..properties import PROPERTIES
from ..sampling.sizing import sample_counts
from ..study.folder import StudyFolder
from ..study.plan import StudyPlan, StudySettings, make_plan
from ..study.running import study_job
from ..study.summary import notes_in_summary
from .choices import DESCRIPTORS_MEASURE
from .growth import growth_settings, kernels_for, sections_reader, shape_of
from .results import Basis, Studied, Trained
from .state import Project
from .steps import basis_of
from .work import Work


def measures_of(
    project: Project, chosen: Sequence[str] | None, usual: Iterable[str] = PROPERTIES
) -> list[str]:
    """Return what is chosen, or else the descriptors and each usual property that can be solved."""
    if chosen is not None:
        return list(chosen)
    trained = project.shown(Trained)
    possible = (n for n in usual if trained and not project.setups[trained.setup].missing_for(n))
    return [DESCRIPTORS_MEASURE, *possible]


def measuring_settings(project: Project, count: int, measures: Iterable[str]) -> StudySettings:
    """Return the settings that measure these things, or name what the phases lack for one."""
    names = list(dict.fromkeys(measures))
    properties = tuple(name for name in names if name != DESCRIPTORS_MEASURE)
    for name in properties:
        project.setups[project.require_trained().setup].require(name)
    settings = StudySettings(
        count=count,
        volume=growth_settings(project),
        descriptors=DESCRIPTORS_MEASURE in names,
        properties=properties,
    )
    if any(kind.columns for kind in settings.solved):
        return settings
    # Materials that are not used must not stop a study from being resumed.
    return replace(settings, volume=replace(settings.volume, materials=None))


def study_counts(project: Project) -> tuple[int, int]:
    """Return the number of samples to begin with, and the most that the study may make."""
    count = project.choices.study.count
    return sample_counts(shape_of(project)) if count is None else (count, count)


def study_settings(project: Project) -> StudySettings:
    """Return the study's settings, with the number of samples that it begins with."""
    measures = measures_of(project, project.choices.study.measures)
    return measuring_settings(project, study_counts(project)[0], measures)


def study_work(
    project: Project,
    choose_folder: Callable[[StudyPlan], Path],
    scheduler: str | None = None,
    threads: int | None = None,
) -> Work[Studied]:
    """Return the work that runs or resumes the study, in the folder that is chosen for its plan."""
    trained, settings, most = (
        project.require_trained(),
        study_settings(project),
        study_counts(project)[1],
    )
    model, reference = project.model_in(trained), project.image(project.choices.study.reference)
    basis, read_sections = basis_of(project, Studied.step), sections_reader(project)

    def job() -> Job[Studied]:
        yield Progress("Preparing the study", 0.0)
        real, name = (project.read([reference])[0], reference.name) if reference else (None, "")
        volume = replace(settings.volume, through=read_sections())
        plan = make_plan(model, replace(settings, volume=volume), real, name)
        study = yield from study_job(plan, choose_folder(plan), scheduler, threads, most)
        count = len(study.folder.finished())
        title = f"{count} sample{'s' * (count > 1)} of {trained.title}"
        return study_result(study.folder, title, basis, study.statements)

    def record(study: Studied) -> str:
        project.record(study)
        return "The report is ready."

    kernels = [*kernels_for(settings.volume), *settings.properties]
    return Work(Studied.step, job(), record, kernels + [DESCRIPTORS_MEASURE] * settings.descriptors)


def study_result(
    folder: StudyFolder, title: str, basis: Basis, statements: tuple[str, ...]
) -> Studied:
    """Return the history's entry for the study in a folder, which may have no report yet."""
    page = folder.report.read_text("utf-8", "replace") if folder.report.is_file() else ""
    notes = notes_in_summary(folder)
    return Studied(
        title=title,
        basis=basis,
        notes=notes or (),
        folder=folder.path.resolve(),
        statements=statements,
        report=page,
        has_verdict=notes is not None,
    )
