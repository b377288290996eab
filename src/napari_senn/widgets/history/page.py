"""The History step's page."""

from qtpy.QtCore import Qt
from qtpy.QtWidgets import QListWidget, QSizePolicy

from ...microstructure import InputError
from ...project import Result
from ...project.results import Grown
from ...project.steps import why_out_of_date
from .. import dialogs
from ..bench import Bench
from ..controls.forms import row
from ..page import Page


class HistoryPage(Page):
    step = "History"

    def __init__(self, bench: Bench) -> None:
        super().__init__(
            bench, "Every result stays here, the newest first, and is saved with the project."
        )
        self.entries = QListWidget()
        self.entries.setToolTip("Double-click a result to see it.")
        self.entries.setWordWrap(True)
        self.entries.setSpacing(2)
        self.entries.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.entries.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.show_button = self.button("Show", "Open the result in its step.", self._show)
        self.remove_button = self.button("Remove…", "Take it out of the project.", self._remove)
        self.add(self.entries, stretch=1)
        self.pin(row(self.show_button, self.remove_button))
        self.entries.itemDoubleClicked.connect(lambda _: bench.attempt(self._show))
        self._listed: list[Result] = []

    def refresh(self) -> None:
        if not self.is_open:
            return
        self._listed = self.project.history[::-1]
        texts = [self._describe(result) for result in self._listed]
        if texts != [self.entries.item(place).text() for place in range(self.entries.count())]:
            self.entries.clear()
            self.entries.addItems(texts)

    def _describe(self, result: Result) -> str:
        remark = why_out_of_date(self.project, result)
        if isinstance(result, Grown) and result.image not in self.project.images:
            remark = "Its layer has been deleted."
        return f"{result.step}, {result.made:%d %b %H:%M}\n{result.title}\n{remark}".strip()

    def _chosen(self) -> Result:
        if not self.entries.selectedItems():
            raise InputError("No result is chosen. Click one in the list.")
        return self._listed[self.entries.currentRow()]

    def _show(self) -> None:
        result, step = self._chosen(), self._chosen().step
        self.project.show(step, result.key)
        if isinstance(result, Grown) and result.image in self.project.images:
            self.project.choose_volume(result.image)
            step = "View"
        self.bench.step_requested.emit(step)

    def _remove(self) -> None:
        result = self._chosen()
        if dialogs.confirm(self, "Remove", f"Remove “{result.title}” from the project?"):
            self.project.forget(result)
