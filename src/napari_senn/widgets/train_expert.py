"""The Train widget's expert settings."""

from magicgui.widgets import ComboBox, SpinBox
from qtpy.QtWidgets import QTableWidget, QTableWidgetItem

from ..model import LevelSettings
from ..model.level_text import FIELDS, level_from_text
from ..model.settings import MAX_LEVELS, RECIPES, TrainingSettings
from .panel import form


class LevelTable(QTableWidget):
    """A column of settings for each level, the coarsest first. Empty cells are automatic."""

    def __init__(self) -> None:
        super().__init__(len(FIELDS), 0)
        self.setToolTip("Settings for each level. Leave a cell empty to have it chosen for you.")
        for place, (name, (_, example)) in enumerate(FIELDS.items()):
            heading = QTableWidgetItem(name.replace("_", " ").capitalize())
            heading.setToolTip(f"For example {example}.")
            self.setVerticalHeaderItem(place, heading)
        self.setFixedHeight(self.verticalHeader().length() + 50)
        self.hide()

    def show_levels(self, count: int) -> None:
        self.setColumnCount(count)
        ends = {count: " (finest)", 1: " (coarsest)"}
        self.setHorizontalHeaderLabels([f"{n}{ends.get(n, '')}" for n in range(1, count + 1)])
        self.setVisible(count > 0)

    def levels(self) -> list[LevelSettings]:
        def text(place: int, column: int) -> str:
            return item.text() if (item := self.item(place, column)) else ""

        return [
            level_from_text({name: text(place, column) for place, name in enumerate(FIELDS)})
            for column in range(self.columnCount())
        ]


class ExpertSettings:
    def __init__(self) -> None:
        self.method = ComboBox(
            label="Method",
            choices=list(RECIPES),
            value=TrainingSettings.method,
            tooltip="calibrated holds the volume to the section's statistics. paper is the method "
            "as Fu and Tan published it, which is slower and can drift.",
        )
        self.planes = ComboBox(
            label="Planes",
            choices=[("automatic", 0), ("3", 3), ("9", 9)],
            tooltip="9 also matches the six diagonal planes, and takes about twice as long.",
        )
        self.binning = SpinBox(
            label="Binning",
            value=TrainingSettings.binning,
            min=1,
            max=64,
            tooltip="Make each voxel this many pixels wide, so that coarse features fit the box.",
        )
        self.seed = SpinBox(
            label="Seed", max=2**31 - 1, tooltip="The same seed gives the same model."
        )
        self.levels = SpinBox(
            label="Levels",
            max=MAX_LEVELS,
            tooltip="Resolutions at which the volume is grown. Set it to edit each level.",
        )
        self.levels.native.setSpecialValueText("automatic")
        self.table = LevelTable()
        self.levels.changed.connect(self.table.show_levels)
        self.controls = [
            form(self.method, self.planes, self.binning, self.seed, self.levels),
            self.table,
        ]

    def settings(self) -> TrainingSettings:
        return TrainingSettings(
            method=self.method.value,
            levels=self.table.levels() or None,
            planes=self.planes.value or None,
            binning=self.binning.value,
            seed=self.seed.value,
        )
