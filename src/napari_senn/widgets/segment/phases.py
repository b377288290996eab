"""The list in which the user names, merges and ignores phases."""

from collections.abc import Mapping
from functools import partial

from qtpy.QtCore import Signal
from qtpy.QtWidgets import QComboBox, QGridLayout, QLabel, QLineEdit, QWidget

from ...microstructure import MAX_PHASES, Microstructure, Phase
from ...microstructure.arrays import Floats
from ...segmentation.recipe import PhaseEdit
from ..controls.message import swatch

_KEEP, _IGNORE = "Keep", "Ignore"


class FoundPhaseRow:
    def __init__(self) -> None:
        self.colour = QLabel()
        self.name = QLineEdit()
        self.name.setToolTip("The phase's name in tables, plots and files, such as Pore.")
        self.share = QLabel()
        self.share.setToolTip("The phase's share of the pixels in view, and its error in points.")
        self.name.setMinimumWidth(50)
        self.fate = QComboBox()
        self.fate.setMinimumWidth(110)
        self.fate.setToolTip("Keep this phase, merge it into another, or mask it out.")
        self.cells = (self.colour, self.name, self.share, self.fate)


class PhaseList(QWidget):
    """One row for each phase, as it is before merging."""

    changed = Signal()
    renamed = Signal(object, str)  # a label value and its new name

    def __init__(self) -> None:
        super().__init__()
        self.phases: tuple[Phase, ...] = ()
        self.edits: tuple[PhaseEdit, ...] = ()  # only of the phases that are not kept
        self.rows = [FoundPhaseRow() for _ in range(MAX_PHASES)]
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(2)
        for number, row in enumerate(self.rows):
            for column, cell in enumerate(row.cells):
                grid.addWidget(cell, number, column)
                cell.hide()
            row.fate.currentIndexChanged.connect(self._take_fates)
            row.name.editingFinished.connect(partial(self._take_name, number))

    def start_with(self, edits: tuple[PhaseEdit, ...]) -> None:
        """Empty the list, and keep these edits for the phases that come next."""
        self.edits = edits
        self._list(())

    def show_phases(
        self, phases: tuple[Phase, ...], result: Microstructure, errors: Floats
    ) -> bool:
        """List these phases, with their shares of the result. True if that undid any merging."""
        values = [[phase.value for phase in each] for each in (self.phases, phases)]
        undone = bool(self.edits and self.phases) and values[0] != values[1]
        if undone:
            self.edits = ()
        if phases != self.phases:
            self._list(phases)
        shares = {}
        if result.indices.min() < MAX_PHASES:
            rows = zip(result.phases, 100 * result.fractions, 100 * errors.max(axis=1), strict=True)
            shares = {p.value: f"{s:.3g}%" + f" ±{e:.1f}" * bool(e) for p, s, e in rows}
        for phase, row in zip(phases, self.rows, strict=False):
            row.share.setText(shares.get(phase.value, ""))
        return undone

    def show_names(self, names: Mapping[int, str]) -> None:
        for phase, row in zip(self.phases, self.rows, strict=False):
            if not row.name.hasFocus():
                row.name.setText(names.get(phase.value, ""))

    def _take_name(self, number: int) -> None:
        if number < len(self.phases):
            self.renamed.emit(self.phases[number].value, self.rows[number].name.text())

    def _take_fates(self, _index: int) -> None:
        self.edits = tuple(
            PhaseEdit(phase.value, ignore=True)
            if row.fate.currentText() == _IGNORE
            else PhaseEdit(phase.value, merge_into=int(row.fate.currentData()))
            for phase, row in zip(self.phases, self.rows, strict=False)
            if row.fate.currentText() != _KEEP
        )
        self.changed.emit()

    def _list(self, phases: tuple[Phase, ...]) -> None:
        self.phases, edits = phases, {edit.value: edit for edit in self.edits}
        for number, row in enumerate(self.rows):
            for cell in row.cells:
                cell.setVisible(number < len(phases))
        for phase, row in zip(phases, self.rows, strict=False):
            row.colour.setPixmap(swatch(phase.colour).pixmap(12, 12))
            row.name.setPlaceholderText(phase.name)
            row.fate.blockSignals(True)
            row.fate.clear()
            row.fate.addItems([_KEEP, _IGNORE])
            for other in phases:
                if other != phase:
                    row.fate.addItem(swatch(other.colour), f"Merge into {other.value}", other.value)
            if (edit := edits.get(phase.value)) is not None:
                row.fate.setCurrentText(_IGNORE if edit.ignore else f"Merge into {edit.merge_into}")
            row.fate.blockSignals(False)
