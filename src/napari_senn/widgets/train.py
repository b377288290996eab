"""The Train widget: learn a material from its sections."""

import time
from typing import Any

from napari.viewer import Viewer

from ..microstructure import InputError, Progress
from ..model import Model
from ..model.datatype import Loss
from ..model.summary import summary_of
from ..plots.learning import draw_losses
from ..sampling.schedule import ReconstructionSettings
from .model_shelf import load_button, save_model_button, shelf_of, train_binned
from .opening import open_button, open_folder_button
from .panel import Message, Panel, row
from .plot_view import PlotView
from .train_expert import ExpertSettings
from .train_sources import Sources

_SECONDS_PER_DRAWING = 0.7


class TrainWidget(Panel):
    def __init__(self, napari_viewer: Viewer) -> None:
        super().__init__(napari_viewer, "Choose a segmented section, and press Train.")
        self.shelf = shelf_of(napari_viewer)
        self.sources, self.expert = Sources(napari_viewer), ExpertSettings()
        self.exemplar = self.sources.exemplar
        self.open_button, self.load_button = open_button(self), load_button(self)
        self.folder_button = open_folder_button(self)
        self.train_button = self.button(
            "Train", "Learn the material from the section.", self._train
        )
        self.save_button = save_model_button(self)
        self.bin_button = self.button("Bin", "Train again with larger voxels.", self._bin)
        self.problem, self.summary, self.warnings = Message(), Message(), Message()
        self.plot = PlotView(
            "Each network's error as it learns. It should fall and level out.", 140
        )

        self.add(
            row(self.open_button, self.folder_button, self.load_button),
            *self.sources.controls,
            self.problem,
        )
        self.add_folded("Expert settings", *self.expert.controls, *self.sources.expert_controls)
        self.add(row(self.train_button, self.save_button))
        self.add(self.warnings, self.bin_button, self.summary, self.plot)
        self.plot.setMaximumHeight(self.plot.minimumHeight())
        self.plot.hide()

        self._losses: list[Loss] = []
        self._drawn = 0.0
        self._binning: int | None = None
        # Reading a large layer takes a while, so its phases are looked up in a worker of their own.
        self.reader = self.unseen_runner()
        self.reader.failed.connect(self._show_problem)
        self.sources.changed.connect(self._look_up_phases)
        self.shelf.changed.connect(self._show_model)
        self.sources.start()
        self._show_model()

    def reset_choices(self, _event: Any = None) -> None:
        super().reset_choices()
        self.sources.refresh()

    def _look_up_phases(self) -> None:
        self.problem.say("")
        try:
            self.reader.start(self.sources.choice().phases_job(), self.sources.show_phases)
        except InputError as error:
            self.reader.cancel()
            self._show_problem(str(error))

    def _show_problem(self, message: str) -> None:
        self.sources.show_phases([])
        self.problem.say(message, "warning")

    def _train(self) -> None:
        choice, settings = self.sources.choice(), self.expert.settings()
        name = choice.layers[0][1].name

        def finished(model: Model) -> None:
            self.sources.calibrate_layers(choice)
            self.shelf.put(model, name)
            self.status.say("Trained. Go on to Reconstruct.")

        self._losses = []
        self.runner.start(choice.training_job(settings), finished, self._show_progress)

    def _bin(self) -> None:
        self._losses = []
        self.expert.binning.value = self._binning
        train_binned(self, self.expert.binning.value, self._show_progress)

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

    def _show_model(self) -> None:
        model = self.shelf.model
        advice = model and model.advise_on_box(ReconstructionSettings.shape)
        self._binning = advice.binning if advice else None
        self.bin_button.visible = self._binning is not None
        self.bin_button.text = f"Train again with binning {self._binning}"
        if model is not None:
            self.summary.say("\n".join([self.shelf.caption, *summary_of(model)]))
            self.warnings.say(
                "\n\n".join([*model.notes, *([advice.message] if advice else [])]), "warning"
            )
            self._draw()
