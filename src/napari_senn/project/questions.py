"""What the project needs to know that its images cannot tell it."""

from dataclasses import dataclass
from enum import Enum

from .state import Project
from .steps import current_setup
from .trimming import doubtful_sources


class Topic(Enum):
    OUTLINE = "outline"
    PIXEL_SIZE = "pixel size"
    PORE = "pore"


@dataclass(frozen=True)
class Question:
    """The window asks the ``text``. The command line says the ``assumption``, and goes on."""

    topic: Topic
    text: str
    assumption: str


def outline_questions(project: Project) -> list[Question]:
    """Return the question on an outline that is in doubt, which comes before segmenting."""
    text = "Is what lies outside the orange outline part of the material?"
    assumption = "An outline is in doubt, so what lies outside it counts as material."
    return [Question(Topic.OUTLINE, text, assumption)] * bool(doubtful_sources(project))


def open_questions(project: Project, *, will_train: bool) -> list[Question]:
    """Return the questions that have no answer yet. A pixel size is of use only before training."""
    questions, setup = [], current_setup(project)
    if will_train and not any(
        each.voxel_size or each.calibration for each in project.source_images
    ):
        assumption = "No pixel size is known, so lengths are in voxels. Give it with --voxel-size."
        questions.append(Question(Topic.PIXEL_SIZE, "How wide is one pixel?", assumption))
    if setup is not None and setup.known_pores is None:
        assumption = f"{setup.describe_pores()} Say which it is with --pore."
        questions.append(
            Question(Topic.PORE, "Which phases are pore, the empty space?", assumption)
        )
    return questions
