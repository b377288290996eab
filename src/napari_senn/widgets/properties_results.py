"""The Properties widget's results: the tensor in the dock, and tables and plots in a window."""

from collections.abc import Mapping
from html import escape

import numpy as np
from magicgui.widgets import PushButton
from qtpy.QtCore import Qt
from qtpy.QtWidgets import QDialog, QLabel, QSizePolicy, QTabWidget, QVBoxLayout, QWidget

from ..plots.tensors import draw_polar, draw_surfaces
from ..properties import PROPERTIES, EffectiveProperty, comparison_table
from .panel import Message
from .plot_view import PlotView
from .table import Table, report

_PLOTS = {
    "Polar plots": (draw_polar, "The property along each direction in the three planes."),
    "3D surfaces": (draw_surfaces, "The distance from the centre is the property that way."),
}


class TensorView(QLabel):
    """The matrix with named rows and columns, above the bounds on its diagonal."""

    def __init__(self) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.RichText)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setToolTip(
            "The tensor. No arrangement of these phases could put an entry on the diagonal outside "
            "the bounds beneath it. A dash is a value that was not computed."
        )

    def show_result(self, result: EffectiveProperty) -> None:
        # One power of ten for the whole matrix keeps it narrow.
        largest = np.nanmax(abs(result.tensor))
        exponent = int(np.floor(np.log10(largest))) if 0 < largest < 0.01 else 0
        scale = 10.0**exponent
        decimals = int(np.clip(3 - np.floor(np.log10(largest / scale or 1)), 0, 5))

        def line(name: str, values: np.ndarray, bold: int | None = None) -> str:
            texts = [_entry(value / scale, decimals) for value in values]
            cells = [f"<b>{text}</b>" if at == bold else text for at, text in enumerate(texts)]
            return _row(name, cells)

        lines = [_row("", [f"<b>{axis}</b>" for axis in result.axes])]
        lines += [line(axis, result.tensor[row], row) for row, axis in enumerate(result.axes)]
        if np.isfinite(result.bounds).all():
            lines.append("<tr><td colspan='4'>Bounds on the diagonal</td></tr>")
            lines += [line("from", result.bounds[0]), line("to", result.bounds[1])]
        unit = (f"10<sup>{exponent}</sup> " if exponent else "") + escape(result.unit)
        self.setText(
            f"<b>{PROPERTIES[result.name].title} ({unit})</b>"
            f"<table width='100%' cellspacing='2'>{''.join(lines)}</table>"
        )


def _entry(value: float, decimals: int) -> str:
    if np.isnan(value):
        return "–"
    if value == 0:
        return "0"
    # A small value that is not zero must not look like a blocked path.
    return f"{value:.{decimals}f}" if abs(value) >= 10.0**-decimals else f"{value:.0e}"


def _row(name: str, cells: list[str]) -> str:
    listed = "".join(f"<td align='right'>{cell}</td>" for cell in cells)
    return f"<tr><td>{name}</td>{listed}</tr>"


class PropertiesWindow(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.resize(1100, 560)
        self.status = Message()
        self.table = Table("Each volume's tensor, bounds and derived figures.", "properties.csv")
        self.plots = {name: PlotView(tooltip, 320) for name, (_, tooltip) in _PLOTS.items()}
        self.tabs = QTabWidget()
        pages: dict[str, QWidget] = {"Table": self.table, **self.plots}
        for name, page in pages.items():
            self.tabs.setTabToolTip(self.tabs.addTab(page, name), page.toolTip() or "Every figure.")
        self.save_plot = PushButton(text="Save plot…", tooltip="Save this plot as PNG or SVG.")
        self.save_plot.changed.connect(lambda: report(self.tabs.currentWidget().save, self.status))
        self.tabs.currentChanged.connect(self._draw)
        layout = QVBoxLayout(self)
        layout.addWidget(self.tabs, stretch=1)
        layout.addWidget(self.save_plot.native, alignment=Qt.AlignmentFlag.AlignRight)
        layout.addWidget(self.status)

    def set_results(
        self, results: Mapping[str, EffectiveProperty], reference: EffectiveProperty | None
    ) -> None:
        self._shown = results, reference
        first = next(iter(results.values()))
        self.setWindowTitle(f"{PROPERTIES[first.name].title}, {first.boundary} boundaries")
        table = comparison_table(results, reference).dropna(axis=1, how="all")
        self.table.show_table(table)
        for index in range(1, self.tabs.count()):
            self.tabs.setTabEnabled(index, first.has_all_axes)
        self.status.say("" if first.has_all_axes else "Solve all directions to get the plots.")
        self._draw()

    def _draw(self) -> None:
        """Only the plot that is in view, because a surface takes a moment."""
        name = self.tabs.tabText(self.tabs.currentIndex())
        drawable = name in _PLOTS and self.tabs.isTabEnabled(self.tabs.currentIndex())
        self.save_plot.visible = drawable
        if drawable:
            _PLOTS[name][0](self.plots[name].figure, *self._shown)
            self.plots[name].draw_idle()
