"""Between napari layers and microstructures.

Label 0 is see-through in napari, so our layers number phases from 1 and keep 0 for ignored pixels.
The user's values, names and colours travel in the layer's metadata.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from napari.layers import Labels, Layer
from napari.utils.colormaps import DirectLabelColormap
from napari.viewer import Viewer

from ..microstructure import Microstructure

METADATA_KEY = "napari-senn"


def layer_data(microstructure: Microstructure) -> np.ndarray:
    """Phases numbered from 1. The ignored index, 255, wraps round to 0."""
    return microstructure.indices + np.uint8(1)


def layer_options(microstructure: Microstructure, name: str) -> dict[str, Any]:
    """Keyword arguments for the Labels layer that shows :func:`layer_data`."""
    colours: dict[int | None, str] = {None: "transparent", 0: "transparent"}
    colours |= {number: phase.colour for number, phase in enumerate(microstructure.phases, 1)}
    return {
        "name": name,
        "colormap": DirectLabelColormap(color_dict=colours),
        "opacity": 1.0,
        "scale": microstructure.spacing,
        "units": ("pixel" if microstructure.voxel_size is None else "um",) * microstructure.ndim,
        "metadata": {
            METADATA_KEY: {"phases": microstructure.phases, "periodic": microstructure.periodic}
        },
    }


def add_microstructure(viewer: Viewer, microstructure: Microstructure, name: str) -> Labels:
    return viewer.add_labels(layer_data(microstructure), **layer_options(microstructure, name))


def voxel_size_of(layer: Layer) -> tuple[float, ...] | None:
    """The layer's scale in µm. A scale without a unit is taken as µm, unless it is 1."""
    scale = [abs(float(side)) for side in layer.scale]
    if all(unit.is_compatible_with("um") for unit in layer.units):
        return tuple((s * u).to("um").magnitude for s, u in zip(scale, layer.units, strict=True))
    return None if set(scale) == {1.0} else tuple(scale)


def microstructure_of(layer: Layer) -> Microstructure:
    """A copy of the layer's phases, which stays valid whatever then happens to the layer."""
    data = np.asarray(layer.data[0] if layer.multiscale else layer.data)
    ours = layer.metadata.get(METADATA_KEY)
    if ours is not None and data.max() <= len(ours["phases"]):
        indices = data.astype(np.uint8) - np.uint8(1)
        return Microstructure(indices, ours["phases"], voxel_size_of(layer), ours["periodic"])
    return replace(Microstructure.from_labels(data), voxel_size=voxel_size_of(layer))
