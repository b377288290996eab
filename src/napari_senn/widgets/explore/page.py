"""The Explore step's page."""

from dataclasses import replace

from magicgui.widgets import LineEdit, SpinBox

from ...exploration.plan import COUNT, MOST_POINTS, POINTS, SweepPlan, make_sweep
from ...exploration.quantities import DESCRIBED
from ...exploration.running import sweep_job
from ...exploration.variable import Variable, variables_for
from ...microstructure import InputError, Job, Progress
from ...microstructure.progress import describe_duration
from ...model import Model
from ...project.choices import ExploreChoices
from ...project.growth import kernels_for, sections_reader, typed_number
from ...project.results import Explored, Trained
from ...project.steps import basis_of
from ...project.studying import measures_of, measuring_settings
from ...study.estimate import estimate
from ...study.plan import MOST_SAMPLES
from .. import dialogs
from ..bench import Bench, Then
from ..controls.forms import ChangingBox, form, row
from ..controls.message import Message
from ..controls.pickers import ResultPicker
from ..reconstruct.box import BoxPage
from ..study.measures import MeasuresList
from .goal import GoalFold
from .results import SweepResults


class ExplorePage(BoxPage):
    step = "Explore"

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench, "What if it had more pore, or finer features? Sweep it, and see.")
        self.vary = ChangingBox(label="Vary", tooltip="A phase's fraction, or the features' scale.")
        self.first = LineEdit(tooltip="The first value. Empty takes the one that is shown.")
        self.last = LineEdit(tooltip="The last value. Empty takes the one that is shown.")
        self._between = row(self.first, self.last, label="From, to")
        self.points = SpinBox(
            label="Points", value=POINTS, min=2, max=MOST_POINTS, tooltip="How many values to try."
        )
        self.count = SpinBox(
            label="Samples", value=COUNT, min=1, max=MOST_SAMPLES, tooltip="Volumes at each point."
        )
        self.measures = MeasuresList(self.project, ExploreChoices)
        self.scheduler = self.scheduler_box()
        self.run_button = self.button(
            "Run or resume…", "Choose a new folder, or that of an earlier sweep.", self.run
        )
        self.earlier, self.results = ResultPicker(self.project, Explored), SweepResults(bench)
        self.expected = Message()

        self.add(self.earlier, self.results, form(self.vary, self._between, self.points))
        self.add(self.measures)
        self.goal = GoalFold(self)
        self.add_box(self.count)
        expert = form(self.seed, self.quality, self.boundary, self.scheduler)
        self.add_folded("Expert settings", expert)
        self.pin(self.expected, self.run_button)
        self.remember(ExploreChoices, first=self.first, last=self.last)
        self.remember(ExploreChoices, points=self.points, count=self.count)
        self.vary.changed.connect(self._vary_chosen)

    def refresh(self) -> None:
        super().refresh()
        project, trained = self.project, self.project.shown(Trained)
        measures = measures_of(project, project.choices.explore.measures, ["diffusivity"])
        self.measures.show_measures(measures)
        self.earlier.refresh()
        if self.is_open:
            self.results.show_result(project.shown(Explored))
        if trained is None:
            return
        model, pores = project.model_in(trained), project.setups[trained.setup].pores
        titles = {str(variable): variable.title(model) for variable in variables_for(model)}
        usual = f"fraction:{pores[0]}" if pores else None
        self.vary.offer(titles, project.choices.explore.vary or usual)
        variable = Variable.from_text(self.vary.value)
        self._between.label = "From, to" if variable.phase is None else "From, to (%)"
        for box, end in zip((self.first, self.last), variable.usual_range(model), strict=True):
            box.native.setPlaceholderText(f"{end * _per_unit(variable):g}")
        self.goal.refresh(model, variable)
        self.expected.say(self._expectation(model) if self.is_open else "")

    def run(self, then: Then = None) -> None:
        project, trained = self.project, self.project.require_trained()
        sweep, scheduler = self._sweep(project.model_in(trained)), self.scheduler.value.strip()
        if not (path := dialogs.ask_folder(self, "Folder for the sweep")):
            return
        basis, read_sections = basis_of(project, self.step), sections_reader(project)
        variable = sweep.variable.title(sweep.model)

        def job() -> Job[Explored]:
            yield Progress("Preparing the sweep", 0.0)
            volume = replace(sweep.settings.volume, through=read_sections())
            placed = replace(sweep, settings=replace(sweep.settings, volume=volume))
            found = yield from sweep_job(placed, path, scheduler)
            return Explored(
                title=f"{variable}, from {trained.title}",
                basis=basis,
                notes=found.cautions,
                folder=path.resolve(),
                statements=found.statements,
                report=found.report.read_text("utf-8"),
                table=found.table,
                variable=variable,
                in_sections=sweep.variable.in_sections(sweep.model),
                bounds=sweep.bounds,
            )

        def finished(result: Explored) -> None:
            project.record(result)
            self.scroll_area.verticalScrollBar().setValue(0)
            self.status.say("The sweep is ready.")

        needs = [*kernels_for(sweep.settings.volume), *sweep.settings.properties]
        needs += [DESCRIBED] * sweep.settings.descriptors
        self.bench.start(job(), finished, needs=needs, then=then)

    def _sweep(self, model: Model) -> SweepPlan:
        variable = Variable.from_text(self.vary.value)
        first, last = (
            typed_number(box.value) / _per_unit(variable) if box.value.strip() else usual
            for box, usual in zip((self.first, self.last), variable.usual_range(model), strict=True)
        )
        target = self.goal.target(model, variable)
        needed = [each.source for each in target.quantities] if target else []
        measures = [*self.measures.ticked, *needed]
        settings = measuring_settings(self.project, self.count.value, measures)
        return make_sweep(model, settings, variable, (first, last), self.points.value, target)

    def _expectation(self, model: Model) -> str:
        try:
            sweep = self._sweep(model)
        except InputError:  # it is named when the sweep is run
            return ""
        seconds = estimate(model, sweep.plan_at(sweep.values[0]).settings).seconds
        total = seconds * (len(sweep.values) + (sweep.target is not None))
        return f"Expect roughly {describe_duration(total)} on this computer."

    def _vary_chosen(self, name: str) -> None:
        self.project.choose(ExploreChoices, vary=name)
        self.first.value = self.last.value = ""


def _per_unit(variable: Variable) -> int:
    """Fractions are typed in percent."""
    return 1 if variable.phase is None else 100
