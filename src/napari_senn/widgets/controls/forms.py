"""Laying out magicgui controls and Qt widgets together."""

from collections.abc import Iterable
from typing import Any

from magicgui.widgets import ComboBox, Container, SpinBox, Widget
from qtpy.QtCore import QSignalBlocker
from qtpy.QtWidgets import QLineEdit, QTabBar, QVBoxLayout, QWidget


def form(*controls: Widget) -> Container:
    """Controls below each other, with their labels."""
    return _tight(controls, layout="vertical", labels=True)


def row(*controls: Widget, label: str = "") -> Container:
    """Controls side by side."""
    return _tight(controls, layout="horizontal", labels=False, label=label)


def column(*parts: Widget | QWidget) -> QWidget:
    """Parts below each other, to show and hide as one."""
    whole = QWidget()
    whole.parts = parts  # a magicgui control stops answering once Python has dropped it
    rows = QVBoxLayout(whole)
    rows.setContentsMargins(0, 0, 0, 0)
    for part in parts:
        rows.addWidget(native(part))
    return whole


def native(part: Widget | QWidget) -> QWidget:
    return part.native if isinstance(part, Widget) else part


class AutoSpinBox(SpinBox):
    """A whole number, of which 0 means automatic and is shown as a word."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._edit = self.native.findChild(QLineEdit)
        self._edit.textChanged.connect(self._hide_zero)
        self.show_automatic_as("automatic")
        self._hide_zero()

    def show_automatic_as(self, text: str) -> None:
        self._edit.setPlaceholderText(text)

    def _hide_zero(self, _text: str = "") -> None:
        """magicgui's spin box has no special value text, so the placeholder stands in for it."""
        if self._edit.text() == "0":
            with QSignalBlocker(self._edit):
                self._edit.clear()


class ChangingBox(ComboBox):
    """A drop-down list that is filled from the project, and that long names do not widen."""

    def __init__(self, **options: Any) -> None:
        self._offered: list[tuple[str, Any]] = []
        super().__init__(choices=lambda _: self._offered, **options)
        policy = self.native.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        self.native.setSizeAdjustPolicy(policy)

    def offer(self, names: dict[Any, str], chosen: Any) -> None:
        """Show these values by their names, without announcing a change."""
        offered: dict[str, Any] = {}
        for value, name in names.items():
            while name in offered:  # magicgui keeps one entry for each name
                name += " "
            offered[name] = value
        with self.changed.blocked():
            if list(offered.items()) != self._offered:
                self._offered = list(offered.items())
                self.native.clear()
                self.reset_choices()
            if chosen in names:
                self.value = chosen


class ShrinkingTabs(QWidget):
    """Tabs that are as tall as the open one. Qt's own are as tall as the tallest."""

    def __init__(self, **pages: QWidget) -> None:
        super().__init__()
        self.bar, self._pages = QTabBar(), list(pages.values())
        self.bar.setDrawBase(False)
        rows = QVBoxLayout(self)
        rows.setContentsMargins(0, 0, 0, 0)
        rows.addWidget(self.bar)
        for name, page in pages.items():
            self.bar.addTab(name.replace("_", " "))
            rows.addWidget(page)
        self.bar.currentChanged.connect(self._open)
        self._open(0)

    def show_page(self, page: QWidget) -> None:
        self.bar.setCurrentIndex(self._pages.index(page))

    def _open(self, index: int) -> None:
        for place, page in enumerate(self._pages):
            page.setVisible(place == index)


def _tight(controls: Iterable[Widget], **options: Any) -> Container:
    container = Container(widgets=list(controls), **options)
    container.margins = (0, 0, 0, 0)
    return container
