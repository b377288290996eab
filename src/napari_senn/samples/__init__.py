"""Synthetic example materials, modelled on the three in Fu and Tan's paper."""

from .catalogue import SampleMaterial, sample_material

__all__ = ["SampleMaterial", "sample_material"]
