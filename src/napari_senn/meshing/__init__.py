"""Conforming tetrahedral meshes of multiphase volumes."""

from .datatype import TetMesh
from .generate import mesh

__all__ = ["TetMesh", "mesh"]
