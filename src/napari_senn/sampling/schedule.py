"""What the user may set for a reconstruction, and the work that each level then gets."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil, inf, prod

from ..microstructure import InputError, check_choice, check_whole, is_whole
from ..model import Model

QUALITIES = {"draft": 0.3, "standard": 1.0, "best": 4.0}  # multiples of a level's standard work
BOUNDARIES = ("periodic", "reflective")
_FEWEST_VOXELS = 1000  # a level with fewer is too small to show its statistics
_FEWEST_SWEEPS = 9


@dataclass(frozen=True)
class _Tuning:
    """A calibrated level at standard quality."""

    sweeps: int
    updates: float  # a voxel; the level ends at these or at the sweeps
    sharpness: float  # 3 adds up the three planes' logits
    patience: float
    most_effort: float = inf


# From the finest level on; the last entry serves all coarser levels. The finest networks are
# blunted by their noise, so they are sharpened more. Long runs at the two finest levels go on
# raising the diffusivity, so their effort is capped.
_CALIBRATED = (
    _Tuning(sweeps=40, updates=5.5, sharpness=4.0, patience=0.03, most_effort=1.25),
    _Tuning(sweeps=40, updates=12, sharpness=3.0, patience=0.01, most_effort=1.5),
    _Tuning(sweeps=200, updates=70, sharpness=3.0, patience=0.01),
)
_PAPER_SWEEPS = (4, 10, 30)


@dataclass(frozen=True, kw_only=True)
class ReconstructionSettings:
    """See :func:`napari_senn.reconstruct`."""

    shape: tuple[int, ...] = (128, 128, 128)
    seed: int = 0
    quality: str = "standard"
    boundary: str = "periodic"
    sweeps: Sequence[int] | None = None
    tolerance: float = 0.01

    def __post_init__(self) -> None:
        if len(self.shape) != 3 or not all(is_whole(edge, 1) for edge in self.shape):
            raise InputError(
                f"Cannot make a volume of shape {self.shape}. Give three whole numbers of voxels, "
                "each 1 or more, for z, y and x."
            )
        check_whole("The seed", self.seed, 0)
        check_choice("quality", self.quality, QUALITIES)
        check_choice("boundary", self.boundary, BOUNDARIES)
        if self.sweeps is not None and not all(is_whole(count, 1) for count in self.sweeps):
            raise InputError(f"The sweeps are {self.sweeps}. Give whole numbers, 1 or more.")
        if not 0 <= self.tolerance <= 1:
            raise InputError(f"The tolerance is {self.tolerance}. Give a share from 0 to 1.")


@dataclass(frozen=True)
class Stage:
    """One level's work. It ends at ``sweeps``, or sooner if the updates or changes run out."""

    depth: int
    shape: tuple[int, ...]
    sweeps: int
    updates: float  # a voxel
    tolerance: float = -1.0  # the share of voxels changed in a sweep at which it has settled
    sharpness: float | None = None
    patience: float = 0.0
    skips_interior: bool = False

    @property
    def work(self) -> float:
        return prod(self.shape) * self.updates

    def share_done(self, sweeps: float, updates: float) -> float:
        by_updates = min(updates / self.updates, sweeps / min(_FEWEST_SWEEPS, self.sweeps))
        return min(max(sweeps / self.sweeps, by_updates), 1.0)


def plan_stages(model: Model, settings: ReconstructionSettings) -> list[Stage]:
    """The coarsest level first."""
    if settings.sweeps is not None and len(settings.sweeps) != len(model.levels):
        raise InputError(
            f"Sweeps were given for {len(settings.sweeps)} levels, but the model has "
            f"{len(model.levels)}. Give one number for each, the coarsest first."
        )
    calibrated, effort = model.settings.recipe.calibrated, QUALITIES[settings.quality]
    stages: list[Stage] = []
    for depth in reversed(range(len(model.levels))):
        shape = tuple(int(-(-edge // 2**depth)) for edge in settings.shape)
        if calibrated and depth > 0 and prod(shape) < _FEWEST_VOXELS:
            continue
        if calibrated:
            # New grains must be able to appear at the first level.
            stage = _calibrated_stage(depth, shape, effort, skips_interior=bool(stages))
        else:
            sweeps = ceil(effort * _PAPER_SWEEPS[min(depth, len(_PAPER_SWEEPS) - 1)])
            stage = Stage(depth, shape, sweeps, sweeps, settings.tolerance)
        if settings.sweeps is not None:
            sweeps = settings.sweeps[-1 - depth]
            stage = replace(stage, sweeps=sweeps, updates=sweeps)
        stages.append(stage)
    return stages


def _calibrated_stage(
    depth: int, shape: tuple[int, ...], effort: float, *, skips_interior: bool
) -> Stage:
    tuning = _CALIBRATED[min(depth, len(_CALIBRATED) - 1)]
    effort = min(effort, tuning.most_effort)
    return Stage(
        depth,
        shape,
        ceil(effort * tuning.sweeps),
        effort * tuning.updates,
        sharpness=tuning.sharpness,
        patience=tuning.patience,
        skips_interior=skips_interior,
    )
