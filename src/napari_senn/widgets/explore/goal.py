"""The fold in which the user gives a sweep its target."""

from magicgui.widgets import ComboBox, LineEdit

from ...exploration.quantities import quantities_for
from ...exploration.target import Target
from ...exploration.variable import Variable
from ...model import Model
from ...project.choices import ExploreChoices
from ..controls.forms import ChangingBox, form, row
from ..page import Page


class GoalFold:
    def __init__(self, page: Page) -> None:
        self._project = project = page.project
        self.aim = ComboBox(
            label="Find",
            choices=[("nothing", ""), ("the lowest", "lowest"), ("the highest", "highest")],
            tooltip="The answer is read from the curves, and then checked on fresh seeds.",
        )
        self.objective = ChangingBox(
            label="Of", tooltip="What to make as low or as high as can be."
        )
        self.required = ChangingBox(label="With", tooltip="A quantity that must keep to a bound.")
        self.side = ComboBox(
            choices=[("at least", ">="), ("at most", "<=")], tooltip="Which side of the bound."
        )
        self.bound = LineEdit(tooltip="The bound, such as 0.15 or 2.5e-13.")
        self._limit = row(self.side, self.bound, label="Being")
        controls = form(self.aim, self.objective, self.required, self._limit)
        self.fold = page.add_folded("Target", controls)
        page.remember(ExploreChoices, aim=self.aim, side=self.side, bound=self.bound)
        self.objective.changed.connect(lambda name: project.choose(ExploreChoices, objective=name))
        self.required.changed.connect(lambda name: project.choose(ExploreChoices, required=name))

    def refresh(self, model: Model, variable: Variable) -> None:
        choices = self._project.choices.explore
        known = {str(quantity): quantity for quantity in quantities_for(model.phases)}
        titles = {name: quantity.title for name, quantity in known.items()}
        self.objective.offer({"": variable.title(model)} | titles, choices.objective)
        self.required.offer({"": "no bound"} | titles, choices.required)
        self.objective.enabled = self.required.enabled = bool(self.aim.value)
        required = known.get(self.required.value)
        self._limit.enabled = bool(self.aim.value and required)
        self._limit.label = f"Being ({required.unit_for(model)})" if required else "Being"
        if self.aim.value and not self.fold.isExpanded():
            self.fold.expand(animate=False)

    def target(self, model: Model, variable: Variable) -> Target | None:
        if not (aim := self.aim.value):
            return None
        named, required = self.objective.value or variable.name, self.required.value
        lowest, highest = (named if aim == each else None for each in ("lowest", "highest"))
        bounds = [f"{required}{self.side.value}{self.bound.value}"] if required else []
        return Target.of(variable, model.phases, lowest, highest, bounds)
