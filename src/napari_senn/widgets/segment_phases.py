"""The list in which the user names, merges and ignores phases."""

from qtpy.QtCore import Signal
from qtpy.QtGui import QColor, QIcon, QPixmap
from qtpy.QtWidgets import QComboBox, QGridLayout, QLabel, QLineEdit, QWidget

from ..microstructure import MAX_PHASES, Microstructure, Phase
from ..segmentation.recipe import PhaseEdit

_KEEP, _IGNORE = "Keep", "Ignore"


def swatch(colour: str) -> QIcon:
    square = QPixmap(10, 10)
    square.fill(QColor(colour))
    return QIcon(square)


class PhaseRow:
    def __init__(self) -> None:
        self.colour = QLabel()
        self.name = QLineEdit()
        self.name.setToolTip("The phase's name in tables, plots and files, such as Pore.")
        self.share = QLabel()
        self.share.setToolTip("The phase's share of the unmasked pixels in view.")
        self.share.setMinimumWidth(44)
        self.fate = QComboBox()
        self.fate.setMinimumWidth(110)
        self.fate.setToolTip("Keep this phase, merge it into another, or mask it out.")
        self.cells = (self.colour, self.name, self.share, self.fate)


class PhaseList(QWidget):
    """One row for each phase, as it is before merging."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.phases: tuple[Phase, ...] = ()
        self.rows = [PhaseRow() for _ in range(MAX_PHASES)]
        self._names: dict[int, str] = {}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(2)
        for number, row in enumerate(self.rows):
            for column, cell in enumerate(row.cells):
                grid.addWidget(cell, number, column)
                cell.hide()
            row.fate.currentIndexChanged.connect(lambda _: self.changed.emit())

    def edits(self) -> tuple[PhaseEdit, ...]:
        return tuple(
            PhaseEdit(
                phase.value,
                row.name.text().strip(),
                None if row.fate.currentData() is None else int(row.fate.currentData()),
                row.fate.currentText() == _IGNORE,
            )
            for phase, row in zip(self.phases, self.rows, strict=False)
        )

    def show_phases(self, phases: tuple[Phase, ...], result: Microstructure | None = None) -> bool:
        """List these phases, with their shares of the result. True if that undid any merging."""
        edits = self.edits()
        undone = phases != self.phases and any(e.ignore or e.merge_into is not None for e in edits)
        if phases != self.phases:
            self._names |= {edit.value: edit.name for edit in edits}
            self._list(phases)
        shares = {}
        if result is not None and result.indices.min() < MAX_PHASES:
            shares = dict(zip((p.value for p in result.phases), result.fractions, strict=True))
        for phase, row in zip(phases, self.rows, strict=False):
            row.share.setText(f"{100 * shares[phase.value]:.3g}%" if phase.value in shares else "")
        return undone

    def forget_names(self) -> None:
        self._list(())
        self._names.clear()

    def _list(self, phases: tuple[Phase, ...]) -> None:
        self.phases = phases
        for number, row in enumerate(self.rows):
            for cell in row.cells:
                cell.setVisible(number < len(phases))
        for phase, row in zip(phases, self.rows, strict=False):
            row.colour.setPixmap(swatch(phase.colour).pixmap(10, 10))
            row.name.setPlaceholderText(phase.name)
            row.name.setText(self._names.get(phase.value, ""))
            row.fate.blockSignals(True)
            row.fate.clear()
            row.fate.addItems([_KEEP, _IGNORE])
            for other in phases:
                if other != phase:
                    row.fate.addItem(swatch(other.colour), f"Merge into {other.value}", other.value)
            row.fate.blockSignals(False)
