"""The one data type, and what every later stage needs: errors, progress and machine limits."""

from .datatype import IGNORED, MAX_PHASES, Microstructure, Phase, as_microstructure
from .errors import InputError
from .machine import Threads, require_memory, thread_count
from .progress import Job, OnProgress, Progress, finish, portion

__all__ = [
    "IGNORED",
    "MAX_PHASES",
    "InputError",
    "Job",
    "Microstructure",
    "OnProgress",
    "Phase",
    "Progress",
    "Threads",
    "as_microstructure",
    "finish",
    "portion",
    "require_memory",
    "thread_count",
]
