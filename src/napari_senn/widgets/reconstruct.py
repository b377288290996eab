"""The Reconstruct widget: grow volumes, and watch them form."""

from dataclasses import replace

from magicgui.widgets import CheckBox, ComboBox, FloatSpinBox, LineEdit, SpinBox
from napari.layers import Layer
from napari.viewer import Viewer

from ..microstructure import Job, Progress, portion, thread_count
from ..model import Model
from ..model.level_text import whole_numbers
from ..sampling.reconstruction import Preview, Reconstruction, check_fits, reconstruction_job
from ..sampling.schedule import BOUNDARIES, ReconstructionSettings
from .box import BoxPanel
from .growing import GrowingLayers
from .layers import EXEMPLARS_KEY
from .opening import save_button
from .panel import Message, form, row
from .steps import open_step

_COPIES_IN_NAPARI = 2  # of each volume: the layer's data and its texture


class ReconstructWidget(BoxPanel):
    def __init__(self, napari_viewer: Viewer) -> None:
        super().__init__(napari_viewer, "Press Reconstruct to grow a 3D volume from the model.")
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
        self.boundary = ComboBox(
            label="Boundary",
            choices=list(BOUNDARIES),
            tooltip="Periodic volumes join up at opposite faces, like tiles. Reflective do not.",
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
        self.reconstruct_button = self.button("Reconstruct", "Grow the volumes.", self._reconstruct)
        self.save_button = save_button(self, self._chosen_volume)
        self.compare_button = self.button(
            "Compare with the exemplar", "Measure both, in the Descriptors step.", self._compare
        )
        self.warnings, self.outcome = Message(), Message()

        self.add_box(self.count)
        self.add(self.keep_levels, self.show_3d)
        self.add_folded(
            "Expert settings", form(self.boundary, self.threads, self.sweeps, self.tolerance)
        )
        self.add(row(self.reconstruct_button, self.save_button))
        self.add(self.warnings, self.outcome, self.compare_button)
        self.compare_button.visible = False

        self._growing: GrowingLayers | None = None
        self.runner.busy_changed.connect(self._clear_previews)

    def _reconstruct(self) -> None:
        model = self.shelf.require()
        settings = ReconstructionSettings(
            shape=self.shape,
            seed=self.seed.value,
            quality=self.quality.value,
            boundary=self.boundary.value,
            sweeps=whole_numbers(self.sweeps.value) if self.sweeps.value.strip() else None,
            tolerance=self.tolerance.value,
        )
        check_fits(model, settings.shape, _COPIES_IN_NAPARI * self.count.value)
        growing = self._growing = GrowingLayers(self.viewer, model, settings.shape, "Volume")
        warnings: list[str] = []
        self.warnings.say("")
        self.outcome.say("")

        def progressed(event: Progress) -> None:
            if isinstance(event.payload, Preview):
                growing.show_preview(event.payload)
            elif event.payload is not None:
                seed, made = event.payload
                growing.show_final(made.volume, seed, keep_levels=self.keep_levels.value)
                if made.misfit:
                    warnings.append(f"Seed {seed}: {made.misfit}")
                self.warnings.say("\n\n".join(warnings), "warning")
                self.outcome.say("\n".join(made.endings))
                self.compare_button.visible = True

        def finished(_: None) -> None:
            if self.show_3d.value:
                growing.look(in_3d=True)
            matched = " Fractions, interfaces and correlations match the exemplar's."
            self.status.say("Finished." + ("" if warnings else matched))

        job = _samples_job(model, settings, self.count.value, self.threads.value)
        self.runner.start(job, finished, progressed)

    def _clear_previews(self, busy: bool) -> None:
        """A half-formed volume must not be taken for a result."""
        if not busy and self._growing is not None:
            self._growing.clear(keep_levels=self.keep_levels.value)

    def _chosen_volume(self) -> Layer | None:
        """The selected reconstruction, or else the newest."""
        layers = [*self.viewer.layers, *self.viewer.layers.selection]
        return next((layer for layer in layers[::-1] if EXEMPLARS_KEY in layer.metadata), None)

    def _compare(self) -> None:
        open_step(self.viewer, "Descriptors").measure_button.native.click()


def _samples_job(
    model: Model, settings: ReconstructionSettings, count: int, threads: int
) -> Job[None]:
    """Each finished sample is a payload, so that cancelling loses none."""
    for index in range(count):
        seed, prefix = settings.seed + index, f"Sample {index + 1} of {count}: " * (count > 1)
        job = reconstruction_job(model, replace(settings, seed=seed), threads, previews=True)
        made: Reconstruction = yield from portion(job, index / count, (index + 1) / count, prefix)
        yield Progress(f"{prefix}Finished", (index + 1) / count, (seed, made))
