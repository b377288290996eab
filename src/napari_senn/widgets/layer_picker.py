"""A drop-down list of the viewer's layers."""

from collections.abc import Callable
from typing import Any

from magicgui.widgets import ComboBox
from napari.layers import Image, Labels, Layer
from napari.viewer import Viewer

from ..microstructure import InputError

# Layers with this key in their metadata (previews, fields, strokes) are never offered as input.
AUXILIARY_KEY = "napari-senn auxiliary"


def is_picture(layer: Layer) -> bool:
    """Whether the layer could hold a section or a volume."""
    return isinstance(layer, Image | Labels) and AUXILIARY_KEY not in layer.metadata


def is_volume(layer: Layer) -> bool:
    return is_picture(layer) and layer.ndim == 3


class LayerPicker(ComboBox):
    """Offers the layers that ``accepts`` passes.

    It moves to a new layer that ``prefers`` passes, so each step offers the last one's result.
    An ``optional`` picker has an empty choice, and never moves by itself.
    """

    def __init__(
        self,
        viewer: Viewer,
        accepts: Callable[[Layer], bool] = is_picture,
        *,
        prefers: Callable[[Layer], bool] | None = None,
        optional: bool = False,
        **options: Any,
    ) -> None:
        self._seen: set[Any] = set()
        self._prefers = (lambda _: False) if optional else prefers or accepts
        self._layers = lambda: {layer.unique_id: layer for layer in viewer.layers if accepts(layer)}
        # Layers are held by id, so that the list keeps no deleted layer alive.
        super().__init__(
            choices=lambda _: [(layer.name, key) for key, layer in self._layers().items()],
            nullable=optional,
            **options,
        )
        self.native.setSizeAdjustPolicy(
            self.native.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.reset_choices()

    @property
    def layer(self) -> Layer | None:
        return self._layers().get(self.value)

    @layer.setter
    def layer(self, layer: Layer | None) -> None:
        self.value = None if layer is None else layer.unique_id

    def require(self, remedy: str) -> Layer:
        """The chosen layer, or an error that tells the user how to get one."""
        if (layer := self.layer) is None:
            raise InputError(f"No layer is chosen. {remedy}")
        return layer

    def reset_choices(self, *_: Any) -> None:
        chosen, layers = self.value, self._layers()
        with self.changed.blocked():
            super().reset_choices()
            new = [key for key in layers if key not in self._seen and self._prefers(layers[key])]
            self._seen = set(layers)
            if new or chosen in layers:
                self.value = new[-1] if new else chosen
        if self.value != chosen:
            self.changed.emit(self.value)
