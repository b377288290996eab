"""The Segment widget: from a micrograph to a Labels layer of phases."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from magicgui.widgets import CheckBox, LineEdit, SpinBox
from napari.layers import Image, Labels, Layer
from napari.viewer import Viewer
from qtpy.QtCore import QEvent
from qtpy.QtWidgets import QTabWidget

from ..microstructure import InputError, Job, Microstructure
from ..segmentation.micrograph import Micrograph
from ..segmentation.pipeline import Findings, segment_job
from ..segmentation.recipe import Denoising, Method, Recipe
from .layer_picker import LayerPicker
from .opening import describe_phases, open_button, open_folder_button, save_button
from .panel import Message, Panel, form, row
from .segment_overlays import Overlay
from .segment_phases import PhaseList
from .segment_preview import Preview
from .segment_regions import RegionTools
from .segment_source import micrograph_job, result_layer, section_in_view
from .segment_strokes import StrokesTab
from .segment_thresholds import ThresholdsTab

Outcome = tuple[Microstructure, Findings]


class SegmentWidget(Panel):
    """Every setting is previewed on the slice in view. The source layer is only ever read."""

    def __init__(self, napari_viewer: Viewer) -> None:
        super().__init__(napari_viewer, "Turn a micrograph into phases that Train can learn from.")
        self._micrograph: Micrograph | None = None
        self._source_is_new = True
        self._shown_section = 0
        self._result = Overlay(self.viewer, "")
        self.preview = Preview(self.viewer, self, lambda: self.attempt(self._update_preview))
        self._build_controls()
        self._lay_out()
        self._connect()
        self._take_source()

    def _build_controls(self) -> None:
        self.open_button = open_button(self, self._choose)
        self.open_folder_button = open_folder_button(self, self._choose)
        self.source = LayerPicker(
            self.viewer,
            prefers=lambda layer: isinstance(layer, Image),
            label="Image",
            tooltip="The micrograph, or a stack of them. It is never changed.",
        )
        self.pixel_size = LineEdit(
            label="Pixel size (µm)",
            tooltip="The width of one pixel in micrometres. Leave it empty to keep the image's "
            "own. Without one, lengths are given in pixels.",
        )
        self.thresholds = ThresholdsTab()
        self.strokes = StrokesTab(self.viewer, self.attempt)
        self.regions = RegionTools(self.viewer, self._require_source, self.attempt)
        self.phase_list = PhaseList()
        self.advice = Message()
        self.even_shading = CheckBox(
            text="Even out shading",
            value=Recipe.even_shading,
            tooltip="Correct slow changes of brightness across the image, if it has any.",
        )
        self.show_preview = CheckBox(
            text="Preview", value=True, tooltip="Show the result over the slice in view."
        )
        self.rim_width = SpinBox(
            label="Remove rims up to (px)",
            value=Recipe.rim_width,
            max=10,
            tooltip="Blur leaves a false band of a middle phase between dark and bright phases. "
            "Try 3. A true coating this thin is removed too. 0 is off.",
        )
        self.speck_size = SpinBox(
            label="Remove specks below (px)",
            value=Recipe.speck_size,
            max=100_000,
            tooltip="Islands with fewer pixels than this join the phase around them. 0 is off.",
        )
        self.apply_button = self.button(
            "Make phases layer", "Segment every slice, into a new Labels layer.", self._apply
        )
        self.save_button = save_button(self, lambda: self._result.layer)

    def _lay_out(self) -> None:
        self.methods = QTabWidget()
        as_it_is = Message("Keep the image's own phases, to crop, mask, clean, merge or name them.")
        as_it_is.setMargin(4)
        for method, tab, tooltip in [
            (Method.THRESHOLDS, self.thresholds, "For phases that differ clearly in brightness."),
            (Method.STROKES, self.strokes, "For blurred, noisy, textured or coloured images."),
            (Method.EXISTING, as_it_is, "For an image that is already segmented."),
        ]:
            self.methods.setTabToolTip(self.methods.addTab(tab, method.value), tooltip)
        self.add(
            row(self.open_button, self.open_folder_button),
            form(self.source, self.pixel_size),
            self.methods,
            row(self.even_shading, self.show_preview),
            self.phase_list,
        )
        self.clean_up = self.add_folded(
            "Clean up",
            self.regions.buttons,
            self.regions.mask_surround,
            form(self.rim_width, self.speck_size),
        )
        # Below the scrolling form, so that they are always in sight.
        self._actions = row(self.apply_button, self.save_button)
        self.layout().insertWidget(1, self.advice)
        self.layout().insertWidget(2, self._actions.native)

    def _connect(self) -> None:
        self.source.changed.connect(self._source_changed)
        for part in (self.thresholds, self.strokes, self.regions, self.phase_list):
            part.changed.connect(self._settings_changed)
        for control in (self.even_shading, self.rim_width, self.speck_size):
            control.changed.connect(self._settings_changed)
        self.methods.currentChanged.connect(self._settings_changed)
        self.show_preview.changed.connect(self._toggle_preview)
        self.preview.runner.failed.connect(self._preview_failed)
        self.viewer.dims.events.point.connect(self._follow_slider)
        self.viewer.layers.events.removed.connect(self._notice_removal)

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ParentChange and self.parent() is None:  # the dock closed
            self.viewer.dims.events.point.disconnect(self._follow_slider)
            self.viewer.layers.events.removed.disconnect(self._notice_removal)
            self.preview.stop()
        return super().event(event)

    @property
    def method(self) -> Method:
        return list(Method)[self.methods.currentIndex()]

    @method.setter
    def method(self, method: Method) -> None:
        self.methods.setCurrentIndex(list(Method).index(method))

    def recipe(self) -> Recipe:
        return Recipe(
            self.method,
            self.regions.region(),
            self.even_shading.value,
            self.thresholds.denoising.value,
            self.thresholds.chosen_count,
            self.thresholds.chosen_thresholds,
            self.rim_width.value,
            self.speck_size.value,
            self.phase_list.edits(),
        )

    def _choose(self, layer: Layer) -> None:
        self.source.layer = layer

    def _require_source(self) -> Layer:
        return self.source.require("Open an image first.")

    def _source_changed(self) -> None:
        # Our layers are swapped a moment later, as napari may be in the middle of deleting some.
        self._source_is_new, self._micrograph = True, None
        self.preview.stop()
        self.preview.request()

    def _take_source(self) -> None:
        source = self.source.layer
        self._source_is_new = False
        self.preview.overlay.remove()
        self.advice.say("")
        self.thresholds.start_afresh()
        self.phase_list.show_phases(())
        self.regions.clear()
        self.strokes.move_to(source)
        if source is not None:
            source.events.data.connect(self._notice_new_data)
            self.preview.runner.start(micrograph_job(source), self._source_read)

    def _source_read(self, outcome: tuple[Micrograph, bool]) -> None:
        micrograph, numbers_particles = outcome
        self._micrograph, existing = micrograph, micrograph.existing
        sides = micrograph.picture.voxel_size
        self.pixel_size.native.setPlaceholderText(f"{sides[-1]:.5g}" if sides else "unknown")
        self.methods.setTabEnabled(list(Method).index(Method.EXISTING), existing is not None)
        if existing is not None or not self.strokes.other_examples():
            self.phase_list.forget_names()
        if existing is not None:
            self.method = Method.EXISTING
            self.phase_list.show_phases(existing.phases, existing)
        elif numbers_particles:  # background against all particles
            self.method = Method.THRESHOLDS
            self.even_shading.value = False
            self.thresholds.denoising.value = Denoising.NONE
            self.thresholds.chosen_thresholds = (float(np.nanmin(micrograph.picture.pixels)) + 0.5,)
        elif self.method is Method.EXISTING or not self.strokes.other_examples():
            self.method = Method.STROKES if self.strokes.overlay.layer else Method.THRESHOLDS
        self.show_preview.value = existing is None
        self.preview.request()

    def _notice_new_data(self, event: Any) -> None:
        if (source := self.source.layer) is not None and source.unique_id == event.source.unique_id:
            self._source_changed()

    def _notice_removal(self, event: Any) -> None:
        if self.preview.overlay.was(event.value):
            self.show_preview.value = False
        elif any(part.was(event.value) for part in (self.strokes.overlay, *self.regions.overlays)):
            self.preview.request()

    def _follow_slider(self) -> None:
        if self._section_in_view() != self._shown_section:
            self.preview.request()

    def _section_in_view(self) -> int:
        source = self.source.layer
        return 0 if source is None else section_in_view(source, self.viewer.dims.point)

    def _settings_changed(self, *_: Any) -> None:
        self.even_shading.enabled = self.method is not Method.EXISTING
        self.show_preview.value = True
        self.preview.request()

    def _toggle_preview(self, shown: bool) -> None:
        if shown:
            self.preview.request()
        else:
            self.preview.overlay.remove()

    def _segmenter(self, recipe: Recipe) -> Callable[..., Job[Outcome]]:
        """``segment_job`` for any micrograph, with a copy of the strokes as they are now."""
        strokes = self.strokes.strokes() if recipe.method is Method.STROKES else {}
        others = self.strokes.other_examples()
        return partial(segment_job, recipe=recipe, strokes=strokes, other_examples=others)

    def _update_preview(self) -> None:
        if self._source_is_new:
            self._take_source()
        source, micrograph = self.source.layer, self._micrograph
        if source is None or micrograph is None or not self.show_preview.value:
            return
        recipe = self.recipe()
        number = self._shown_section = self._section_in_view()

        def show(outcome: Outcome) -> None:
            if not self.show_preview.value:
                return
            window = recipe.region.window(micrograph.section_shape)
            where = (number, *window) if micrograph.is_stack else window
            self.preview.show_section(outcome[0], source, micrograph.picture.shape, where)
            if recipe.method is self.method and not self.preview.is_stale:
                self._show_findings(recipe, *outcome)

        if recipe.method is Method.STROKES:
            self.advice.say("Updating the preview…")
        self.preview.runner.start(self._segmenter(recipe)(micrograph, only=number), show)

    def _show_findings(self, recipe: Recipe, image: Microstructure, findings: Findings) -> None:
        self.thresholds.show_findings(findings)
        if recipe.method is Method.STROKES:
            self.strokes.remember(findings.examples)
        if self.phase_list.show_phases(findings.phases, image):
            self.preview.request()
        said = " ".join([*image.notes, *sorted(findings.remarks)])
        self.advice.say(said, "warning" if image.notes else "plain")

    def _preview_failed(self, message: str) -> None:
        self.preview.overlay.remove()
        self.advice.say(message, "warning")

    def _apply(self) -> None:
        if self._source_is_new:
            self._take_source()
        source, recipe, pixel_size = self._require_source(), self.recipe(), self._typed_pixel_size()
        if self._micrograph is None and not self.preview.runner.busy:
            raise InputError(self.advice.text())  # why it could not be read
        segment, known = self._segmenter(recipe), self._micrograph

        def job() -> Job[tuple[Micrograph, Outcome]]:
            micrograph = known
            if micrograph is None or isinstance(source, Labels):  # it may have been painted on
                micrograph, _ = yield from micrograph_job(source)
            return micrograph, (yield from segment(micrograph))

        def show(result: tuple[Micrograph, Outcome]) -> None:
            micrograph, (image, findings) = result
            if micrograph is self._micrograph:
                self._show_findings(recipe, image, findings)
            self.show_preview.value = False
            for overlay in (self.strokes.overlay, *self.regions.overlays):
                overlay.hide()
            rows, columns = recipe.region.window(micrograph.section_shape)
            layer = result_layer(image, source, (rows.start, columns.start), pixel_size)
            self._result.keep(self.viewer.add_layer(layer))
            self.status.say(
                f"Made {layer.name}: {describe_phases(image)}. Next: Plugins > SENN > Train."
            )

        self.runner.start(job(), show)

    def _typed_pixel_size(self) -> float | None:
        if not (text := self.pixel_size.value.strip()):
            return None
        with suppress(ValueError):
            if 0 < (size := float(text.replace(",", "."))) < np.inf:
                return size
        raise InputError(f"{text} is not a pixel size. Type a length in µm, such as 0.25.")
