"""The Mesh step's page."""

from collections.abc import Callable
from typing import Any

from magicgui.widgets import CheckBox, ComboBox, Slider
from qtpy.QtWidgets import QWidget

from ...meshing import TetMesh
from ...meshing.generate import mesh_job
from ...meshing.plan import plan_job
from ...meshing.settings import GRADINGS, MeshSettings
from ...microstructure import InputError, Job, Microstructure, Progress
from ...microstructure.notes import Severity, as_note
from ...plots.element_quality import draw_element_quality
from ...project import Image
from ...project.choices import ExportChoices, MeshChoices
from ...project.results import Meshed
from ...project.sources import NO_VOLUME
from ...project.steps import MATERIALS, basis_of
from ..bench import Bench, Then, when_compiled
from ..controls.forms import column, form, row
from ..controls.message import Message
from ..controls.pickers import ResultPicker, VolumePicker
from ..controls.plot_view import PlotView
from ..controls.table import Table
from ..page import Page
from ..phases.summary import PhaseSummary
from .exporting import Exporter
from .preview import Triangles, show_mesh, surfaces_job

_PARTS = [("All phases", "all"), ("Leave out the pore", "solid"), ("Only the pore", "pore")]


class MeshPage(Page):
    step = "Mesh"

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench, "Fill a volume with tetrahedra for a finite element program.")
        self.volume, self.phases = VolumePicker(self.project), PhaseSummary(bench)
        self.part = ComboBox(
            label="Mesh",
            choices=_PARTS,
            value=MeshSettings.part,
            tooltip="Leave out the pore for the mechanics of a porous solid. "
            "Mesh only the pore for flow or diffusion.",
        )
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
        self.periodic = CheckBox(
            text="Periodic",
            value=True,
            tooltip="Make the nodes on opposite faces match in pairs, as periodic boundary "
            "conditions need. It is offered for volumes that were grown periodic.",
        )
        self.estimate, self.summary, self.notes = Message(), Message(), Message()
        self.run_button = self.button("Make mesh", "Mesh the volume and show it.", self.run)
        self.show_button = self.button(
            "Show", "Show this mesh in the viewer.", self._show_in_viewer
        )
        self.earlier, self.exporter = ResultPicker(self.project, Meshed), Exporter(bench)
        self.plot = PlotView("How well shaped the elements are. Larger angles are better.", 170)
        self.plot.setMaximumHeight(self.plot.minimumHeight())
        self.table = Table("Each phase of the mesh, against its voxels.", "mesh.csv", height=110)
        self.table.view.setMaximumHeight(self.table.view.minimumHeight())
        self.results = column(self.summary, self.notes, self.plot, self.table)

        self.add(form(self.volume, self.part, self.detail), self.drop_floating, self.periodic)
        self.add(self.phases)
        self.add_folded("Export settings", self.exporter.settings)
        self.add(self.estimate, self.earlier, self.results)
        self.pin(row(self.run_button, self.show_button), self.exporter.row)
        self.remember(MeshChoices, part=self.part, detail=self.detail, drop=self.drop_floating)
        self.remember(MeshChoices, periodic=self.periodic)
        exporter = self.exporter
        self.remember(ExportChoices, format=exporter.format, unit=exporter.unit)
        self.remember(ExportChoices, quadratic=exporter.quadratic, load=exporter.load)

        self.estimator = bench.unseen_runner()
        self.estimator.failed.connect(lambda message: self.estimate.say(message, "warning"))
        self._estimated: Any = None  # what the estimate is of
        self._shown: Meshed | None = None

    @property
    def is_updating(self) -> bool:
        return self.estimator.busy

    def leave(self) -> None:
        self.estimator.cancel()
        self._estimated = None

    def refresh(self) -> None:
        if not self.is_open:
            return
        project, volume = self.project, self.project.volume
        self.volume.refresh()
        self.phases.show_setup(project.setups[volume.setup] if volume else None, [])
        self.periodic.native.setVisible(bool(volume and volume.periodic))
        self.earlier.refresh()
        self.exporter.refresh()
        self._show(project.shown(Meshed))
        if (basis := basis_of(project, self.step)) != self._estimated:
            self._estimated = basis
            self._estimate(volume)

    def run(self, then: Then = None) -> None:
        if (volume := self.project.volume) is None:
            raise InputError(NO_VOLUME)
        settings, basis = self._settings(volume), basis_of(self.project, self.step)
        title = f"{volume.name}, detail {settings.detail}, {self.part.current_choice.lower()}"
        pores = self.project.setups[volume.setup].known_pores or ()
        del basis[MATERIALS]

        def finished(mesh: TetMesh) -> None:
            self.project.record(
                Meshed(
                    title=title,
                    basis=basis,
                    notes=tuple(
                        as_note(note, level=Severity.INFO)
                        for note in (*mesh.source.notes, *mesh.notes)
                    ),
                    mesh=mesh,
                    image=volume.key,
                    pores=pores,
                )
            )
            self._show_in_viewer(then)

        self.bench.start(self._job(_tabled_mesh_job, volume, settings), finished, needs=["mesh"])

    def _settings(self, volume: Image) -> MeshSettings:
        pores = self.project.setups[volume.setup].known_pores
        drop, periodic = self.drop_floating.value, volume.periodic and self.periodic.value
        return MeshSettings(self.detail.value, self.part.value, pores, drop, periodic)

    def _job(self, job: Callable[..., Job[Any]], volume: Image, settings: MeshSettings) -> Job[Any]:
        yield Progress("Reading the volume", 0.0)
        return (yield from job(*self.project.read([volume]), settings))

    def _estimate(self, volume: Image | None) -> None:
        self.estimator.cancel()
        self.estimate.say("Estimating the size of the mesh…" if volume else NO_VOLUME)
        try:
            if volume is not None:
                job = when_compiled(["mesh"], self._job(plan_job, volume, self._settings(volume)))
                self.estimator.start(job, lambda plan: self.estimate.say(str(plan.estimate)))
        except InputError as error:
            self.estimate.say(str(error), "warning")

    def _show(self, result: Meshed | None) -> None:
        self.results.setVisible(result is not None)
        self.show_button.visible = result is not None
        if result is not None and result is not self._shown:
            self.summary.say(f"{result.title}: {result.mesh}.")
            self.notes.say("\n".join(result.notes), "warning")
            draw_element_quality(self.plot.figure, result.mesh)
            self.plot.draw_idle()
            self.table.show_table(result.mesh.table)
        self._shown = result

    def _show_in_viewer(self, then: Then = None) -> None:
        if (result := self.project.shown(Meshed)) is None:
            return

        def show(surfaces: list[Triangles]) -> None:
            volume = self.project.images.get(result.image)
            layer = None if volume is None else self.bench.mirror.layer(volume)
            show_mesh(self.viewer, result.mesh, surfaces, layer, result.pores)

        self.bench.start(surfaces_job(result.mesh), show, then=then)


def _tabled_mesh_job(image: Microstructure, settings: MeshSettings) -> Job[TetMesh]:
    mesh = yield from mesh_job(image, settings)
    _ = mesh.table  # which is kept, so that the window need not work it out
    return mesh
