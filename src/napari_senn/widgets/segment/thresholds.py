"""The Thresholds tab of the Segment step."""

import math
from typing import Any

from magicgui.widgets import ComboBox, Label, PushButton, SpinBox
from matplotlib.lines import Line2D
from qtpy.QtCore import Signal
from qtpy.QtWidgets import QDoubleSpinBox, QGridLayout, QSizePolicy, QVBoxLayout, QWidget

from ...microstructure import MAX_PHASES
from ...plots.histogram import draw_histogram
from ...segmentation.pipeline import Findings
from ...segmentation.recipe import Denoising, Recipe
from ..controls.forms import row
from ..controls.plot_view import PlotView

_BOXES_IN_A_ROW = 3


class ThresholdsTab(QWidget):
    """The phase count and the thresholds stay automatic until the user sets them."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.chosen_count: int | None = None
        self.chosen_thresholds: tuple[float, ...] | None = None
        self._lines: list[Line2D] = []
        self._dragged: int | None = None

        self.phase_count = SpinBox(
            value=2, min=2, max=MAX_PHASES, tooltip="How many phases the image shows."
        )
        self.denoising = ComboBox(
            choices=[(method.value, method) for method in Denoising],
            value=Recipe.denoising,
            tooltip="Smooth the image before thresholding. Automatic smooths only as much as the "
            "noise calls for. Median and Edge-preserving keep boundaries sharper.",
        )
        self.reset_button = PushButton(
            text="Reset", tooltip="Go back to the automatic (multi-Otsu) thresholds."
        )
        self.plot = PlotView("The image's grey values. Drag a red line to move a threshold.", 115)
        self.plot.setMaximumHeight(115)
        self.boxes = [QDoubleSpinBox() for _ in range(MAX_PHASES - 1)]

        self._settings = row(
            Label(value="Phases"), self.phase_count, Label(value="Denoise"), self.denoising
        )
        self.denoising.native.setMinimumWidth(90)
        grid = self._grid = QGridLayout()
        for number, box in enumerate(self.boxes):
            box.setToolTip("The grey value between one phase and the next brighter one.")
            box.setRange(-1e15, 1e15)
            box.setKeyboardTracking(False)
            box.setStyleSheet("min-width: 45px;")
            box.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            box.valueChanged.connect(self._take_boxes)
            grid.addWidget(box, *divmod(number, _BOXES_IN_A_ROW))
            box.hide()
        grid.addWidget(self.reset_button.native, 0, _BOXES_IN_A_ROW)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 4, 4, 4)
        layout.addWidget(self._settings.native)
        layout.addWidget(self.plot)
        layout.addLayout(grid)

        self.phase_count.changed.connect(self._take_count)
        self.denoising.changed.connect(lambda: self.changed.emit())
        self.reset_button.changed.connect(self._take_count)
        self.plot.mpl_connect("button_press_event", self._grab)
        self.plot.mpl_connect("motion_notify_event", self._drag)
        self.plot.mpl_connect("button_release_event", self._release)

    def start_with(self, count: int | None, thresholds: tuple[float, ...] | None) -> None:
        self.chosen_count, self.chosen_thresholds = count, thresholds
        self._lines = []
        self.plot.figure.clear()
        self.plot.draw_idle()
        for box in self.boxes:
            box.hide()

    def show_findings(self, findings: Findings) -> None:
        if (histogram := findings.histogram) is None or self._dragged is not None:
            return
        thresholds = findings.thresholds
        with self.phase_count.changed.blocked():
            self.phase_count.value = len(thresholds) + 1
        step = 10 ** math.floor(math.log10(histogram.edges[1] - histogram.edges[0]) + 0.5)
        for number, box in enumerate(self.boxes):
            box.setVisible(number < len(thresholds))
            if number < _BOXES_IN_A_ROW:
                self._grid.setColumnStretch(number, int(number < len(thresholds)))
            if number < len(thresholds):
                box.blockSignals(True)
                box.setDecimals(max(1 - round(math.log10(step)), 1))
                box.setSingleStep(step)
                box.setValue(thresholds[number])
                box.blockSignals(False)
        colours = [phase.colour for phase in findings.phases]
        self._lines = draw_histogram(
            self.plot.figure, histogram.counts, histogram.edges, thresholds, colours
        )
        self.plot.draw_idle()

    def _take_count(self) -> None:
        self.chosen_count, self.chosen_thresholds = self.phase_count.value, None
        self.changed.emit()

    def _take_boxes(self, *_: Any) -> None:
        self.chosen_thresholds = tuple(box.value() for box in self.boxes[: len(self._lines)])
        self.changed.emit()

    def _grab(self, event: Any) -> None:
        if event.xdata is not None and self._lines:
            distances = [abs(box.value() - event.xdata) for box in self.boxes[: len(self._lines)]]
            self._dragged = distances.index(min(distances))
            self._drag(event)

    def _drag(self, event: Any) -> None:
        if self._dragged is not None and event.xdata is not None:
            self._lines[self._dragged].set_xdata([event.xdata] * 2)
            self.plot.draw_idle()
            self.boxes[self._dragged].setValue(event.xdata)

    def _release(self, _event: Any) -> None:
        if self._dragged is not None:
            self._dragged = None
            self.changed.emit()
