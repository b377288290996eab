"""The time, disk space and memory that a study will take."""

import zlib
from dataclasses import dataclass
from math import prod

from ..microstructure import require_memory, thread_count
from ..microstructure.machine import available_memory
from ..microstructure.progress import describe_duration
from ..model import Model
from ..model.planes import PRINCIPAL
from ..properties import PROPERTIES
from ..properties import memory_needed as memory_of_solve
from ..sampling.feasibility import check_fits, memory_needed
from ..sampling.schedule import Stage, plan_stages
from .plan import StudySettings

# Seconds of one recent core. Materials differ by a factor of about two.
_GROWING = {"calibrated": 0.2, "paper": 1.0}  # for a million evaluations of a network
_DESCRIBING = {2: 0.1, 3: 0.85}  # by dimension, for each phase; for a million voxels
_RESHAPING = 2.5  # for a million voxels, and each phase whose fraction is set
_PUSHES, _FITTING_SOLVES = 10, 3  # to meet a measurement
# Seconds of Python, which further cores do not shorten.
_LOADING_KERNELS = 1.0
_PER_SWEEP = 0.003
_PER_MEASUREMENT = 0.12  # the descriptors of one volume, or one solve
_PER_SECTION = 0.02
_REPORT = 2.0
_REPORT_PER_PHASE = 0.9  # for the descriptors' charts
_REPORT_PER_PROPERTY = 0.7
_REPORT_PER_SAMPLE = 0.06
_WORTH_OF_FURTHER_CORE = 0.6  # cores share memory and caches, and wait for each other

_DESCRIPTOR_BYTES = 70  # a voxel
_RECORD_BYTES = 300_000  # a sample's measurements and its rows in the tables
_REPORT_BYTES = 3_000_000


@dataclass(frozen=True)
class StudyEstimate:
    seconds: float
    disk: float  # bytes
    reference_share: float  # of the time
    report_share: float

    def __str__(self) -> str:
        disk = f"{self.disk / 1e9:.1f} GB" if self.disk > 1e9 else f"{self.disk / 1e6:.0f} MB"
        time = describe_duration(self.seconds)
        return f"Expect roughly {time} on this computer, and {disk} of disk."


def estimate(model: Model, settings: StudySettings, reference_voxels: int = 0) -> StudyEstimate:
    """Estimate a whole study. The first run's compiling of the kernels is left out."""
    voxels, stages = prod(settings.volume.shape), plan_stages(model, settings.volume)
    speed = 1 + _WORTH_OF_FURTHER_CORE * (thread_count() - 1)
    growing = sum(_growing_seconds(model, stage, speed) for stage in stages)
    what_if = settings.volume.what_if
    fields = len(what_if.profiles(model, settings.volume.shape)) + what_if.is_scaled
    growing += _RESHAPING * fields * voxels / 1e6 / speed
    if fitted := settings.volume.fitted:
        rate = (
            _PUSHES * PROPERTIES["conductivity"].seconds
            + _FITTING_SOLVES * PROPERTIES[fitted].seconds
        )
        growing += rate * voxels / 1e6 / speed
    samples = settings.count * (growing + _measuring_seconds(model, settings, voxels, speed))
    if reference_voxels:
        reference = _measuring_seconds(model, settings, reference_voxels, speed)
    else:
        reference = _section_seconds(model) * settings.descriptors
    report = _report_seconds(model, settings)
    seconds = _LOADING_KERNELS + reference + samples + report
    section = next(iter(model.exemplars.sections.values()))[0][:512, :512]
    packing = len(zlib.compress(section.tobytes(), 3)) / section.size
    return StudyEstimate(
        seconds,
        settings.count * (1.5 * packing * voxels + _RECORD_BYTES) + _REPORT_BYTES,
        reference / seconds,
        report / seconds,
    )


def _growing_seconds(model: Model, stage: Stage, speed: float) -> float:
    level = model.levels[stage.depth]
    evaluations = stage.work * sum(len(level.networks[source]) for source in level.planes.values())
    return _PER_SWEEP * stage.sweeps + _GROWING[model.method] * evaluations / 1e6 / speed


def _measuring_seconds(model: Model, settings: StudySettings, voxels: int, speed: float) -> float:
    rates = [PROPERTIES[name].seconds for name in set(settings.properties)]
    rates += [_DESCRIBING[3] * len(model.phases)] * settings.descriptors
    return sum(_PER_MEASUREMENT + rate * voxels / 1e6 / speed for rate in rates)


def _section_seconds(model: Model) -> float:
    exemplars = model.exemplars
    sources = set(map(exemplars.source_of, PRINCIPAL))
    rate = _DESCRIBING[2] * len(model.phases) / model.settings.binning**2
    sections = (section for source in sources for section in exemplars.sections[source])
    return sum(_PER_SECTION + rate * section.size / 1e6 for section in sections)


def _report_seconds(model: Model, settings: StudySettings) -> float:
    charts = _REPORT_PER_PHASE * len(model.phases) + _REPORT_PER_SAMPLE * settings.count
    return _REPORT + _REPORT_PER_PROPERTY * len(settings.properties) + charts * settings.descriptors


def samples_at_once(model: Model, settings: StudySettings) -> int:
    """How many fit in this computer's memory. Refuses a size at which not even one does."""
    shape = settings.volume.shape
    check_fits(model, settings.volume)
    needs = [memory_needed(model, settings.volume)]
    needs += [_DESCRIPTOR_BYTES * prod(shape) * settings.descriptors]
    porosity = settings.volume.porosity_of(model)
    needed = max(needs + [memory_of_solve(name, shape, porosity) for name in settings.properties])
    require_memory(needed, "Measuring one sample", prod(shape))
    return max(int(0.7 * available_memory() / needed), 1)
