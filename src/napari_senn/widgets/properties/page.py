"""The Properties step's page."""

import time
from dataclasses import replace
from functools import partial

from ...microstructure import Job, Progress
from ...plots.convergence import draw_convergence
from ...project.choices import PropertiesChoices
from ...project.results import Solved
from ...project.solving import (
    Solution,
    property_in_use,
    require_volume,
    solver_settings,
    solving_work,
)
from ...project.work import Work
from ...properties import PROPERTIES
from ..bench import Bench, Then
from ..controls.forms import ChangingBox, form
from ..controls.pickers import ImagePicker, ResultPicker, VolumePicker
from ..controls.plot_view import PlotView
from ..controls.tick_list import TickList
from ..layers import placement_of
from ..page import Page
from ..phases.summary import PhaseSummary
from ..runner import Stepper
from .fields import LayerData, field_layers, showing_fields
from .results import PropertyResults
from .solver import SolverControls

_REDRAW_EVERY = 1.0  # seconds


class PropertiesPage(Page):
    step = "Properties"

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench, "Simulate transport or mechanics in a volume.")
        project, self.solver = self.project, SolverControls()
        choose = partial(project.choose, PropertiesChoices)
        self.volume, self.phases = VolumePicker(project), PhaseSummary(bench)
        self.quantity = ChangingBox(
            label="Property",
            tooltip="Diffusivity and permeability need only the pores. Conductivity and stiffness "
            "need a material for each phase.",
        )
        self.others = TickList("More volumes to solve in the same way, and draw together.", 3)
        self.reference = ImagePicker(
            lambda key: choose(reference=key),
            label="Reference",
            tooltip="A volume, such as a real scan, that the others should resemble.",
        )
        self.compute_button = self.button("Compute", "Solve for the tensor.", self.run)
        self.earlier, self.results = ResultPicker(project, Solved), PropertyResults(bench)
        self.convergence = PlotView("The error left in each load. It must reach the dashes.", 150)
        self.convergence.setMaximumHeight(170)

        self.add(form(self.volume, self.quantity), self.phases, self.convergence)
        self.add(self.earlier, self.results)
        self.add_folded("Compare with other volumes", self.others, form(self.reference))
        self.add_folded("Expert settings", form(*self.solver.controls.values()))
        self.pin(self.compute_button)
        self.convergence.hide()
        self.remember(PropertiesChoices, **self.solver.controls)
        self.quantity.changed.connect(lambda name: choose(name=name))
        self.others.ticks_changed.connect(lambda: choose(others=self.others.ticked))
        self.runner.busy_changed.connect(lambda: self.convergence.hide())
        self._drawn, self._fields = 0.0, Stepper(self)

    @property
    def is_updating(self) -> bool:
        return self._fields.busy

    def leave(self) -> None:
        self._fields.finish()

    @property
    def property_name(self) -> str:
        return property_in_use(self.project)

    def refresh(self) -> None:
        project, volume = self.project, self.project.volume
        self.volume.refresh()
        titles = {name: kind.title for name, kind in PROPERTIES.items()}
        self.quantity.offer(titles, self.property_name)
        self.phases.show_setup(
            project.setups[volume.setup] if volume else None, [self.property_name]
        )
        others = [each for each in project.volumes if each is not volume]
        names = {each.key: each.name for each in reversed(others)}
        self.others.offer(names, project.choices.properties.others)
        self.reference.show_images(
            others, project.image(project.choices.properties.reference), "none"
        )
        if self.is_open:
            self.earlier.refresh()
            self.results.show_result(project.shown(Solved))

    def run(self, then: Then = None) -> None:
        project = self.project
        self.bench.inspect(
            list(filter(None, [project.volume])),
            lambda: self.perform(solving_work(project, solver_settings(project)), then),
        )

    def perform(self, work: Work[Solution], then: Then = None) -> None:
        """Run the solve, and make layers of any fields in the same worker."""
        settings = solver_settings(self.project)
        layer = self.bench.mirror.layer(require_volume(self.project))
        placement, fields = placement_of(layer), list[LayerData]()

        def job() -> Job[Solution]:
            solution = yield from work.job
            yield Progress("Preparing the layers", 1.0)
            fields.extend(field_layers(solution.fields, settings.fields or "", placement))
            return solution

        self._drawn = time.monotonic()
        self.bench.perform(
            replace(work, job=job()),
            then,
            partial(self._show_progress, settings.allowed_error),
            lambda _: self._fields.start(showing_fields(self.viewer, fields, layer)),
        )

    def _show_progress(self, tolerance: float, event: Progress) -> None:
        if event.payload and time.monotonic() - self._drawn > _REDRAW_EVERY:
            draw_convergence(self.convergence.figure, event.payload, tolerance)
            self.convergence.show()
            self.convergence.draw_idle()
            self._drawn = time.monotonic()
