"""What the user knows that sections cannot show: a phase in one piece, and a measurement."""

from magicgui.widgets import ComboBox, LineEdit

from ...project.choices import BoxChoices
from ...project.results import Trained
from ...sampling.measurement import MEASURABLE, unit_of
from ..controls.forms import form
from ..controls.message import Message
from ..controls.tick_list import TickList
from ..page import Page

_SUGGESTION = "If the pore is empty, the solid cannot float: tick {}."


class WhatYouKnow:
    """A fold on a page that grows volumes."""

    def __init__(self, page: Page) -> None:
        self._project = page.project
        self.connected = TickList(
            "At least 99% of a ticked phase will be one piece, joined by necks.", 3
        )
        self.suggestion = Message()
        titles = [(kind.title, name) for name, kind in MEASURABLE.items()]
        self.measured = ComboBox(
            label="I measured",
            choices=[("nothing", ""), *titles],
            tooltip="The volumes are brought to this value while they still match the sections.",
        )
        self.value = LineEdit(
            label="Value", tooltip="The mean over directions, such as 0.15 or 2.5e-13."
        )
        heading = Message("These phases are each one piece:")
        parts = heading, self.connected, self.suggestion, form(self.measured, self.value)
        self.fold = page.add_folded("What you know", *parts)
        page.remember(BoxChoices, measured=self.measured, measured_value=self.value)
        self.connected.ticks_changed.connect(
            lambda: self._project.choose(BoxChoices, connected=self.connected.ticked)
        )

    def refresh(self) -> None:
        trained, name = self._project.shown(Trained), self.measured.value
        setup = self._project.setups[trained.setup] if trained else None
        phases = {phase.value: phase.name for phase in setup.phases} if setup else {}
        self.connected.offer(phases, self._project.choices.box.connected)
        pores = (setup and setup.known_pores) or ()
        solids = [title for value, title in phases.items() if value not in pores]
        suggests = pores and len(solids) == 1 and not self.connected.ticked
        self.suggestion.say(_SUGGESTION.format(solids[0]) if suggests else "", "quiet")
        unit = unit_of(name, self._project.model_in(trained)) if name and trained else ""
        self.value.label, self.value.enabled = f"Value ({unit})" if unit else "Value", bool(name)
        # What changes the volumes is never out of sight.
        if (name or self.connected.ticked) and not self.fold.isExpanded():
            self.fold.expand(animate=False)
