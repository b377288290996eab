"""The Mesh widget."""

from functools import partial
from pathlib import Path
from typing import Any

from magicgui.widgets import CheckBox, ComboBox, Slider
from napari.layers import Layer
from napari.viewer import Viewer
from qtpy.QtWidgets import QWidget

from ..meshing import TetMesh
from ..meshing.export import FORMATS, destinations, export_job, export_voxels_job, format_of
from ..meshing.generate import mesh_job
from ..meshing.naming import UNITS, chosen_unit
from ..meshing.plan import Plan, plan_job
from ..meshing.settings import GRADINGS, MeshSettings
from ..microstructure import InputError, Job, Microstructure
from ..plots.element_quality import draw_element_quality
from ..properties.specimen import likely_pore
from . import dialogs
from .layer_picker import LayerPicker, is_volume
from .layers import placement_of, read_layer_job
from .mesh_preview import show_mesh
from .panel import Message, Panel, form, row
from .plot_view import PlotView
from .table import Table

_PARTS = [("All phases", "all"), ("Leave out the pore", "solid"), ("Only the pore", "pore")]
_NO_VOLUME = "Open a segmented volume, or grow one with the Reconstruct widget."
_NO_MESH = "There is no mesh to export yet. Press Make mesh first."


class MeshWidget(Panel):
    def __init__(self, napari_viewer: Viewer) -> None:
        super().__init__(
            napari_viewer, "Fill a volume with tetrahedra for a finite element program."
        )
        self.mesh: TetMesh | None = None
        self._name = ""  # of the layer that was meshed
        self._image: Microstructure | None = None  # as last read, for the estimate
        self._make_settings()
        self._make_results()
        # Estimates run unseen beside the main job, and never disable a button.
        self.estimator = self.unseen_runner()
        self.estimator.failed.connect(lambda message: self.estimate.say(message, "warning"))
        self.volume.changed.connect(self._read_volume)
        for control in (self.part, self.pore, self.drop_floating, self.detail):
            control.changed.connect(self._update_estimate)
        self._read_volume()

    def _make_settings(self) -> None:
        self.volume = LayerPicker(
            self.viewer, is_volume, label="Volume", tooltip="The segmented 3D layer to mesh."
        )
        self.part = ComboBox(
            label="Mesh",
            choices=_PARTS,
            value=MeshSettings.part,
            tooltip="Leave out the pore for the mechanics of a porous solid. "
            "Mesh only the pore for flow or diffusion.",
        )
        self.pore = ComboBox(
            label="Pore",
            choices=lambda _: (
                [(p.name, p.value) for p in self._image.phases] if self._image else []
            ),
            tooltip="The phase that is empty space. It starts hidden in the preview.",
        )
        self.pore.native.setSizeAdjustPolicy(self.volume.native.sizeAdjustPolicy())
        self.detail = Slider(
            label="Detail",
            min=min(GRADINGS),
            max=max(GRADINGS),
            value=MeshSettings.detail,
            tooltip="Higher follows the interfaces more closely and gives more accurate results, "
            "with more elements.",
        )
        for part in self.detail.native.findChildren(QWidget):
            part.setToolTip(self.detail.tooltip)
        self.drop_floating = CheckBox(
            text="Drop floating grains",
            value=MeshSettings.drop_floating,
            tooltip="Leave out grains, or closed pores, that do not join two opposite faces of "
            "the box. Nothing holds them, so they can make a solver fail.",
        )
        self.estimate = Message()
        self.run_button = self.button("Make mesh", "Mesh the volume and show it.", self._run)
        settings = form(self.volume, self.part, self.pore, self.detail, self.drop_floating)
        self.add(settings, self.estimate, self.run_button)

    def _make_results(self) -> None:
        self.format = ComboBox(
            choices=[(f"{suffix[1:].upper()}: {use}", suffix) for suffix, use in FORMATS.items()],
            tooltip="The file format, and the programs that open it.",
        )
        self.format.native.setSizeAdjustPolicy(self.volume.native.sizeAdjustPolicy())
        self.unit = ComboBox(
            choices=self._units, tooltip="The length unit of the file. Use your solver's."
        )
        self.unit.max_width = 80
        self.export_button = self.button("Export…", "Save in the chosen format.", self._export)
        self.export_button.max_width = 80
        self.summary, self.notes = Message(), Message()
        self.plot = PlotView("How well shaped the elements are. Larger angles are better.", 170)
        self.plot.setMaximumHeight(self.plot.minimumHeight())
        self.table = Table("Each phase of the mesh, against its voxels.", "mesh.csv", height=110)
        exporting = row(self.format, self.unit, self.export_button)
        self.add(exporting, self.summary, self.notes, self.plot, self.table)
        self.table.view.setMaximumHeight(self.table.view.minimumHeight())
        self.plot.hide()
        self.table.hide()

    @property
    def settings(self) -> MeshSettings:
        return MeshSettings(
            self.detail.value, self.part.value, self.pore.value, self.drop_floating.value
        )

    def _units(self, _widget: Any) -> list[tuple[str, str | None]]:
        images = [self._image, self.mesh.source if self.mesh else None]
        if not any(image and image.voxel_size for image in images):
            return [("voxels", None)]
        return [("µm", None), *((unit, unit) for unit in UNITS if unit != "um")]

    def _read_volume(self) -> None:
        self._image = None
        self.estimator.cancel()
        self.pore.reset_choices()
        if (layer := self.volume.layer) is None:
            self.estimate.say(_NO_VOLUME)
        else:
            self.estimate.say("Estimating the size of the mesh…")
            self.estimator.start(read_layer_job(layer), self._adopt)

    def _adopt(self, image: Microstructure) -> None:
        self._image = image
        with self.pore.changed.blocked():
            self.pore.reset_choices()
            self.pore.value = likely_pore(image)
        self.unit.reset_choices()
        self._update_estimate()

    def _update_estimate(self) -> None:
        if self._image is not None:
            self.estimator.start(plan_job(self._image, self.settings), self._show_estimate)

    def _show_estimate(self, plan: Plan) -> None:
        self.estimate.say(str(plan.estimate))

    def _run(self) -> None:
        layer, settings = self.volume.require(_NO_VOLUME), self.settings

        def job() -> Job[TetMesh]:
            image = yield from read_layer_job(layer)  # anew, since it may have been painted on
            return (yield from mesh_job(image, settings))

        self.runner.start(job(), partial(self._show, layer, settings))

    def _show(self, layer: Layer, settings: MeshSettings, mesh: TetMesh) -> None:
        self.mesh, self._name = mesh, layer.name
        self.unit.reset_choices()
        self.summary.say(f"{layer.name}: {mesh}.")
        self.notes.say("\n".join(mesh.source.notes + mesh.notes), "warning")
        draw_element_quality(self.plot.figure, mesh)
        self.plot.draw_idle()
        self.table.show_table(mesh.table)
        self.plot.show()
        self.table.show()
        layer.visible = False
        show_mesh(self.viewer, mesh, placement_of(layer), settings.pore)

    def _export(self) -> None:
        suffix, unit = self.format.value, self.unit.value
        if suffix != ".vti" and self.mesh is None:
            raise InputError(_NO_MESH)
        name = self.volume.require(_NO_VOLUME).name if suffix == ".vti" else self._name
        stem = "".join(letter if letter.isalnum() else "_" for letter in name)
        path = dialogs.ask_save(self, "Export", stem + suffix, f"{FORMATS[suffix]} (*{suffix})")
        if path is not None:
            self.runner.start(self._export_job(path, unit), self.status.say)

    def _export_job(self, path: Path, unit: str | None) -> Job[str]:
        """The file's suffix decides, in case the user typed another than the chosen format's."""
        mesh, suffix = self.mesh, format_of(path)
        if suffix == ".vti" or mesh is None:
            return _voxels_job(self.volume.require(_NO_VOLUME), path, unit)
        if suffix == ".stl":
            # The dialog has asked about one name, but not about the file for each phase.
            paths = destinations(path, mesh.source, mesh.phases, overwrite=True)
            if taken := [each.name for each in paths if each.exists()]:
                raise InputError(f"{taken[0]} already exists. Export under another name.")
        return _reported(export_job(mesh, path, unit, overwrite=True), mesh.source, unit)


def _voxels_job(layer: Layer, path: Path, unit: str | None) -> Job[str]:
    if format_of(path) != ".vti":
        raise InputError(_NO_MESH)
    image = yield from read_layer_job(layer)
    return (yield from _reported(export_voxels_job(image, path, unit, True), image, unit))


def _reported(export: Job[list[Path]], image: Microstructure, unit: str | None) -> Job[str]:
    names = ", ".join(path.name for path in (yield from export))
    return f"Saved {names} (length unit: {chosen_unit(image, unit).name})."
