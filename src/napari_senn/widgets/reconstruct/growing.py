"""The layers in which a reconstruction is shown while it forms, and when it is done."""

import numpy as np
from napari.layers import Labels, Layer

from ...microstructure import Microstructure
from ...project.growth import shape_of
from ...project.reconstructing import box_position
from ...sampling.levels import LevelPreview
from ..bench import Bench
from ..layers import AUXILIARY_KEY, layer_data, layer_options
from ..scene.camera import look_at_volume, show_only_volume
from ..scene.overlays import remove_layers

_FORMING = 0  # in place of a level's number


class GrowingLayers:
    """The previews of one volume. Every level fills the box in which the volume will stand.

    The user may rename or delete any of the layers at any time.
    """

    def __init__(self, bench: Bench, *, keep_levels: bool = False) -> None:
        project, shape = bench.project, shape_of(bench.project)
        self._bench, self._viewer, self._keep_levels = bench, bench.viewer, keep_levels
        self._model = project.model_in(project.require_trained())
        voxel = np.array(self._model.voxel_size or (1.0, 1.0, 1.0))
        self._size = voxel * shape
        self._corner = box_position(project, self._model, shape) - voxel / 2
        self._previews: dict[int, Layer] = {}
        self._covered: list[Layer] = []  # those that were on show before the previews

    def show_preview(self, preview: LevelPreview) -> None:
        volume = Microstructure(preview.indices, self._model.phases, self._model.voxel_size)
        scale = self._size / volume.shape
        translate = self._corner + scale / 2
        # Adding and removing a layer is slow, so one serves all levels unless they are kept.
        level = preview.level if self._keep_levels else _FORMING
        if (layer := self._previews.get(level)) is not None:
            is_finer, point = layer.data.shape != volume.shape, self._viewer.dims.point
            layer.data = layer_data(volume)
            if is_finer:
                layer.scale, layer.translate = scale, translate
                self._viewer.dims.point = point
            return
        options = layer_options(volume, f"Volume, level {level}" if level else "Volume, forming")
        options["metadata"][AUXILIARY_KEY] = True
        layer = Labels(layer_data(volume), **options | {"scale": scale, "translate": translate})
        self._covered += show_only_volume(self._viewer, [self._viewer.add_layer(layer)])
        if not self._previews:
            look_at_volume(self._viewer, layer, in_3d=self._viewer.dims.ndisplay == 3)
        self._previews[level] = layer

    def show_final(self, in_3d: bool) -> None:
        """Show the volume that the project has just gained, alone."""
        layer = self._bench.mirror.layer(self._bench.project.volumes[-1])
        show_only_volume(self._viewer, [layer])
        finest = self._previews.get(len(self._model.levels))  # the same as the result
        remove_layers(self._viewer, [finest])
        if in_3d or not self._previews:
            look_at_volume(self._viewer, layer, in_3d=in_3d or self._viewer.dims.ndisplay == 3)

    def clear(self) -> None:
        """Take the previews away, unless they are kept, and show again what they had covered."""
        previews = list(self._previews.values())
        if covered := [each for each in self._covered if each not in previews]:
            show_only_volume(self._viewer, covered)
        if not self._keep_levels:
            remove_layers(self._viewer, previews)
