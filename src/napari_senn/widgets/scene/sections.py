"""Showing the images that the project learns from: side by side, and at their pixel size."""

import numpy as np
from napari.layers import Labels, Layer

from ...microstructure import InputError
from ...project import Image
from ...project.sources import NO_IMAGE, left_edges, take_as_sources
from ..bench import Bench
from .camera import look_at_sections, look_at_volume, show_only, show_only_volume


def section_layers(bench: Bench) -> list[Layer]:
    """The sources, with their segmentations."""
    project = bench.project
    images = [image for source in project.source_images for image in project.lineage(source)]
    return [bench.mirror.layer(image) for image in dict.fromkeys(images)]


def lay_out_sections(bench: Bench) -> None:
    """Show them alone and whole. One without a pixel size takes that of the others."""
    sources = bench.project.source_images
    if known := next((image for image in sources if image.voxel_size), None):
        for image in sources:
            if image.voxel_size is None and known.voxel_size:
                bench.mirror.place(image, known.voxel_size[-1:] * image.ndim, None)
                image.calibration = f"The pixel size is that of {known.name}."
    _side_by_side(bench)
    bench.project.touch()
    show_sections(bench)


def show_sections(bench: Bench) -> None:
    if layers := section_layers(bench):
        show_only(bench.viewer, layers)
        look_at_sections(bench.viewer, layers)


def bring_sections_into_view(bench: Bench) -> None:
    """Leave the view alone if it shows them already."""
    if bench.viewer.dims.ndisplay == 3 or not any(layer.visible for layer in section_layers(bench)):
        show_sections(bench)


def show_project(bench: Bench) -> None:
    """Show a project that was just opened: its volume if it has grown one, or else its sections."""
    show_sections(bench)
    if (volume := bench.project.volume) is not None and volume.model:
        layer = bench.mirror.layer(volume)
        show_only_volume(bench.viewer, [layer])
        look_at_volume(bench.viewer, layer, in_3d=True)


def set_pixel_size(bench: Bench, size: float | None, account: str) -> None:
    """Give every source this width of a pixel in µm, and keep the view as it looks."""
    sources, camera = bench.project.source_images, bench.viewer.scene.camera
    if not sources:
        raise InputError(NO_IMAGE)
    stretch = (size or 1.0) / bench.mirror.layer(sources[0]).scale[-1]
    centre, zoom, point = np.array(camera.center), camera.zoom, np.array(bench.viewer.dims.point)
    show_only(bench.viewer, section_layers(bench))  # the volumes keep their old size
    for image in sources:
        sides = np.array(image.voxel_size or (1.0,) * image.ndim)
        bench.mirror.place(
            image, tuple((sides / sides[-1] * size).tolist()) if size else None, None
        )
        image.calibration = account
    _side_by_side(bench)
    camera.center, camera.zoom = tuple(centre * stretch), zoom / stretch
    if sources[0].ndim == 3:
        bench.viewer.dims.set_point(-3, point[-3] * stretch)
    bench.project.touch()


def take_up(bench: Bench, image: Image) -> None:
    """Work on a layer that came from outside, if it looks like a new section."""
    project, layer = bench.project, bench.mirror.layer(image)
    is_blank = (
        isinstance(layer, Labels) and isinstance(layer.data, np.ndarray) and not layer.data.any()
    )
    # A volume that is added after training is more likely a reference.
    is_reference = image.ndim == 3 and bool(project.history)
    if layer.visible and not is_blank and not is_reference:
        take_as_sources(project, [image])
        lay_out_sections(bench)


def _side_by_side(bench: Bench) -> None:
    if len(sources := bench.project.source_images) > 1:
        for image, left in zip(sources, left_edges(sources), strict=True):
            bench.mirror.place(image, image.voxel_size, left)
