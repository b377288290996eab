"""The layers in which a reconstruction is shown while it forms, and when it is done."""

from typing import Any

import numpy as np
from napari.layers import Layer
from napari.viewer import Viewer

from ..microstructure import Microstructure
from ..model import Model
from ..sampling.reconstruction import Preview
from .layer_picker import AUXILIARY_KEY
from .layers import EXEMPLARS_KEY, layer_data, layer_options

_GAP = 1.1  # of the box's width, from its start to the exemplar's
_OBLIQUE = (0, 25, 20)  # camera angles in degrees


class GrowingLayers:
    """Every level fills the same box, which stands to the left of the exemplar.

    Layers are remembered by id: the user may rename or delete them at any time.
    """

    def __init__(self, viewer: Viewer, model: Model, shape: tuple[int, ...], name: str) -> None:
        self._viewer, self._model, self._name = viewer, model, name
        self._voxel = np.array(model.voxel_size or (1.0, 1.0, 1.0))
        self._size = self._voxel * shape
        self._corner = np.array([0, 0, -_GAP * self._size[2]]) - self._voxel / 2
        self._exemplars = model.exemplars.microstructures(model.settings.binning)
        self._previews: dict[int, Any] = {}
        self._framed = False

    def show_preview(self, preview: Preview) -> None:
        volume = Microstructure(preview.indices, self._model.phases, self._model.voxel_size)
        if preview.level not in self._previews:
            name = f"{self._name}, level {preview.level}"
            self._previews[preview.level] = self._add(volume, name, {AUXILIARY_KEY: True}).unique_id
        elif (layer := self._preview(preview.level)) is not None:
            layer.data = layer_data(volume)

    def show_final(self, volume: Microstructure, seed: int, *, keep_levels: bool) -> Layer:
        layer = self._add(volume, f"{self._name}, seed {seed}", {EXEMPLARS_KEY: self._exemplars})
        self._remove(len(self._model.levels))
        self.clear(keep_levels=keep_levels)
        return layer

    def clear(self, *, keep_levels: bool) -> None:
        for level in () if keep_levels else list(self._previews):
            self._remove(level)
        self._previews = {}

    def look(self, *, in_3d: bool) -> None:
        """Frame the box: in 2D, with as much of the exemplar beside it."""
        viewer, middle = self._viewer, self._corner + self._size / 2
        viewer.dims.ndisplay = 3 if in_3d else 2
        viewer.dims.set_point(viewer.dims.ndim - 3, middle[0])
        camera, span = viewer.scene.camera, self._size[1:] * (1.0, 2.2)
        if in_3d:
            camera.center, camera.angles = tuple(middle), _OBLIQUE
            camera.zoom = float(min(viewer.canvas.size) / np.linalg.norm(self._size))
        else:
            camera.center = (middle[0], middle[1], 0.0)
            camera.zoom = 0.95 * float(np.min(viewer.canvas.size / span))

    def _add(self, volume: Microstructure, name: str, metadata: dict[str, Any]) -> Layer:
        for other in self._viewer.layers:
            if other.ndim >= 3 and {EXEMPLARS_KEY, AUXILIARY_KEY} & set(other.metadata):
                other.visible = False
        options, scale = layer_options(volume, name), self._size / volume.shape
        options["metadata"] |= metadata
        options |= {"scale": tuple(scale), "translate": tuple(self._corner + scale / 2)}
        layer = self._viewer.add_labels(layer_data(volume), **options)
        if not self._framed:
            self._framed = True
            self.look(in_3d=self._viewer.dims.ndisplay == 3)
        return layer

    def _preview(self, level: int) -> Layer | None:
        wanted = self._previews.get(level)
        return next((layer for layer in self._viewer.layers if layer.unique_id == wanted), None)

    def _remove(self, level: int) -> None:
        if (layer := self._preview(level)) is not None:
            self._viewer.layers.remove(layer)
