"""Layers that the Segment widget lays over the user's image."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from napari.layers import Layer
from napari.utils.transforms import Affine
from napari.viewer import Viewer

from .layer_picker import AUXILIARY_KEY


def image_axes(layer: Layer) -> dict[int, int]:
    """The length of each axis that is longer than 1. These are the axes of the layer's picture."""
    shape = (layer.data[0] if layer.multiscale else layer.data).shape[: layer.ndim]
    return {axis: side for axis, side in enumerate(shape) if side > 1}


def placed_over(source: Layer, ndim: int, corner: Sequence[int] = (0, 0)) -> dict[str, Any]:
    """Options that lay a layer over the source's last axes, from this (y, x) pixel on."""
    axes = list(image_axes(source))[-ndim:]
    scale = np.asarray(source.scale)[axes]
    shift = scale * np.pad(corner, (len(axes) - 2, 0))
    options = {"scale": scale, "units": tuple(source.units[axis] for axis in axes)}
    if axes == list(range(source.ndim)):
        turn = Affine(rotate=source.rotate, shear=source.shear, ndim=source.ndim)
        shift = turn(shift)
        options |= {"rotate": source.rotate, "shear": source.shear}
        options |= {"affine": source.affine.affine_matrix}
    return options | {"translate": np.asarray(source.translate)[axes] + shift}


class Overlay:
    """One helper layer, which the user may delete at any time."""

    def __init__(self, viewer: Viewer, name: str) -> None:
        self.viewer = viewer
        self.options = {"name": name, "metadata": {AUXILIARY_KEY: True}}
        self._id = None

    @property
    def layer(self) -> Layer | None:
        return next((layer for layer in self.viewer.layers if layer.unique_id == self._id), None)

    def was(self, removed: Layer) -> bool:
        """Whether the user, and not :meth:`remove`, has just deleted this layer."""
        return removed.unique_id == self._id

    def keep(self, layer: Layer) -> Layer:
        self._id = layer.unique_id
        return layer

    def bring_forward(self, mode: str) -> None:
        """Make the layer ready for the mouse."""
        if (layer := self.layer) is not None:
            layers = self.viewer.layers
            self.viewer.dims.ndisplay = 2
            layers.move(layers.index(layer.name), len(layers))
            layer.visible = True
            layers.selection.active = layer
            layer.mode = mode

    def hide(self) -> None:
        if (layer := self.layer) is not None:
            layer.visible = False

    def remove(self) -> None:
        layer, self._id = self.layer, None
        if layer is not None:
            self.viewer.layers.remove(layer)
