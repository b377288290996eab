"""What the user may set for a reconstruction, and the work that each level then gets."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, prod
from numbers import Integral

from ..microstructure import InputError
from ..model import Model

QUALITIES = {"draft": 0.3, "standard": 1.0, "best": 4.0}  # multiples of the standard work
BOUNDARIES = ("periodic", "reflective")
_FEWEST_VOXELS = 1000  # a level with fewer is too small to show its statistics

# From the finest level on; the last entry serves all coarser levels.
_SHARPNESS = 5.0
_PATIENCE = 0.03
_CALIBRATED_SWEEPS = (40, 150, 250)
_CALIBRATED_UPDATES = (6.0, 40.0, 150.0)  # a voxel, on average
_FEWEST_SWEEPS = 6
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
    tolerance: float  # the share of voxels changed in a sweep at which the level has settled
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
        row = min(depth, 2)
        sweeps = ceil(effort * (_CALIBRATED_SWEEPS if calibrated else _PAPER_SWEEPS)[row])
        updates = effort * _CALIBRATED_UPDATES[row] if calibrated else sweeps
        if settings.sweeps is not None:
            updates = sweeps = settings.sweeps[-1 - depth]
        if calibrated:
            # New grains must be able to appear at the first level.
            stages.append(
                Stage(depth, shape, sweeps, updates, -1, _SHARPNESS, _PATIENCE, bool(stages))
            )
        else:
            stages.append(Stage(depth, shape, sweeps, updates, settings.tolerance))
    return stages


def _is_whole(value: object, lowest: int) -> bool:
    return isinstance(value, Integral) and int(value) >= lowest
