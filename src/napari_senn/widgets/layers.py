"""Between napari layers and microstructures.

Label 0 is see-through in napari, so our layers number phases from 1 and keep 0 for ignored pixels.
The user's values, names and colours travel in the layer's metadata.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from napari.layers import Labels, Layer
from napari.utils.colormaps import DirectLabelColormap
from napari.viewer import Viewer

from ..io.files import with_header
from ..io.phases import Reading, known_reading, microstructures, reading_job
from ..io.picture import Picture, check_size, picture_of, without_spare_axes
from ..io.reader import naming
from ..io.shades import few_values
from ..microstructure import MAX_PHASES, InputError, Job, Microstructure, Phase, Progress, finish
from ..microstructure.datatype import COLOURS

METADATA_KEY = "napari-senn"
# A reconstructed volume's metadata holds its training sections, by plane, under this key.
EXEMPLARS_KEY = "napari-senn exemplars"


def layer_data(microstructure: Microstructure) -> np.ndarray:
    """Phases numbered from 1. The ignored index, 255, wraps round to 0."""
    return microstructure.indices + np.uint8(1)


def layer_options(microstructure: Microstructure, name: str) -> dict[str, Any]:
    """Keyword arguments for the Labels layer that shows :func:`layer_data`."""
    return {
        "name": name,
        "colormap": label_colours([phase.colour for phase in microstructure.phases]),
        "opacity": 1.0,
        **calibration(microstructure.voxel_size, microstructure.ndim),
        "metadata": {
            METADATA_KEY: {"phases": microstructure.phases, "periodic": microstructure.periodic}
        },
    }


def add_microstructure(viewer: Viewer, microstructure: Microstructure, name: str) -> Labels:
    return viewer.add_labels(layer_data(microstructure), **layer_options(microstructure, name))


def label_colours(colours: Sequence[str] = ()) -> DirectLabelColormap:
    """These colours for the labels from 1, and spare ones for any that the user paints."""
    numbered = dict(enumerate(_with_spare_colours(colours), 1))
    return DirectLabelColormap(color_dict={None: "#ffffff", 0: "transparent"} | numbered)


def calibration(voxel_size: Sequence[float] | None, ndim: int) -> dict[str, Any]:
    """A layer's ``scale`` and ``units``."""
    if voxel_size is None:
        return {"scale": (1.0,) * ndim, "units": ("pixel",) * ndim}
    return {"scale": tuple(voxel_size), "units": ("um",) * ndim}


def voxel_size_of(layer: Layer) -> tuple[float, ...] | None:
    """The layer's scale in µm. A scale without a unit is taken as µm, unless it is 1.

    A segmentation that lies over an uncalibrated image has its voxel size in its metadata.
    """
    scale = [abs(float(side)) for side in layer.scale]
    if all(unit.is_compatible_with("um") for unit in layer.units):
        return tuple((s * u).to("um").magnitude for s, u in zip(scale, layer.units, strict=True))
    if set(scale) != {1.0}:
        return tuple(scale)
    noted = layer.metadata.get(METADATA_KEY, {}).get("voxel_size")
    return noted if noted and len(noted) == len(scale) else None


def picture_in(layer: Layer) -> Picture:
    """The layer's pixels at full resolution, which may share memory with the layer."""
    data = layer.data[0] if layer.multiscale else layer.data
    check_size(data.shape, data.dtype)
    pixels = np.asarray(data)
    if getattr(layer, "rgb", False):
        picture = without_spare_axes(Picture(pixels, coloured=True))
    else:
        picture = picture_of(pixels, channel_axis=None)
    if (sides := voxel_size_of(layer)) is not None:
        kept = (side for side, length in zip(sides, pixels.shape, strict=False) if length > 1)
        picture = replace(picture, voxel_size=tuple(kept))
    return with_header(picture, Path(layer.source.path)) if layer.source.path else picture


def microstructure_of(layer: Layer) -> Microstructure:
    """A copy of the layer's phases, which stays valid whatever then happens to the layer.

    The layer is read as a file would be. This may be slow, and may be called in a worker.
    """
    return microstructures_of([layer])[0]


def microstructures_of(layers: Sequence[Layer]) -> list[Microstructure]:
    """Layers of one material, in which a phase gets the same label value throughout."""
    return microstructures([reading_of(layer) for layer in layers])


def reading_of(layer: Layer, picture: Picture | None = None) -> Reading:
    """Pass the layer's ``picture`` if it has been loaded already."""
    with naming(layer.name):
        picture = picture or picture_in(layer)
        ours = layer.metadata.get(METADATA_KEY)
        if ours is not None and (reading := _our_reading(picture, ours)) is not None:
            return reading
        if ours is not None and isinstance(layer, Labels):
            raise InputError(
                f"With the labels painted on it, the layer has more than {MAX_PHASES} phases. "
                "Paint over the extra ones."
            )
        # Whatever is painted on a Labels layer is meant, however small.
        return finish(reading_job(picture, merge_strays=not isinstance(layer, Labels)))


def _our_reading(picture: Picture, ours: dict[str, Any]) -> Reading | None:
    """Erased pixels are ignored, and a label that the user has painted is a new phase."""
    found = None if picture.coloured else few_values(picture.pixels, MAX_PHASES + 1)
    if found is None or np.any(found[0] % 1):
        return None
    labels, indices = found
    phases = dict(enumerate(ours["phases"], 1))
    colours = dict(enumerate(_with_spare_colours([phase.colour for phase in phases.values()]), 1))
    painted = [int(label) for label in labels if label != 0 and label not in phases]
    if len(phases) + len(painted) > MAX_PHASES:
        return None
    for label in painted:
        value = max(phase.value for phase in phases.values()) + 1
        phases[label] = Phase(value, f"Phase {value}", colours.get(label, "#ffffff"))
    shown = [phases.get(label) for label in labels.tolist()]
    return known_reading(picture, indices, shown, tuple(phases.values()), ours["periodic"])


def _with_spare_colours(colours: Sequence[str]) -> list[str]:
    return [*colours, *(colour for colour in COLOURS if colour not in colours)][:MAX_PHASES]


def placement_of(layer: Layer) -> dict[str, Any]:
    """What puts another layer where this one is."""
    names = ("scale", "translate", "rotate", "shear", "affine", "units")
    return {name: getattr(layer, name) for name in names}


def read_layer_job(layer: Layer) -> Job[Microstructure]:
    yield Progress("Reading the volume", 0.0)
    return microstructure_of(layer)
