"""A step's work, in the form that the window, the command line and a script all run."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from ..microstructure import Job

Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Work(Generic[Outcome]):
    """A job that leaves the project alone, and the function that puts its outcome there.

    They are apart so that the job can run in a worker while the window shows the project.
    """

    step: str
    job: Job[Outcome]
    record: Callable[[Outcome], str]  # returns a sentence on what was done, which may be empty
    kernels: Sequence[str] = ()  # the parts of the warm-up that the job uses
