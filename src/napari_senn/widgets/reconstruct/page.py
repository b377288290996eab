"""The Reconstruct step's page."""

from typing import Any

import numpy as np
from magicgui.widgets import CheckBox, FloatSpinBox, LineEdit, SpinBox

from ...microstructure import Job, Progress, thread_count
from ...microstructure.notes import without_kind
from ...project import Image
from ...project.choices import GrowingChoices, ReconstructChoices
from ...project.reconstructing import reconstruction_settings, reconstruction_works
from ...project.results import Grown
from ...project.steps import images_through
from ...project.work import Work
from ...sampling import voxel_certainty
from ...sampling.feasibility import check_fits
from ...sampling.levels import LevelPreview
from ...sampling.settings import ReconstructionSettings
from ...sampling.sizing import SIZE_KINDS
from .. import files
from ..bench import Bench, Then
from ..controls.forms import form, row
from ..controls.message import Message
from ..scene.overlays import placed_over
from .box import BoxPage
from .certainty import add_certainty
from .growing import GrowingLayers

_COPIES_IN_NAPARI = 2  # of each volume: the layer's data and its texture


class ReconstructPage(BoxPage):
    step = "Reconstruct"

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench, "Grow a 3D volume from the model. It forms beside the section.")
        self.count = SpinBox(
            label="Samples", value=1, min=1, max=100, tooltip="How many different volumes to grow."
        )
        self.keep_levels = CheckBox(
            text="Keep intermediate volumes",
            tooltip="Leave the coarser levels as layers when the volume is finished.",
        )
        self.show_3d = CheckBox(
            text="Show the result in 3D", value=True, tooltip="Turn to the 3D view at the end."
        )
        self.threads = SpinBox(
            label="Threads",
            value=thread_count(),
            min=1,
            max=256,
            tooltip="Processor cores to use. The volume is the same with any number.",
        )
        self.sweeps = LineEdit(
            label="Sweeps",
            tooltip="For each level, the coarsest first, such as 200, 80, 20. Empty is automatic.",
        )
        self.sweeps.native.setPlaceholderText("automatic")
        self.tolerance = FloatSpinBox(
            label="Tolerance",
            value=ReconstructionSettings.tolerance,
            max=1,
            step=0.001,
            tooltip="The paper's method stops a level once a sweep changes at most this share of "
            "its voxels.",
        )
        self.free_running = CheckBox(
            text="Let the paper's method run free",
            tooltip="Do not hold the fractions, as published. The minority phases shrink away.",
        )
        self.reconstruct_button = self.button("Reconstruct", "Grow the volumes.", self.run)
        self.save_button = self.button(
            "Save volume…", "Save as OME-TIFF, with phase names and voxel size.", self._save
        )
        self.warnings, self.outcome = Message(), Message()

        self.add_box(self.count)
        self.add(form(self.seed, self.quality), self.show_3d)
        expert = form(self.boundary, self.threads, self.sweeps, self.tolerance)
        self.add_folded("Expert settings", expert, self.free_running, self.keep_levels)
        self.add(self.warnings, self.outcome)
        self.pin(row(self.reconstruct_button, self.save_button))
        self.remember(
            ReconstructChoices,
            sweeps=self.sweeps,
            tolerance=self.tolerance,
            free_running=self.free_running,
        )
        self.remember(GrowingChoices, count=self.count, levels=self.keep_levels, in_3d=self.show_3d)

        self._growing: GrowingLayers | None = None
        self.runner.busy_changed.connect(self._clear_previews)

    def refresh(self) -> None:
        super().refresh()
        shown = self.project.shown(Grown)
        alike = [
            each for each in self.project.results(Grown) if shown and each.basis == shown.basis
        ]
        # The advice on the box's size is shown above, for the size that is set now.
        doubts = ((each, note) for each in alike for note in without_kind(each.notes, *SIZE_KINDS))
        notes = dict.fromkeys(f"{each.title}: {note}" for each, note in doubts)
        self.warnings.say("\n\n".join(notes), "warning")
        said = list(shown.endings) if shown else []
        if shown and not without_kind(shown.notes, *SIZE_KINDS):
            match = "its fractions, interfaces and correlations match the sections'"
            said.insert(0, f"{shown.title}: as it was grown, {match}.")
        self.outcome.say("\n".join(said))

    def run(self, then: Then = None) -> None:
        project, settings = self.project, reconstruction_settings(self.project)
        check_fits(project.require_trained().model, settings, _COPIES_IN_NAPARI * self.count.value)
        works = reconstruction_works(project, self.threads.value, previews=True)
        before = set(project.images)

        def advance() -> None:
            if works:
                self.perform(works.pop(0), advance)
                return
            grown = [i for key, i in project.images.items() if key not in before and i.model]
            if images_through(project) and len(grown) > 1:
                self._show_certainty(grown, then)
            elif then is not None:
                then()

        advance()

    def perform(self, work: Work[Any], then: Then = None) -> None:
        growing = GrowingLayers(self.bench, keep_levels=self.keep_levels.value)

        def progressed(event: Progress) -> None:
            if isinstance(event.payload, LevelPreview):
                growing.show_preview(event.payload)

        self.bench.perform(work, then, progressed, lambda _: growing.show_final(self.show_3d.value))
        self._growing = growing

    def _show_certainty(self, volumes: list[Image], then: Then) -> None:
        def job() -> Job[np.ndarray]:
            yield Progress("Comparing the samples", 0.0)
            return voxel_certainty(self.project.read(volumes))

        def show(certainty: np.ndarray) -> None:
            last = self.bench.mirror.layer(volumes[-1])
            add_certainty(self.viewer, certainty, **placed_over(last, 3))
            self.status.say("Switch on the Certainty layer to see where the samples agree.")

        self.bench.start(job(), show, then=then)

    def _clear_previews(self, busy: bool) -> None:
        """A half-formed volume must not be taken for a result."""
        if not busy and (growing := self._growing) is not None:
            self._growing = None
            growing.clear()

    def _save(self) -> None:
        """The selected volume, or else the one that the other steps use."""
        images = map(self.bench.mirror.image, self.viewer.layers.selection)
        selected = [image for image in images if image and image.model]
        files.save_image(self.bench, selected[0] if selected else self.project.volume)
