"""What the user may set for a reconstruction."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..microstructure import InputError, Phase, check_choice, check_whole, is_whole
from ..model import Model
from ..properties import PROPERTIES, Material
from ..properties.materials import AnyMaterials, as_materials
from ..properties.specimen import guessed_pore, is_named_as_pore
from .measurement import Measurement
from .through import PlacedSections, Placement, as_placed
from .what_if import Fractions, WhatIf

QUALITIES = {"draft": 0.3, "standard": 1.0, "best": 3.0}  # multiples of a level's standard work
QUALITY_HELP = "draft runs {draft:g} times the sweeps of standard, and best {best:g} times.".format(
    **QUALITIES
)
BOUNDARIES = ("periodic", "reflective")


@dataclass(frozen=True, kw_only=True)
class ReconstructionSettings:
    """See :func:`napari_senn.reconstruct`."""

    shape: tuple[int, ...] = (128, 128, 128)
    seed: int = 0
    quality: str = "standard"
    boundary: str = "periodic"
    sweeps: Sequence[int] | None = None
    tolerance: float = 0.01
    free_running: bool = False
    connected: tuple[int, ...] = ()  # label values
    measured: Measurement | None = None
    pore: tuple[int, ...] | None = None  # None is guessed, and () says that there is no pore
    materials: Mapping[int, Material] | None = None
    through: tuple[PlacedSections, ...] = ()
    what_if: WhatIf = field(default_factory=WhatIf)

    def __post_init__(self) -> None:
        if len(self.shape) != 3 or not all(is_whole(edge, 1) for edge in self.shape):
            raise InputError(
                f"Cannot make a volume of shape {self.shape}. Give three whole numbers of voxels, "
                "each 1 or more, for z, y and x."
            )
        check_whole("The seed", self.seed, 0)
        check_choice("quality", self.quality, QUALITIES)
        check_choice("boundary", self.boundary, BOUNDARIES)
        if self.sweeps is not None and not all(is_whole(count, 1) for count in self.sweeps):
            raise InputError(f"The sweeps are {self.sweeps}. Give whole numbers, 1 or more.")
        if not 0 <= self.tolerance <= 1:
            raise InputError(f"The tolerance is {self.tolerance}. Give a share from 0 to 1.")
        if self.through and self.what_if.is_scaled:
            raise InputError(
                "A volume cannot be scaled and still hold its sections pixel for pixel. Ask for "
                "one or the other."
            )
        if self.through or self.what_if.is_graded:  # their opposite faces cannot join up
            object.__setattr__(self, "boundary", "reflective")

    @property
    def is_periodic(self) -> bool:
        return self.boundary == "periodic"

    @property
    def fitted(self) -> str | None:
        """The effective property that is held to a measurement."""
        return self.measured.kind.solved_as if self.measured else None

    def pore_among(self, phases: Sequence[Phase], *, is_needed: bool = False) -> tuple[int, ...]:
        """As given, or else guessed. The lowest value is guessed only if a solve needs a pore."""
        if self.pore is not None:
            return self.pore
        guess = guessed_pore(phases)
        is_needed |= self.fitted is not None and not PROPERTIES[self.fitted].columns
        return (guess.value,) if is_needed or is_named_as_pore(guess) else ()

    def porosity_of(self, model: Model) -> float:
        """That of the volumes, as far as it is known before they are grown."""
        shares = {phase.value: model.fractions[i] for i, phase in enumerate(model.phases)}
        shares |= {value: max(asked) for value, asked in self.what_if.fractions}
        return sum(shares.get(value, 0) for value in self.pore_among(model.phases, is_needed=True))

    def connected_among(self, phases: Sequence[Phase]) -> list[int]:
        """The indices of the phases that are one piece."""
        return [index for index, phase in enumerate(phases) if phase.value in self.connected]

    def check_for(self, model: Model) -> None:
        """Refuse what does not suit this model."""
        values = [phase.value for phase in model.phases]
        named = (*self.connected, *(self.pore or ()), *dict(self.what_if.fractions))
        if others := [value for value in named if value not in values]:
            raise InputError(
                f"No phase has the label value {others[0]!r}. The model's values are "
                f"{', '.join(map(str, values))}."
            )
        calibrated = model.settings.variant.calibrated
        if calibrated and self.free_running:
            raise InputError(
                "Only the paper's method can run free, and this model is calibrated. Leave that "
                "option out, or train with the paper's method."
            )
        if not calibrated and (self.connected or self.measured or self.through):
            raise InputError(
                "The paper's method cannot keep a phase in one piece, meet a measurement or grow "
                "through sections. Train with the calibrated method."
            )
        self.what_if.profiles(model, self.shape)  # it refuses fractions that cannot be


def settings_from(
    model: Model,
    *,
    shape: int | Sequence[int] = ReconstructionSettings.shape,
    connected: int | Collection[int] = (),
    measured: Mapping[str, float] | None = None,
    pore: int | Collection[int] | None = None,
    materials: AnyMaterials | None = None,
    through: Iterable[Placement] = (),
    fractions: Fractions | None = None,
    gradient: bool = False,
    along: str | None = None,
    scale: float | Sequence[float] = 1.0,
    **others: Any,
) -> ReconstructionSettings:
    """Make the settings from the arguments of :func:`napari_senn.reconstruct`."""
    return ReconstructionSettings(
        shape=as_shape(shape),
        connected=_as_values(connected),
        measured=Measurement.from_mapping(measured),
        pore=None if pore is None else _as_values(pore),
        materials=None if materials is None else as_materials(materials, model.phases),
        through=as_placed(through),
        what_if=WhatIf.of(fractions, gradient, along, scale),
        **others,
    )


def as_shape(shape: int | Sequence[int]) -> tuple[int, ...]:
    """Return the edges along z, y and x, given those or one number for a cube."""
    return tuple(np.atleast_1d(shape).tolist()) * (3 if np.ndim(shape) == 0 else 1)


def _as_values(values: int | Collection[int]) -> tuple[int, ...]:
    """One label value or several, each once."""
    return tuple(dict.fromkeys(values)) if isinstance(values, Collection) else (values,)
