"""What the Descriptors widget measures: the ticked layers, and the reference."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from napari.layers import Labels, Layer
from napari.viewer import Viewer
from qtpy.QtCore import Qt, Signal
from qtpy.QtWidgets import QListWidget, QListWidgetItem

from ..microstructure import Microstructure
from .layer_picker import is_picture

# A reconstructed volume's metadata holds its training sections, by plane, under this key.
EXEMPLARS_KEY = "napari-senn exemplars"
Exemplars = Mapping[str, Sequence[Microstructure]]


def measurable_layers(viewer: Viewer) -> list[Layer]:
    return [layer for layer in viewer.layers if is_picture(layer) and layer.ndim in (2, 3)]


def newest_exemplars(layers: Sequence[Layer]) -> Exemplars | None:
    """The training sections of the topmost of these layers that has any."""
    return next(filter(None, (layer.metadata.get(EXEMPLARS_KEY) for layer in layers[::-1])), None)


def grown_from(layer: Layer, exemplars: Exemplars | None) -> bool:
    """Whether the layer was reconstructed from these training sections."""
    own = layer.metadata.get(EXEMPLARS_KEY)
    if not own or not exemplars or own.keys() != exemplars.keys():
        return False
    return own is exemplars or all(
        len(own[plane]) == len(sections)
        and all(
            np.array_equal(ours.indices, theirs.indices)
            for ours, theirs in zip(own[plane], sections, strict=True)
        )
        for plane, sections in exemplars.items()
    )


class TickList(QListWidget):
    """Named things with a tick box each."""

    ticks_changed = Signal()

    def __init__(self, tooltip: str, rows: int) -> None:
        super().__init__()
        self.setToolTip(tooltip)
        self.setFixedHeight(rows * (self.fontMetrics().height() + 8))
        self.setSelectionMode(QListWidget.SelectionMode.NoSelection)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._keys: list[Any] = []
        self.itemChanged.connect(lambda _: self.ticks_changed.emit())

    @property
    def ticked(self) -> list[Any]:
        states = [self.item(row).checkState() for row in range(self.count())]
        return [k for k, s in zip(self._keys, states, strict=True) if s == Qt.CheckState.Checked]

    def offer(self, names: Mapping[Any, str], ticked: Sequence[Any]) -> None:
        shown = [self.item(row).text() for row in range(self.count())]
        if (self._keys, shown, set(self.ticked)) == (list(names), [*names.values()], set(ticked)):
            return
        self.clear()
        self._keys = list(names)
        for key, name in names.items():
            item = QListWidgetItem(name)
            item.setCheckState(Qt.CheckState.Checked if key in ticked else Qt.CheckState.Unchecked)
            self.addItem(item)


class LayerTicks(TickList):
    """By default ticks the newest material's reconstructions, or else the newest layer."""

    def __init__(self, viewer: Viewer) -> None:
        super().__init__("The sections or volumes to measure. Several give a mean and a spread.", 4)
        self._viewer = viewer
        self._chosen: dict[Any, bool] = {}
        self._exemplars: Exemplars | None = None
        self.ticks_changed.connect(self._remember)

    @property
    def layers(self) -> list[Layer]:
        ticked = self.ticked
        return [layer for layer in measurable_layers(self._viewer) if layer.unique_id in ticked]

    def refresh(self) -> None:
        layers = measurable_layers(self._viewer)
        exemplars = newest_exemplars(layers)
        usual = [layer for layer in layers if grown_from(layer, exemplars)]
        if usual and not grown_from(usual[-1], self._exemplars):
            self._chosen = {}  # the user has moved on to another material
        self._exemplars = exemplars
        usual = usual or ([layer for layer in layers if isinstance(layer, Labels)] or layers)[-1:]
        wanted = {layer.unique_id: True for layer in usual} | self._chosen
        names = {layer.unique_id: f"{layer.name} ({layer.ndim}D)" for layer in layers[::-1]}
        self.offer(names, [key for key in names if wanted.get(key)])

    def _remember(self) -> None:
        ticked = self.ticked
        self._chosen = {key: key in ticked for key in self._keys}
