"""Read a segmented image as phases."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import tifffile
from PIL import Image

from ..microstructure import Microstructure
from .atomic import AnyPath
from .ome import SavedTable


def read(path: AnyPath, *, voxel_size: float | Sequence[float] | None = None) -> Microstructure:
    """Read a segmented section or volume."""
    if not str(path).lower().endswith((".tif", ".tiff")):
        return Microstructure.from_labels(np.asarray(Image.open(path)), voxel_size=voxel_size)
    with tifffile.TiffFile(path) as tiff:
        labels = tiff.asarray()
        ome = tifffile.xml2dict(tiff.ome_metadata)["OME"]["Image"] if tiff.is_ome else {}
    table = SavedTable.from_json(ome.get("Description", ""))
    if table is None:
        return Microstructure.from_labels(labels.squeeze(), voxel_size=voxel_size)
    if voxel_size is None and "PhysicalSizeX" in ome["Pixels"]:
        voxel_size = [ome["Pixels"][f"PhysicalSize{axis}"] for axis in "ZYX"[-labels.ndim :]]
    image = Microstructure.from_labels(
        labels, voxel_size=voxel_size, mask=labels != table.ignored_value
    )
    return replace(image, phases=table.phases, periodic=table.periodic)


def read_together(
    paths: Sequence[AnyPath], *, voxel_size: float | Sequence[float] | None = None
) -> list[Microstructure]:
    """Read several images of one material."""
    return [read(path, voxel_size=voxel_size) for path in paths]
