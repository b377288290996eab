"""What all the steps of one viewer share: the project, its layers, one job and one status line."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from typing import Any
from weakref import WeakKeyDictionary

from napari.viewer import Viewer
from psygnal import Signal
from qtpy.QtCore import QTimer
from qtpy.QtWidgets import QWidget

from .. import warmup
from ..microstructure import Job, OnProgress
from ..microstructure.notes import Severity, as_note
from ..project import Image, Project
from ..project.inspection import Inspection, inspection_job, inspection_works, note_inspections
from ..project.steps import samples_to_measure
from ..project.work import Work
from .controls.message import Message
from .runner import Runner, explain
from .scene.mirror import Mirror
from .scene.wash import Wash

Then = Callable[[], None] | None  # what to do once a step has succeeded

_PAUSE = 50  # milliseconds, in which changes gather
_projects: WeakKeyDictionary[Viewer, Project] = WeakKeyDictionary()


def unwrapped(viewer: Viewer) -> Viewer:
    """napari hands each plugin widget a proxy of its own."""
    return getattr(viewer, "__wrapped__", viewer)


def project_of(viewer: Viewer) -> Project:
    return _projects.setdefault(unwrapped(viewer), Project())


class Bench:
    step_requested = Signal(str)
    setup_requested = Signal(object)  # asks the Phases step to show a PhaseSetup

    def __init__(self, viewer: Viewer, window: QWidget) -> None:
        self.viewer, self.window, self.project = viewer, window, project_of(viewer)
        self.mirror = Mirror(viewer, self.project)
        self.wash = Wash(viewer, self.project, self.mirror)
        self.status, self.runner = Message(), Runner()
        self.runner.stage_changed.connect(self.status.say)
        self.runner.failed.connect(self.show_error)
        self._edits_at_error = 0

        # Layers from outside are read unseen, to learn their phases.
        self.reader = self.unseen_runner()
        self._reading = QTimer(window, singleShot=True, interval=_PAUSE)
        self._reading.timeout.connect(self._read_what_is_in_use)
        self.reader.failed.connect(self.show_error)
        self.project.changed.connect(self._project_changed)

    @property
    def is_reading(self) -> bool:
        return bool(self._reading.isActive() or self.reader.busy)

    def unseen_runner(self) -> Runner:
        """For work beside the main job, which shows no progress and disables no button."""
        runner = Runner(shown=False)
        runner.native.setParent(self.window)
        return runner

    def attempt(self, action: Callable[[], object]) -> None:
        """Run an action, and show any error as the status."""
        try:
            action()
        except Exception as error:
            self.show_error(explain(error))

    def show_error(self, message: str) -> None:
        self._edits_at_error = self.project.edits
        self.status.say(message, "error")

    def clear_error(self) -> None:
        if self.status.tone == "error":
            self.status.say("")

    def start(
        self,
        job: Job[Any],
        on_result: Callable[[Any], None],
        on_progress: OnProgress | None = None,
        *,
        needs: Sequence[str] = (),
        then: Then = None,
    ) -> None:
        """Run a job, once the parts of the engine that it ``needs`` have been compiled."""

        def finished(result: Any) -> None:
            on_result(result)
            if then is not None:
                then()

        self.runner.start(when_compiled(needs, job), finished, on_progress)

    def perform(
        self,
        work: Work[Any],
        then: Then = None,
        on_progress: OnProgress | None = None,
        show: Callable[[Any], None] | None = None,
    ) -> None:
        """Run a step's work, record its outcome in the project, and pass that to ``show``."""

        def finished(outcome: Any) -> None:
            said = work.record(outcome)
            self.status.say(
                said, "warning" if as_note(said, level=Severity.INFO).level else "plain"
            )
            if show is not None:
                show(outcome)

        self.start(work.job, finished, on_progress, needs=work.kernels, then=then)

    def perform_all(self, works: Iterator[Work[Any]], then: Callable[[], None]) -> None:
        """Run works one after another. Each is taken only once the one before is recorded."""
        if (work := next(works, None)) is None:
            then()
        else:
            self.perform(work, lambda: self.perform_all(works, then))

    def inspect(self, images: Sequence[Image], then: Callable[[], None]) -> None:
        """Go on once the images' phases are known."""
        self.perform_all(inspection_works(self.project, images), then)

    def _project_changed(self) -> None:
        if self.project.edits != self._edits_at_error:  # the user may have mended its cause
            self.clear_error()
        self._reading.start()

    def _read_what_is_in_use(self) -> None:
        project = self.project
        in_use = [image for source in project.source_images for image in project.lineage(source)]
        in_use += [*samples_to_measure(project), *filter(None, [project.volume])]
        unread = [image for image in dict.fromkeys(in_use) if not image.is_inspected]
        if unread and not self.reader.busy:
            self.reader.start(inspection_job(unread), self._note)

    def _note(self, inspections: list[Inspection]) -> None:
        note_inspections(self.project, inspections)


def when_compiled(parts: Sequence[str], job: Job[Any]) -> Job[Any]:
    with closing(job):
        for part in parts:
            yield from warmup.waiting_job(part)
        return (yield from job)
