"""What must be asked before a file can be read: a raw file's layout, or which array to take."""

from collections.abc import Sequence
from pathlib import Path

from qtpy.QtWidgets import QWidget

from ..io.files import Question, question_about
from ..io.formats.choosing import described
from ..io.formats.layout import Layout
from ..microstructure import Job, Progress
from ..microstructure.errors import naming
from . import dialogs


def questions_job(paths: Sequence[Path]) -> Job[list[Question]]:
    questions = []
    for path in paths:
        yield Progress(f"Reading {path.name}", 0.0)
        with naming(path.name):
            questions.append(question_about(path))
    return questions


def answered(
    window: QWidget, paths: Sequence[Path], questions: Sequence[Question]
) -> list[Path] | None:
    """The paths with the user's answers after them, or None if the user cancels."""
    completed = []
    for path, question in zip(paths, questions, strict=True):
        answer: object = ""
        if isinstance(question, Layout):
            answer = dialogs.ask_layout(window, path, question)
        elif question is not None:
            names = {described(name, shape): name for name, shape in question.items()}
            text = f"{path.name} holds several arrays. Which is the image?"
            answer = names.get(dialogs.ask_choice(window, "Open", text, list(names)) or "")
        if answer is None:
            return None
        completed.append(path / str(answer))
    return completed
