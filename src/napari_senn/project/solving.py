"""The Properties step: solving a volume for one effective property."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from ..microstructure import InputError, Job, Progress
from ..prediction import Prediction, prediction_of
from ..properties import PROPERTIES, EffectiveProperty, Field, PropertySettings, solve_alike_job
from .growth import growth_of
from .images import Image
from .results import Solved
from .sources import NO_VOLUME
from .state import Project
from .steps import MATERIALS, PORE, basis_of
from .work import Work

_NO_RANGE = (
    "This property is predicted from sections, but has no range: the volume's model is no longer "
    "in the history, or a phase was painted on it. Grow a new volume to get one."
)


class Solution(NamedTuple):
    """Each volume's tensor by its name, and the first one's range and fields."""

    tensors: dict[str, EffectiveProperty]
    prediction: Prediction | None
    fields: Mapping[str, Field]


def property_in_use(project: Project) -> str:
    """Return the chosen property's name. The default is diffusivity, or stiffness with no pore."""
    volume, chosen = project.volume, project.choices.properties.name
    if chosen in PROPERTIES:
        return chosen
    is_solid = volume is not None and project.setups[volume.setup].known_pores == ()
    return "stiffness" if is_solid else "diffusivity"


def solver_settings(project: Project, *, with_fields: bool = True) -> PropertySettings:
    """Return the solver's settings. A guessed pore is left to the solver, whose notes say so."""
    setup = project.setups[require_volume(project).setup]
    name, choices = property_in_use(project), project.choices.properties
    setup.require(name)
    return PropertySettings(
        name,
        pore=setup.known_pores,
        materials=setup.materials if PROPERTIES[name].columns else None,
        boundary=choices.boundary,
        axis=choices.axis,
        fields=(choices.axis or choices.fields) if choices.fields and with_fields else None,
        tolerance=choices.tolerance,
        max_iterations=choices.iterations,
    )


def require_volume(project: Project) -> Image:
    """Return the volume in use, or say how to get one."""
    if (volume := project.volume) is None:
        raise InputError(NO_VOLUME)
    if volume.problem:
        raise InputError(volume.problem)
    return volume


def solving_work(
    project: Project, settings: PropertySettings, threads: int | None = None
) -> Work[Solution]:
    """Return the work that solves the volume in use, and any that it is compared with."""
    volume, choices = require_volume(project), project.choices.properties
    wanted = {*choices.others, choices.reference} - {volume.key}
    images = [volume, *(each for each in project.volumes if each.key in wanted)]
    reference = next((each.name for each in images[1:] if each.key == choices.reference), None)
    basis = basis_of(project, Solved.step)
    del basis[PORE if settings.kind.columns else MATERIALS]
    predict = _predictor(project, volume, settings)

    def job() -> Job[Solution]:
        yield Progress("Reading the volumes", 0.0)
        volumes = dict(zip((image.name for image in images), project.read(images), strict=True))
        tensors = yield from solve_alike_job(volumes, settings, threads)
        name, first = next(iter(tensors.items()))
        tensors[name] = replace(first, fields={})  # so that deleting their layers frees them
        prediction = predict([first]) if predict and first.converged else None
        return Solution(tensors, prediction, first.fields)

    def record(solution: Solution) -> str:
        if failed := {name: each for name, each in solution.tensors.items() if not each.converged}:
            said = (f"{name}: {' '.join(each.notes)}" for name, each in failed.items())
            raise InputError("\n\n".join(said))
        project.record(
            Solved(
                title=f"{settings.kind.title} of {volume.name}",
                basis=basis,
                notes=(_NO_RANGE,) if volume.model and predict is None else (),
                tensors=solution.tensors,
                reference=reference,
                prediction=solution.prediction,
            )
        )
        return ""

    return Work(Solved.step, job(), record, [settings.name])


def _predictor(
    project: Project, volume: Image, settings: PropertySettings
) -> Callable[[Sequence[EffectiveProperty]], Prediction] | None:
    """Return what gives the volume's range, or None if no model of the project grew it."""
    if (trained := project.origin_of(volume)) is None:
        return None
    if not set(volume.shares) <= {phase.value for phase in trained.model.phases}:
        return None
    growth = growth_of(project, volume, trained.model.phases)
    return partial(prediction_of, trained.model, solve=settings, growth=growth)
