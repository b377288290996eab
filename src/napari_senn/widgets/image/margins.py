"""Showing what is left out of an image, and letting the user change or refuse it."""

from collections.abc import Callable
from typing import Any

import numpy as np
from magicgui.widgets import CheckBox, PushButton
from qtpy.QtCore import QTimer

from ...microstructure import InputError
from ...project import Image
from ...project.trimming import (
    answer_outlines,
    doubtful_sources,
    draw_outline,
    keep_margins,
    trimmable_sources,
)
from ...specimen.ink import Box
from ...specimen.outline import Polygon
from ...specimen.trim import Trim
from ..bench import Bench
from ..controls.forms import column, row
from ..controls.message import Message
from ..layers import image_axes
from ..scene.overlays import Overlay
from ..segment.regions import polygons_in

_USED, _IGNORED, _DOUBTFUL = "#5ad17a", "#ee5a52", "#f0b040"
_HOW_TO_CHANGE = "Drag the corners, or use napari's shape tools. Then press Apply."
_HOW_TO_DRAW = "Click round the specimen, and double-click to finish. Then press Apply."


class MarginsTool:
    """The outlines on one source image, and the controls for them, which are in ``controls``.

    The image is the source whose layer is selected, or else the first that loses anything.
    """

    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self.outline = Overlay(bench.viewer, "Part in use")
        self.draft = Overlay(bench.viewer, "New outline")
        self.keep = CheckBox(
            text="Keep the whole image",
            tooltip="Count margins, bars and what lies outside the outline as material.",
        )
        self.keep.changed.connect(lambda keeps: keep_margins(bench.project, keeps))
        self.use_button = self._button(
            "Use this outline",
            "Leave out what lies outside the orange outline.",
            lambda: answer_outlines(bench.project, True),
        )
        self.refuse_button = self._button(
            "No outline",
            "Count what lies outside the outline as material.",
            lambda: answer_outlines(bench.project, False),
        )
        self.edit_button = self._button(
            "Draw an outline", "Mark the specimen. What lies outside counts in nothing.", self._edit
        )
        self.reset_button = self._button(
            "Undo my choice", "Go back to what was found in the image.", self._reset
        )
        self.apply_button = self._button("Apply", "Use the outline as drawn.", self._apply)
        self.cancel_button = self._button("Cancel", "Keep the outline as it was.", self._stop)
        self.advice = Message()
        self.controls = column(
            self.keep,
            self.advice,
            row(self.use_button, self.refuse_button),
            row(self.edit_button, self.reset_button),
            row(self.apply_button, self.cancel_button),
        )
        self._shows_outlines = False
        self._edited: Image | None = None
        self._outlined: tuple[str, int, int | None] | None = None
        # Layers are swapped a moment later, as napari may be in the middle of deleting.
        self._timer = QTimer(self.keep.native, singleShot=True, interval=0)
        self._timer.timeout.connect(self._update_outline)
        bench.viewer.dims.events.point.connect(self._follow_viewer)
        bench.viewer.layers.selection.events.active.connect(self._follow_viewer)

    @property
    def image(self) -> Image | None:
        """The source whose outline is shown and can be changed."""
        project, layer = self._bench.project, self._bench.viewer.layers.selection.active
        selected = self._bench.mirror.image(layer) if layer is not None else None
        sources = project.source_images
        first = self._edited, selected, *doubtful_sources(project), *trimmable_sources(project)
        return next((image for image in (*first, *sources) if image in sources), None)

    def refresh(self, *, outlines: bool) -> None:
        """Update the controls, and draw the outlines on the image or take them off."""
        self._shows_outlines = outlines
        self._update_controls()
        if outlines or self._outlined or self._edited:
            self._timer.start()

    def put_away(self) -> None:
        """Take the outlines off the image, and drop a change that has not been applied."""
        self._shows_outlines, self._edited, self._outlined = False, None, None
        self.outline.remove()
        self.draft.remove()

    def _button(self, text: str, tooltip: str, action: Callable[[], object]) -> PushButton:
        button = PushButton(text=text, tooltip=tooltip)
        button.changed.connect(lambda: self._bench.attempt(action))
        return button

    def _follow_viewer(self, _event: Any) -> None:
        if self._shows_outlines:
            self._timer.start()

    def _update_controls(self) -> None:
        project, image, is_editing = self._bench.project, self.image, self._edited is not None
        images, trim = trimmable_sources(project), image.chosen_trim if image else None
        with self.keep.changed.blocked():
            self.keep.value = any(each.keeps_margins for each in images)
        has_outline = trim is not None and bool(trim.outline or trim.doubtful)
        self.edit_button.text = "Change the outline" if has_outline else "Draw an outline"
        for control, is_offered in (
            (self.keep, bool(images)),
            (self.use_button, bool(doubtful_sources(project))),
            (self.refuse_button, has_outline),
            (self.edit_button, trim is not None),
            (self.reset_button, bool(image and image.own_outline and not image.keeps_margins)),
        ):
            control.native.setVisible(is_offered and not is_editing)
        for control in (self.apply_button, self.cancel_button):
            control.native.setVisible(is_editing)
        if not is_editing:
            self.advice.say("")

    def _update_outline(self) -> None:
        if self._edited and (self.draft.layer is None or self._edited is not self.image):
            self._edited = None
            self.draft.remove()
        self._update_controls()
        image = self.image if self._shows_outlines and self._edited is None else None
        trim = image.chosen_trim if image else None
        outlined = None
        if image is not None and trim is not None and (trim or trim.doubtful):
            outlined = image.key, image.revision, self._section_in_view(image, trim)
        if outlined != self._outlined:
            is_same_image = outlined and self._outlined and outlined[:2] == self._outlined[:2]
            if not is_same_image:
                self.outline.remove()
            self._outlined = outlined
            if image is not None and trim is not None and outlined is not None:
                self._draw(image, trim, outlined[2])

    def _section_in_view(self, image: Image, trim: Trim) -> int | None:
        """Return the slider's section, or None if every section has the same outline."""
        if not any(outline and outline.varies for outline in (trim.outline, trim.doubtful)):
            return None
        layer = self._bench.mirror.layer(image)
        place = layer.world_to_data(self._bench.viewer.dims.point)[min(image_axes(layer))]
        return int(np.clip(round(place), 0, image.shape[0] - 1))

    def _draw(self, image: Image, trim: Trim, section: int | None) -> None:
        shapes = [(_corners(box), _IGNORED) for box in trim.ignored]
        if trim.crop or (trim.ignored and not trim.outline):
            shapes.insert(0, (_corners(trim.window(image.shape)), _USED))
        for outline, colour in ((trim.outline, _USED), (trim.doubtful, _DOUBTFUL)):
            polygons = outline.polygons(image.shape, section) if outline else ()
            shapes += [(polygon, colour) for polygon in polygons]
        selection = self._bench.viewer.layers.selection
        selected = selection.active
        self._show(self.outline, image, shapes).editable = False
        selection.active = selected

    def _show(self, overlay: Overlay, image: Image, shapes: list[tuple[Polygon, str]]) -> Any:
        """Put these polygons, in their colours, on an overlay, and return its layer."""
        if (layer := overlay.layer) is None:
            options = overlay.options(self._bench.mirror.layer(image), 2)
            layer = overlay.keep(self._bench.viewer.add_shapes(ndim=2, **options))
        layer.data = []
        layer.current_edge_color, layer.current_face_color = _USED, "transparent"
        layer.current_edge_width = max(image.shape[-2:]) / 200
        for polygon, colour in shapes:
            layer.add_polygons(np.array(polygon), edge_color=colour)
        return layer

    def _edit(self) -> None:
        if (image := self.image) is None or (trim := image.chosen_trim) is None:
            return
        outline = trim.doubtful or trim.outline
        section = self._section_in_view(image, trim)
        polygons = outline.polygons(image.shape, section) if outline else ()
        self._edited = image
        layer = self._show(self.draft, image, [(polygon, _USED) for polygon in polygons])
        self.draft.bring_forward("direct" if polygons else "add_polygon")
        layer.selected_data = set(range(len(polygons)))
        everywhere = " It will hold for every slice." * (image.ndim == 3)
        self.advice.say((_HOW_TO_CHANGE if polygons else _HOW_TO_DRAW) + everywhere, "quiet")
        self._update_outline()

    def _apply(self) -> None:
        if (image := self._edited) is not None and (layer := self.draft.layer) is not None:
            layer.mode = "pan_zoom"  # this finishes a polygon that is still being drawn
            if not (polygons := polygons_in(self.draft)):
                self.draft.bring_forward("add_polygon")
                raise InputError("There is no outline yet. Draw one, or press Cancel.")
            draw_outline(self._bench.project, image, polygons)
        self._stop()

    def _stop(self) -> None:
        image, self._edited = self._edited, None
        self.draft.remove()
        if image in self._bench.project.source_images:
            self._bench.viewer.layers.selection.active = self._bench.mirror.layer(image)
        self._update_outline()

    def _reset(self) -> None:
        if (image := self.image) is not None:
            draw_outline(self._bench.project, image, ())


def _corners(box: Box) -> Polygon:
    top, bottom, left, right = (edge - 0.5 for edge in box)
    return (top, left), (top, right), (bottom, right), (bottom, left)
