"""The Train step: learning a model from the project's sections."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from ..microstructure import InputError, Job, Microstructure, Progress
from ..model import Model
from ..model.exemplars import Exemplars, cut_volume, gather_sections
from ..model.level_text import FIELDS, level_from_text
from ..model.planes import DIAGONAL
from ..model.scales import scales_job
from ..model.settings import TrainingSettings
from ..model.source import VOLUME
from ..model.training import learning_job
from ..sampling.sizing import choose_binning
from .choices import TrainChoices
from .phases import PhaseSetup
from .provenance import source_of
from .results import Trained
from .sources import NO_IMAGE
from .state import Project
from .steps import SECTIONS, SETTINGS, basis_of
from .work import Work


def training_settings(choices: TrainChoices) -> TrainingSettings:
    """Return the engine's settings for these choices. An automatic binning is left at 1."""
    levels = [
        level_from_text({name: choices.table.get(f"{level} {name}", "") for name in FIELDS})
        for level in range(1, (choices.levels or 0) + 1)
    ]
    return TrainingSettings(
        method=choices.method,
        levels=levels or None,
        planes=choices.planes,
        binning=1 if choices.binning is None else choices.binning,
        seed=choices.seed,
    )


def training_work(project: Project, earlier: Model | None = None) -> Work[Model]:
    """Return the work that trains on the sections, with a record of where they came from.

    An ``earlier`` model is used in place of training. It must be the one that training would give.
    """
    if not project.sources:
        raise InputError(NO_IMAGE)
    choices, basis = project.choices, basis_of(project, Trained.step)
    settings = training_settings(choices.train)
    if settings.planes is None and set(DIAGONAL) & set(project.sources):
        settings = replace(settings, planes=9)
    lineages = [
        (plane, project.lineage(project.images[key]))
        for plane, keys in project.sources.items()
        for key in keys
    ]
    title, setup = project.source_images[0].name, lineages[0][1][-1].setup

    def job() -> Job[Model]:
        yield Progress("Reading the sections", 0.0)
        sections = project.read([lineage[-1] for _, lineage in lineages])
        exemplars = _exemplars_of([plane for plane, _ in lineages], sections)
        binned = settings
        if choices.train.binning is None:
            scales = yield from scales_job(exemplars)
            binned = replace(settings, binning=choose_binning(scales, choices.box.edges))
        if earlier is None:
            model = yield from learning_job(exemplars, binned)
        elif earlier.settings == binned and earlier.exemplars.shows_the_same_as(exemplars):
            model = earlier
        else:
            raise AnotherModelError
        pairs = zip(lineages, sections, strict=True)
        sources = tuple(source_of(*each, section, model.phases) for each, section in pairs)
        return _with_scales(replace(model, sources=sources))

    def record(model: Model) -> str:
        project.setups[setup].include(model.phases)
        project.record(
            Trained(title=title, basis=basis, notes=model.notes, model=model, setup=setup)
        )
        binning = model.settings.binning
        return f"Trained, with voxels {binning} pixels wide." if binning > 1 else "Trained."

    return Work(Trained.step, job(), record, ["train"])


class AnotherModelError(InputError):
    """An earlier model was learnt from other sections, or with other settings."""


def rebinning_work(project: Project, binning: int) -> Work[Model]:
    """Return the work that trains again with a binning, on the sections that the model holds."""
    before = project.require_trained()

    def job() -> Job[Model]:
        settings = replace(before.model.settings, binning=binning)
        model = yield from learning_job(before.model.exemplars, settings)
        return _with_scales(replace(model, sources=before.model.sources))

    def record(model: Model) -> str:
        project.choose(TrainChoices, binning=binning)
        basis = dict(before.basis) | {SETTINGS: basis_of(project, Trained.step)[SETTINGS]}
        title = f"{before.title.split(', binning ')[0]}, binning {binning}"
        project.record(
            Trained(title=title, basis=basis, notes=model.notes, model=model, setup=before.setup)
        )
        return f"Trained again, with voxels {binning} pixel{'s' * (binning > 1)} wide."

    return Work(Trained.step, job(), record, ["train"])


def use_model(project: Project, model: Model, title: str) -> None:
    """Put a ready-made model in the project. It is used until other sections are chosen."""
    setup = project.add_setup(PhaseSetup(title, model.phases))
    basis = {SECTIONS: basis_of(project, Trained.step)[SECTIONS]}
    project.record(Trained(title=title, basis=basis, notes=model.notes, model=model, setup=setup))


def _exemplars_of(planes: Sequence[str], sections: Sequence[Microstructure]) -> Exemplars:
    if VOLUME in planes:
        return cut_volume(sections[planes.index(VOLUME)])
    given = defaultdict(list)
    for plane, section in zip(planes, sections, strict=True):
        given[plane].append(section)
    return gather_sections(given)


def _with_scales(model: Model) -> Model:
    """Return the model with its scales measured and kept, so that the window need not wait."""
    _ = model.scales
    return model
