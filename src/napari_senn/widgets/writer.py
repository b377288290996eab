"""The writer behind napari's File > Save Selected Layers."""

from typing import Any

from napari.layers import Labels

from ..io import write
from .layers import microstructure_of

_KEPT = ("name", "scale", "units", "metadata", "multiscale")


def write_labels(path: str, data: Any, attributes: dict[str, Any]) -> list[str]:
    """Save a Labels layer as OME-TIFF. napari's dialog has already asked about overwriting."""
    layer = Labels(data, **{key: attributes[key] for key in _KEPT if key in attributes})
    write(path, microstructure_of(layer), overwrite=True)
    return [path]
