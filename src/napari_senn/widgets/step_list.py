"""The list of steps, which shows those that are done, in doubt or out of date."""

from collections.abc import Mapping

from qtpy.QtCore import QPointF, QRectF, QSize, Qt
from qtpy.QtGui import QColor, QIcon, QPainter, QPen, QPixmap
from qtpy.QtWidgets import QListWidget, QListWidgetItem

from ..project.steps import State, Status

STEPS = {
    "Image": "Open a 2D section, and give its pixel size.",
    "Segment": "Turn a micrograph into phases. An image that is segmented already skips this.",
    "Phases": "Name the phases, mark the pore, and choose materials.",
    "Train": "Learn the material from its section.",
    "Reconstruct": "Grow a 3D volume, and watch it form.",
    "View": "See inside the volume, and save a picture or an animation.",
    "Descriptors": "Measure the volume, and compare it with the section.",
    "Properties": "Compute diffusivity, permeability, conductivity or stiffness.",
    "Mesh": "Make a tetrahedral mesh for a finite element program.",
    "Study": "Grow and measure several samples, and get the report.",
    "Explore": "Optional: sweep a fraction or a scale, and find the one that meets a target.",
    "History": "Go back to any earlier result.",
}
WITHOUT_STATUS = ("View", "Explore", "History")
_TONES = {
    State.TO_DO: "quiet",
    State.DONE: "good",
    State.DOUBTFUL: "warning",
    State.OUT_OF_DATE: "warning",
}
_FLAGGED = (State.DOUBTFUL, State.OUT_OF_DATE)
_ICON = 16


class StepList(QListWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setToolTip("The steps in order. A tick is done, and ! is out of date or in doubt.")
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.setIconSize(QSize(_ICON, _ICON))
        self.statuses: dict[str, Status] = {}
        self._colours: Mapping[str, str] = {}
        for name in STEPS:
            self.addItem(QListWidgetItem(name))

    def item_of(self, step: str) -> QListWidgetItem:
        return self.item(list(STEPS).index(step))

    def show_statuses(self, statuses: dict[str, Status], colours: Mapping[str, str]) -> None:
        if (statuses, colours) == (self.statuses, self._colours):
            return
        self.statuses, self._colours = statuses, colours
        metrics = self.fontMetrics()
        self.setFixedWidth(max(map(metrics.horizontalAdvance, STEPS)) + _ICON + 26)
        for name, purpose in STEPS.items():
            item, status = self.item_of(name), statuses.get(name)
            state = status.state if status else None
            item.setSizeHint(QSize(1, 2 * metrics.height() + 6))
            item.setText(f"{name}\n{state.value}" if state in _FLAGGED else name)
            item.setToolTip(f"{purpose} {status.reason if status else ''}".strip())
            item.setData(Qt.ItemDataRole.AccessibleDescriptionRole, state.value if state else "")
            item.setIcon(_icon(state, QColor(colours[_TONES[state or State.TO_DO]])))


def _icon(state: State | None, colour: QColor) -> QIcon:
    """A ring that is empty, or holds a tick or an exclamation mark. Drawn on 32 pixels."""
    pixmap = QPixmap(32, 32)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(colour, 3.5, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap))
        if state is not None:
            painter.drawEllipse(QRectF(2.5, 2.5, 27, 27))
        if state is State.DONE:
            painter.drawLine(QPointF(9.5, 16.5), QPointF(14, 21.5))
            painter.drawLine(QPointF(14, 21.5), QPointF(22.5, 11))
        elif state in _FLAGGED:
            painter.drawLine(QPointF(16, 9), QPointF(16, 17))
            painter.drawPoint(QPointF(16, 23))
    icon = QIcon(pixmap)
    icon.addPixmap(pixmap, QIcon.Mode.Selected)
    return icon
