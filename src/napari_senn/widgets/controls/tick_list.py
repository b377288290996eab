"""A list of things to tick."""

from collections.abc import Mapping, Sequence
from typing import Any

from qtpy.QtCore import Qt, Signal
from qtpy.QtGui import QIcon
from qtpy.QtWidgets import QListWidget, QListWidgetItem


class TickList(QListWidget):
    """Named things with a tick box each."""

    ticks_changed = Signal()

    def __init__(self, tooltip: str, rows: int) -> None:
        super().__init__()
        self.setToolTip(tooltip)
        self.setFixedHeight(rows * (self.fontMetrics().height() + 8))
        self.setSelectionMode(QListWidget.SelectionMode.NoSelection)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._keys: list[Any] = []
        self._announced: list[Any] = []
        self.itemChanged.connect(self._announce)

    @property
    def ticked(self) -> list[Any]:
        states = [self.item(row).checkState() for row in range(self.count())]
        return [k for k, s in zip(self._keys, states, strict=True) if s == Qt.CheckState.Checked]

    def show_icons(self, icons: Sequence[QIcon]) -> None:
        self.blockSignals(True)
        for row, icon in enumerate(icons):
            self.item(row).setIcon(icon)
        self.blockSignals(False)

    def offer(self, names: Mapping[Any, str], ticked: Sequence[Any]) -> None:
        shown = [self.item(row).text() for row in range(self.count())]
        self.blockSignals(True)
        if (self._keys, shown) != (list(names), list(names.values())):
            self.clear()
            self._keys = list(names)
            for name in names.values():
                self.addItem(QListWidgetItem(name))
        for row, key in enumerate(self._keys):
            state = Qt.CheckState.Checked if key in ticked else Qt.CheckState.Unchecked
            self.item(row).setCheckState(state)
        self.blockSignals(False)
        self._announced = self.ticked
        self.viewport().update()

    def _announce(self, _item: QListWidgetItem) -> None:
        """Emit only for a change of ticks. Qt also reports a new tooltip as a change."""
        if self.ticked != self._announced:
            self._announced = self.ticked
            self.ticks_changed.emit()
