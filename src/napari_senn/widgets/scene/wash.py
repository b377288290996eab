"""Drawing phases over their micrograph so that it can still be seen."""

from typing import Any

from napari.layers import Labels
from napari.viewer import Viewer
from psygnal import Signal

from ...project import Project
from .mirror import Mirror

WASH, OUTLINES, BARE = STYLES = ("Wash", "Outlines", "Bare image")
FLIP_KEY = "H"
WASH_KEY = "napari-senn wash"  # in the metadata of a helper layer that is drawn as the phases are

_OPACITIES = {WASH: 0.35, OUTLINES: 1.0, BARE: 0.0}


class Wash:
    """The style of every layer of phases that lies over a visible micrograph in 2D."""

    changed = Signal(str)

    def __init__(self, viewer: Viewer, project: Project, mirror: Mirror) -> None:
        self._viewer, self._project, self._mirror = viewer, project, mirror
        self.style = self._last_style = WASH
        self._applied: dict[Any, str | None] = {}  # by layer, so that the user's own changes stay
        viewer.bind_key(FLIP_KEY, lambda _: self.flip(), overwrite=True)
        viewer.dims.events.ndisplay.connect(self.apply)
        viewer.layers.events.inserted.connect(self._watch)
        viewer.layers.events.removed.connect(self.apply)
        project.changed.connect(self.apply)

    def choose(self, style: str) -> None:
        """Draw the phases in one of STYLES."""
        if style != self.style:
            self._last_style, self.style = self.style, style
            self.apply()
            self.changed.emit(style)

    def flip(self) -> None:
        """Show the bare image, or go back to the phases."""
        self.choose(self._last_style if self.style == BARE else BARE)

    def apply(self, _event: Any = None) -> None:
        """Give each layer whose style is due to change its new look."""
        layers = (layer for layer in self._viewer.layers if isinstance(layer, Labels))
        for layer in layers:
            style = self.style if self._is_over_a_micrograph(layer) else None
            if self._applied.get(layer.unique_id) != style:
                self._applied[layer.unique_id] = style
                layer.opacity = _OPACITIES[style] if style else 1.0
                layer.contour = int(style == OUTLINES)

    def _watch(self, event: Any) -> None:
        event.value.events.visible.connect(self.apply)
        self.apply()

    def _is_over_a_micrograph(self, layer: Labels) -> bool:
        if WASH_KEY in layer.metadata:
            return True
        image = self._mirror.image(layer)
        source = self._project.image(
            image.segmentation.source if image and image.segmentation else None
        )
        is_shown = source is not None and source.visible and source.is_unsegmented
        # Beside a volume, a section must have the volume's colours.
        is_alone = all(other.ndim <= layer.ndim for other in self._viewer.layers if other.visible)
        return is_shown and is_alone and self._viewer.dims.ndisplay == 2
