"""The Train step's page."""

import time
from typing import Any

from ...microstructure import InputError, Progress
from ...model.datatype import Loss
from ...model.planes import ANY
from ...model.summary import summary_of
from ...plots.learning import draw_losses
from ...project.choices import TrainChoices
from ...project.growth import shape_of
from ...project.results import Trained
from ...project.segmenting import segmenting_works
from ...project.sources import NO_IMAGE
from ...project.training import rebinning_work, training_settings, training_work
from ...project.work import Work
from ...sampling.sizing import advice_on_size
from .. import files
from ..bench import Bench, Then
from ..controls.forms import row
from ..controls.message import Message
from ..controls.pickers import ResultPicker
from ..controls.plot_view import PlotView
from ..page import Page
from .expert import ExpertSettings

_SECONDS_PER_DRAWING = 0.7


class TrainPage(Page):
    step = "Train"

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench, "Learn what the material looks like. The result is called a model.")
        self.expert = expert = ExpertSettings()
        self.sections, self.summary, self.warnings = Message(), Message(), Message()
        self.earlier = ResultPicker(self.project, Trained)
        self.train_button = self.button("Train", "Learn the material from the sections.", self.run)
        self.load_button = self.button(
            "Load model…", "Open a model from a .senn file.", lambda: files.ask_for_model(bench)
        )
        self.save_button = self.button(
            "Save model…", "Keep the model in a .senn file.", lambda: files.save_trained(bench)
        )
        self.bin_button = self.button("Bin", "Train again with larger voxels.", self._bin)
        self.plot = PlotView(
            "Each network's error as it learns. It should fall and level out.", 150
        )

        self.add(self.sections)
        self.add_folded("Expert settings", *expert.controls)
        self.add(self.earlier, self.warnings, self.bin_button, self.summary, self.plot)
        self.pin(row(self.train_button, self.load_button, self.save_button))
        self.plot.setMaximumHeight(self.plot.minimumHeight())
        self.plot.hide()
        self.remember(
            TrainChoices, method=expert.method, planes=expert.planes, binning=expert.binning
        )
        self.remember(TrainChoices, seed=expert.seed, levels=expert.levels, table=expert.table)

        self._losses: list[Loss] = []
        self._drawn = 0.0
        self._shown: Trained | None = None
        self._binning: int | None = None

    def refresh(self) -> None:
        project, trained = self.project, self.project.shown(Trained)
        names = [i.name + ("" if plane == ANY else f" ({plane})") for plane, i in project.sections]
        self.sections.say(f"It learns from {', '.join(names)}." if names else NO_IMAGE)
        self.earlier.refresh()
        if trained is not self._shown:
            self._shown = trained
            self.plot.hide()  # its curves are another model's
        model = trained and project.model_in(trained)
        advice = trained and advice_on_size(trained.model, shape_of(project))
        self._binning = advice.binning if advice else None
        self.bin_button.visible = self._binning is not None
        self.bin_button.text = f"Train again with binning {self._binning}"
        notes = [*(trained.notes if trained else ()), *(advice.notes if advice else ())]
        notes[:0] = (note for _, i in project.sections if i.segmentation for note in i.notes)
        self.warnings.say("\n\n".join(dict.fromkeys(notes)), "warning")
        lines = [f"Model: {trained.title}", *summary_of(model)] if trained and model else []
        self.summary.say("\n".join(lines))

    def run(self, then: Then = None) -> None:
        project = self.project
        if not project.sources:
            raise InputError(NO_IMAGE)
        training_settings(project.choices.train)  # names a mistake before any segmenting
        self.bench.perform_all(
            segmenting_works(project), lambda: self.perform(training_work(project), then)
        )

    def perform(self, work: Work[Any], then: Then = None) -> None:
        self._losses = []
        self.bench.perform(work, then, self._show_progress, lambda _: self._draw())

    def _bin(self) -> None:
        if self._binning is not None:
            self.perform(rebinning_work(self.project, self._binning))

    def _show_progress(self, event: Progress) -> None:
        if event.payload is not None:
            self._losses.append(event.payload)
            if time.monotonic() > self._drawn + _SECONDS_PER_DRAWING:
                self._draw()

    def _draw(self) -> None:
        self.plot.setVisible(bool(self._losses))
        draw_losses(self.plot.figure, self._losses)
        self.plot.draw_idle()
        self._drawn = time.monotonic()
