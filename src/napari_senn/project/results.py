"""The entries of a project's history."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import ClassVar

import pandas as pd

from ..descriptors import Comparison, Described, Description, compare
from ..meshing import TetMesh
from ..model import Model
from ..prediction import Prediction
from ..prediction.wording import width_note
from ..properties import EffectiveProperty
from .images import new_key

Basis = Mapping[str, str]  # a fingerprint of each input, by the words for that input


def _now() -> datetime:
    return datetime.now().astimezone().replace(microsecond=0)


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """What one run of a step gave. It is out of date once an input no longer matches its basis."""

    step: ClassVar[str]

    title: str
    basis: Basis
    notes: tuple[str, ...] = ()  # each counts as a caution, unless it is a Note of another level
    key: str = field(default_factory=new_key)
    made: datetime = field(default_factory=_now)

    @property
    def all_notes(self) -> tuple[str, ...]:
        """Its own notes, with those that its parts carry."""
        return self.notes


@dataclass(frozen=True, eq=False, kw_only=True)
class Trained(Result):
    step: ClassVar[str] = "Train"

    model: Model
    setup: str


@dataclass(frozen=True, eq=False, kw_only=True)
class Grown(Result):
    step: ClassVar[str] = "Reconstruct"

    image: str  # the volume's key
    endings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Measured(Result):
    step: ClassVar[str] = "Descriptors"

    samples: Described
    references: list[Description]

    @cached_property
    def comparison(self) -> Comparison:
        return compare([description for _, description in self.samples], self.references)


@dataclass(frozen=True, eq=False, kw_only=True)
class Solved(Result):
    step: ClassVar[str] = "Properties"

    tensors: Mapping[str, EffectiveProperty]  # by volume, with the chosen one first
    reference: str | None  # the name of the volume that the others are compared with
    prediction: Prediction | None = None  # of the chosen volume, if a model grew it

    @property
    def all_notes(self) -> tuple[str, ...]:
        solved = (note for tensor in self.tensors.values() for note in tensor.notes)
        prediction = self.prediction
        predicted = (*prediction.notes, width_note(prediction)) if prediction else ()
        return (*self.notes, *solved, *filter(None, predicted))


@dataclass(frozen=True, eq=False, kw_only=True)
class Meshed(Result):
    step: ClassVar[str] = "Mesh"

    mesh: TetMesh
    image: str  # the volume's key
    pores: tuple[int, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class Studied(Result):
    step: ClassVar[str] = "Study"

    folder: Path
    statements: tuple[str, ...]
    report: str  # the page itself, so that it outlives the folder
    has_verdict: bool = False  # the report of an earlier release has none


@dataclass(frozen=True, eq=False, kw_only=True)
class Explored(Result):
    step: ClassVar[str] = "Explore"

    folder: Path
    statements: tuple[str, ...]
    report: str
    table: pd.DataFrame
    variable: str  # its title
    in_sections: float  # the variable's value there
    bounds: Mapping[str, list[float]]  # those that were required, by quantity
