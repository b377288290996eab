"""The time, disk space and memory that a study will take."""

import zlib
from dataclasses import dataclass, replace
from math import prod

from ..microstructure import require_memory, thread_count
from ..microstructure.machine import available_memory
from ..microstructure.progress import describe_duration
from ..model import Model
from ..properties import memory_needed as memory_of_solve
from ..sampling.reconstruction import check_fits, memory_needed
from ..sampling.schedule import plan_stages
from .plan import StudySettings

# Seconds of one recent core for a million voxels. Materials differ by a factor of about two.
_SECONDS = {
    "calibrated": 5.0,
    "paper": 130.0,
    "descriptors": 2.0,
    "diffusivity": 1.0,
    "conductivity": 2.0,
    "permeability": 12.0,
    "stiffness": 35.0,
}
_DESCRIPTOR_BYTES = 70  # a voxel
_RECORD_BYTES = 300_000  # a sample's measurements and its rows in the tables
_REPORT_BYTES = 3_000_000


@dataclass(frozen=True)
class Estimate:
    seconds: float
    disk: float  # bytes
    reference_share: float  # of the time

    def __str__(self) -> str:
        disk = f"{self.disk / 1e9:.1f} GB" if self.disk > 1e9 else f"{self.disk / 1e6:.0f} MB"
        time = describe_duration(self.seconds)
        return f"Expect roughly {time} on this computer, and {disk} of disk."


def estimate(model: Model, settings: StudySettings, reference_voxels: int = 0) -> Estimate:
    voxels = prod(settings.volume.shape)
    measuring = sum(_SECONDS[name] for name in settings.properties)
    measuring += _SECONDS["descriptors"] * settings.descriptors
    chosen, standard = (
        sum(stage.work for stage in plan_stages(model, volume))
        for volume in (settings.volume, replace(settings.volume, quality="standard", sweeps=None))
    )
    growing = _SECONDS[model.method] * chosen / standard
    samples, reference = (
        (growing + measuring) * voxels * settings.count,
        measuring * reference_voxels,
    )
    section = next(iter(model.exemplars.sections.values()))[0][:512, :512]
    packing = len(zlib.compress(section.tobytes(), 3)) / section.size
    return Estimate(
        (samples + reference) / 1e6 / thread_count(),
        settings.count * (1.5 * packing * voxels + _RECORD_BYTES) + _REPORT_BYTES,
        reference / (samples + reference),
    )


def samples_at_once(model: Model, settings: StudySettings) -> int:
    """How many fit in this computer's memory. Refuses a size at which not even one does."""
    shape = settings.volume.shape
    check_fits(model, shape)
    needs = [memory_needed(model, shape), _DESCRIPTOR_BYTES * prod(shape) * settings.descriptors]
    needed = max(needs + [memory_of_solve(name, shape) for name in settings.properties])
    require_memory(needed, "Measuring one sample", prod(shape))
    return max(int(0.7 * available_memory() / needed), 1)
