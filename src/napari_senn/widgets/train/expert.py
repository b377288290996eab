"""The Train step's expert settings."""

from magicgui.widgets import ComboBox, SpinBox
from qtpy.QtCore import Signal
from qtpy.QtWidgets import QTableWidget, QTableWidgetItem

from ...model.level_text import FIELDS
from ...model.settings import MAX_BINNING, MAX_LEVELS, VARIANTS, TrainingSettings
from ..controls.forms import AutoSpinBox, form


class LevelTable(QTableWidget):
    """A column of settings for each level, the coarsest first. Empty cells are automatic."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__(len(FIELDS), 0)
        self.setToolTip("Settings for each level. Leave a cell empty to have it chosen for you.")
        for place, (name, (_, example)) in enumerate(FIELDS.items()):
            heading = QTableWidgetItem(name.replace("_", " ").capitalize())
            heading.setToolTip(f"For example {example}.")
            self.setVerticalHeaderItem(place, heading)
        self.setFixedHeight(self.verticalHeader().length() + 50)
        self.hide()
        self.itemChanged.connect(lambda _: self.changed.emit())

    def show_levels(self, count: int) -> None:
        before = self.columnCount()
        self.setColumnCount(count)
        self.blockSignals(True)
        for column in range(before, count):
            for place in range(len(FIELDS)):
                self.setItem(place, column, QTableWidgetItem())
        self.blockSignals(False)
        ends = {count: " (finest)", 1: " (coarsest)"}
        self.setHorizontalHeaderLabels([f"{n}{ends.get(n, '')}" for n in range(1, count + 1)])
        self.setVisible(count > 0)

    @property
    def value(self) -> dict[str, str]:
        """The text of each cell that has any, by a name such as "2 radius"."""
        texts = {name: item.text() for name, item in self._cells().items()}
        return {name: text for name, text in texts.items() if text}

    @value.setter
    def value(self, texts: dict[str, str]) -> None:
        self.blockSignals(True)
        for name, item in self._cells().items():
            item.setText(texts.get(name, ""))
        self.blockSignals(False)

    def _cells(self) -> dict[str, QTableWidgetItem]:
        return {
            f"{column + 1} {name}": self.item(place, column)
            for column in range(self.columnCount())
            for place, name in enumerate(FIELDS)
        }


class ExpertSettings:
    def __init__(self) -> None:
        self.method = ComboBox(
            label="Method",
            choices=list(VARIANTS),
            value=TrainingSettings.method,
            tooltip="calibrated holds the volume to the section's statistics. paper is the method "
            "as Fu and Tan published it, which is slower and can drift.",
        )
        self.planes = ComboBox(
            label="Planes",
            choices=[("automatic", 0), ("3", 3), ("9", 9)],
            tooltip="9 also matches the six diagonal planes, and takes about twice as long.",
        )
        self.binning = AutoSpinBox(
            label="Binning",
            max=MAX_BINNING,
            tooltip="Make each voxel this many pixels wide, so that coarse features fit the box.",
        )
        self.seed = SpinBox(
            label="Seed", max=2**31 - 1, tooltip="The same seed gives the same model."
        )
        self.levels = AutoSpinBox(
            label="Levels",
            max=MAX_LEVELS,
            tooltip="Resolutions at which the volume is grown. Set it to edit each level.",
        )
        self.table = LevelTable()
        self.levels.changed.connect(self.table.show_levels)
        self.controls = [
            form(self.method, self.planes, self.binning, self.seed, self.levels),
            self.table,
        ]
