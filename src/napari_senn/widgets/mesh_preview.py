"""A mesh's phases as Surface layers."""

from typing import Any

import numpy as np
from napari.utils.colormaps import Colormap
from napari.viewer import Viewer

from ..meshing import TetMesh
from .layer_picker import AUXILIARY_KEY

_PREVIEW = "mesh preview"
_MOST_OUTLINED = 200_000  # triangles; the edges of more would only blacken the picture


def show_mesh(viewer: Viewer, mesh: TetMesh, placement: dict[str, Any], pore: int | None) -> None:
    """Replace the last preview. The pore starts hidden, or there would only be a box to see."""
    for layer in [old for old in viewer.layers if old.metadata.get(AUXILIARY_KEY) == _PREVIEW]:
        viewer.layers.remove(layer)
    # napari's coordinates run (z, y, x) from the first voxel's centre.
    voxels = mesh.points[:, ::-1] / mesh.source.spacing - 0.5
    outlined = sum(len(surface.triangles) for surface in mesh._surfaces) <= _MOST_OUTLINED
    for surface in mesh._surfaces:
        points, triangles = surface.on_its_own(voxels)
        colour = surface.phase.colour
        viewer.add_surface(
            (points.astype(np.float32), triangles),
            name=f"{surface.phase.name} mesh",
            colormap=Colormap([colour, colour], name=colour),
            contrast_limits=(0, 1),
            shading="flat",
            blending="opaque",
            wireframe={"visible": outlined, "color": "#202020"},
            visible=surface.phase.value != pore or len(mesh.phases) == 1,
            metadata={AUXILIARY_KEY: _PREVIEW},
            **placement,
        )
    if viewer.dims.ndisplay != 3:
        viewer.dims.ndisplay = 3
        viewer.scene.camera.angles = (0, 30, 25)
        viewer.fit_to_view()
