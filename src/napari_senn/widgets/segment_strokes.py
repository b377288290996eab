"""The Strokes tab of the Segment widget."""

import zlib
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from magicgui.widgets import PushButton
from napari.layers import Layer
from napari.viewer import Viewer
from qtpy.QtCore import QTimer, Signal
from qtpy.QtWidgets import QButtonGroup, QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from ..microstructure import MAX_PHASES, InputError
from ..microstructure.datatype import COLOURS
from ..segmentation.classifier import Examples
from ..segmentation.micrograph import Strokes
from .layers import label_colours
from .panel import Message, row
from .segment_overlays import Overlay, image_axes, placed_over
from .segment_phases import swatch


class StrokesTab(QWidget):
    """Strokes are kept for each image, and what they teach carries over to the other images."""

    changed = Signal()

    def __init__(self, viewer: Viewer, attempt: Callable[[Callable[[], None]], None]) -> None:
        super().__init__()
        self.overlay = Overlay(viewer, "Strokes")
        self._source: Callable[[], Layer | None] = lambda: None
        self._source_id: Any = None
        self._put_aside: dict[Any, np.ndarray] = {}
        self._examples: dict[Any, list[Examples]] = {}
        self._checksum = 0

        self.brushes = QButtonGroup(self)
        brush_row = QHBoxLayout()
        brush_row.setSpacing(2)
        for label in range(1, MAX_PHASES + 1):
            button = QPushButton(swatch(COLOURS[label - 1]), str(label))
            button.setCheckable(True)
            button.setStyleSheet("padding: 4px 0; min-width: 26px;")
            button.setToolTip(f"Paint on the image where you see phase {label}.")
            button.clicked.connect(partial(lambda n, *_: attempt(lambda: self.paint(n)), label))
            self.brushes.addButton(button, label)
            brush_row.addWidget(button)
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
                "applies to other slices, and to the next image that you choose."
            )
        )
        layout.addLayout(brush_row)
        layout.addWidget(self._tools.native)
        layout.addStretch()

    def move_to(self, source: Layer | None) -> None:
        """Put the last image's strokes aside, and bring back any that this one had."""
        if (layer := self.overlay.layer) is not None:
            self._put_aside[self._source_id] = layer.data
        self.overlay.remove()
        key = self._source_id = None if source is None else source.unique_id
        layers = self.overlay.viewer.layers
        self._source = lambda: next((layer for layer in layers if layer.unique_id == key), None)
        if source is not None and key in self._put_aside:
            self._add_layer(source, self._put_aside.pop(key))

    def paint(self, label: int) -> None:
        if (source := self._source()) is None:
            raise InputError("No image is chosen. Open one, then paint on it.")
        layer = self.overlay.layer or self._add_layer(source)
        layer.selected_label = label
        self.overlay.bring_forward("paint")

    def clear(self) -> None:
        self.overlay.remove()
        self._put_aside.clear()
        self._examples.clear()
        self.changed.emit()

    def strokes(self) -> Strokes:
        """A copy of each painted section."""
        if (layer := self.overlay.layer) is None:
            return {}
        stack = layer.data.reshape(-1, *layer.data.shape[-2:])
        if stack.max() > MAX_PHASES:
            raise InputError(f"Strokes must have labels from 1 to {MAX_PHASES}. Erase the others.")
        return {int(n): stack[n].copy() for n in np.flatnonzero(stack.any(axis=(1, 2)))}

    def remember(self, examples: list[Examples]) -> None:
        self._examples[self._source_id] = examples

    def other_examples(self) -> list[Examples]:
        others = (parts for key, parts in self._examples.items() if key != self._source_id)
        return [part for parts in others for part in parts]

    def _add_layer(self, source: Layer, data: np.ndarray | None = None) -> Layer:
        shape = tuple(image_axes(source).values())
        if data is None or data.shape != shape:
            data = np.zeros(shape, np.uint8)
        layer = self.overlay.viewer.add_labels(
            data,
            colormap=label_colours(),
            opacity=1.0,
            **placed_over(source, len(shape)),
            **self.overlay.options,
        )
        layer.brush_size = int(np.clip(max(shape[-2:]) // 200, 3, 10))
        self._checksum = zlib.crc32(data.tobytes())
        layer.events.paint.connect(self._notice_paint)
        layer.events.set_data.connect(self._notice_change)  # Undo sends no paint event
        return self.overlay.keep(layer)

    def _notice_paint(self, _event: Any = None) -> None:
        QTimer.singleShot(0, self._notice_change)  # the event may come before the pixels change

    def _notice_change(self, _event: Any = None) -> None:
        if (layer := self.overlay.layer) is not None:
            checksum = zlib.crc32(np.ascontiguousarray(layer.data).data)
            if checksum != self._checksum:
                self._checksum = checksum
                self.changed.emit()
