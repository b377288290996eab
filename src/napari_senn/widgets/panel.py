"""The frame that every widget shares: a scrolling form above a status line and a progress bar."""

from collections.abc import Callable, Iterable
from typing import Any

from magicgui.widgets import Container, PushButton, Widget
from napari.viewer import Viewer
from qtpy.QtCore import QEvent, QObject, QSize, Qt, QTimer
from qtpy.QtWidgets import QFrame, QLabel, QScrollArea, QVBoxLayout, QWidget
from superqt import QCollapsible

from .runner import Runner, explain
from .steps import PLUGIN, step_buttons

_COLOURS = {"plain": "", "warning": "color: #d9930d;", "error": "color: #ee5a52;"}


class Message(QLabel):
    """Wrapped, selectable plain text, so that users' names are never read as markup."""

    def __init__(self, text: str = "") -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setMinimumWidth(1)
        self.say(text)

    def say(self, text: str, tone: str = "plain") -> None:
        """Show text in a tone: "plain", "warning" or "error"."""
        self.tone = tone
        self.setStyleSheet(_COLOURS[tone])
        self.setText(text)
        if self.parent() is not None or not text:
            self.setVisible(bool(text))


class Panel(QWidget):
    """Base class of the widgets. Subclasses :meth:`add` magicgui controls and Qt widgets."""

    def __init__(self, viewer: Viewer, introduction: str) -> None:
        super().__init__()
        self.viewer = viewer
        self.status = Message()
        self.runner = Runner()
        self._controls: list[Widget] = []
        self._revealing = QTimer(self, singleShot=True, interval=50)
        self._revealing.timeout.connect(self._scroll_to_revealed)
        self._tabbed = False
        self._tabbing = QTimer(self, singleShot=True, interval=0)
        self._tabbing.timeout.connect(self._join_other_panels)

        body = QWidget()
        self._rows = QVBoxLayout(body)
        self._rows.setContentsMargins(4, 4, 4, 4)
        self._rows.addStretch()
        self.scroll_area = QScrollArea()
        self.scroll_area.setWidgetResizable(True)
        self.scroll_area.setFrameShape(QFrame.Shape.NoFrame)
        self.scroll_area.setWidget(body)
        frame = QVBoxLayout(self)
        frame.setContentsMargins(2, 2, 2, 2)
        for part in (self.scroll_area, self.status, self.runner.native):
            frame.addWidget(part)
        self.step_buttons = step_buttons(viewer, type(self).__name__.removesuffix("Widget"))
        frame.addWidget(row(*self.step_buttons.values()).native)
        self.setMinimumWidth(340)
        self.add(Message(introduction))

        self.runner.stage_changed.connect(self.status.say)
        self.runner.failed.connect(self._show_error)
        for event in (viewer.layers.events.inserted, viewer.layers.events.removed):
            event.connect(self.reset_choices)
        viewer.layers.events.renamed.connect(self.reset_choices)

    def add(self, *parts: Widget | QWidget) -> None:
        """Append rows to the form."""
        for part in parts:
            self._rows.insertWidget(self._rows.count() - 1, self._native(part))

    def add_folded(self, title: str, *parts: Widget | QWidget) -> QCollapsible:
        """Append rows that stay folded away until the user opens them."""
        fold = QCollapsible(title)
        fold.setDuration(0)
        fold.toggleButton().setToolTip(f"Show or hide: {title.lower()}.")
        fold.layout().setContentsMargins(0, 0, 0, 0)
        for part in parts:
            fold.addWidget(self._native(part))
        self.add(fold)
        return fold

    def button(self, text: str, tooltip: str, action: Callable[[], object]) -> PushButton:
        """A button that is off while a job runs, and shows its action's errors as the status."""
        button = PushButton(text=text, tooltip=tooltip)
        button.changed.connect(lambda: self.attempt(action))
        self.runner.busy_changed.connect(lambda busy: button.native.setEnabled(not busy))
        return button

    def unseen_runner(self) -> Runner:
        """For work beside the main job, which shows no progress and disables no button."""
        runner = Runner(shown=False)
        runner.native.setParent(self)
        return runner

    def attempt(self, action: Callable[[], object]) -> None:
        """Run an action, and show any error as the status."""
        try:
            action()
        except Exception as error:
            self._show_error(explain(error))

    def reveal(self, part: Widget | QWidget) -> None:
        """Scroll to a row that has just appeared, once the form has made room for it."""
        self._revealed = part.native if isinstance(part, Widget) else part
        self._revealing.start()

    def _scroll_to_revealed(self) -> None:
        self.scroll_area.ensureWidgetVisible(self._revealed)

    def reset_choices(self, _event: Any = None) -> None:
        """Refresh the layer lists after a layer was added, removed or renamed."""
        for control in self._controls:
            if hasattr(control, "reset_choices"):
                control.reset_choices()

    def sizeHint(self) -> QSize:
        return QSize(380, 620)

    def event(self, event: QEvent) -> bool:
        # Closing a dock only takes its widget out, which would leave the job running unseen.
        if event.type() == QEvent.Type.ParentChange and self.parent() is None:
            self.runner.cancel()
        elif event.type() == QEvent.Type.Show:
            self.window().installEventFilter(self)
            if not self._tabbed:
                self._tabbed = True
                self._tabbing.start()
        return super().event(event)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        # A window that hides itself is closing. Minimising is a spontaneous event.
        closing = event.type() == QEvent.Type.Hide and not event.spontaneous()
        if closing and watched.inherits("QMainWindow"):
            self.runner.cancel()
        return False

    def _join_other_panels(self) -> None:
        """Become a tab beside them: two docks above each other do not fit a small screen."""
        window, dock = self.window(), self.parent()
        if dock is None:
            return
        docks = [panel.parent() for panel in window.findChildren(Panel) if panel is not self]
        others = [each for each in docks if each.isVisible() and not each.isFloating()]
        dock.setWindowTitle(dock.windowTitle().removesuffix(f" ({PLUGIN})"))  # so all tabs fit
        if others and window.inherits("QMainWindow"):
            window.tabifyDockWidget(others[-1], dock)
            dock.raise_()

    def _show_error(self, message: str) -> None:
        self.status.say(message, "error")

    def _native(self, part: Widget | QWidget) -> QWidget:
        if isinstance(part, Widget):
            self._controls.append(part)
            return part.native
        return part


def form(*controls: Widget) -> Container:
    """Controls below each other, with their labels."""
    return _tight(controls, layout="vertical", labels=True)


def row(*controls: Widget, label: str = "") -> Container:
    """Controls side by side."""
    return _tight(controls, layout="horizontal", labels=False, label=label)


def _tight(controls: Iterable[Widget], **options: Any) -> Container:
    container = Container(widgets=list(controls), **options)
    container.margins = (0, 0, 0, 0)
    return container
