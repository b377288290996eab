"""The Study widget: many samples, measured and compared in one report."""

from math import prod
from pathlib import Path

from magicgui.widgets import LineEdit, SpinBox
from napari.layers import Layer
from napari.viewer import Viewer
from qtpy.QtCore import QUrl
from qtpy.QtGui import QDesktopServices

from ..microstructure import InputError, Job, Microstructure, Progress
from ..model import Model
from ..properties import PROPERTIES
from ..properties.specimen import likely_pore
from ..sampling.schedule import ReconstructionSettings
from ..study.estimate import estimate
from ..study.folder import StudyFolder
from ..study.plan import MOST_SAMPLES, StudySettings, make_plan
from ..study.running import FinishedStudy, study_job
from . import dialogs
from .box import BoxPanel
from .layer_picker import LayerPicker, is_volume
from .layers import microstructure_of
from .materials import MaterialsTable, load_materials
from .panel import Message, form, row
from .study_layer import add_samples
from .tick_list import TickList

_DESCRIPTORS = "descriptors"


class StudyWidget(BoxPanel):
    def __init__(self, napari_viewer: Viewer) -> None:
        super().__init__(napari_viewer, "Grow and measure many samples, and get one report.")
        self.count = SpinBox(
            label="Samples",
            value=StudySettings.count,
            min=1,
            max=MOST_SAMPLES,
            tooltip="How many volumes to grow. More give narrower confidence intervals.",
        )
        self.reference = LayerPicker(
            napari_viewer,
            is_volume,
            optional=True,
            label="3D reference",
            tooltip="A real volume to compare with, if you have one. Otherwise the samples are "
            "compared with the training sections.",
        )
        self.measures = TickList("What to measure on each sample.", 5)
        titles = {name: kind.title for name, kind in PROPERTIES.items()}
        self.measures.offer(
            {_DESCRIPTORS: "Descriptors", **titles}, [_DESCRIPTORS, *StudySettings.properties]
        )
        self.pores = TickList("The phases that fluid can move through. Several count as one.", 2)
        self.materials = MaterialsTable()
        self.materials_button = self.button(
            "Load materials…", "Fill the table from a CSV or Excel file.", self._load_materials
        )
        self.scheduler = LineEdit(
            label="Cluster",
            tooltip="The address of a Dask scheduler, such as tcp://name:8786. Empty means this "
            "computer.",
        )
        self.scheduler.native.setPlaceholderText("this computer")
        self.run_button = self.button(
            "Run or resume…",
            "Choose a new folder for the results, or that of a stopped study to resume it.",
            self._run,
        )
        self.open_button = self.button(
            "Open study…", "Show the samples of a study that was run before.", self._open
        )
        self.report_button = self.button(
            "Open the report", "Show report.html in your web browser.", self._open_report
        )
        self.expected, self.outcome = Message(), Message()
        self.folder: StudyFolder | None = None

        self.add_box(self.count)
        self.add(form(self.reference), self.measures, self.pores, self.materials)
        self.add(self.materials_button)
        self.add_folded("Expert settings", form(self.scheduler))
        self.add(self.expected, row(self.run_button, self.open_button))
        self.add(self.report_button, self.outcome)
        self.report_button.visible = False
        for control in (self.count, self.quality, self.reference, *self._sizes):
            control.changed.connect(self._show_needs)
        self.measures.ticks_changed.connect(self._show_needs)
        self.shelf.changed.connect(self._show_phases)
        self._show_phases()

    @property
    def _properties(self) -> tuple[str, ...]:
        return tuple(name for name in self.measures.ticked if name != _DESCRIPTORS)

    def _settings(self, *, with_inputs: bool) -> StudySettings:
        columns = [PROPERTIES[name].columns for name in self._properties if with_inputs]
        return StudySettings(
            count=self.count.value,
            volume=ReconstructionSettings(
                shape=self.shape, seed=self.seed.value, quality=self.quality.value
            ),
            descriptors=_DESCRIPTORS in self.measures.ticked,
            properties=self._properties,
            pore=None if all(columns) else tuple(self.pores.ticked),
            materials=self.materials.materials() if any(columns) else None,
        )

    def _show_phases(self) -> None:
        if (model := self.shelf.model) is not None:
            names = {phase.value: f"Fluid moves through {phase.name}" for phase in model.phases}
            section = next(iter(model.exemplars.sections.values()))[0]
            self.pores.offer(names, [likely_pore(Microstructure(section, model.phases))])
            self.materials.show_phases(model.phases)
        self._show_needs()

    def _show_needs(self) -> None:
        """Ask only for what the ticked properties need, and say what the study will take."""
        model, layer = self.shelf.model, self.reference.layer
        columns = [PROPERTIES[name].columns for name in self._properties if model]
        self.pores.setVisible(not all(columns))
        self.materials.show_columns([column for each in columns for column in each])
        self.materials.setVisible(any(columns))
        self.materials_button.visible = any(columns)
        voxels = prod(layer.data.shape[:3]) if layer is not None else 0
        settings = self._settings(with_inputs=False)
        self.expected.say(str(estimate(model, settings, voxels)) if model else "")

    def _load_materials(self) -> None:
        load_materials(self, self.materials)

    def _run(self) -> None:
        model, settings = self.shelf.require(), self._settings(with_inputs=True)
        make_plan(model, settings, None)  # so that a missing value is named before the dialog
        if path := dialogs.ask_folder(self, "Folder for the study"):
            self.outcome.say("")
            job = _job(model, settings, self.reference.layer, path, self.scheduler.value.strip())
            self.runner.start(job, self._finished)

    def _finished(self, study: FinishedStudy) -> None:
        self.outcome.say("\n\n".join(study.statements))
        self._show(study.folder)

    def _open(self) -> None:
        if path := dialogs.ask_folder(self, "Folder of a study"):
            self.outcome.say("")
            self._show(StudyFolder(path))

    def _show(self, folder: StudyFolder) -> None:
        layer = add_samples(self.viewer, folder)
        self.folder, self.report_button.visible = folder, folder.report.exists()
        self.status.say(
            f"{len(layer.data)} samples are in “{folder.path.name}”. The slider shows each."
        )
        self.reveal(self.report_button)

    def _open_report(self) -> None:
        report = self.folder.report.resolve() if self.folder else None
        if not QDesktopServices.openUrl(QUrl.fromLocalFile(str(report))):
            raise InputError(f"No web browser answered. Open {report} yourself.")


def _job(
    model: Model, settings: StudySettings, reference: Layer | None, path: Path, scheduler: str
) -> Job[FinishedStudy]:
    yield Progress("Preparing the study", 0.0)
    plan = make_plan(model, settings, None if reference is None else microstructure_of(reference))
    return (yield from study_job(plan, path, scheduler))
