"""The page on which Run all asks the project's questions."""

from collections.abc import Sequence

from qtpy.QtWidgets import QCheckBox

from ..microstructure import MAX_PHASES, InputError
from ..microstructure.notes import worst_level
from ..project import Image
from ..project.provenance import notes_on
from ..project.questions import Question, Topic
from ..project.steps import current_setup
from .bench import Bench, Then
from .controls.forms import column
from .controls.message import Message, swatch
from .image.margins import MarginsTool
from .image.pixel_size import UNKNOWN, PixelSizeTool
from .page import Page
from .scene.sections import bring_sections_into_view, set_pixel_size


class QuestionsPage(Page):
    step = "Questions"

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench, "Run all needs to know what the image cannot tell it.")
        self.notes, self.pixel_size = Message(), PixelSizeTool(bench)
        self.margins = MarginsTool(bench)
        self.phase_buttons = [QCheckBox() for _ in range(MAX_PHASES)]
        self.no_pore_button = QCheckBox("No pore: every phase is solid")
        self.unsure_button = QCheckBox("I do not know: guess, and say so in the report")
        self._answers = [*self.phase_buttons, self.no_pore_button, self.unsure_button]
        for button in self._answers:
            button.setToolTip("Diffusivity and permeability are computed in all ticked phases.")
            button.clicked.connect(lambda _, button=button: self._answered(button))
        hint = Message("Leave it empty if you do not know. Lengths are then in pixels.", "quiet")
        self._headings = {topic: _heading() for topic in Topic}
        unsure = Message("If you cannot tell, press Continue. The report will say so.", "quiet")
        self._forms = {
            Topic.OUTLINE: column(self._headings[Topic.OUTLINE], self.margins.controls, unsure),
            Topic.PIXEL_SIZE: column(self._headings[Topic.PIXEL_SIZE], self.pixel_size, hint),
            Topic.PORE: column(self._headings[Topic.PORE], *self._answers),
        }
        self.continue_button = self.button("Continue", "Go on to the report.", self._continue)
        self.add(self.notes, *self._forms.values())
        self.pin(self.continue_button)
        self._asked: list[Topic] = []
        self._asked_about: list[Image] = []
        self._then: Then = None

    def ask(self, questions: Sequence[Question], then: Then) -> None:
        """Show these questions, and call ``then`` once they are answered."""
        self._asked, self._then = [question.topic for question in questions], then
        for question in questions:
            self._headings[question.topic].say(question.text)
        for topic, form in self._forms.items():
            form.setVisible(topic in self._asked)
        for button in self._answers:
            button.setChecked(False)
        self.pixel_size.length.text.native.setFocus()
        self.refresh()

    def enter(self) -> None:
        self._asked_about = self.project.source_images
        bring_sections_into_view(self.bench)

    def leave(self) -> None:
        self._then = None
        self.pixel_size.put_away()
        self.margins.put_away()

    def refresh(self) -> None:
        if not self.is_open:
            return
        setup, sections = current_setup(self.project), [i for _, i in self.project.sections]
        if self.project.source_images != self._asked_about:  # another image has been opened
            self.bench.step_requested.emit("Image")
            return
        self.pixel_size.refresh()
        self.margins.refresh(outlines=Topic.OUTLINE in self._asked)
        images = [*self.project.source_images, *sections]
        notes = dict.fromkeys(note for image in images for note in notes_on(image))
        self.notes.say("\n\n".join(notes), "warning" if worst_level(notes) else "plain")
        phases = setup.phases if setup else ()
        shares = next((image.shares for image in sections), {})
        for number, button in enumerate(self.phase_buttons):
            button.setVisible(number < len(phases))
        for phase, button in zip(phases, self.phase_buttons, strict=False):
            share = f", {shares[phase.value]:.1%}" if phase.value in shares else ""
            button.setText(phase.name[:40].replace("&", "&&") + share)
            button.setIcon(swatch(phase.colour, 14))

    def _answered(self, clicked: QCheckBox) -> None:
        """Untick what the new answer rules out. Only phases can be ticked together."""
        self.bench.clear_error()
        allowed = self.phase_buttons if clicked in self.phase_buttons else [clicked]
        for button in self._answers:
            if button not in allowed:
                button.setChecked(False)

    def _continue(self) -> None:
        setup = current_setup(self.project)
        if setup is not None and Topic.PORE in self._asked:
            if not any(button.isChecked() for button in self._answers):
                raise InputError("Choose which phases are pore, or that there is none.")
            pairs = zip(setup.phases, self.phase_buttons, strict=False)
            pores = tuple(phase.value for phase, button in pairs if button.isChecked())
            if len(pores) == len(setup.phases):
                raise InputError("Every phase is ticked as pore. Untick the solid ones.")
            if not self.unsure_button.isChecked():
                setup.chosen_pores = pores
        self.pixel_size.take_in()
        if Topic.PIXEL_SIZE in self._asked and not self.project.source_images[0].voxel_size:
            set_pixel_size(self.bench, None, UNKNOWN)
        self.project.touch()
        if (then := self._then) is not None:
            then()


def _heading() -> Message:
    heading = Message()
    heading.setStyleSheet("font-weight: bold; margin-top: 8px;")
    return heading
