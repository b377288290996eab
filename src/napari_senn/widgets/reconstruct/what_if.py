"""The fold in which the user asks for other fractions, a gradient or another scale."""

from magicgui.widgets import CheckBox, ComboBox, Container, FloatSpinBox, Label, LineEdit

from ...microstructure import MAX_PHASES, InputError
from ...project.choices import BoxChoices
from ...project.growth import what_if_in
from ...project.results import Trained
from ...sampling.what_if import SCALE_RANGE
from ..controls.forms import form, row
from ..controls.message import Message
from ..page import Page

_HOW = "Fractions in %. Fill in the second box too for a gradient, from the first face to the last."
_LONGEST_NAME = 14  # letters


class WhatIfFold:
    def __init__(self, page: Page) -> None:
        self._project, self._values = page.project, list[int]()
        self.rows = [self._row() for _ in range(MAX_PHASES)]
        self.gradient = CheckBox(
            text="Keep the sections' gradient", tooltip="It is stretched over the whole box."
        )
        self.along = ComboBox(
            label="Gradient along",
            choices=[("automatic", ""), *((axis, axis) for axis in "zyx")],
            tooltip="Automatic is z, or the axis of the sections' gradient.",
        )
        least, most = SCALE_RANGE
        self.scale_z, self.scale_y, self.scale_x = scales = [
            FloatSpinBox(
                value=1, min=least, max=most, step=0.05, tooltip=f"Stretch the features along {a}."
            )
            for a in "zyx"
        ]
        for scale in scales:
            scale.native.setButtonSymbols(scale.native.ButtonSymbols.NoButtons)
            scale.native.setStyleSheet("min-width: 30px; padding: 1px 2px;")
        self.cautions = Message()
        more = form(self.along, row(*scales, label="Scale (z, y, x)"))
        parts = Message(_HOW, "quiet"), *self.rows, self.gradient, more, self.cautions
        self.fold = page.add_folded("What if", *parts)
        page.remember(BoxChoices, gradient=self.gradient, along=self.along)
        page.remember(BoxChoices, scale_z=self.scale_z, scale_y=self.scale_y, scale_x=self.scale_x)

    def refresh(self, shape: tuple[int, ...]) -> None:
        project, trained = self._project, self._project.shown(Trained)
        model = project.model_in(trained) if trained else None
        phases = model.phases if model else ()
        self._values, typed = [p.value for p in phases], project.choices.box.fractions
        for place, each in enumerate(self.rows):
            each.native.setVisible(place < len(phases))
        if trained is None or model is None:
            return
        for (name, *boxes), phase, own in zip(self.rows, phases, model.fractions, strict=False):
            name.value, name.tooltip = phase.name[:_LONGEST_NAME], "The phase to set."
            boxes[0].native.setPlaceholderText(f"{100 * own:.1f}")
            for box, text in zip(boxes, typed.get(str(phase.value), ["", ""]), strict=True):
                if box.value != text:
                    with box.changed.blocked():
                        box.value = text
        self.gradient.native.setVisible(bool(trained.model.gradient or self.gradient.value))
        try:
            what_if = what_if_in(project.choices.box, phases)
            self.cautions.say("\n\n".join(what_if.cautions(trained.model, shape)), "warning")
        except InputError as error:
            self.cautions.say(str(error), "warning")
        # What changes the volumes is never out of sight.
        if (self.cautions.text() or what_if) and not self.fold.isExpanded():
            self.fold.expand(animate=False)

    def _row(self) -> Container:
        name = Label()
        name.native.setTextFormat(name.native.textFormat().PlainText)
        name.min_width = name.max_width = 90
        first = LineEdit(tooltip="Its fraction in %, or that at the first face. Empty leaves it.")
        last = LineEdit(tooltip="Its fraction in % at the last face, for a gradient.")
        last.native.setPlaceholderText("the same")
        for box in (first, last):
            box.changed.connect(self._keep)
        return row(name, first, last)

    def _keep(self) -> None:
        typed = {
            str(value): [first.value, last.value]
            for value, (_, first, last) in zip(self._values, self.rows, strict=False)
            if first.value or last.value
        }
        self._project.choose(BoxChoices, fractions=typed)
