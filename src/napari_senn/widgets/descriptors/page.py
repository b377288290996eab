"""The Descriptors step's page."""

from functools import partial

from magicgui.widgets import ComboBox

from ...descriptors import DESCRIPTORS, PLANES
from ...project.choices import DescriptorsChoices
from ...project.describing import (
    describing_work,
    descriptor_names,
    measurable_images,
    possible_references,
    reference_in_use,
)
from ...project.results import Measured
from ...project.steps import samples_to_measure
from ..bench import Bench, Then
from ..controls.forms import ChangingBox, form
from ..controls.pickers import ResultPicker
from ..controls.tick_list import TickList
from ..page import Page
from .results import DescriptorResults


class DescriptorsPage(Page):
    step = "Descriptors"

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench, "Is it the same material? Measure its shapes, and compare them.")
        choose = partial(self.project.choose, DescriptorsChoices)
        self.samples = TickList("The images to measure. Several give a mean and a spread.", 4)
        self.reference = ChangingBox(
            label="Compare with",
            tooltip="What the ticked images should resemble: the sections that they were grown "
            "from, or any section or volume.",
        )
        self.plane = ComboBox(
            label="2D images lie in",
            choices=[("any plane (isotropic)", "any"), *((plane, plane) for plane in PLANES)],
            tooltip="If the material differs by direction, say how the section was cut. It is "
            "then compared along its own two axes only.",
        )
        self.descriptors = TickList("Untick what you do not need, to finish sooner.", 8)
        self.measure_button = self.button("Measure", "Measure the ticked images.", self.run)
        self.earlier, self.results = ResultPicker(self.project, Measured), DescriptorResults(bench)

        self.choices = self.add_folded(
            "What to measure", self.samples, form(self.reference, self.plane), self.descriptors
        )
        self.choices.expand(animate=False)
        self.add(self.earlier, self.results)
        self.pin(self.measure_button)
        self.remember(DescriptorsChoices, plane=self.plane)
        self.samples.ticks_changed.connect(lambda: choose(samples=self.samples.ticked))
        self.reference.changed.connect(lambda value: choose(reference=value))
        self.descriptors.ticks_changed.connect(lambda: choose(names=self.descriptors.ticked))
        self._shown: Measured | None = None

    def refresh(self) -> None:
        project, samples = self.project, samples_to_measure(self.project)
        self.samples.offer(measurable_images(project), [image.key for image in samples])
        self.reference.offer(possible_references(project), reference_in_use(project))
        reference = project.images.get(self.reference.value)
        self.plane.visible = any(image and image.ndim == 2 for image in (*samples, reference))
        titles = {name: about.title for name, about in DESCRIPTORS.items()}
        self.descriptors.offer(titles, descriptor_names(project))
        for place, about in enumerate(DESCRIPTORS.values()):
            self.descriptors.item(place).setToolTip(about.meaning)
        if self.is_open:
            self._show(project.shown(Measured))

    def run(self, then: Then = None) -> None:
        self.perform(describing_work(self.project), then)

    def _show(self, result: Measured | None) -> None:
        self.earlier.refresh()
        self.results.show_result(result)
        if result is not self._shown:  # the table needs the room
            self._shown = result
            (self.choices.collapse if result else self.choices.expand)(animate=False)
