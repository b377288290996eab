"""A study's samples as one layer with a slider. Only the sample on show is read."""

from pathlib import Path

import dask
import dask.array
import numpy as np
from napari.layers import Labels
from napari.viewer import Viewer

from .. import io
from ..microstructure import InputError
from ..study.folder import StudyFolder
from .layer_picker import AUXILIARY_KEY
from .layers import layer_data, layer_options


def add_samples(viewer: Viewer, folder: StudyFolder) -> Labels:
    paths = [folder.volume(number) for number in folder.finished()]
    if not paths:
        raise InputError(f"{folder.path} has no finished sample yet. Run the study to resume it.")
    first = io.read(paths[0])
    stack = dask.array.stack(
        [
            dask.array.from_delayed(dask.delayed(_read)(path), first.shape, np.uint8)
            for path in paths
        ]
    )
    options = layer_options(first, f"Samples in {folder.path.name}")
    options["metadata"][AUXILIARY_KEY] = True
    options |= {"scale": (1, *options["scale"]), "units": ("pixel", *options["units"])}
    for other in viewer.layers:
        other.visible = False
    layer = viewer.add_labels(stack, axis_labels=("sample", "z", "y", "x"), **options)
    viewer.dims.set_point((-4, -3), (0, first.shape[0] // 2 * first.spacing[0]))
    viewer.fit_to_view(layers=[layer])
    return layer


def _read(path: Path) -> np.ndarray:
    return layer_data(io.read(path))
