"""The controls that make up a segmentation's recipe."""

from collections.abc import Callable
from typing import Any

from magicgui.widgets import CheckBox, SpinBox
from napari.layers import Layer
from psygnal import Signal
from qtpy.QtWidgets import QTabWidget

from ...segmentation.recipe import Method, Recipe
from ..bench import Bench
from ..controls.message import Message
from .phases import PhaseList
from .regions import RegionTools
from .strokes import StrokesTab
from .thresholds import ThresholdsTab


class RecipeControls:
    changed = Signal()

    def __init__(self, bench: Bench, source_layer: Callable[[], Layer]) -> None:
        self.thresholds = ThresholdsTab()
        self.strokes = StrokesTab(bench)
        self.regions = RegionTools(bench.viewer, source_layer, bench.attempt)
        self.phase_list = PhaseList()
        self.even_shading = CheckBox(
            text="Even out shading",
            value=Recipe.even_shading,
            tooltip="Correct slow changes of brightness across the image, if it has any.",
        )
        self.refine = CheckBox(
            text="Refine boundaries",
            value=Recipe.refine,
            tooltip="Move boundaries to where the edges are steepest, which removes false rims, "
            "and let speckle give way to its neighbours.",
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
        self.methods = QTabWidget()
        as_it_is = Message("This image is segmented already. You can crop, mask, clean or merge.")
        as_it_is.setMargin(4)
        for method, tab, tooltip in [
            (Method.THRESHOLDS, self.thresholds, "For phases that differ clearly in brightness."),
            (Method.STROKES, self.strokes, "For blurred, noisy, textured or coloured images."),
            (Method.EXISTING, as_it_is, "For an image that is already segmented."),
        ]:
            self.methods.setTabToolTip(self.methods.addTab(tab, method.value), tooltip)

        for part in (self.thresholds, self.strokes, self.regions, self.phase_list):
            part.changed.connect(self._announce)
        for control in (self.even_shading, self.refine, self.rim_width, self.speck_size):
            control.changed.connect(self._announce)
        self.methods.currentChanged.connect(self._announce)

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
            self.phase_list.edits,
            self.refine.value or self.method is Method.EXISTING,
            0 if self.method is Method.EXISTING else self.strokes.first_value,
        )

    def show_recipe(self, recipe: Recipe, *, is_segmented: bool) -> None:
        with self.changed.blocked():
            self.methods.setTabEnabled(list(Method).index(Method.EXISTING), is_segmented)
            self.method = recipe.method
            self.strokes.number_from(recipe.first_value)
            self.regions.show_region(recipe.region)
            self.even_shading.value, self.refine.value = recipe.even_shading, recipe.refine
            self.thresholds.denoising.value = recipe.denoising
            self.thresholds.start_with(recipe.phase_count, recipe.thresholds)
            self.rim_width.value, self.speck_size.value = recipe.rim_width, recipe.speck_size
            self.phase_list.start_with(recipe.edits)

    def _announce(self, *_: Any) -> None:
        self.even_shading.enabled = self.refine.enabled = self.method is not Method.EXISTING
        self.changed.emit()
