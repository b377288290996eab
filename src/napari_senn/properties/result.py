"""An effective tensor, with all that is needed to report it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy import ndarray as Array

from ..microstructure.notes import notes_in, with_notes
from .tensors import AXES, VOIGT_NAMES


class Quantity(NamedTuple):
    """A figure that follows from the tensor. ``direction`` is empty for an overall one."""

    quantity: str
    direction: str
    value: float
    unit: str


@dataclass(frozen=True, eq=False)
class Field:
    """Values on the voxels, NaN where none were solved for.

    A vector field is (3, z, y, x), with its components in x, y, z order. ``origin`` is the (z, y,
    x) index of its first voxel in the image.
    """

    values: Array
    unit: str
    origin: tuple[int, ...]

    @property
    def magnitude(self) -> Array:
        return self.values if self.values.ndim == 3 else np.linalg.norm(self.values, axis=0)


@dataclass(frozen=True, eq=False)
class EffectiveProperty:
    """The result of ``effective_property``.

    Attributes
    ----------
    name : str
        The property.
    unit : str
        The unit of its tensor and bounds.
    boundary : "sealed" or "periodic"
        How the box's faces were treated.
    tensor : ndarray of float
        3 × 3 in x, y, z order, or 6 × 6 in the order xx, yy, zz, yz, xz, xy with engineering shear
        strain. NaN where not computed, and everywhere if the solve did not converge.
    converged : bool
        Whether every load met ``tolerance``, the relative error allowed in the property.
    bounds : ndarray of float
        Two rows, the lower and the upper bound on each diagonal entry. NaN where there is none.
    derived : tuple of Quantity
        Tortuosity factors, engineering moduli and the like.
    notes : tuple of str
        What the user should know before quoting the result.
    convergence : mapping of str to list of float
        For each load, the estimated relative error after each iteration.
    fields : mapping of str to Field
        The fields by name, if they were asked for.
    """

    name: str
    tensor: Array
    unit: str
    converged: bool
    boundary: str
    tolerance: float
    bounds: Array
    derived: tuple[Quantity, ...] = ()
    notes: tuple[str, ...] = ()
    convergence: Mapping[str, list[float]] = field(default_factory=dict, repr=False)
    fields: Mapping[str, Field] = field(default_factory=dict, repr=False)

    @property
    def axes(self) -> tuple[str, ...]:
        """The names of the tensor's rows and columns."""
        return AXES if len(self.tensor) == 3 else VOIGT_NAMES

    @property
    def has_all_axes(self) -> bool:
        return bool(np.isfinite(self.tensor.diagonal()).all())

    def table(self) -> pd.DataFrame:
        """One row for each computed entry on or above the diagonal, and for each derived figure."""
        rows: list[tuple[Any, ...]] = []
        size, joint = len(self.tensor), "" if len(self.tensor) == 3 else " "
        for row, column in [*zip(range(size), range(size), strict=True), *_above_diagonal(size)]:
            if np.isfinite(value := self.tensor[row, column]):
                bounds = self.bounds[:, row] if row == column else (np.nan, np.nan)
                direction = self.axes[row] + joint + self.axes[column]
                rows.append((self.name, direction, value, self.unit, *bounds))
        rows += [(*quantity, np.nan, np.nan) for quantity in self.derived]
        return pd.DataFrame(rows, columns=[*Quantity._fields, "lower_bound", "upper_bound"])

    def to_dict(self) -> dict[str, Any]:
        """All but the fields and convergence, as strict JSON: None for what is not finite."""
        saved = {
            "property": self.name,
            "tensor": _plain(self.tensor.tolist()),
            "unit": self.unit,
            "converged": self.converged,
            "axes": list(self.axes),
            "boundary": self.boundary,
            "tolerance": self.tolerance,
            "bounds": dict(zip(("lower", "upper"), _plain(self.bounds.tolist()), strict=True)),
            "derived": [{**item._asdict(), "value": _plain(item.value)} for item in self.derived],
        }
        return with_notes(saved, self.notes)

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> Self:
        """The inverse of :meth:`to_dict`."""
        derived = [Quantity(**item) for item in saved["derived"]]
        return cls(
            saved["property"],
            np.array(saved["tensor"], float),
            **{key: saved[key] for key in ("unit", "converged", "boundary", "tolerance")},
            bounds=np.array([saved["bounds"]["lower"], saved["bounds"]["upper"]], float),
            derived=tuple(q._replace(value=math.inf) if q.value is None else q for q in derived),
            notes=notes_in(saved),
        )


def _above_diagonal(size: int) -> list[tuple[int, int]]:
    return [(row, column) for row in range(size) for column in range(row + 1, size)]


def _plain(value: Any) -> Any:
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return value if math.isfinite(value) else None
