"""Between napari layers and microstructures.

Label 0 is see-through in napari, so our layers number phases from 1 and keep 0 for ignored pixels.
The user's values, names and colours travel in the layer's metadata.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from napari.layers import Image as ImageLayer
from napari.layers import Labels, Layer
from napari.utils.colormaps import DirectLabelColormap

from ..io.files import with_header
from ..io.ome import SavedTable
from ..io.picture import Picture, check_size, picture_of, without_spare_axes
from ..microstructure import MAX_PHASES, Job, Microstructure, Phase, Progress
from ..project.images import Image, read_phases, with_spare_colours
from .precedence import prefer_our_writer

METADATA_KEY = "napari-senn"
# Layers with this key in their metadata (previews, fields, strokes) are no part of the project.
AUXILIARY_KEY = "napari-senn auxiliary"
# A hidden layer that has borrowed the visible ones' units keeps its own under this key.
OWN_UNITS_KEY = "napari-senn own units"

_SATURATED = 0.001  # the share of pixels at each end that may be drawn as black or white
_SAMPLED_SIDE = 512


def layer_data(microstructure: Microstructure) -> np.ndarray:
    """Phases numbered from 1. The ignored index, 255, wraps round to 0."""
    return microstructure.indices + np.uint8(1)


def layer_options(microstructure: Microstructure, name: str) -> dict[str, Any]:
    """Keyword arguments for the Labels layer that shows :func:`layer_data`."""
    return {
        "name": name,
        "colormap": label_colours([phase.colour for phase in microstructure.phases]),
        "opacity": 1.0,
        "axis_labels": tuple("zyx"[-microstructure.ndim :]),
        **calibration(microstructure.voxel_size, microstructure.ndim),
        "metadata": phase_metadata(microstructure.phases, microstructure.periodic),
    }


def phase_metadata(phases: tuple[Phase, ...], periodic: bool) -> dict[str, Any]:
    """What makes a layer ours. Only our writer turns its numbers back into label values."""
    prefer_our_writer()
    return {METADATA_KEY: {"phases": phases, "periodic": periodic}}


def label_colours(colours: Sequence[str] = ()) -> DirectLabelColormap:
    """These colours for the labels from 1, and spare ones for any that the user paints."""
    numbered = dict(enumerate(with_spare_colours(colours), 1))
    return DirectLabelColormap(color_dict={None: "#ffffff", 0: "transparent"} | numbered)


def colouring_job() -> Job[None]:
    """Have napari compile its colouring of labels, which would stall the first layer of phases."""
    yield Progress("Preparing", 0.0)
    label_colours().map(np.ones(1, np.uint8))


def calibration(voxel_size: Sequence[float] | None, ndim: int) -> dict[str, Any]:
    """A layer's ``scale`` and ``units``."""
    if voxel_size is None:
        return {"scale": (1.0,) * ndim, "units": ("pixel",) * ndim}
    return {"scale": tuple(voxel_size), "units": ("um",) * ndim}


def own_units(layer: Layer) -> tuple[Any, ...]:
    return tuple(layer.metadata.get(OWN_UNITS_KEY, layer.units))


def image_axes(layer: Layer) -> dict[int, int]:
    """The length of each axis that is longer than 1. These are the axes of the layer's picture."""
    shape = (layer.data[0] if layer.multiscale else layer.data).shape[: layer.ndim]
    return {axis: side for axis, side in enumerate(shape) if side > 1}


def is_picture(layer: Layer) -> bool:
    """Whether the layer could hold a section or a volume."""
    is_plain = isinstance(layer, ImageLayer | Labels) and AUXILIARY_KEY not in layer.metadata
    return is_plain and len(image_axes(layer)) in (2, 3)


def voxel_size_of(layer: Layer) -> tuple[float, ...] | None:
    """The picture's scale in µm. A scale without a unit is taken as µm, unless it is 1."""
    axes, units = image_axes(layer), own_units(layer)
    sides = [(abs(float(layer.scale[axis])), units[axis]) for axis in axes]
    if all(unit.is_compatible_with("um") for _, unit in sides):
        return tuple(float((side * unit).to("um").magnitude) for side, unit in sides)
    return None if all(side == 1 for side, _ in sides) else tuple(side for side, _ in sides)


def picture_in(layer: Layer) -> Picture:
    """The layer's pixels at full resolution, which may share memory with the layer."""
    data = layer.data[0] if layer.multiscale else layer.data
    check_size(data.shape, data.dtype)
    pixels = np.asarray(data)
    if getattr(layer, "rgb", False):
        picture = without_spare_axes(Picture(pixels, coloured=True))
    else:
        picture = picture_of(pixels, channel_axis=None)
    return with_header(picture, Path(layer.source.path)) if layer.source.path else picture


def voxel_size_in_file(layer: Layer) -> tuple[float, ...] | None:
    return _header_of(layer).voxel_size


def saved_table_of(layer: Layer) -> SavedTable | None:
    return _header_of(layer).table


def _header_of(layer: Layer) -> Picture:
    """What the header says of a file that napari's own reader has opened."""
    blank = Picture(np.broadcast_to(0, tuple(image_axes(layer).values())))
    return with_header(blank, Path(layer.source.path)) if layer.source.path else blank


def image_of(layer: Layer) -> Image:
    """The layer as an image of the project, which reads the layer's pixels when asked."""
    ours = layer.metadata.get(METADATA_KEY, {})
    return Image(
        layer.name,
        tuple(image_axes(layer).values()),
        lambda: picture_in(layer),
        is_labels=isinstance(layer, Labels),
        phases=ours.get("phases"),
        periodic=ours.get("periodic", False),
        voxel_size=voxel_size_of(layer) or voxel_size_in_file(layer),
        file_name=Path(layer.source.path or "").name,
    )


def microstructure_of(layer: Layer) -> Microstructure:
    """A copy of the layer's phases, read as a file would be. This may be slow."""
    return read_phases([image_of(layer)])[0]


def layer_of(image: Image) -> Layer:
    """A new layer for an image whose pixels are in memory."""
    picture = image.read()
    options = {"name": image.name, "visible": image.visible, "translate": image.position or None}
    options |= calibration(image.voxel_size, image.ndim)
    options["axis_labels"] = tuple("zyx"[-image.ndim :])
    if image.phases is not None:
        options["metadata"] = phase_metadata(image.phases, image.periodic)
    if not image.is_labels:
        return ImageLayer(picture.pixels, rgb=picture.coloured, **options)
    if image.phases is not None:
        options |= {"colormap": label_colours([p.colour for p in image.phases]), "opacity": 1.0}
    return Labels(picture.pixels, **options)


def placement_of(layer: Layer) -> dict[str, Any]:
    """What puts another layer where this one is."""
    names = ("scale", "translate", "rotate", "shear", "affine", "axis_labels")
    return {name: getattr(layer, name) for name in names} | {"units": own_units(layer)}


def fit_contrast(layer: Layer) -> None:
    """Narrow a micrograph's contrast limits if a few wild pixels have made them far too wide."""
    if not isinstance(layer, ImageLayer) or layer.rgb:
        return
    pixels = layer.data[-1] if layer.multiscale else layer.data
    pixels = pixels[tuple(side // 2 for side in pixels.shape[:-2])]
    step = max(pixels.shape) // _SAMPLED_SIDE + 1
    sample = np.asarray(pixels[::step, ::step], float)
    sample = sample[np.isfinite(sample)]
    if len(np.unique(sample)) <= 2 * MAX_PHASES:  # a rare phase must stay visible
        return
    low, high = np.quantile(sample, [_SATURATED, 1 - _SATURATED])
    if 0 < 2 * (high - low) < np.ptp(layer.contrast_limits):
        layer.contrast_limits = low, high
