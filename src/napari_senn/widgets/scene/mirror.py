"""Keeping the project's images and the viewer's layers the same."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from napari.layers import Labels, Layer
from napari.viewer import Viewer
from psygnal import Signal

from ...microstructure import InputError
from ...model.source import FROM_FILE
from ...project import Image, Project
from ..layers import (
    AUXILIARY_KEY,
    METADATA_KEY,
    OWN_UNITS_KEY,
    fit_contrast,
    image_axes,
    image_of,
    is_picture,
    layer_of,
    own_units,
    voxel_size_of,
)
from .overlays import OVER_KEY, placed_over, remove_layers
from .units import UnitKeeper


class Mirror:
    """Every section or volume among the layers is an image of the project, whoever added it."""

    adopted = Signal(Image)  # a layer that came from outside the workbench

    def __init__(self, viewer: Viewer, project: Project) -> None:
        self._viewer, self._project = viewer, project
        self._layers: dict[str, Layer] = {}
        self._is_acting = False
        self._units = UnitKeeper(viewer)
        viewer.layers.events.inserted.connect(self._inserted)
        viewer.layers.events.removed.connect(self._removed)
        project.changed.connect(self._name_phases)
        project.image_added.connect(self._show_added)

    def adopt_all(self) -> None:
        for layer in list(self._viewer.layers):
            self._adopt(layer)

    def layer(self, image: Image) -> Layer:
        if image.key not in self._layers:
            raise InputError(f"{image.name} has been deleted. Open it again, or choose another.")
        return self._layers[image.key]

    def image(self, layer: Layer) -> Image | None:
        keys = (key for key, own in self._layers.items() if own is layer)
        return self._project.images.get(next(keys, ""))

    def replace_project(self, other: Project) -> None:
        """Show another project in place of this one."""
        layers = {key: layer_of(image) for key, image in other.images.items()}
        ours = [x for x in self._viewer.layers if AUXILIARY_KEY in x.metadata or self.image(x)]
        remove_layers(self._viewer, ours[::-1])
        self._project.become(other)
        with self._acting():
            for key, layer in layers.items():
                self._link(other.images[key], self._viewer.add_layer(layer))
        self._project.changed.emit()

    def place(self, image: Image, voxel_size: tuple[float, ...] | None, left: float | None) -> None:
        """Give an image a voxel size, and perhaps a new x at which it begins."""
        layer = self.layer(image)
        scale, units = list(layer.scale), list(own_units(layer))
        for axis, side in zip(image_axes(layer), voxel_size or (1.0,) * image.ndim, strict=True):
            scale[axis], units[axis] = side, "um" if voxel_size else "pixel"
        position = np.array(layer.translate) / layer.scale * scale
        position[-1] = position[-1] if left is None else left
        self._set_placement(layer, {"scale": scale, "units": units, "translate": position})

    def _show_added(self, image: Image) -> None:
        """Give a layer to an image that the project has made or opened."""
        if image.key in self._layers:
            return
        layer, how = layer_of(image), image.segmentation
        with self._acting():
            self._link(image, self._viewer.add_layer(layer))
        if how and (source := self._project.image(how.source)):
            for each in self._project.lineage(source):
                self.layer(each).visible = each.visible
            self._set_placement(layer, placed_over(self.layer(source), layer.ndim, how.corner))

    def _inserted(self, event: Any) -> None:
        if not self._is_acting:
            self._adopt(event.value)

    def _adopt(self, layer: Layer) -> None:
        if not is_picture(layer):
            return
        image, had_size = image_of(layer), voxel_size_of(layer) is not None
        size = image.voxel_size
        if size is not None:
            image.calibration = "The pixel size is the layer's scale." if had_size else FROM_FILE
        self._link(image, layer)
        self._project.add_image(image)
        if size is not None and not own_units(layer)[-1].is_compatible_with("um"):
            self.place(image, size, None)  # so that it lines up with the volumes grown from it
        self.adopted.emit(image)
        self._project.touch()

    def _link(self, image: Image, layer: Layer) -> None:
        self._layers[image.key] = layer
        fit_contrast(layer)
        image.name, image.position = layer.name, _position_of(layer)
        image.visible = layer.visible
        events = layer.events
        events.name.connect(self._renamed)
        events.visible.connect(self._shown_or_hidden)
        for event in (events.data, *([events.paint] if isinstance(layer, Labels) else [])):
            event.connect(self._repainted)
        for event in (events.scale, events.units, events.translate):
            event.connect(self._moved)

    def _removed(self, event: Any) -> None:
        if (image := self.image(event.value)) is not None:
            del self._layers[image.key]
            self._project.remove_image(image.key)

    def _renamed(self, event: Any) -> None:
        if (image := self.image(event.source)) is not None:
            image.name = event.source.name
            self._project.touch()

    def _shown_or_hidden(self, event: Any) -> None:
        if (image := self.image(event.source)) is not None:
            image.visible = event.source.visible

    def _repainted(self, event: Any) -> None:
        if (image := self.image(event.source)) is not None:
            now = image_of(event.source)
            image.shape, image.read, image.revision = now.shape, now.read, image.revision + 1
            self._project.touch()

    def _moved(self, event: Any) -> None:
        if not (self._is_acting or self._units.is_lending):
            self._follow(event.source)
            self._project.touch()

    def _set_placement(self, layer: Layer, placement: dict[str, Any]) -> None:
        with self._acting():
            layer.metadata.pop(OWN_UNITS_KEY, None)
            for name, value in placement.items():
                setattr(layer, name, value)
        self._follow(layer)

    def _follow(self, layer: Layer) -> None:
        """Note a layer's place, and move its segmentations and overlays with it."""
        if (image := self.image(layer)) is None:
            return
        image.voxel_size, image.position = voxel_size_of(layer), _position_of(layer)
        for other in list(self._viewer.layers):
            made = self.image(other)
            how = made.segmentation if made else None
            if how and how.source == image.key:
                self._set_placement(other, placed_over(layer, other.ndim, how.corner))
            elif other.metadata.get(OVER_KEY) == layer.unique_id:
                self._set_placement(other, placed_over(layer, other.ndim))

    def _name_phases(self) -> None:
        """napari's own Save writes the names that a layer carries."""
        for key, layer in self._layers.items():
            image = self._project.images.get(key)
            if image is not None and image.phases is not None:
                phases = self._project.setups[image.setup].renamed(image.phases)
                layer.metadata[METADATA_KEY] = {"phases": phases, "periodic": image.periodic}

    @contextmanager
    def _acting(self) -> Iterator[None]:
        before, self._is_acting = self._is_acting, True
        try:
            yield
        finally:
            self._is_acting = before


def _position_of(layer: Layer) -> tuple[float, ...]:
    return tuple(float(layer.translate[axis]) for axis in image_axes(layer))
