"""Effective diffusivity, permeability, thermal conductivity and stiffness of a volume."""

from .catalogue import PROPERTIES
from .comparison import comparison_table, solve_alike_job
from .effective import (
    check_solvable,
    common_boundary,
    effective_property,
    effective_property_job,
    memory_needed,
)
from .materials import Material, materials_table, read_materials
from .result import EffectiveProperty, Field
from .settings import BOUNDARIES, PropertySettings
from .tensors import AXES

__all__ = [
    "AXES",
    "BOUNDARIES",
    "PROPERTIES",
    "EffectiveProperty",
    "Field",
    "Material",
    "PropertySettings",
    "check_solvable",
    "common_boundary",
    "comparison_table",
    "effective_property",
    "effective_property_job",
    "materials_table",
    "memory_needed",
    "read_materials",
    "solve_alike_job",
]
