"""The list of what to measure on each sample."""

from collections.abc import Sequence

from ...project import Project
from ...project.choices import DESCRIPTORS_MEASURE, StepChoices
from ...properties import PROPERTIES
from ..controls.tick_list import TickList

_TITLES = {DESCRIPTORS_MEASURE: "Descriptors"} | {n: kind.title for n, kind in PROPERTIES.items()}


class MeasuresList(TickList):
    """Ticks for the descriptors and each property, which set one step's ``measures``."""

    def __init__(self, project: Project, kind: type[StepChoices]) -> None:
        super().__init__("What to measure on each sample.", len(_TITLES))
        self.ticks_changed.connect(lambda: project.choose(kind, measures=self.ticked))

    @property
    def properties(self) -> list[str]:
        return [name for name in self.ticked if name != DESCRIPTORS_MEASURE]

    def show_measures(self, measures: Sequence[str]) -> None:
        self.offer(_TITLES, measures)
