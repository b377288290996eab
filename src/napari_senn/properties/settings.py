"""The choices that a solve takes."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from ..microstructure import InputError, check_choice
from .catalogue import PROPERTIES, PropertyKind
from .materials import Material
from .tensors import AXES

BOUNDARIES = ("sealed", "periodic")


@dataclass(frozen=True)
class PropertySettings:
    """See :func:`effective_property`."""

    name: str = "diffusivity"
    pore: int | Collection[int] | None = None
    materials: Mapping[int, Material] | None = None
    boundary: str | None = None
    axis: str | None = None
    fields: str | None = None
    tolerance: float | None = None
    max_iterations: int = 5000

    def __post_init__(self) -> None:
        check_choice("property", self.name, PROPERTIES)
        for what, value, choices in (
            ("boundary", self.boundary, BOUNDARIES),
            ("axis", self.axis, AXES),
            ("axis of the fields", self.fields, AXES if self.axis is None else (self.axis,)),
        ):
            if value is not None:
                check_choice(what, value, choices)
        if self.tolerance is not None and not 1e-8 <= self.tolerance <= 0.1:
            raise InputError(
                f"A tolerance of {self.tolerance} cannot be used. Give a relative error from 1e-8 "
                "to 0.1, such as 0.001."
            )
        if self.max_iterations < 1:
            raise InputError(f"Cannot solve in {self.max_iterations} iterations. Allow 1 or more.")

    @property
    def kind(self) -> PropertyKind:
        return PROPERTIES[self.name]

    @property
    def allowed_error(self) -> float:
        return self.tolerance or self.kind.tolerance
