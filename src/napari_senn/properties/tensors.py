"""Algebra on effective tensors: engineering moduli, and values along any direction."""

import numpy as np
from numpy import ndarray as Array

AXES = ("x", "y", "z")
VOIGT_PAIRS = ((0, 0), (1, 1), (2, 2), (1, 2), (0, 2), (0, 1))
VOIGT_NAMES = tuple(AXES[a] + AXES[b] for a, b in VOIGT_PAIRS)

_SLACK = 1e-9  # a mode with less than this share of the greatest stiffness has none


def isotropic_stiffness(lame: float, shear: float) -> Array:
    stiffness = np.diag([2.0 * shear] * 3 + [shear] * 3)
    stiffness[:3, :3] += lame
    return stiffness


def lame_constants(youngs_modulus: Array, poisson_ratio: Array) -> tuple[Array, Array]:
    shear = youngs_modulus / (2 * (1 + poisson_ratio))
    return 2 * shear * poisson_ratio / (1 - 2 * poisson_ratio), shear


def strain_under(stiffness: Array, stress: Array) -> Array:
    """The strain for each stress on the last axis, or NaN if the material cannot bear it."""
    values, modes = np.linalg.eigh(stiffness)
    stiff = values > _SLACK * values[-1]
    parts = stress @ modes
    strain = (parts[..., stiff] / values[stiff]) @ modes[:, stiff].T
    return np.where((abs(parts[..., ~stiff]) > 1e-4).any(axis=-1, keepdims=True), np.nan, strain)


def modulus_under(stiffness: Array, stress: Array) -> Array:
    """One over the work that a unit stress does, or zero if the material cannot bear it."""
    return np.nan_to_num(1 / (strain_under(stiffness, stress) * stress).sum(axis=-1))


def along(tensor: Array, directions: Array) -> Array:
    """The value along unit vectors (..., 3): n·K·n, or Young's modulus for a stiffness.

    Entries that were not computed count as zero, as they are in the mirrored volume.
    """
    tensor = np.nan_to_num(tensor)
    if len(tensor) == 3:
        return np.einsum("...i,ij,...j", directions, tensor, directions)
    stress = np.stack([directions[..., a] * directions[..., b] for a, b in VOIGT_PAIRS], axis=-1)
    return modulus_under(tensor, stress)


def isotropic_moduli(stiffness: Array) -> tuple[float, float]:
    """Hill's bulk and shear moduli: the means of the Voigt and Reuss averages over directions."""
    swelling = np.array([1.0, 1, 1, 0, 0, 0])
    # Five orthonormal changes of shape, written as stresses.
    shapes = np.zeros((5, 6))
    shapes[:2, :3] = [1, -1, 0] / np.sqrt(2), [1, 1, -2] / np.sqrt(6)
    shapes[2:, 3:] = np.eye(3) / np.sqrt(2)
    as_strains = shapes * [1, 1, 1, 2, 2, 2]
    voigt_shear = np.trace(as_strains @ stiffness @ as_strains.T) / 10
    moduli = modulus_under(stiffness, shapes)
    reuss_shear = 2.5 / (1 / moduli).sum() if moduli.all() else 0.0
    bulk = (swelling @ stiffness @ swelling / 9 + modulus_under(stiffness, swelling)) / 2
    return float(bulk), float(voigt_shear + reuss_shear) / 2


def youngs_and_poisson(bulk: float, shear: float) -> tuple[float, float]:
    if bulk + shear == 0:
        return 0.0, np.nan
    return 9 * bulk * shear / (3 * bulk + shear), (3 * bulk - 2 * shear) / (6 * bulk + 2 * shear)
