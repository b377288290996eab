"""The Segment step's page."""

from collections.abc import Callable
from typing import Any

import numpy as np
from magicgui.widgets import CheckBox, ComboBox
from napari.layers import Layer

from ...microstructure import InputError, Microstructure
from ...project import Image, PhaseSetup
from ...project.segmenting import (
    awaits_segmenting,
    first_recipe,
    micrograph_job,
    other_examples,
    segmenting_work,
    segmenting_works,
    strokes_of,
)
from ...project.sources import NO_IMAGE, take_as_sources
from ...segmentation.micrograph import Micrograph
from ...segmentation.pipeline import Findings, segment_job
from ...segmentation.recipe import Method, Recipe
from .. import files
from ..bench import Bench, Then
from ..controls.forms import form, row
from ..controls.message import Message
from ..controls.pickers import ImagePicker
from ..layers import image_axes
from ..page import Page
from ..scene.sections import bring_sections_into_view, lay_out_sections
from ..scene.wash import FLIP_KEY, STYLES
from .preview import Preview
from .settings import RecipeControls


class SegmentPage(Page):
    """While it is open, every setting is previewed on the slice in view."""

    step = "Segment"

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench, "Turn a micrograph into phases. The image itself is never changed.")
        self._chosen: Image | None = None  # in place of the project's first source
        self._sources: list[Image] = []  # the project's, when that choice was made
        self._taken: tuple[Image, int] | None = None  # the image in the controls, and its revision
        self._micrograph: Micrograph | None = None
        self._shown_section = 0
        self.preview = Preview(self.viewer, self, lambda: bench.attempt(self._update_preview))
        self.settings = settings = RecipeControls(bench, self._source_layer)
        self.source = ImagePicker(self._choose, label="Image", tooltip="The image to segment.")
        self.advice = Message()
        self.show_preview = CheckBox(
            text="Preview", value=True, tooltip="Show the result over the slice in view."
        )
        self.show_unsure = CheckBox(
            text="Least sure",
            value=True,
            tooltip="Show in magenta where the classifier is unsure, and a stroke helps most.",
        )
        self.look = ComboBox(
            choices=STYLES,
            value=bench.wash.style,
            tooltip=f"How the phases are drawn. On the image, {FLIP_KEY} flips to the bare image.",
        )
        self.apply_button = self.button(
            "Make phases layer", "Segment every slice, into a new Labels layer.", self.run
        )
        self.save_button = self.button("Save…", "Save the phases as OME-TIFF.", self._save)

        self.add(form(self.source), settings.methods)
        self.add(row(self.show_preview, self.show_unsure, self.look), settings.phase_list)
        self.clean_up = self.add_folded(
            "Clean up",
            settings.regions.buttons,
            row(settings.even_shading, settings.refine),
            form(settings.rim_width, settings.speck_size),
        )
        self.pin(self.advice, row(self.apply_button, self.save_button))

        settings.changed.connect(self._settings_changed)
        settings.phase_list.renamed.connect(self._rename)
        self.show_preview.changed.connect(self._toggle_preview)
        self.show_unsure.changed.connect(self.preview.request)
        self.look.changed.connect(bench.wash.choose)
        bench.wash.changed.connect(self._follow_wash)
        self.preview.runner.failed.connect(self._preview_failed)
        self.viewer.dims.events.point.connect(self._follow_slider)
        self.viewer.layers.events.removed.connect(self._notice_removal)

    @property
    def image(self) -> Image | None:
        sources = self.project.source_images
        if self._chosen and self._chosen.key in self.project.images and sources == self._sources:
            return self._chosen
        return next(iter(sources), None)

    @property
    def is_updating(self) -> bool:
        return self.preview.busy

    def enter(self) -> None:
        bring_sections_into_view(self.bench)

    def leave(self) -> None:
        self._put_away()
        self._chosen = None

    def refresh(self) -> None:
        if not self.is_open:
            return
        image = self.image
        self.source.show_images(self.project.images.values(), image, "" if image else "none chosen")
        if self._taken != (image and (image, image.revision)):
            # Our layers are swapped a moment later, as napari may be in the middle of deleting.
            self._micrograph = None
            self.preview.stop()
            self.preview.request()
        elif image is not None:
            self.settings.phase_list.show_names(self._setup_of(image).names)

    def run(self, then: Then = None) -> None:
        work = segmenting_work(self.project, self._require_image())
        self.perform(work, lambda: self._applied(then))

    def finish(self, then: Callable[[], None]) -> None:
        self.bench.perform_all(segmenting_works(self.project, in_colour=True), then)

    def _applied(self, then: Then) -> None:
        self.show_preview.value = False
        if then is not None:
            then()

    def _require_image(self) -> Image:
        if (image := self.image) is None:
            raise InputError(NO_IMAGE)
        return image

    def _source_layer(self) -> Layer:
        return self.bench.mirror.layer(self._require_image())

    def _setup_of(self, image: Image) -> PhaseSetup:
        return self.project.setups[self.project.lineage(image)[-1].setup]

    def _choose(self, key: str | None) -> None:
        """Turn to an image. One of another material becomes the one that all steps work on."""
        project, chosen = self.project, self.project.image(key)
        in_use = (image for source in project.source_images for image in project.lineage(source))
        if chosen is not None and chosen not in in_use:
            take_as_sources(project, [chosen])
            lay_out_sections(self.bench)
        self._chosen, self._sources = chosen, project.source_images
        self.refresh()

    def _follow_wash(self, style: str) -> None:
        self.look.value = style

    def _rename(self, value: int, name: str) -> None:
        if (image := self.image) and name.strip() != self._setup_of(image).names.get(value, ""):
            self._setup_of(image).rename(value, name)
            self.project.touch()

    def _save(self) -> None:
        """Save what the preview shows, which is made first if it is not made yet."""
        image = self._require_image()

        def save() -> None:
            files.save_image(self.bench, self.project.lineage(image)[-1])

        if awaits_segmenting(self.project, image):
            self.run(save)
        else:
            save()

    def _put_away(self) -> None:
        self._taken = self._micrograph = None
        self.preview.stop()
        self.preview.take_off()
        self.settings.regions.clear()
        self.settings.strokes.move_to(None)
        self.settings.phase_list.start_with(())
        self.advice.say("")

    def _take(self, image: Image | None) -> None:
        self._put_away()
        if image is not None:
            self._taken = image, image.revision
            self.preview.runner.start(micrograph_job(image), lambda read: self._show(image, *read))

    def _show(self, image: Image, micrograph: Micrograph, usual: Recipe) -> None:
        recipe, existing = (
            image.recipe or first_recipe(self.project, image, usual),
            micrograph.existing,
        )
        self.settings.show_recipe(recipe, is_segmented=existing is not None)
        self.settings.strokes.move_to(image)
        self._micrograph = micrograph
        is_done = recipe == usual and existing is not None
        self.show_preview.value = not (is_done or self.project.segmentation_of(image))
        self.preview.request()

    def _notice_removal(self, event: Any) -> None:
        if self.preview.overlay.was(event.value):
            self.show_preview.value = False
        elif self.preview.unsure.was(event.value):
            self.show_unsure.value = False
        elif any(overlay.was(event.value) for overlay in self.settings.regions.overlays):
            self._settings_changed()
        elif self.settings.strokes.overlay.was(event.value):
            self.settings.strokes.forget_own()

    def _follow_slider(self) -> None:
        if self._micrograph is not None and self._section_in_view() != self._shown_section:
            self.preview.request()

    def _section_in_view(self) -> int:
        if (image := self.image) is None or image.ndim < 3:
            return 0
        layer = self.bench.mirror.layer(image)
        axis = min(image_axes(layer))
        place = round(layer.world_to_data(self.viewer.dims.point)[axis])
        return int(np.clip(place, 0, image.shape[0] - 1))

    def _settings_changed(self) -> None:
        if self._micrograph is not None and (image := self.image) is not None:
            image.recipe = self.settings.recipe()
            self.show_preview.value = True
            self.preview.request()
            self.project.touch()

    def _toggle_preview(self, shown: bool) -> None:
        if shown:
            self.preview.request()
        else:
            self.preview.take_off()

    def _update_preview(self) -> None:
        image, micrograph = self.image if self.is_open else None, self._micrograph
        if self._taken != (image and (image, image.revision)):
            self._take(image)
            return
        if image is None or micrograph is None:
            return
        recipe, number = self.settings.recipe(), self._section_in_view()
        self._shown_section, self.show_unsure.visible = number, recipe.method is Method.STROKES

        def show(outcome: tuple[Microstructure, Findings]) -> None:
            if self.show_preview.value:
                window = micrograph.window(recipe.region)
                where = (number, *window) if micrograph.is_stack else window
                layers = [self.bench.mirror.layer(each) for each in self.project.lineage(image)]
                is_asked = self.show_unsure.value and recipe.method is Method.STROKES
                unsure = outcome[1].unsure if is_asked else None
                self.preview.show_section(
                    outcome[0], unsure, layers, micrograph.picture.shape, where
                )
            if recipe.method is self.settings.method and not self.preview.is_stale:
                self._show_findings(image, recipe, *outcome)

        strokes = strokes_of(image) if recipe.method is Method.STROKES else {}
        others = other_examples(self.project, image)
        if strokes:
            self.advice.say("Updating the preview…")
        job = segment_job(micrograph, recipe, strokes, other_examples=others, only=number)
        self.preview.runner.start(job, show)

    def _show_findings(
        self, image: Image, recipe: Recipe, phases: Microstructure, findings: Findings
    ) -> None:
        self.settings.thresholds.show_findings(findings)
        if recipe.method is Method.STROKES:
            image.examples = findings.examples
        if self.settings.phase_list.show_phases(findings.phases, phases, findings.errors):
            self._settings_changed()
        self.settings.phase_list.show_names(self._setup_of(image).names)
        said = " ".join([*phases.notes, *sorted(findings.remarks)])
        self.advice.say(said, "warning" if phases.notes else "plain")

    def _preview_failed(self, message: str) -> None:
        self.preview.take_off()
        self.advice.say(message, "warning")
