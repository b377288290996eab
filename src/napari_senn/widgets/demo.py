"""The window that ``napari-senn demo`` ends with."""

import napari
from qtpy.QtCore import QTimer

from ..microstructure import Microstructure
from ..model import Model
from ..project.results import Trained
from ..project.steps import basis_of
from ..sampling.reconstruction import Reconstruction
from ..specimen import read
from ..study.folder import StudyFolder
from .entries import PLUGIN
from .layers import add_microstructure
from .reconstruct.growing import GrowingLayers


def show_demo(section: Microstructure, model: Model, folder: StudyFolder) -> None:
    open_demo(napari.Viewer(), section, model, folder)
    napari.run()


def open_demo(
    viewer: napari.Viewer, section: Microstructure, model: Model, folder: StudyFolder
) -> None:
    """The section beside the first sample, with the model ready to grow more."""
    volume, title = read(folder.volume(1)), "Synthetic electrode"
    page = viewer.window.add_plugin_dock_widget(PLUGIN, "Reconstruct")[1]
    project = page.project
    add_microstructure(viewer, section, f"{title}, section")
    setup, basis = project.source_images[0].setup, basis_of(project, Trained.step)
    project.record(Trained(title=title, basis=basis, notes=model.notes, model=model, setup=setup))
    page.size_z.value, page.size_y.value, page.size_x.value = volume.shape
    layers = GrowingLayers(page.bench, project.require_trained(), volume.shape)
    layers.show_final(Reconstruction(volume), 0)
    # This waits until the canvas has its size. Qt would not keep a bare method's object alive.
    QTimer.singleShot(0, lambda: layers.look_in_3d())
