"""For each property: its problem, unit, bounds, derived figures and fields."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy import ndarray as Array

from ..microstructure import InputError, Microstructure
from ..microstructure.notes import Note, Severity
from .conduction import Conduction
from .elasticity import Elasticity
from .flow import Flow
from .materials import column_values
from .problem import Problem, VoxelGrid
from .result import Quantity
from .specimen import likely_pore, no_pore_error, pore_guess_note, pore_phases
from .tensors import (
    AXES,
    VOIGT_NAMES,
    VOIGT_PAIRS,
    isotropic_moduli,
    isotropic_stiffness,
    lame_constants,
    modulus_under,
    strain_under,
    youngs_and_poisson,
)

if TYPE_CHECKING:  # the settings name their physics
    from .settings import PropertySettings

_MILLIDARCY = 9.869233e-16  # m²
# Times the share of dissipation at walls, it covers inclined slits and tubes from 3 voxels wide.
_GRID_ERROR = 0.25
_NOTED_GRID_ERROR = 0.1
_LARGE_GRID_ERROR = 0.2  # above this, it outweighs the errors that a range covers
_STIFFEST = 1300  # GPa, a little above diamond


class Physics(ABC):
    """``scale`` turns the problem's tensor into ``unit``. ``medium`` is what needs a path."""

    unit: str
    medium: str
    scale = 1.0
    porosity = 0.0  # if the property is one of the pores

    def __init__(self, image: Microstructure, settings: PropertySettings) -> None:
        self.image, self.fractions = image, image.fractions
        self.notes: list[str] = []

    @abstractmethod
    def problem(self, grid: VoxelGrid) -> Problem: ...

    @abstractmethod
    def bounds(self) -> Array:
        """Lower and upper bounds on the diagonal, from the volume fractions alone."""

    @abstractmethod
    def name_fields(self, fields: list[Array]) -> dict[str, tuple[Array, str]]:
        """The problem's fields by name, each with its unit."""

    def derive(self, tensor: Array) -> Iterator[Quantity]:
        yield Quantity("mean of x, y and z", "", tensor.trace() / 3, self.unit)

    def doubts(self, tensor: Array) -> list[str]:
        return []


class _InPores(Physics):
    medium = "the pores"

    def __init__(self, image: Microstructure, settings: PropertySettings) -> None:
        super().__init__(image, settings)
        pore = settings.pore
        if pore is None:
            pore = likely_pore(image)
            self.notes.append(pore_guess_note(image.phases))
        self.is_pore = pore_phases(image, pore)
        if not self.is_pore.any():
            raise no_pore_error(settings.name)
        self.porosity = float(self.fractions[self.is_pore].sum())

    def derive(self, tensor: Array) -> Iterator[Quantity]:
        yield from super().derive(tensor)
        yield Quantity("porosity", "", self.porosity, "1")


class Diffusivity(_InPores):
    unit = "D/D0"

    def problem(self, grid: VoxelGrid) -> Problem:
        return Conduction(grid, self.is_pore.astype(float))

    def bounds(self) -> Array:
        return _layered_bounds(self.fractions, self.is_pore.astype(float))

    def name_fields(self, fields: list[Array]) -> dict[str, tuple[Array, str]]:
        return {
            "concentration": (fields[0], "1 at the inlet, 0 at the outlet"),
            "diffusive flux": (fields[1], "D0 × mean gradient"),
        }

    def derive(self, tensor: Array) -> Iterator[Quantity]:
        yield from super().derive(tensor)
        for name, numerator in (("tortuosity factor", self.porosity), ("formation factor", 1)):
            for axis, value in zip(AXES, tensor.diagonal(), strict=True):
                yield Quantity(name, axis, numerator / value if value else math.inf, "1")


class Permeability(_InPores):
    def __init__(self, image: Microstructure, settings: PropertySettings) -> None:
        super().__init__(image, settings)
        if not self.fractions[~self.is_pore].any():
            raise InputError(
                "The volume is all pore, so nothing resists the flow and the permeability is "
                "infinite. Check which phase is the pore."
            )
        self.unit, self._area = ("voxel²", 1.0) if image.voxel_size is None else ("m²", 1e-12)
        self.scale = math.prod(image.spacing) ** (2 / 3) * self._area
        if image.voxel_size is None:
            text = "The voxel size is unknown, so the permeability is in voxel², not m²."
            self.notes.append(Note(text, "pixel size", Severity.INFO, "Image"))

    def problem(self, grid: VoxelGrid) -> Problem:
        self._flow = Flow(grid, self.is_pore[grid.indices])
        return self._flow

    def bounds(self) -> Array:
        return np.array([[0.0] * 3, [np.nan] * 3])

    def name_fields(self, fields: list[Array]) -> dict[str, tuple[Array, str]]:
        mean = np.linalg.norm(np.nansum(fields[1], axis=(1, 2, 3), dtype=float)) / fields[0].size
        return {
            "pressure": (fields[0], "1 at the inlet, 0 at the outlet"),
            "velocity": (fields[1] / float(mean), "× Darcy velocity"),
        }

    def derive(self, tensor: Array) -> Iterator[Quantity]:
        yield from super().derive(tensor)
        if self.image.voxel_size is not None:
            for axis, value in zip(AXES, tensor.diagonal(), strict=True):
                yield Quantity("permeability in millidarcy", axis, value / _MILLIDARCY, "mD")
        for axis, error in self._grid_errors().items():
            yield Quantity("grid error", axis, 100 * error, "%")

    def doubts(self, tensor: Array) -> list[str]:
        if (worst := max(self._grid_errors().values(), default=0)) < _NOTED_GRID_ERROR:
            return []
        text = (
            "The throats that carry the flow are only a few voxels wide, so the grid may change "
            f"the result by up to {5 * math.ceil(20 * worst)}%. Compare volumes of one voxel size "
            "only, or scan more finely."
        )
        level = Severity.CAUTION if worst > _LARGE_GRID_ERROR else Severity.INFO
        return [Note(text, "grid error", level, "Properties")]

    def _grid_errors(self) -> dict[str, float]:
        """The voxels' steps misplace a wall by part of a voxel, which matters as its drag does."""
        shares = sorted(self._flow.wall_shares.items(), reverse=True)
        return {AXES[2 - row]: _GRID_ERROR * share for row, share in shares}


class Conductivity(Physics):
    unit, medium = "W/(m·K)", "the conducting phases"

    def __init__(self, image: Microstructure, settings: PropertySettings) -> None:
        super().__init__(image, settings)
        self._values = column_values(settings.materials, image, "conductivity")
        self.scale = self._values.max() or 1.0

    def problem(self, grid: VoxelGrid) -> Problem:
        return Conduction(grid, self._values / self.scale)

    def bounds(self) -> Array:
        return _layered_bounds(self.fractions, self._values)

    def name_fields(self, fields: list[Array]) -> dict[str, tuple[Array, str]]:
        return {
            "temperature": (fields[0], "1 at the hot face, 0 at the cold"),
            "heat flux": (fields[1] * float(self.scale), "W/m² at 1 K/m"),
        }


class Stiffness(Physics):
    unit, medium = "GPa", "the solid"

    def __init__(self, image: Microstructure, settings: PropertySettings) -> None:
        super().__init__(image, settings)
        youngs = column_values(settings.materials, image, "youngs_modulus")
        poisson = column_values(settings.materials, image, "poisson_ratio", needed=youngs > 0)
        self.scale = youngs.max() or 1.0
        self._lame, self._shear = lame_constants(youngs, poisson)
        if youngs.max() > _STIFFEST:
            self.notes.append(
                f"A Young's modulus of {youngs.max():g} GPa is above diamond's. Check that the "
                "table is in GPa, not MPa."
            )

    def problem(self, grid: VoxelGrid) -> Problem:
        return Elasticity(grid, self._lame / self.scale, self._shear / self.scale)

    def bounds(self) -> Array:
        """Reuss and Voigt."""
        bulks = _layered_bounds(self.fractions, self._lame + 2 * self._shear / 3)[:, 0]
        shears = _layered_bounds(self.fractions, self._shear)[:, 0]
        pairs = zip(bulks, shears, strict=True)
        return np.array([isotropic_stiffness(k - 2 * g / 3, g).diagonal() for k, g in pairs])

    def name_fields(self, fields: list[Array]) -> dict[str, tuple[Array, str]]:
        return {"von Mises stress": (fields[0] * float(self.scale), "MPa at 0.1% strain")}

    def derive(self, tensor: Array) -> Iterator[Quantity]:
        if np.isnan(tensor.diagonal()).any():
            return
        tensor = np.nan_to_num(tensor)
        bulk, shear = isotropic_moduli(tensor)
        overall = (*youngs_and_poisson(bulk, shear), shear, bulk)
        names = ("Young's modulus", "Poisson's ratio", "shear modulus", "bulk modulus")
        for name, value, unit in zip(names, overall, ("GPa", "1", "GPa", "GPa"), strict=True):
            yield Quantity(name, "", value, unit)
        moduli, strains = modulus_under(tensor, np.eye(6)), strain_under(tensor, np.eye(6))
        for row, direction in enumerate(AXES + VOIGT_NAMES[3:]):
            yield Quantity(names[0 if row < 3 else 2], direction, moduli[row], "GPa")
        for pair in VOIGT_PAIRS[:2:-1]:
            for pulled, other in (pair, pair[::-1]):
                if moduli[pulled] and moduli[other]:
                    ratio = -strains[pulled, other] / strains[pulled, pulled]
                    yield Quantity(names[1], AXES[pulled] + AXES[other], ratio, "1")


def _layered_bounds(fractions: Array, values: Array) -> Array:
    """Reuss's and Voigt's bounds (Wiener's in conduction), for each of three axes."""
    fractions, values = fractions[fractions > 0], values[fractions > 0]
    harmonic = 1 / (fractions / values).sum() if values.all() else 0.0
    return np.repeat([[harmonic], [fractions @ values]], 3, axis=1)
