"""Crop and mask by drawing on the image."""

from collections.abc import Callable
from typing import Any

import numpy as np
from magicgui.widgets import PushButton
from napari.layers import Layer
from napari.viewer import Viewer
from qtpy.QtCore import QObject, Signal

from ...segmentation.recipe import Region
from ...specimen.outline import Polygon
from ..controls.forms import row
from ..scene.overlays import Overlay

_ELLIPSE_CORNERS = 180
_COLOURS = ("#ffffff", "#ee5a52", "#5ad17a")  # of the crop, the masks and the specimen


class RegionTools(QObject):
    """Three Shapes layers, each added when its button is first pressed."""

    changed = Signal()

    def __init__(
        self,
        viewer: Viewer,
        source: Callable[[], Layer],
        attempt: Callable[[Callable[[], None]], None],
    ) -> None:
        super().__init__()
        self._source = source
        self.crop = Overlay(viewer, "Crop")
        self.ignore = Overlay(viewer, "Masked out")
        self.specimen = Overlay(viewer, "Specimen")
        self.overlays = (self.crop, self.ignore, self.specimen)

        def button(text: str, tooltip: str, action: Callable[[], None]) -> PushButton:
            made = PushButton(text=text, tooltip=tooltip)
            made.changed.connect(lambda: attempt(action))
            return made

        self.crop_button = button(
            "Crop",
            "Drag a rectangle on the image. Only what is inside it is kept.",
            lambda: self._draw(self.crop, "add_rectangle"),
        )
        self.ignore_button = button(
            "Mask out",
            "Drag rectangles over a scale bar, text or a flaw. Training and measurements ignore "
            "them. napari's other shape tools work too.",
            lambda: self._draw(self.ignore, "add_rectangle"),
        )
        self.specimen_button = button(
            "Outline",
            "Click round the specimen and double-click to finish, or use napari's ellipse tool. "
            "Training and measurements ignore what is outside.",
            lambda: self._draw(self.specimen, "add_polygon"),
        )
        self.clear_button = button("Clear", "Remove the crop and all masks.", self._clear_and_tell)
        self.buttons = row(
            self.crop_button, self.ignore_button, self.specimen_button, self.clear_button
        )

    def region(self) -> Region:
        crops = polygons_in(self.crop)
        masks = polygons_in(self.specimen), polygons_in(self.ignore)
        return Region(crops[-1] if crops else (), *masks)

    def show_region(self, region: Region) -> None:
        self.clear()
        drawn = ((region.crop,) if region.crop else (), region.ignore, region.specimen)
        for overlay, outlines in zip(self.overlays, drawn, strict=True):
            if outlines:
                self._add_layer(overlay, outlines)

    def clear(self) -> None:
        for overlay in self.overlays:
            overlay.remove()

    def _clear_and_tell(self) -> None:
        self.clear()
        self.changed.emit()

    def _draw(self, overlay: Overlay, mode: str) -> None:
        if overlay.layer is None:
            self._add_layer(overlay, ())
        overlay.bring_forward(mode)

    def _add_layer(self, overlay: Overlay, outlines: tuple[Polygon, ...]) -> None:
        colour = _COLOURS[self.overlays.index(overlay)]
        layer = overlay.viewer.add_shapes(ndim=2, **overlay.options(self._source(), 2))
        layer.current_edge_color, layer.current_face_color = colour, "transparent"
        layer.current_edge_width = 2
        for corners in map(np.array, outlines):
            is_upright_box = len(corners) == 4 and all(len(set(side)) == 2 for side in corners.T)
            layer.add(corners, shape_type="rectangle" if is_upright_box else "polygon")
        overlay.keep(layer).events.data.connect(self._notice_change)

    def _notice_change(self, event: Any) -> None:
        if event.action in ("added", "changed", "removed"):
            self.changed.emit()


def polygons_in(overlay: Overlay) -> tuple[Polygon, ...]:
    """Return the shapes that are drawn on an overlay, apart from lines."""
    if (layer := overlay.layer) is None:
        return ()
    outlines = []
    for corners, kind in zip(layer.data, layer.shape_type, strict=True):
        if kind == "ellipse":  # napari gives the corners of the box round it
            angles = np.linspace(0, 2 * np.pi, _ELLIPSE_CORNERS, endpoint=False)
            half_axes = (corners[[1, 3]] - corners[0]) / 2
            corners = corners.mean(axis=0) + np.c_[np.cos(angles), np.sin(angles)] @ half_axes
        if len(corners) > 2:
            outlines.append(tuple((y, x) for y, x in corners.tolist()))
    return tuple(outlines)
