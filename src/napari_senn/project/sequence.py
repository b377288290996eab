"""The whole job: the steps that are due, in order, from the image to the report."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ..microstructure import InputError
from ..model import Model
from ..study.plan import StudyPlan
from .describing import describing_work
from .inspection import inspection_works
from .questions import Question, open_questions, outline_questions
from .reconstructing import reconstruction_works
from .results import Grown, Measured, Solved, Studied, Trained
from .segmenting import segmenting_works
from .solving import property_in_use, solver_settings, solving_work
from .sources import NO_IMAGE
from .state import Project
from .steps import is_due
from .studying import study_settings, study_work
from .training import training_settings, training_work
from .work import Work


def due_work(
    project: Project,
    choose_folder: Callable[[StudyPlan], Path],
    *,
    scheduler: str | None = None,
    threads: int | None = None,
    previews: bool = False,
    earlier_model: Model | None = None,
) -> Iterator[Work[Any] | list[Question]]:
    """Yield the work of each step that is not up to date, and any questions before it.

    The caller must record each work before it takes the next, which depends on the outcome.
    """
    if not project.sources and project.shown(Trained) is None:
        raise InputError(NO_IMAGE)
    will_train = is_due(project, Trained.step) and bool(project.sources)
    if will_train:
        training_settings(project.choices.train)  # names a mistake before any long work
        yield from inspection_works(project, project.source_images)
        if questions := outline_questions(project):
            yield questions
        yield from segmenting_works(project, in_colour=True)
    if questions := open_questions(project, will_train=will_train):
        yield questions
    if will_train:
        yield training_work(project, earlier_model)
    if is_due(project, Studied.step):
        study_settings(project)  # names what a chosen property lacks before any volume is grown
    if is_due(project, Grown.step):
        yield from reconstruction_works(project, threads, previews=previews)
    if is_due(project, Measured.step):
        yield describing_work(project)
    if is_due(project, Solved.step) and (volume := project.volume):
        yield from inspection_works(project, [volume])
        if not project.setups[volume.setup].missing_for(property_in_use(project)):
            yield solving_work(project, solver_settings(project, with_fields=False), threads)
    if is_due(project, Studied.step):
        yield study_work(project, choose_folder, scheduler, threads)
