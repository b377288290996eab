"""What the Descriptors widget measures: the ticked layers, and the reference."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from napari.layers import Labels, Layer
from napari.viewer import Viewer

from ..microstructure import Microstructure
from .layer_picker import is_picture
from .layers import EXEMPLARS_KEY
from .tick_list import TickList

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
