"""An editable table of what each phase is made of."""

from collections.abc import Mapping, Sequence
from functools import partial

from qtpy.QtCore import Qt
from qtpy.QtWidgets import QComboBox, QHeaderView, QTableWidget, QTableWidgetItem

from ..io.table_reading import parse_number
from ..microstructure import InputError, Phase
from ..properties import PRESETS, Material, read_materials
from ..properties.materials import TITLES, material_from
from ..properties.specimen import is_named_as_pore
from . import dialogs
from .panel import Panel

_HEADINGS = {
    "Phase": "The phase's name in the volume.",
    "Material": "Choose a ready-made material from Fu and Tan's paper, or type your own name.",
    "E\nGPa": "Young's modulus in GPa. An empty pore has 0.",
    "ν": "Poisson's ratio, below 0.5. Use 0.499 for water or rubber.",
    "k\nW/(m·K)": "Thermal conductivity in W/(m·K). An insulator has 0.",
}
_COLUMNS = dict(zip(TITLES, (2, 3, 4), strict=True))


class MaterialsTable(QTableWidget):
    """A row for each phase. What was entered for a label value is kept when the phases change."""

    def __init__(self) -> None:
        super().__init__(0, len(_HEADINGS))
        self.setToolTip("Choose a material for each phase, or double-click a number to type it.")
        self.setHorizontalHeaderLabels(list(_HEADINGS))
        for column, tooltip in enumerate(_HEADINGS.values()):
            self.horizontalHeaderItem(column).setToolTip(tooltip)
            self.setColumnWidth(column, 66)
        self.horizontalHeader().setSectionResizeMode(1, QHeaderView.ResizeMode.Stretch)
        self.verticalHeader().hide()
        self.setWordWrap(False)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.phases: tuple[Phase, ...] = ()
        self._kept: dict[int, list[str]] = {}

    def show_columns(self, names: Sequence[str]) -> None:
        for name, column in _COLUMNS.items():
            self.setColumnHidden(column, name not in names)

    def show_phases(self, phases: Sequence[Phase]) -> None:
        for row, phase in enumerate(self.phases):
            if any(texts := self._texts(row)):
                self._kept[phase.value] = texts
        self.phases = tuple(phases)
        self.setRowCount(len(phases))
        for row, phase in enumerate(phases):
            label = QTableWidgetItem(phase.name)
            label.setFlags(Qt.ItemFlag.ItemIsEnabled)
            label.setToolTip(f"Label value {phase.value}")
            self.setItem(row, 0, label)
            self.setCellWidget(row, 1, self._presets(row))
            self._fill(row, self._kept.get(phase.value) or _texts_of(_preset_named_like(phase)))

    def updateGeometries(self) -> None:
        """Stay just tall enough for every row."""
        super().updateGeometries()
        rows = self.verticalHeader().length() + self.horizontalHeader().height()
        self.setFixedHeight(rows + 2 * self.frameWidth())

    def load(self, materials: Mapping[int, Material]) -> None:
        """Replace every row. A phase that is not among the materials is left empty."""
        self._kept = {value: _texts_of(material) for value, material in materials.items()}
        for row, phase in enumerate(self.phases):
            self._fill(row, _texts_of(materials.get(phase.value, Material())))

    def materials(self) -> dict[int, Material]:
        """The table's content. A bad value raises an error that names it."""
        self.setCurrentItem(None)  # takes in a number that is still being typed
        materials = {}
        for row, phase in enumerate(self.phases):
            name, *texts = self._texts(row)
            try:
                numbers = [parse_number(text, ".") for text in texts]
            except InputError as error:
                raise InputError(f"{phase.name}: {error}") from None
            values = dict(zip(TITLES, numbers, strict=True))
            materials[phase.value] = material_from({"name": name, **values}, phase.name)
        return materials

    def _presets(self, row: int) -> QComboBox:
        box = QComboBox()
        box.setEditable(True)
        box.setCompleter(None)
        box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        box.addItems([preset.name for preset in PRESETS])
        box.view().setMinimumWidth(box.sizeHint().width())
        box.setToolTip(_HEADINGS["Material"])
        box.lineEdit().setPlaceholderText("Choose…")
        box.activated.connect(partial(self._use_preset, row))
        return box

    def _use_preset(self, row: int, index: int) -> None:
        self._fill(row, _texts_of(PRESETS[index]))

    def _texts(self, row: int) -> list[str]:
        numbers = (self.item(row, column).text() for column in _COLUMNS.values())
        return [self.cellWidget(row, 1).currentText(), *numbers]

    def _fill(self, row: int, texts: Sequence[str]) -> None:
        box = self.cellWidget(row, 1)
        box.setCurrentIndex(box.findText(texts[0]))
        box.setEditText(texts[0])
        box.lineEdit().setCursorPosition(0)
        for column, text in zip(_COLUMNS.values(), texts[1:], strict=True):
            self.setItem(row, column, QTableWidgetItem(text))


def load_materials(panel: Panel, table: MaterialsTable) -> None:
    """Fill the table from a file that the user picks, and say which phases it leaves out."""
    path = dialogs.ask_open(panel, "Load materials", "Tables (*.csv *.tsv *.txt *.xlsx)")
    if path is None:
        return
    materials = read_materials(path)
    table.load(materials)
    if missing := [phase for phase in table.phases if phase.value not in materials]:
        listed = ", ".join(f"{phase.name} (label {phase.value})" for phase in missing)
        panel.status.say(f"{path.name} has no row for {listed}. Fill it in.", "warning")
    else:
        panel.status.say(f"Loaded {path.name}.")


def _preset_named_like(phase: Phase) -> Material:
    named = (preset for preset in PRESETS if preset.name.casefold() == phase.name.casefold())
    return next(named, PRESETS[0] if is_named_as_pore(phase) else Material())


def _texts_of(material: Material) -> list[str]:
    numbers = (getattr(material, column) for column in TITLES)
    return [material.name, *("" if number is None else f"{number:.15g}" for number in numbers)]
