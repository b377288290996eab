"""The one panel: the list of steps, the open step's page, and the progress of its work."""

from pathlib import Path
from typing import Any

from magicgui.widgets import PushButton
from napari.viewer import Viewer
from qtpy.QtCore import QTimer
from qtpy.QtWidgets import QHBoxLayout, QStackedWidget, QVBoxLayout, QWidget

from .. import warmup
from ..microstructure import InputError
from ..microstructure.notes import Severity
from ..project.results import Studied
from ..project.steps import State, is_due, status_of
from ..study.verdict import Verdict
from . import dialogs, files
from .bench import Bench
from .controls.forms import column
from .controls.message import Message, tone_colours, tone_style
from .dropping import CanvasDrops, dropped_paths, restore_phases
from .layers import colouring_job
from .page import Page, action_button, take_in_typing
from .pages import Pages
from .run_all import run_all
from .scene.sections import take_up
from .step_list import STEPS, WITHOUT_STATUS, StepList

_PREPARING = "Preparing for first use, which happens once. You can go on meanwhile."
_VERDICT_TONES = {Severity.INFO: "good", Severity.CAUTION: "warning", Severity.UNRELIABLE: "error"}
_BOLD = "QPushButton { font-weight: bold; padding: 6px; }"


class Workbench(QWidget):
    def __init__(self, viewer: Viewer) -> None:
        super().__init__()
        self.bench = Bench(viewer, self)
        self.viewer, self.project = viewer, self.bench.project
        self._stack = QStackedWidget()
        self.pages = Pages(self.bench, self._stack)
        self.page: Page | None = None
        self._is_refreshing = self._needs_refreshing = False
        self.setStyleSheet(tone_style(viewer))
        self._make_controls()
        self._lay_out()
        self.setAcceptDrops(True)
        self.canvas_drops = CanvasDrops(self, self.open_dropped)
        self._restoring = QTimer(self, singleShot=True, interval=0)
        self._restoring.timeout.connect(lambda: self.bench.attempt(self._restore_phases))
        self.bench.attempt(self._restore_phases)

        self.steps.currentRowChanged.connect(self._row_chosen)
        self.bench.step_requested.connect(self.open_step)
        self.bench.mirror.adopted.connect(self._take_up)
        self.project.changed.connect(self._refresh)
        viewer.layers.events.inserted.connect(self._layer_added)
        viewer.events.theme.connect(self._restyle)
        overlays = viewer.canvas.overlays
        overlays.axes.colored = overlays.axes.box = False  # a yellow axis is lost on white
        overlays.scale_bar.visible = True
        self.bench.mirror.adopt_all()

        warmup.start()
        self.bench.unseen_runner().start(colouring_job(), lambda _: None)
        self._watching = QTimer(self, interval=500)
        self._watching.timeout.connect(self._watch_warmup)
        self._watching.start()

    @property
    def is_working(self) -> bool:
        """Whether a job, or any work beside it, is running or about to."""
        bench = self.bench
        is_reading = bench.is_reading or self._restoring.isActive()
        return bench.runner.busy or is_reading or bool(self.page and self.page.is_updating)

    def open_step(self, name: str) -> None:
        if self.page is self.pages[name]:
            return
        self.close_step()
        if self.bench.status.tone != "warning" and not self.bench.runner.busy:
            self.bench.status.say("")
        self.page = page = self.pages[name]
        self._stack.setCurrentWidget(page)
        self.steps.setCurrentRow(list(STEPS).index(name) if name in STEPS else -1)
        page.is_open = True
        self.bench.attempt(page.enter)
        self._refresh()

    def close_step(self) -> None:
        take_in_typing()
        if (page := self.page) is not None:
            self.page, page.is_open = None, False
            page.leave()

    def dragEnterEvent(self, event: Any) -> None:
        if dropped_paths(event):
            event.acceptProposedAction()

    def dropEvent(self, event: Any) -> None:
        event.acceptProposedAction()
        self.open_dropped(dropped_paths(event))

    def open_dropped(self, paths: list[Path]) -> None:
        # The program that the files came from is frozen until this returns.
        QTimer.singleShot(0, lambda: self.bench.attempt(lambda: self._open_dropped(paths)))

    def _layer_added(self, event: Any) -> None:
        """napari is still adding the layer, so it can only be replaced afterwards."""
        if event.value.source.path:
            self._restoring.start()

    def _restore_phases(self) -> None:
        if names := [layer.name for layer in restore_phases(self.viewer)]:
            self.bench.status.say(f"Opened {', '.join(names)} with the saved phases.")

    def _open_dropped(self, paths: list[Path]) -> None:
        if self.bench.runner.busy:
            raise InputError("A step is running. Wait for it or press Cancel, then drop again.")
        files.open_paths(self.bench, [dialogs.remembered(path) for path in sorted(paths)])

    def _make_controls(self) -> None:
        bench = self.bench
        self.open_button = action_button(
            bench,
            "Open my image…",
            "Open a section or a volume. Choose several for the three planes, or drop them here.",
            lambda: files.ask_for_images(bench),
        )
        self.run_all_button = action_button(
            bench,
            "Run all",
            "Do every step that is not up to date, from the image to the report.",
            lambda: run_all(bench, self.pages),
        )
        self.open_project_button = action_button(
            bench, "Open project…", "Go on with saved work.", lambda: files.ask_for_project(bench)
        )
        self.save_project_button = action_button(
            bench,
            "Save project…",
            "Keep the images, settings, models, volumes and results in one file.",
            lambda: files.save_project(bench),
        )
        self.next_button: PushButton = action_button(bench, "Next", "", self._next)
        for button in (self.open_button, self.run_all_button):
            button.native.setStyleSheet(_BOLD)
        self.steps = StepList()
        self.verdict = Message()
        self.out_of_date, self.preparing, self.saved = Message(), Message(), Message()

    def _lay_out(self) -> None:
        top, middle = QHBoxLayout(), QHBoxLayout()
        left, right, whole = QVBoxLayout(), QVBoxLayout(), QVBoxLayout(self)
        top.addWidget(self.open_button.native)
        top.addWidget(self.run_all_button.native)
        left.addWidget(self.steps, stretch=1)
        for part in (self.saved, self.open_project_button.native, self.save_project_button.native):
            left.addWidget(part)
        right.addWidget(self.out_of_date)
        right.addWidget(self._stack, stretch=1)
        right.addWidget(self.next_button.native)
        middle.addLayout(left)
        middle.addLayout(right, stretch=1)
        whole.setContentsMargins(2, 0, 4, 2)
        whole.addLayout(top)
        whole.addWidget(self.verdict)
        whole.addLayout(middle, stretch=1)
        messages = column(self.preparing, self.bench.status, self.bench.runner.native)
        # Room is kept for them, so that the buttons above seldom move.
        messages.setMinimumHeight(4 * self.fontMetrics().height())
        whole.addWidget(messages)

    def _row_chosen(self, row: int) -> None:
        if row >= 0:
            self.open_step(list(STEPS)[row])

    def _take_up(self, image: Any) -> None:
        self.bench.attempt(lambda: take_up(self.bench, image))

    def _next_step(self) -> str | None:
        names = [name for name in STEPS if name not in ("Explore", "History")]
        if self.page is None or self.page.step not in names[:-1]:
            return None
        return names[names.index(self.page.step) + 1]

    def _next(self) -> None:
        if self.page is not None and (name := self._next_step()):
            self.page.finish(lambda: self.open_step(name))

    def _refresh(self) -> None:
        """A page may change the project while it shows it, and then all are shown again."""
        self._needs_refreshing = True
        if self._is_refreshing:
            return
        self._is_refreshing = True
        try:
            while self._needs_refreshing:
                self._needs_refreshing = False
                for page in list(self.pages.values()):
                    page.recall()
            self._show_statuses()
        finally:
            self._is_refreshing = False

    def _show_statuses(self) -> None:
        project = self.project
        statuses = {name: status_of(project, name) for name in STEPS if name not in WITHOUT_STATUS}
        self.steps.show_statuses(statuses, tone_colours(self.viewer))
        status = statuses.get(self.page.step) if self.page else None
        is_stale = status is not None and status.state is State.OUT_OF_DATE
        self.out_of_date.say(status.reason if status and is_stale else "", "warning")
        self._show_verdict()
        self.saved.say("" if project.is_saved else "Not saved", "quiet")
        name = self._next_step()
        self.next_button.native.setVisible(name is not None)
        self.next_button.text, self.next_button.tooltip = f"Next: {name} ›", STEPS.get(name or "")

    def _show_verdict(self) -> None:
        """Show the report's verdict with its weightiest reason, while the report is up to date."""
        study = self.project.shown(Studied)
        if study is None or not study.has_verdict or is_due(self.project, Studied.step):
            self.verdict.say("")
            return
        verdict = Verdict.of(study.notes)
        self.verdict.say(verdict.brief, _VERDICT_TONES[verdict.level])

    def _restyle(self, _event: Any = None) -> None:
        self.setStyleSheet(tone_style(self.viewer))
        self._refresh()

    def _watch_warmup(self) -> None:
        running = warmup.is_running()
        self.preparing.say(_PREPARING if running and not self.bench.status.text() else "", "quiet")
        if not running:
            self._watching.stop()
