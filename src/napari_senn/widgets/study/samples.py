"""A study's samples as one layer with a slider. Only the sample on show is read."""

from pathlib import Path

import numpy as np
import tifffile
from napari.layers import Labels
from napari.viewer import Viewer

from ...microstructure import InputError
from ...specimen import read
from ...study.folder import StudyFolder
from ..layers import AUXILIARY_KEY, layer_data, layer_options
from ..reconstruct.certainty import add_certainty
from ..scene.camera import look_at_sections, look_at_volume, show_only
from ..scene.overlays import helpers_of_kind, remove_layers

_SAMPLES = "samples"


def add_samples(viewer: Viewer, folder: StudyFolder) -> Labels:
    """Add a study's samples as one layer, in place of the last study's."""
    import dask.array  # slow to import

    paths = [folder.volume(number) for number in folder.finished()]
    if not paths:
        raise InputError(f"{folder.path} has no finished sample yet. Run the study to resume it.")
    first = read(paths[0])
    stack = dask.array.stack(
        [
            dask.array.from_delayed(dask.delayed(_read)(path), first.shape, np.uint8)
            for path in paths
        ]
    )
    options = layer_options(first, f"Samples in {folder.path.name}")
    options["metadata"][AUXILIARY_KEY] = _SAMPLES
    options |= {"scale": (1, *options["scale"]), "units": ("pixel", *options["units"])}
    options["axis_labels"] = ("sample", "z", "y", "x")
    remove_layers(viewer, helpers_of_kind(viewer, _SAMPLES))
    layer = viewer.add_labels(stack, **options)
    show_only(viewer, [layer])
    if folder.certainty.is_file():
        placement = {name: options[name][1:] for name in ("scale", "units", "axis_labels")}
        add_certainty(viewer, tifffile.imread(folder.certainty), **placement)
    viewer.dims.set_point(-4, 0)
    if viewer.dims.ndisplay == 3:
        look_at_volume(viewer, layer, in_3d=True)
    else:
        look_at_sections(viewer, [layer])
    return layer


def _read(path: Path) -> np.ndarray:
    return layer_data(read(path))
