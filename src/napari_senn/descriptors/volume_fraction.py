"""Each phase's share of the material."""

from .results import Measurement
from .specimen import Specimen, estimate


def fraction_and_error(specimen: Specimen, phase: int) -> tuple[float, float]:
    return estimate(specimen.block_voxels[:, phase], specimen.block_voxels.sum(axis=1))


def volume_fraction(specimen: Specimen, phase: int) -> list[Measurement]:
    key = specimen.key("volume_fraction", phase)
    return [
        Measurement.number(key, *fraction_and_error(specimen, phase), note=specimen.absence(phase))
    ]
