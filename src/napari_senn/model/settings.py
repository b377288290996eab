"""What the user may set for training, and what each method does when nothing is set."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real

from ..microstructure import InputError, check_choice, check_whole
from .planes import PLANES

MAX_BINNING = 64
MAX_LEVELS = 6
MAX_RADIUS = 32
MAX_WIDTH = 512
OTHER_PLANES = "other"

Radii = int | Sequence[int]


@dataclass(frozen=True, kw_only=True)
class LevelSettings:
    """Expert settings for one level of a model. Whatever is None is chosen automatically.

    Parameters
    ----------
    radius : int or sequence of int or mapping, optional
        Template radius in this level's pixels, 1 to 32: one number, one for each phase, or a
        mapping from plane names ("xy", "xz", "yz", and "other" for the rest) to either.
    hidden_layers : sequence of int, optional
        Neurons in each hidden layer, at most 512.
    learning_rate : float, optional
        Adam's step size.
    epochs : int, optional
        Passes over the training events.
    planes : 3 or 9, optional
        9 adds the diagonal planes.

    Examples
    --------
    >>> import napari_senn as senn
    >>> section = senn.sample_material("electrode").sections["any"]
    >>> model = senn.train(section, levels=[senn.LevelSettings(radius=3, epochs=1)] * 2)
    >>> len(model.test_accuracy)
    2
    """

    radius: Radii | Mapping[str, Radii] | None = None
    hidden_layers: Sequence[int] | None = None
    learning_rate: float | None = None
    epochs: int | None = None
    planes: int | None = None

    def __post_init__(self) -> None:
        by_plane = self.radius if isinstance(self.radius, Mapping) else {OTHER_PLANES: self.radius}
        for plane, radii in by_plane.items():
            if plane not in (*PLANES, OTHER_PLANES):
                raise InputError(f"There is no plane {plane!r}. Use xy, xz, yz or {OTHER_PLANES}.")
            for radius in radii if isinstance(radii, Sequence) else [radii]:
                _check_if_set("A template radius", radius, 1, MAX_RADIUS)
        if self.hidden_layers is not None:
            if not isinstance(self.hidden_layers, Sequence) or not self.hidden_layers:
                raise InputError("Hidden layers must be a list of widths, such as 128, 64, 32.")
            for width in self.hidden_layers:
                check_whole("A hidden layer's width", width, 1, MAX_WIDTH)
        rate = self.learning_rate
        if rate is not None and not (isinstance(rate, Real) and 0 < float(rate) <= 1):
            raise InputError(f"The learning rate is {rate}. Give one above 0 and at most 1.")
        _check_if_set("The number of epochs", self.epochs, 1, 100_000)
        _check_planes(self.planes)

    def radii(self, plane: str, phase_count: int) -> list[int] | None:
        """The radius that was set for each phase on this plane, if any."""
        radii = self.radius
        if isinstance(radii, Mapping):
            radii = radii.get(plane, radii.get(OTHER_PLANES))
        if radii is None:
            return None
        listed = [int(radius) for radius in (radii if isinstance(radii, Sequence) else [radii])]
        if len(listed) not in (1, phase_count):
            raise InputError(
                f"{len(listed)} radii were given for {phase_count} phases. Give one radius, or "
                "one for each phase."
            )
        return listed * (phase_count // len(listed))


@dataclass(frozen=True)
class MethodVariant:
    """How a method sets up the one engine."""

    network_per_phase: bool
    gaussian_pyramid: bool  # with the coarser level as input; otherwise plain decimation
    square_template: bool
    radius_range: tuple[int, int]  # of automatic radii
    level_range: tuple[int, int]
    hidden_layers: tuple[int, ...]
    learning_rate: float
    batch_size: int
    events: int  # the most that one network draws
    visits: int  # events times epochs
    interior_share: float  # of the events far from any interface, the share that is kept
    calibrated: bool  # logits are summed and corrected by feedback; otherwise the paper's mean


VARIANTS = {
    "calibrated": MethodVariant(
        network_per_phase=False,
        gaussian_pyramid=False,
        square_template=False,
        radius_range=(3, 4),
        level_range=(1, 5),
        hidden_layers=(32, 32),
        learning_rate=4e-3,
        batch_size=500,
        events=400_000,
        visits=800_000,
        interior_share=0.15,
        calibrated=True,
    ),
    "paper": MethodVariant(
        network_per_phase=True,
        gaussian_pyramid=True,
        square_template=True,
        radius_range=(1, 3),
        level_range=(2, 3),
        hidden_layers=(64, 32),
        learning_rate=1e-3,
        batch_size=200,
        events=300_000,
        visits=600_000,
        interior_share=1.0,
        calibrated=False,
    ),
}


@dataclass(frozen=True, kw_only=True)
class TrainingSettings:
    """See :func:`napari_senn.train`."""

    method: str = "calibrated"
    levels: int | Sequence[LevelSettings] | None = None
    planes: int | None = None
    binning: int = 1
    seed: int = 0

    def __post_init__(self) -> None:
        check_choice("method", self.method, VARIANTS)
        _check_if_set("The number of levels", self.level_count, 1, MAX_LEVELS)
        if isinstance(self.levels, Sequence) and not all(
            isinstance(level, LevelSettings) for level in self.levels
        ):
            raise InputError("Give levels as a number, or as one LevelSettings for each level.")
        _check_planes(self.planes)
        check_whole("Binning", self.binning, 1, MAX_BINNING)
        check_whole("The seed", self.seed, 0, 2**63 - 1)

    @property
    def variant(self) -> MethodVariant:
        return VARIANTS[self.method]

    @property
    def level_count(self) -> int | None:
        return len(self.levels) if isinstance(self.levels, Sequence) else self.levels

    @property
    def asks_for_diagonals(self) -> bool:
        listed = self.levels if isinstance(self.levels, Sequence) else ()
        return 9 in (self.planes, *(level.planes for level in listed))

    def at_depth(self, depth: int) -> LevelSettings:
        """The settings of the level that is ``depth`` halvings coarser than the finest."""
        return self.levels[-1 - depth] if isinstance(self.levels, Sequence) else LevelSettings()


def _check_if_set(what: str, value: object, low: int, high: int) -> None:
    if value is not None:
        check_whole(what, value, low, high)


def _check_planes(planes: int | None) -> None:
    if planes not in (None, 3, 9):
        raise InputError(f"Cannot use {planes} planes. Use 3, or 9 with the diagonal planes.")
