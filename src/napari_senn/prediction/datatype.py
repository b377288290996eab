"""A predicted property with its ranges, and what they need to know of the volumes."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Self

import pandas as pd

from ..microstructure import check_choice
from ..microstructure.notes import notes_in, with_notes
from ..properties import PROPERTIES
from ..sampling.settings import QUALITIES, ReconstructionSettings

CONFIDENCE = 0.90
MEAN = "mean"


@dataclass(frozen=True, kw_only=True)
class Growth:
    """How the volumes were grown. ``fitted`` names a property that was held to a measurement."""

    shape: tuple[int, ...]
    voxel_size: tuple[float, ...] | None  # µm
    quality: str = ReconstructionSettings.quality
    has_own_sweeps: bool = False
    by_earlier_sampler: bool = False
    fitted: str | None = None
    fractions: tuple[float, ...] | None = None  # of the model's phases, as the volumes have them
    scale: tuple[float, ...] = (1.0, 1.0, 1.0)  # by which their features were stretched

    def __post_init__(self) -> None:
        check_choice("quality", self.quality, QUALITIES)
        if self.fitted is not None:
            check_choice("fitted property", self.fitted, PROPERTIES)


@dataclass(frozen=True)
class Range:
    """A value, and the range that holds the material's true value nine times in ten.

    ``margins`` are half the widths, in the logarithm, that each source of error alone would give:
    "seeds", "sections", "isotropy", "method", "box", "binning" and, where they apply,
    "segmentation" and "extrapolation". A value of 0 has none.
    """

    value: float
    low: float
    high: float
    margins: Mapping[str, float]


@dataclass(frozen=True)
class Prediction:
    """The result of ``predict_property``.

    Attributes
    ----------
    name : str
        The property.
    unit : str
        The unit of its values.
    ranges : mapping of str to Range
        For "mean", "x", "y" and "z", as far as they were solved: each has ``value``, ``low`` and
        ``high``. For stiffness they are C11, C22 and C33.
    dominant : str
        The largest source of error: "seeds", "sections", "isotropy", "method", "box", "binning",
        "segmentation" or "extrapolation". Empty if there is none, as for a value of 0.
    advice : str
        That source in words, and what would narrow the range.
    notes : tuple of str
        Reasons not to trust the range.
    fitted : bool
        Whether the volumes were held to a measurement of this property.
    """

    name: str
    unit: str
    ranges: Mapping[str, Range]
    dominant: str
    advice: str
    notes: tuple[str, ...] = ()
    fitted: bool = False

    def table(self) -> pd.DataFrame:
        """One row for each direction."""
        rows = [
            (self.name, direction, each.value, each.low, each.high, self.unit)
            for direction, each in self.ranges.items()
        ]
        return pd.DataFrame(rows, columns=["property", "direction", "value", "low", "high", "unit"])

    def to_dict(self) -> dict[str, Any]:
        """The prediction as plain data that JSON can hold."""
        return with_notes(asdict(self), self.notes)

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> Self:
        """The inverse of :meth:`to_dict`."""
        ranges = {direction: Range(**each) for direction, each in saved["ranges"].items()}
        plain = {name: saved[name] for name in ("name", "unit", "dominant", "advice", "fitted")}
        return cls(**plain, ranges=ranges, notes=notes_in(saved))
