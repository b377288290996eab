"""Showing what is left out of a figure or a micrograph, and letting the user keep it."""

import numpy as np
from magicgui.widgets import CheckBox
from qtpy.QtCore import QTimer

from ...project import Image
from ...project.trimming import keep_margins, trimmable_sources
from ...specimen.ink import Box
from ..bench import Bench
from ..scene.overlays import Overlay

_USED, _IGNORED = "#5ad17a", "#ee5a52"


class MarginsTool:
    """The outlines are on the first image that loses anything."""

    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self.outline = Overlay(bench.viewer, "Part in use")
        self.keep = CheckBox(
            text="Keep the whole image",
            tooltip="Count what was taken for margins, a data bar or a scale bar as material.",
        )
        self.keep.changed.connect(lambda keeps: keep_margins(bench.project, keeps))
        self._wanted: Image | None = None
        self._outlined: tuple[str, int] | None = None
        # Layers are swapped a moment later, as napari may be in the middle of deleting.
        self._timer = QTimer(self.keep.native, singleShot=True, interval=0)
        self._timer.timeout.connect(self._update_outline)

    def refresh(self, *, outlines: bool) -> None:
        images = trimmable_sources(self._bench.project)
        self.keep.visible = bool(images)
        with self.keep.changed.blocked():
            self.keep.value = any(image.keeps_margins for image in images)
        self._wanted = next((each for each in images if outlines and not each.keeps_margins), None)
        if self._wanted or self._outlined:
            self._timer.start()

    def put_away(self) -> None:
        self._wanted = self._outlined = None
        self.outline.remove()

    def _update_outline(self) -> None:
        image = self._wanted if self._wanted in trimmable_sources(self._bench.project) else None
        if (outlined := (image.key, image.revision) if image else None) != self._outlined:
            self.outline.remove()
            self._outlined = outlined
            if image is not None:
                self._draw(image)

    def _draw(self, image: Image) -> None:
        assert image.trim is not None
        viewer, source = self._bench.viewer, self._bench.mirror.layer(image)
        boxes = [image.trim.window(image.shape), *image.trim.ignored]
        selected = viewer.layers.selection.active
        layer = viewer.add_shapes(
            list(map(_corners, boxes)),
            edge_color=[_USED] + [_IGNORED] * len(image.trim.ignored),
            face_color="transparent",
            edge_width=max(image.shape[-2:]) / 200,
            **self.outline.options(source, 2),
        )
        self.outline.keep(layer).editable = False
        viewer.layers.selection.active = selected


def _corners(box: Box) -> np.ndarray:
    return np.array([[box.top, box.left], [box.bottom, box.right]]) - 0.5
