"""Take in the layer that the Segment widget is to work on."""

from dataclasses import replace

import numpy as np
from napari.layers import Labels, Layer

from ..io.levels import ManyLabelsError, UnsegmentedError
from ..io.phases import microstructures
from ..microstructure import Job, Microstructure, Progress
from ..segmentation.micrograph import Micrograph
from .layers import METADATA_KEY, layer_data, layer_options, picture_in, reading_of
from .segment_overlays import image_axes, placed_over


def micrograph_job(layer: Layer) -> Job[tuple[Micrograph, bool]]:
    """The layer's pixels with any phases it has, and whether it numbers each particle instead."""
    yield Progress("Reading the image", 0.0)
    picture = picture_in(layer)
    try:
        return Micrograph(picture, microstructures([reading_of(layer, picture)])[0]), False
    except UnsegmentedError as error:
        return Micrograph(picture), isinstance(error, ManyLabelsError)


def section_in_view(source: Layer, point: tuple[float, ...]) -> int:
    """The number of the source's slice at the viewer's position."""
    axes = image_axes(source)
    if len(axes) < 3:
        return 0
    axis = min(axes)
    return int(np.clip(round(source.world_to_data(point)[axis]), 0, axes[axis] - 1))


def result_layer(
    image: Microstructure, source: Layer, corner: tuple[int, int], pixel_size: float | None
) -> Labels:
    """A layer of phases that lies over its source. ``pixel_size`` overrides the source's."""
    if pixel_size is not None:
        sides = image.voxel_size or (1.0,) * image.ndim
        image = replace(image, voxel_size=tuple(side / sides[-1] * pixel_size for side in sides))
    options = layer_options(image, f"{source.name} phases")
    over_source = placed_over(source, image.ndim, corner)
    is_calibrated = set(source.scale) != {1.0} or source.units[-1].is_compatible_with("um")
    if pixel_size is None or not is_calibrated:
        options |= over_source
        options["metadata"][METADATA_KEY]["voxel_size"] = image.voxel_size
    return Labels(layer_data(image), **options)
