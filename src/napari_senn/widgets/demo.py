"""The window that ``napari-senn demo`` ends with."""

import napari

from .. import io
from ..microstructure import Microstructure
from ..model import Model
from ..study.folder import StudyFolder
from .growing import GrowingLayers
from .layers import add_microstructure
from .model_shelf import shelf_of
from .steps import open_step


def show_demo(section: Microstructure, model: Model, folder: StudyFolder) -> None:
    """The section beside the first sample, with the model ready to grow more."""
    viewer, volume = napari.Viewer(), io.read(folder.volume(1))
    add_microstructure(viewer, section, "Synthetic electrode, section")
    shelf_of(viewer).put(model, "Synthetic electrode")
    layers = GrowingLayers(viewer, model, volume.shape, "Volume")
    layers.show_final(volume, 0, keep_levels=False)
    open_step(viewer, "Reconstruct")
    layers.look(in_3d=True)
    napari.run()
