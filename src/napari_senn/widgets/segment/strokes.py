"""The Strokes tab of the Segment step."""

import zlib
from functools import partial
from typing import Any

import numpy as np
from magicgui.widgets import PushButton
from napari.layers import Layer
from qtpy.QtCore import QTimer, Signal
from qtpy.QtWidgets import QButtonGroup, QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from ...microstructure import MAX_PHASES, InputError
from ...microstructure.datatype import COLOURS
from ...project import Image
from ..bench import Bench
from ..controls.forms import row
from ..controls.message import Message, swatch
from ..layers import label_colours
from ..scene.overlays import Overlay


class StrokesTab(QWidget):
    """Strokes are kept for each image, and what they teach carries over to the other images."""

    changed = Signal()

    def __init__(self, bench: Bench) -> None:
        super().__init__()
        self._bench, attempt = bench, bench.attempt
        self._image: Image | None = None
        self.overlay = Overlay(bench.viewer, "Strokes")

        self.brushes = QButtonGroup(self)
        brush_row = QHBoxLayout()
        brush_row.setSpacing(2)
        for label in range(1, MAX_PHASES + 1):
            button = QPushButton(swatch(COLOURS[label - 1]), "")
            button.setCheckable(True)
            button.setStyleSheet("padding: 4px 0; min-width: 26px;")
            button.clicked.connect(partial(lambda n, *_: attempt(lambda: self.paint(n)), label))
            self.brushes.addButton(button, label)
            brush_row.addWidget(button)
        self.number_from(0)
        self.erase_button = PushButton(text="Erase", tooltip="Rub out parts of strokes.")
        self.clear_button = PushButton(
            text="Clear all", tooltip="Forget the strokes on this image and on all others."
        )
        self.erase_button.changed.connect(lambda: self.overlay.bring_forward("erase"))
        self.clear_button.changed.connect(self.clear)
        self._tools = row(self.erase_button, self.clear_button)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 4, 4, 4)
        layout.addWidget(
            Message(
                "Choose a number and paint a few strokes inside that phase. Do so for every "
                "phase, then add strokes where the preview is wrong. What they teach also "
                "applies to other slices, and to sections that were opened with this one."
            )
        )
        layout.addLayout(brush_row)
        layout.addWidget(self._tools.native)
        layout.addStretch()

    def move_to(self, image: Image | None) -> None:
        """Show the strokes that the project holds for this image."""
        self.overlay.remove()
        self._image = image
        if image is not None and image.strokes is not None:
            self._add_layer(image)

    def number_from(self, first_value: int) -> None:
        """Name the brushes after the label values of the phases that they paint."""
        self.first_value = first_value
        for value, button in enumerate(self.brushes.buttons(), first_value):
            button.setText(str(value))
            button.setToolTip(f"Paint on the image where you see phase {value}.")

    def paint(self, label: int) -> None:
        if self._image is None:
            raise InputError("No image is chosen. Open one, then paint on it.")
        layer = self.overlay.layer or self._add_layer(self._image)
        layer.selected_label = label
        self.overlay.bring_forward("paint")

    def clear(self) -> None:
        self.overlay.remove()
        self._forget(list(self._bench.project.images.values()))

    def forget_own(self) -> None:
        self._forget([self._image] if self._image else [])

    def _forget(self, images: list[Image]) -> None:
        for image in images:
            image.strokes, image.strokes_checksum, image.examples = None, 0, []
        self.changed.emit()

    def _add_layer(self, image: Image) -> Layer:
        """The layer paints on the project's own array."""
        if image.strokes is None or image.strokes.shape != image.shape:
            image.strokes = np.zeros(image.shape, np.uint8)
        options = self.overlay.options(self._bench.mirror.layer(image), image.ndim)
        layer = self.overlay.viewer.add_labels(
            image.strokes, colormap=label_colours(), opacity=1.0, **options
        )
        layer.brush_size = int(np.clip(max(image.shape[-2:]) // 200, 3, 10))
        layer.events.paint.connect(self._notice_paint)
        layer.events.set_data.connect(self._notice_change)  # Undo sends no paint event
        return self.overlay.keep(layer)

    def _notice_paint(self, _event: Any = None) -> None:
        QTimer.singleShot(0, self._notice_change)  # the event may come before the pixels change

    def _notice_change(self, _event: Any = None) -> None:
        if (layer := self.overlay.layer) is not None and (image := self._image) is not None:
            image.strokes = np.ascontiguousarray(layer.data)
            checksum = zlib.crc32(image.strokes.data) if image.strokes.any() else 0
            if checksum != image.strokes_checksum:
                image.strokes_checksum = checksum
                self.changed.emit()
