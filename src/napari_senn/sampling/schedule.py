"""What the user may set for a reconstruction, and the work that each level then gets."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil, prod
from numbers import Integral

from ..microstructure import InputError
from ..model import Model

QUALITIES = {"draft": 0.3, "standard": 1.0, "best": 4.0}  # multiples of the standard work
BOUNDARIES = ("periodic", "reflective")
_FEWEST_VOXELS = 1000  # a level with fewer is too small to show its statistics
_FEWEST_SWEEPS = 9
_BLUNTEST = 1.5  # the sharpness that is exact for couplings between nearest neighbours


@dataclass(frozen=True)
class _Tuning:
    """A calibrated level at standard quality."""

    sweeps: int
    updates: float  # a voxel; the level ends at these or at the sweeps
    trusted_error: float  # sharpness is (this / the networks' test error)², within bounds
    sharpest: float
    patience: float
    leak: float


# From the finest level on; the last entry serves all coarser levels. At the coarse levels the
# networks decide the shapes, so they are sharp and the feedback leaks. The finest is held exactly.
_CALIBRATED = (
    _Tuning(sweeps=40, updates=5.5, trusted_error=0.22, sharpest=12, patience=0.03, leak=0.0),
    _Tuning(sweeps=110, updates=22, trusted_error=0.45, sharpest=14, patience=0.01, leak=0.1),
    _Tuning(sweeps=120, updates=100, trusted_error=0.7, sharpest=14, patience=0.01, leak=0.03),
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
        if len(self.shape) != 3 or not all(_is_whole(edge, 1) for edge in self.shape):
            raise InputError(
                f"Cannot make a volume of shape {self.shape}. Give three whole numbers of voxels, "
                "each 1 or more, for z, y and x."
            )
        if not _is_whole(self.seed, 0):
            raise InputError(f"The seed is {self.seed!r}. Give a whole number, 0 or more.")
        for name, value, choices in (
            ("quality", self.quality, tuple(QUALITIES)),
            ("boundary", self.boundary, BOUNDARIES),
        ):
            if value not in choices:
                raise InputError(f"There is no {name} {value!r}. Use {', '.join(choices)}.")
        if self.sweeps is not None and not all(_is_whole(count, 1) for count in self.sweeps):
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
    leak: float = 0.0  # the share of the feedback's running sum that is lost in a sweep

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
            stage = _calibrated_stage(model, depth, shape, effort, skips_interior=bool(stages))
        else:
            sweeps = ceil(effort * _PAPER_SWEEPS[min(depth, len(_PAPER_SWEEPS) - 1)])
            stage = Stage(depth, shape, sweeps, sweeps, settings.tolerance)
        if settings.sweeps is not None:
            sweeps = settings.sweeps[-1 - depth]
            stage = replace(stage, sweeps=sweeps, updates=sweeps)
        stages.append(stage)
    return stages


def _calibrated_stage(
    model: Model, depth: int, shape: tuple[int, ...], effort: float, *, skips_interior: bool
) -> Stage:
    tuning = _CALIBRATED[min(depth, len(_CALIBRATED) - 1)]
    # Smooth shapes are predictable and want sharp networks. Noise, sharpened, turns into stripes.
    error = max(1 - model.levels[depth].test_accuracy, 1e-3)
    sharpness = min(max((tuning.trusted_error / error) ** 2, _BLUNTEST), tuning.sharpest)
    return Stage(
        depth,
        shape,
        ceil(effort * tuning.sweeps),
        effort * tuning.updates,
        sharpness=float(sharpness),
        patience=tuning.patience,
        skips_interior=skips_interior,
        leak=tuning.leak,
    )


def _is_whole(value: object, lowest: int) -> bool:
    return isinstance(value, Integral) and int(value) >= lowest
