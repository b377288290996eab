"""The Descriptors widget: measure layers, and compare them with a reference."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from magicgui.widgets import ComboBox
from napari.layers import Layer
from napari.viewer import Viewer

from ..descriptors import (
    DESCRIPTORS,
    PLANES,
    Comparison,
    Described,
    NamedImage,
    Outcome,
    compare_job,
    named_sections,
    verdict_of,
)
from ..microstructure import InputError, Job, Progress
from .descriptors_choices import (
    Exemplars,
    LayerTicks,
    grown_from,
    measurable_layers,
    newest_exemplars,
)
from .descriptors_results import ResultsWindow
from .layers import microstructures_of
from .panel import Message, Panel, form, row
from .tick_list import TickList

NO_REFERENCE, TRAINING_SECTIONS = "None", "Training sections"
_FITTED = (
    "The volumes were fitted to these sections, so agreement shows that the fit worked. Only a "
    "real 3D reference can confirm their connectivity."
)


class DescriptorsWidget(Panel):
    def __init__(self, napari_viewer: Viewer) -> None:
        super().__init__(
            napari_viewer,
            "Is it the same material? Tick the layers to measure, and choose what to compare "
            "them with.",
        )
        self.samples = LayerTicks(napari_viewer)
        self.reference = ComboBox(
            label="Reference",
            choices=self._reference_choices,
            tooltip="What the ticked layers should resemble: the sections that they were grown "
            "from, or any section or volume. None only measures them.",
        )
        self.reference.native.setSizeAdjustPolicy(
            self.reference.native.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.plane = ComboBox(
            label="2D layers lie in",
            choices=[("any plane (isotropic)", "any"), *((plane, plane) for plane in PLANES)],
            tooltip="If the material differs by direction, say how the section was cut. It is "
            "then compared along its own two axes only.",
        )
        self.descriptors = TickList("Untick what you do not need, to finish sooner.", 8)
        titles = {name: about.title for name, about in DESCRIPTORS.items()}
        self.descriptors.offer(titles, list(titles))
        for place, about in enumerate(DESCRIPTORS.values()):
            self.descriptors.item(place).setToolTip(about.meaning)
        self.measure_button = self.button(
            "Measure", "Measure the ticked layers and the reference.", self._measure
        )
        self.results = ResultsWindow(self)
        self.show_button = self.button(
            "Show table and plots", "Open the last results again.", self.results.bring_forward
        )
        self.headline, self.details, self.notes = Message(), Message(), Message()

        self.add(self.samples, form(self.reference, self.plane))
        self.add_folded("Choose descriptors", self.descriptors)
        self.add(row(self.measure_button, self.show_button))
        self.add(self.headline, self.details, self.notes)
        self.show_button.visible = False

        self._reference_is_chosen = False
        self.reference.changed.connect(self._keep_reference)
        self.samples.ticks_changed.connect(self._follow_ticks)
        self.reset_choices()

    def reset_choices(self, _event: Any = None) -> None:
        self.samples.refresh()
        self._follow_ticks()

    def _reference_choices(self, _widget: Any = None) -> list[tuple[str, Any]]:
        layers = measurable_layers(self.viewer)
        special = [NO_REFERENCE, *([TRAINING_SECTIONS] if newest_exemplars(layers) else [])]
        return [
            *((name, name) for name in special),
            *((f"{layer.name} ({layer.ndim}D)", layer.unique_id) for layer in layers[::-1]),
        ]

    def _keep_reference(self) -> None:
        self._reference_is_chosen = True
        self._follow_ticks()

    def _follow_ticks(self) -> None:
        chosen = self.reference.value
        with self.reference.changed.blocked():
            self.reference.reset_choices()
            self._reference_is_chosen &= chosen in self.reference.choices
            usual = TRAINING_SECTIONS if newest_exemplars(self.samples.layers) else NO_REFERENCE
            self.reference.value = chosen if self._reference_is_chosen else usual
        layers = [*self.samples.layers, *self._reference_layers()]
        self.plane.visible = any(layer.ndim == 2 for layer in layers)

    def _reference_layers(self) -> list[Layer]:
        layers = measurable_layers(self.viewer)
        return [layer for layer in layers if layer.unique_id == self.reference.value]

    def _measure(self) -> None:
        self.reset_choices()
        reference = self._reference_layers()
        samples = [item for item in self.samples.layers if item.unique_id != self.reference.value]
        if not samples:
            raise InputError(
                "Tick at least one layer to measure, other than the reference."
                if self.samples.count()
                else "There is nothing to measure. Open a segmented image with the Segment widget."
            )
        if not self.descriptors.ticked:
            raise InputError("No descriptor is ticked. Tick some under “Choose descriptors”.")
        exemplars, notes = None, []
        if self.reference.value == TRAINING_SECTIONS:
            exemplars = newest_exemplars([*measurable_layers(self.viewer), *samples])
            strangers = [layer.name for layer in samples if not grown_from(layer, exemplars)]
            if strangers:
                notes.append(f"Not grown from these training sections: {', '.join(strangers)}.")
            if len(strangers) < len(samples):
                notes.append(_FITTED)
        subject = samples[0].name if len(samples) == 1 else f"{len(samples)} layers"
        if self.reference.value != NO_REFERENCE:
            subject += f" against {self.reference.current_choice}"
        job = _job(samples, reference, exemplars, self.plane.value, self.descriptors.ticked)
        self.runner.start(job, lambda result: self._show(*result, subject=subject, notes=notes))

    def _show(
        self, described: Described, comparison: Comparison, *, subject: str, notes: list[str]
    ) -> None:
        verdict = verdict_of(comparison)
        verdict = replace(verdict, notes=(*verdict.notes, *notes))
        tone = "warning" if verdict.outcome is Outcome.DIFFERS else "plain"
        self.headline.say(f"{subject}:\n{verdict.headline}", tone)
        self.details.say("\n\n".join(verdict.details))
        self.notes.say("\n\n".join(f"Note: {note}" for note in verdict.notes), "warning")
        self.show_button.visible = True
        self.results.show_results(described, comparison, verdict, subject)


def _job(
    samples: Sequence[Layer],
    reference: Sequence[Layer],
    exemplars: Exemplars | None,
    plane: str,
    descriptors: Sequence[str],
) -> Job[tuple[Described, Comparison]]:
    yield Progress("Reading the layers", 0.0)
    layers = [*samples, *reference]
    images = [
        NamedImage(layer.name, image, plane)
        for layer, image in zip(layers, microstructures_of(layers), strict=True)
    ]
    references = images[len(samples) :] + named_sections(exemplars or {})
    return (yield from compare_job(images[: len(samples)], references, descriptors=descriptors))
