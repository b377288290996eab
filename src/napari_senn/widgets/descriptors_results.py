"""The Descriptors widget's results, in a window of their own: a dock is too narrow to read them."""

from magicgui.widgets import CheckBox, ComboBox, PushButton
from qtpy.QtWidgets import QDialog, QHBoxLayout, QPlainTextEdit, QTabWidget, QVBoxLayout, QWidget

from ..descriptors import DESCRIPTORS, Compared, Comparison, Described, Outcome, Verdict, joined
from ..plots.descriptors import curve_directions, draw_descriptor
from .panel import Message
from .plot_view import PlotView
from .table import Table, report, save_table

_COLOURS = {Outcome.DIFFERS: "#ee5a52", Outcome.UNCLEAR: "#d9930d"}
_HINT = "Click a row to have it explained."
_VERDICTS = (
    " “Agrees” is within 5% (2% for volume fraction and "
    "tortuosity). “Within error” is further off, but by no more than chance could explain."
)


class ResultsWindow(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Descriptors")
        self.resize(1280, 640)
        self._rows: list[Compared] = []
        self.headline, self.explanation, self.status = Message(), Message(), Message()

        self.table = Table("The samples' mean and spread beside the reference.", "descriptors.csv")
        self.table.row_chosen.connect(self._explain)
        self.every_direction = CheckBox(
            text="Show every direction",
            tooltip="Also list the axes and planes that add nothing to the overall figure.",
        )
        self.every_direction.changed.connect(self._fill_table)
        self.table.buttons.insertWidget(0, self.every_direction.native, stretch=1)

        self.plot = PlotView("The reference, dashed, over the samples' mean and range.", 280)
        self.descriptor = ComboBox(tooltip="The descriptor to plot.")
        self.direction = ComboBox(tooltip="The axis along which the curve is measured.")
        self.cumulative = CheckBox(
            value=True, text="Cumulative", tooltip="Untick to see a distribution as a histogram."
        )
        self.save_plot = PushButton(text="Save plot…", tooltip="Save this plot as PNG or SVG.")
        self.save_curves = PushButton(
            text="Save curves…", tooltip="Save the points of every curve as a CSV or Excel file."
        )
        self.descriptor.changed.connect(self._offer_directions)
        self.direction.changed.connect(self._draw)
        self.cumulative.changed.connect(self._draw)
        self.save_plot.changed.connect(lambda: report(self.plot.save, self.status))
        self.save_curves.changed.connect(lambda: report(self._save_curves, self.status))
        controls = QWidget()
        line = QHBoxLayout(controls)
        line.setContentsMargins(0, 0, 0, 0)
        for control in (self.descriptor, self.direction, self.cumulative):
            line.addWidget(control.native)
        line.addStretch()
        for control in (self.save_plot, self.save_curves):
            line.addWidget(control.native)

        self.plot_note = Message()
        self.tabs = QTabWidget()
        self.tabs.addTab(_page(self.table, self.explanation), "Table")
        self.tabs.addTab(_page(self.plot, self.plot_note, controls, self.status), "Plots")
        self.each_layer = Table("Every number for each layer.", "descriptors by layer.csv")
        self.tabs.addTab(_page(self.each_layer), "Each layer")
        self.verdict = QPlainTextEdit(readOnly=True)
        self.tabs.addTab(_page(self.verdict), "Verdict")
        self.tabs.setTabToolTip(0, "Every number, with its unit and verdict.")
        self.tabs.setTabToolTip(1, "Each descriptor as curves or bars.")
        self.tabs.setTabToolTip(2, "Each layer's own numbers, as the command line writes them.")
        self.tabs.setTabToolTip(3, "What agrees, what does not, and what not to trust.")
        layout = QVBoxLayout(self)
        layout.addWidget(self.headline)
        layout.addWidget(self.tabs, stretch=1)

    def show_results(
        self, described: Described, comparison: Comparison, verdict: Verdict, subject: str
    ) -> None:
        self.comparison = comparison
        self.setWindowTitle(f"Descriptors: {subject}")
        count = len(verdict.notes)
        cautions = f" Read the {count} note{'s' * (count > 1)} under Verdict." if count else ""
        self.headline.say(verdict.headline + cautions)
        self.verdict.setPlainText(str(verdict).replace("\n", "\n\n"))
        self._fill_table()
        self.each_layer.show_table(joined(described))
        items = sorted(comparison.items, key=lambda item: not item.descriptor.abscissa)
        with self.descriptor.changed.blocked():
            self.descriptor.choices = list(
                dict.fromkeys((item.descriptor.title, item.key.descriptor) for item in items)
            )
        self.save_curves.enabled = bool(comparison.curves())
        self._offer_directions()
        self.bring_forward()

    def bring_forward(self) -> None:
        self.show()
        self.raise_()

    def _fill_table(self) -> None:
        self._rows = self.comparison.rows(every_direction=self.every_direction.value)
        self.table.show_table(
            self.comparison.table(self._rows),
            tips=[_explanation(item) for item in self._rows],
            colours=[_COLOURS.get(item.outcome, "") for item in self._rows],
        )
        self.explanation.say(_HINT + (_VERDICTS if self.comparison.has_reference else ""))

    def _explain(self, row: int) -> None:
        item = self._rows[row]
        self.explanation.say(_explanation(item))
        self.descriptor.value = item.key.descriptor

    def _offer_directions(self) -> None:
        about = DESCRIPTORS[self.descriptor.value]
        directions = curve_directions(self.comparison, about.name)
        with self.direction.changed.blocked():
            self.direction.choices = [
                (f"Along {d}" if d else "Overall", d) for d in sorted(directions)
            ]
            self.direction.value = directions[0]
        self.direction.visible = len(directions) > 1
        self.cumulative.visible = about.cumulative
        self._draw()

    def _draw(self) -> None:
        about, direction = DESCRIPTORS[self.descriptor.value], self.direction.value
        options = {"direction": direction, "cumulative": self.cumulative.value}
        draw_descriptor(self.plot.figure, self.comparison, about.name, **options)
        self.plot.draw_idle()
        reasons = [
            item.note
            for item in self.comparison.items
            if item.key.descriptor == about.name and item.key.direction == direction
            if self.comparison.has_reference and item.reference is None
        ]
        self.plot_note.say(" ".join([about.meaning, *reasons[:1]]))
        self.status.say("")

    def _save_curves(self) -> str:
        return save_table(self, self.comparison.curve_table(), "curves.csv")


def _explanation(item: Compared) -> str:
    return f"{item.descriptor.title}: {item.descriptor.meaning} {item.note}".strip()


def _page(main: QWidget, *below: QWidget) -> QWidget:
    page = QWidget()
    layout = QVBoxLayout(page)
    layout.addWidget(main, stretch=1)
    for part in below:
        layout.addWidget(part)
    return page
