"""What a user should know before trusting an image's descriptors."""

from collections.abc import Iterator

import numpy as np

from ..microstructure import Microstructure
from ..microstructure.notes import Note, Severity
from .probes import AXIS_STEPS
from .specimen import Specimen, estimate
from .surface_area import crossings_along

_FEWEST_VOXELS_A_CHORD = 3
_FEWEST_FEATURES_A_SIDE = 8
_ANISOTROPY = 0.15


def cautions(image: Microstructure, specimen: Specimen) -> Iterator[str]:
    if image.voxel_size is None:
        yield Note(
            "The voxel size is unknown, so lengths are in voxels.", "pixel size", Severity.INFO
        )
    if specimen.ndim < image.ndim:
        yield "The volume is one voxel thick, so it was measured as a section."
    if specimen.has_ignored:
        yield (
            "Ignored pixels are left out. Paths and clusters cannot cross them, which lowers "
            "connectivity and raises tortuosity."
        )
    axes = list(specimen.axes.values())
    counted = [crossings_along(specimen, AXIS_STEPS[axis]) for axis in axes]
    # Surfaces met in a step of one voxel, by axis and phase.
    rates = np.array([hits.sum(axis=(0, 2)) / max(steps.sum(), 1) for hits, steps in counted])
    sides = np.take(specimen.shape, axes)
    thin, coarse = [], []
    for phase, fraction, rate in zip(image.phases, specimen.fractions, rates.T, strict=False):
        if rate.any() and 2 * fraction / rate.max() < _FEWEST_VOXELS_A_CHORD:
            thin.append(phase.name)
        # Unlike the chord, this length is the same for a phase and for the matrix round it.
        feature = 2 * fraction * (1 - fraction)
        if rate.any() and np.mean(rate * sides) < _FEWEST_FEATURES_A_SIDE * feature:
            coarse.append(phase.name)
    if thin:
        yield (
            f"Features of {', '.join(thin)} are under {_FEWEST_VOXELS_A_CHORD} voxels across, so "
            "their surface, size and connectivity depend on the resolution."
        )
    if coarse:
        yield (
            f"The image is small for the features of {', '.join(coarse)}. It may not represent "
            "the material, and the standard errors may be too low."
        )
    if specimen.ndim == 2 and specimen.plane is None:
        hits = np.transpose([crossings.sum(axis=(1, 2)) for crossings, _ in counted])
        trials, per_length = (
            np.transpose([steps for _, steps in counted]),
            1 / specimen.spacing[axes],
        )
        mean, _ = estimate(hits, trials, per_length / 2)
        difference, error = estimate(hits, trials, per_length * [1, -1])
        if abs(difference) > max(_ANISOTROPY * mean, 3 * error):
            yield (
                f"The section is taken as isotropic, but its features are longer along "
                f"{'y' if difference > 0 else 'x'}. Do not trust its estimates for the volume: "
                "give its plane instead."
            )
