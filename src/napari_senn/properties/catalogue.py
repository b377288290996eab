"""The one table of effective properties. To add a property, add a row and its physics."""

from dataclasses import dataclass
from typing import NamedTuple

from .physics import Conductivity, Diffusivity, Permeability, Physics, Stiffness


class ErrorConstants(NamedTuple):
    """Standard deviations of a property's logarithm, for each unit of its distance from a bound.

    ``benchmarks/ranges.py`` fits the first three, and ``benchmarks/sizing.py`` the others.
    """

    method: float
    isotropy: float  # of taking one section for all planes
    seeds: float  # of one volume along one axis, if the box held one correlation volume
    box: float = 0.0  # if one of the largest features filled the box
    binning: float = 0.0  # if binning made a voxel as wide as the detail


@dataclass(frozen=True, kw_only=True)
class PropertyKind:
    """All that the solvers, the ranges, the estimates and the report know of one property."""

    title: str
    noun: str  # as a methods paragraph calls it
    solver: str  # the numerical method, in words
    physics: type[Physics]
    columns: tuple[str, ...] = ()  # of the materials table; none means that it needs a pore
    tolerance: float
    bytes_per_voxel: int
    bytes_per_pore_voxel: int = 0
    seconds: float  # for a million voxels on one recent core, to within a factor of about two
    errors: ErrorConstants


_FINITE_VOLUMES = "finite volumes with conjugate gradients"
# Heat obeys the same equation as diffusion.
_CONDUCTION_ERRORS = ErrorConstants(method=0.079, isotropy=0.18, seeds=0.67, box=0.13, binning=1.4)

PROPERTIES = {
    "diffusivity": PropertyKind(
        title="Diffusivity",
        noun="diffusivity",
        solver=_FINITE_VOLUMES,
        physics=Diffusivity,
        tolerance=1e-4,
        bytes_per_voxel=100,
        seconds=1.1,
        errors=_CONDUCTION_ERRORS,
    ),
    "permeability": PropertyKind(
        title="Permeability",
        noun="permeability",
        solver="Stokes flow on a staggered grid with MINRES",
        physics=Permeability,
        tolerance=1e-3,
        bytes_per_voxel=40,
        bytes_per_pore_voxel=460,
        seconds=7.0,
        errors=ErrorConstants(method=0.083, isotropy=0.23, seeds=1.0, box=0.17, binning=0.73),
    ),
    "conductivity": PropertyKind(
        title="Thermal conductivity",
        noun="thermal conductivity",
        solver=_FINITE_VOLUMES,
        physics=Conductivity,
        columns=("conductivity",),
        tolerance=1e-4,
        bytes_per_voxel=110,
        seconds=1.3,
        errors=_CONDUCTION_ERRORS,
    ),
    "stiffness": PropertyKind(
        title="Stiffness",
        noun="linear elastic stiffness",
        solver="one incompatible-mode hexahedral element per voxel with conjugate gradients",
        physics=Stiffness,
        columns=("youngs_modulus", "poisson_ratio"),
        tolerance=1e-3,
        bytes_per_voxel=250,
        seconds=28.0,
        errors=ErrorConstants(method=0.046, isotropy=0.24, seeds=0.65, box=0.31, binning=1.5),
    ),
}
