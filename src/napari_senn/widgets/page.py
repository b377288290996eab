"""The frame of every step: a scrolling form above the buttons that always stay in sight."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, ClassVar, NamedTuple

from magicgui.widgets import PushButton, Widget
from qtpy.QtCore import QEvent, QObject, Qt
from qtpy.QtWidgets import (
    QAbstractSlider,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QFrame,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)
from superqt import QCollapsible

from ..project.choices import StepChoices
from ..project.work import Work
from .bench import Bench, Then
from .controls.forms import native
from .controls.message import Message


def action_button(
    bench: Bench, text: str, tooltip: str, action: Callable[[], object]
) -> PushButton:
    """A button that is off while a job runs, and shows its action's errors as the status."""

    def pressed() -> None:
        bench.clear_error()
        take_in_typing()
        if bench.status.tone != "error":
            bench.attempt(action)

    button = PushButton(text=text, tooltip=tooltip)
    button.changed.connect(pressed)
    button.native.setEnabled(not bench.runner.busy)
    bench.runner.busy_changed.connect(lambda busy: button.native.setEnabled(not busy))
    return button


def take_in_typing() -> None:
    """End the editing of a box. On macOS, a click on a button does not."""
    if (focused := QApplication.focusWidget()) is not None and focused.inherits("QLineEdit"):
        focused.clearFocus()


class _Tie(NamedTuple):
    """A control, and the choice that it shows and sets."""

    kind: type[StepChoices]
    name: str
    control: Any
    automatic: Any  # the control's value for a choice of None


class Page(QWidget):
    """A page shows and changes the project, and keeps nothing that the user would miss."""

    step: ClassVar[str]

    def __init__(self, bench: Bench, introduction: str) -> None:
        super().__init__()
        self.bench, self.viewer, self.project = bench, bench.viewer, bench.project
        self.runner, self.status = bench.runner, bench.status
        self.is_open = False
        self._parts: list[Widget | QWidget] = []  # a magicgui control needs a reference to live
        self._remembered: list[_Tie] = []

        body = QWidget()
        self._rows = QVBoxLayout(body)
        self._rows.setContentsMargins(2, 0, 4, 0)
        self._rows.addStretch()
        self.scroll_area = QScrollArea()
        self.scroll_area.setWidgetResizable(True)
        self.scroll_area.setFrameShape(QFrame.Shape.NoFrame)
        self.scroll_area.setWidget(body)
        frame = QVBoxLayout(self)
        frame.setContentsMargins(0, 0, 0, 0)
        frame.addWidget(self.scroll_area)
        self.add(Message(introduction, "quiet"))

    @property
    def is_updating(self) -> bool:
        """Whether the page is working unseen, on a preview or the like."""
        return False

    def add(self, *parts: Widget | QWidget, stretch: int = 0) -> None:
        """Append rows to the form."""
        for part in parts:
            self._rows.insertWidget(self._rows.count() - 1, self._kept(part), stretch)

    def add_folded(self, title: str, *parts: Widget | QWidget) -> QCollapsible:
        """Append rows that stay folded away until the user opens them."""
        fold = _Fold(title)
        for part in parts:
            fold.addWidget(self._kept(part))
        self.add(fold)
        return fold

    def pin(self, *parts: Widget | QWidget) -> None:
        """Append rows below the form, where they never scroll out of view."""
        for part in parts:
            self.layout().addWidget(self._kept(part))

    def button(self, text: str, tooltip: str, action: Callable[[], object]) -> PushButton:
        return action_button(self.bench, text, tooltip, action)

    def remember(self, kind: type[StepChoices], **controls: Any) -> None:
        """Tie controls to one step's choices, by the names of its fields.

        For a choice that may be automatic, the control's present value stands for that.
        """
        for name, control in controls.items():
            automatic = control.value if getattr(kind(), name) is None else None
            tie = _Tie(kind, name, control, automatic)
            self._remembered.append(tie)
            control.changed.connect(lambda *_, tie=tie: self._keep(tie))

    def recall(self) -> None:
        """Show the project as it is now."""
        for kind, name, control, automatic in self._remembered:
            chosen = getattr(self.project.choices.of(kind), name)
            if control.value != (value := automatic if chosen is None else chosen):
                with suppress(ValueError, TypeError):  # a value that this version does not offer
                    control.value = value
        self.refresh()

    def refresh(self) -> None:
        """Bring the rest of the page up to date. It is called at every change, so keep it quick."""

    def enter(self) -> None:
        """The user has turned to this page."""

    def leave(self) -> None:
        """The user has turned away, or closed the dock."""

    def run(self, then: Then = None) -> None:
        """Do the step's work."""
        raise NotImplementedError

    def perform(self, work: Work[Any], then: Then = None) -> None:
        """Run some of the step's work, and show it as it goes."""
        self.bench.perform(work, then)

    def finish(self, then: Callable[[], None]) -> None:
        """The user has pressed Next."""
        then()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """The wheel scrolls the form, and does not change the setting that it passes over."""
        if event.type() == QEvent.Type.Wheel and not watched.hasFocus():
            event.ignore()
            return True
        return False

    def _keep(self, tie: _Tie) -> None:
        value = None if tie.control.value == tie.automatic else tie.control.value
        self.project.choose(tie.kind, **{tie.name: value})

    def _kept(self, part: Widget | QWidget) -> QWidget:
        self._parts.append(part)
        widget = native(part)
        for each in (widget, *widget.findChildren(QWidget)):
            is_setting = isinstance(each, QComboBox | QAbstractSpinBox | QAbstractSlider)
            if is_setting and not each.inherits("QScrollBar"):
                each.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
                each.installEventFilter(self)
        return widget


class _Fold(QCollapsible):
    def __init__(self, title: str) -> None:
        super().__init__(title, expandedIcon="▼", collapsedIcon="▶")
        self.setDuration(0)
        self.toggleButton().setToolTip(f"Show or hide: {title.lower()}.")
        self.layout().setContentsMargins(0, 0, 0, 0)
        self.content().layout().setContentsMargins(2, 0, 0, 0)
