"""The entries under File > Open Sample."""

from typing import Any

from ..model.planes import ANY
from ..samples import sample_material
from .layers import layer_data, layer_options

PLANE_KEY = "napari-senn plane"  # in a section's metadata, tells Train which plane it lies in
_GAP = 1.05

LayerData = tuple[Any, dict[str, Any], str]


def electrode() -> list[LayerData]:
    return _layers("electrode")


def anode() -> list[LayerData]:
    return _layers("anode")


def cement() -> list[LayerData]:
    return _layers("cement")


def _layers(name: str) -> list[LayerData]:
    """The 3D truth, hidden, and the sections side by side."""
    material = sample_material(name)
    options = layer_options(material.truth, f"Synthetic {name}, 3D truth") | {"visible": False}
    layers = [(layer_data(material.truth), options, "labels")]
    for place, (plane, section) in enumerate(material.sections.items()):
        options = layer_options(
            section, f"Synthetic {name}, {'' if plane == ANY else plane + ' '}section"
        )
        options["metadata"][PLANE_KEY] = plane
        options["translate"] = (0, place * _GAP * section.shape[1] * section.spacing[1])
        layers.append((layer_data(section), options, "labels"))
    return layers
