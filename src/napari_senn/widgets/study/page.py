"""The Study step's page."""

from functools import partial
from math import prod
from typing import Any

from ...microstructure import InputError
from ...project.choices import StudyChoices
from ...project.growth import shape_of
from ...project.results import Studied, Trained
from ...project.studying import measures_of, study_counts, study_settings, study_work
from ...project.work import Work
from ...sampling.settings import ReconstructionSettings
from ...study.estimate import estimate
from ...study.folder import StudyFolder
from ...study.plan import MOST_SAMPLES, StudySettings
from .. import dialogs, files
from ..bench import Bench, Then
from ..controls.forms import AutoSpinBox, column, form, row
from ..controls.message import Message
from ..controls.pickers import ImagePicker, ResultPicker
from ..phases.summary import PhaseSummary
from ..reconstruct.box import BoxPage
from .folders import folder_for, report_of
from .measures import MeasuresList
from .opening import open_study
from .samples import add_samples


class StudyPage(BoxPage):
    step = "Study"

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench, "Grow and measure several samples, and get the report.")
        self.count = AutoSpinBox(
            label="Samples",
            max=MOST_SAMPLES,
            tooltip="How many volumes to grow. Automatic adds more while their scatter is a main "
            "source of error.",
        )
        self.measures = MeasuresList(self.project, StudyChoices)
        self.phases = PhaseSummary(bench)
        self.reference = ImagePicker(
            lambda key: self.project.choose(StudyChoices, reference=key),
            tooltip="A real volume to compare with, if you have one. Otherwise the samples are "
            "compared with the training sections.",
        )
        self.reference_button = self.button(
            "Open…",
            "Open a real volume.",
            lambda: files.ask_for_reference(bench),
        )
        self.reference_button.max_width = 70
        self.scheduler = self.scheduler_box()
        self.run_button = self.button(
            "Run or resume…",
            "Choose a new folder for the results, or that of a stopped study to resume it.",
            self._run_in_chosen_folder,
        )
        self.open_button = self.button("Open study…", "Open an earlier study's folder.", self._open)
        self.report_button = self.button(
            "Open the report", "Show the report in your web browser.", self.open_report
        )
        self.samples_button = self.button(
            "Show the samples", "Show them as one layer with a slider.", self._show_samples
        )
        self.expected, self.place, self.outcome = Message(), Message(), Message()
        self.earlier = ResultPicker(self.project, Studied)
        self._results = column(
            self.earlier, row(self.report_button, self.samples_button), self.place
        )

        self.add(self._results)
        self.add_box(self.count)
        self.add(self.measures, self.phases)
        self.add(form(row(self.reference, self.reference_button, label="3D reference")))
        expert = form(self.seed, self.quality, self.boundary, self.scheduler)
        self.add_folded("Expert settings", expert)
        self.add(self.outcome)
        self.pin(self.expected, row(self.run_button, self.open_button))
        self.remember(StudyChoices, count=self.count)

    def refresh(self) -> None:
        super().refresh()
        project, trained = self.project, self.project.shown(Trained)
        setup, study = project.setups[trained.setup] if trained else None, project.shown(Studied)
        self.measures.show_measures(measures_of(project, project.choices.study.measures))
        self.phases.show_setup(setup, self.measures.properties)
        reference = project.image(project.choices.study.reference)
        self.reference.show_images([v for v in project.volumes if not v.model], reference, "none")
        self.earlier.refresh()
        self._results.setVisible(study is not None)
        self.place.say(f"Its files are in {study.folder}" if study else "", "quiet")
        self.outcome.say("\n\n".join(study.statements) if study else "")
        if self.is_open:
            voxels = prod(reference.shape) if reference else 0
            self.expected.say(self._expectation(trained, voxels) if trained else "")

    def run(self, then: Then = None) -> None:
        """Run the study in a folder that needs no choosing."""
        choose_folder = partial(folder_for, self.project)
        self.perform(study_work(self.project, choose_folder, self.scheduler.value.strip()), then)

    def perform(self, work: Work[Any], then: Then = None) -> None:
        self.bench.perform(
            work, then, show=lambda _: self.scroll_area.verticalScrollBar().setValue(0)
        )

    def open_report(self) -> None:
        if (study := self.project.shown(Studied)) is not None:
            dialogs.show_in_browser(report_of(study))

    def _expectation(self, trained: Trained, reference_voxels: int) -> str:
        first, most = study_counts(self.project)
        try:
            settings = study_settings(self.project)
        except InputError:  # it is named when the study is run
            box = ReconstructionSettings(shape=shape_of(self.project))
            settings = StudySettings(
                count=first, volume=box, properties=(*self.measures.properties,)
            )
        more = f" That is for {first} samples, and up to {most} may be needed." * (most > first)
        return f"{estimate(trained.model, settings, reference_voxels)}{more}"

    def _run_in_chosen_folder(self) -> None:
        study_settings(self.project)  # so that a missing value is named before the dialog
        if path := dialogs.ask_folder(self, "Folder for the study"):
            self.perform(study_work(self.project, lambda _: path, self.scheduler.value.strip()))

    def _open(self) -> None:
        if path := dialogs.ask_folder(self, "Folder of a study"):
            open_study(self.bench, path)

    def _show_samples(self) -> None:
        if (study := self.project.shown(Studied)) is not None:
            if not study.folder.is_dir():
                raise InputError(f"{study.folder} is gone. If it was moved, use Open study.")
            add_samples(self.viewer, StudyFolder(study.folder))
            self.status.say("The slider below the viewer shows each sample.")
