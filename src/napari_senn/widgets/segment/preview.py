"""The Segment step's live preview."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from napari.layers import Layer
from napari.viewer import Viewer
from numpy.typing import NDArray
from qtpy.QtCore import QTimer
from qtpy.QtWidgets import QWidget

from ...microstructure import Microstructure
from ..layers import label_colours, layer_data
from ..runner import Runner
from ..scene.overlays import Overlay
from ..scene.wash import WASH_KEY

_PAUSE = 40  # milliseconds, in which changes gather
_UNSURE = "#ff00ff"
_COLOURS_KEY = "napari-senn colours"


class Preview(QWidget):
    """Runs short jobs out of sight, so that they neither block the buttons nor cancel a long job.

    Changes that come while a job runs are answered by one more job when it ends.
    """

    def __init__(self, viewer: Viewer, parent: QWidget, update: Callable[[], None]) -> None:
        super().__init__(parent)
        self.hide()
        self.overlay = Overlay(viewer, "Preview")
        self.unsure = Overlay(viewer, "Least sure")
        self.runner = Runner(shown=False)
        self.runner.native.setParent(self)
        self._update = update
        self._timer = QTimer(self)
        self._timer.setInterval(_PAUSE)
        self._timer.timeout.connect(self._update_when_free)

    @property
    def busy(self) -> bool:
        return self.is_stale or self.runner.busy

    @property
    def is_stale(self) -> bool:
        return bool(self._timer.isActive())

    def request(self, *_: Any) -> None:
        if not self._timer.isActive():
            self._timer.start()

    def stop(self) -> None:
        self._timer.stop()
        self.runner.cancel()

    def show_section(
        self,
        section: Microstructure,
        unsure: NDArray[np.bool_] | None,
        under: Sequence[Layer],
        shape: tuple[int, ...],
        where: tuple[Any, ...],
    ) -> None:
        """Show the section, and any pixels that are unsure, at ``where`` in layers of this shape.

        They lie over the source and its earlier segmentation, which are the layers ``under`` them.
        """
        for earlier in under[1:]:
            earlier.visible = False
        under[0].visible = True
        colours = [phase.colour for phase in section.phases]
        shown = [(self.overlay, layer_data(section), colours), (self.unsure, unsure, [_UNSURE])]
        for height, (overlay, labels, its_colours) in enumerate(shown, 1):
            if labels is None:
                overlay.remove()
                continue
            data = np.zeros(shape, np.uint8)
            data[where] = labels
            _show_labels(overlay, data, its_colours, under[0], height)

    def take_off(self) -> None:
        """Remove the preview's layers."""
        self.overlay.remove()
        self.unsure.remove()

    def _update_when_free(self) -> None:
        if not self.runner.busy:
            self._timer.stop()
            self._update()


def _show_labels(
    overlay: Overlay, data: NDArray[np.uint8], colours: Sequence[str], source: Layer, height: int
) -> None:
    """Put labels on an overlay, which if it is new goes this many places above the source."""
    if (layer := overlay.layer) is not None:
        layer.data = data
        if layer.metadata[_COLOURS_KEY] != colours:  # a new colour map is slow to draw
            layer.colormap, layer.metadata[_COLOURS_KEY] = label_colours(colours), colours
        return
    layers, options = overlay.viewer.layers, overlay.options(source, data.ndim)
    selected = list(layers.selection)
    options["metadata"] |= {WASH_KEY: True, _COLOURS_KEY: colours}
    layer = overlay.viewer.add_labels(data, colormap=label_colours(colours), **options)
    overlay.keep(layer).editable = False
    layers.move(len(layers) - 1, layers.index(source.name) + height)
    if selected:  # so that the user can go on painting
        layers.selection.active = selected[0]
