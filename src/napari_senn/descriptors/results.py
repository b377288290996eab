"""What is measured on one image, as tables and as JSON."""

from dataclasses import asdict, dataclass
from functools import cached_property
from math import prod
from typing import Any, NamedTuple, Self

import pandas as pd

from ..microstructure import Phase
from ..microstructure.notes import notes_in, with_notes
from .catalogue import DESCRIPTORS

ABSENT = "This phase is absent."
NO_PATH = "No path leads through this phase from face to face."


class Key(NamedTuple):
    descriptor: str
    phases: tuple[int, ...]  # label values
    direction: str = ""  # an axis, a plane, or empty for the overall figure


@dataclass(frozen=True)
class DescriptorResult:
    """One number, or a curve over ``lengths``. With no ``values``, the ``note`` says why."""

    key: Key
    values: tuple[float, ...] = ()
    errors: tuple[float, ...] = ()  # standard errors from the image's limited size, 0 if unknown
    lengths: tuple[float, ...] = ()
    note: str = ""
    weight: float = 1.0  # per voxel, when sections are pooled: the density of what was averaged
    from_sections: float | None = None  # a volume's value as its own sections estimate it

    @classmethod
    def number(cls, key: Key, value: float, error: float = 0.0, **more: Any) -> Self:
        return cls(key, (float(value),), (float(error),), **more)

    @classmethod
    def curve(cls, key: Key, lengths: Any, values: Any, errors: Any, **more: Any) -> Self:
        values, errors, lengths = (tuple(map(float, part)) for part in (values, errors, lengths))
        return cls(key, values, errors, lengths, **more)


@dataclass(frozen=True, repr=False)
class Description:
    """The descriptors of one image. Read them from :attr:`table` and :attr:`curves`."""

    measurements: tuple[DescriptorResult, ...]
    phases: tuple[Phase, ...]
    shape: tuple[int, ...]
    spacing: tuple[float, ...]
    length_unit: str
    voxels: int  # those that are not ignored
    plane: str | None  # a section's orientation; None for an isotropic section or a volume
    periodic: bool
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return self.table.drop(columns="note").to_string()

    @property
    def is_volume(self) -> bool:
        return len(self.shape) == 3

    @property
    def size(self) -> float:
        """The volume, or area, that was measured."""
        return self.voxels * prod(self.spacing)

    @cached_property
    def by_key(self) -> dict[Key, DescriptorResult]:
        return {measurement.key: measurement for measurement in self.measurements}

    @property
    def table(self) -> pd.DataFrame:
        """One row for each number. Where ``value`` is empty, ``note`` says why."""
        columns = ["descriptor", "phase", "direction", "value", "unit", "standard_error"]
        return self._rows(curves=False)[[*columns, "other_phases", "name", "note"]]

    @property
    def curves(self) -> pd.DataFrame:
        """One row for each point of each curve."""
        columns = ["descriptor", "phase", "direction", "length", "length_unit", "value", "unit"]
        return self._rows(curves=True)[[*columns, "name", "note"]]

    def as_dict(self) -> dict[str, Any]:
        """Plain data that ``json`` can store, and that :meth:`from_dict` reads."""
        return with_notes(asdict(self), self.notes)

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        fields = with_tuples(data) | {"notes": notes_in(data)}
        fields.pop("note_details", None)
        fields["phases"] = tuple(Phase(**phase) for phase in data["phases"])
        fields["measurements"] = tuple(
            DescriptorResult(**(item | {"key": Key(*item["key"])}))
            for item in map(with_tuples, data["measurements"])
        )
        return cls(**fields)

    def _rows(self, *, curves: bool) -> pd.DataFrame:
        names, nan = {phase.value: phase.name for phase in self.phases}, float("nan")
        rows = [
            (
                item.key.descriptor,
                item.key.phases[0],
                " & ".join(map(str, item.key.phases[1:])),
                " & ".join(names[phase] for phase in item.key.phases),
                item.key.direction,
                length,
                self.length_unit,
                value,
                error or nan,
                DESCRIPTORS[item.key.descriptor].unit.format(self.length_unit),
                item.note,
            )
            for item in self.measurements
            if bool(DESCRIPTORS[item.key.descriptor].abscissa) == curves
            for length, value, error in zip(
                item.lengths or [nan], item.values or [nan], item.errors or [nan], strict=True
            )
        ]
        columns = ["descriptor", "phase", "other_phases", "name", "direction", "length"]
        columns += ["length_unit", "value", "standard_error", "unit", "note"]
        return pd.DataFrame(rows, columns=columns)


def with_tuples(data: Any) -> Any:
    """JSON turns tuples into lists. This turns them back."""
    if isinstance(data, dict):
        return {name: with_tuples(value) for name, value in data.items()}
    return tuple(map(with_tuples, data)) if isinstance(data, list | tuple) else data
