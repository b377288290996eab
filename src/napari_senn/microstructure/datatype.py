"""A segmented section or volume with its phase table and voxel size."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError

MAX_PHASES = 8
IGNORED = 255  # the index of a pixel outside the specimen, or under a scale bar

# Told apart with the common kinds of colour blindness, and visible on napari's black canvas.
COLOURS = ("#3b5b92", "#e6a532", "#d9d9d9", "#2a9d78", "#cc6a9b", "#62b8e8", "#c8501e", "#f0e442")
_CHUNK = 1 << 22


@dataclass(frozen=True)
class Phase:
    """One constituent: the user's label value, a name, and a colour as ``#rrggbb``."""

    value: int
    name: str
    colour: str


@dataclass(frozen=True, eq=False)
class Microstructure:
    """A segmented image, ordered (y, x) or (z, y, x). Make one with ``from_labels`` or ``read``.

    Attributes
    ----------
    labels : ndarray of int
        The image in the user's label values.
    indices : ndarray of uint8
        Each voxel's position in ``phases``, or 255 where it is to be ignored.
    phases : tuple of Phase
        Each has a label ``value``, a ``name`` and a ``colour``. They are in order of value, and a
        listed phase may be absent from the image.
    fractions : ndarray of float
        Each phase's share of the voxels that are not ignored.
    voxel_size : tuple of float or None
        Micrometres along each array axis, or None if unknown. Lengths are then in voxels.
    periodic : bool
        Whether opposite faces join up, as in a periodic reconstruction.
    notes : tuple of str
        What the user should know about how the image was read or made.
    corner : tuple of int
        The row and column of its file at which it begins, if margins were cropped off.

    Examples
    --------
    >>> import napari_senn as senn
    >>> image = senn.Microstructure.from_labels([[0, 5], [5, 5]], names={0: "Pore"})
    >>> image.phases[0].name, image.fractions.tolist()
    ('Pore', [0.25, 0.75])
    """

    indices: NDArray[np.uint8]
    phases: tuple[Phase, ...]
    voxel_size: tuple[float, ...] | None = None
    periodic: bool = False
    notes: tuple[str, ...] = ()
    corner: tuple[int, int] = (0, 0)

    @classmethod
    def from_labels(
        cls,
        labels: ArrayLike,
        *,
        names: Mapping[int, str] | None = None,
        voxel_size: float | Sequence[float] | None = None,
        mask: ArrayLike | None = None,
        periodic: bool = False,
    ) -> Self:
        """Make a microstructure from an array of label values.

        Parameters
        ----------
        labels : array_like of int
            Up to 8 whole-number values, ordered (y, x) or (z, y, x).
        names : mapping of int to str, optional
            The phases' names, by label value.
        voxel_size : float or sequence of float, optional
            In µm: one number, or one for each axis.
        mask : array_like of bool, optional
            Pixels where it is False are ignored.
        periodic : bool, default False
            Whether opposite faces join up.

        Returns
        -------
        Microstructure
            With one phase for each value, in rising order.

        Examples
        --------
        >>> import napari_senn as senn
        >>> senn.Microstructure.from_labels([[0, 5], [5, 5]], voxel_size=0.1).voxel_size
        (0.1, 0.1)
        """
        array = np.asarray(labels)
        if array.ndim not in (2, 3) or array.size == 0 or array.dtype.kind not in "biuf":
            raise InputError(
                f"Expected a 2D or 3D image of label values, but got {array.dtype} data of shape "
                f"{array.shape}. Pass a segmented section or volume."
            )
        used = None if mask is None else np.asarray(mask, dtype=bool)
        if used is not None and used.shape != array.shape:
            raise InputError(
                f"The mask has shape {used.shape} and the image {array.shape}. Make them equal."
            )
        values = _label_values(array if used is None else array[used])
        indices = np.zeros(array.shape, np.uint8)
        for value in values[1:]:
            indices += array >= value
        if used is not None:
            indices[~used] = IGNORED
        phases = phase_table([int(value) for value in values], names)
        return cls(indices, phases, checked_voxel_size(voxel_size, array.ndim), periodic)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.indices.shape

    @property
    def ndim(self) -> int:
        return self.indices.ndim

    @property
    def labels(self) -> NDArray[np.integer]:
        """The image in the user's label values. Ignored pixels hold :attr:`ignored_value`."""
        values = [phase.value for phase in self.phases]
        spare = self.ignored_value if self.has_ignored else values[0]
        low, high = min(*values, spare), max(*values, spare)
        # A signed type that holds -high - 1 also holds high.
        dtype = np.min_scalar_type(high if low >= 0 else min(low, -high - 1))
        lookup = np.full(IGNORED + 1, spare, dtype)
        lookup[: len(values)] = values
        return lookup[self.indices]

    @property
    def has_ignored(self) -> bool:
        return bool(self.indices.max() == IGNORED)

    @property
    def ignored_value(self) -> int:
        """A label value that no phase has."""
        return max(phase.value for phase in self.phases) + 1

    @property
    def fractions(self) -> NDArray[np.float64]:
        """Each phase's share of the voxels that are not ignored."""
        counts = phase_counts(self.indices, len(self.phases))
        return counts / counts.sum()

    @property
    def spacing(self) -> tuple[float, ...]:
        """The voxel's sides in :attr:`length_unit`."""
        return self.voxel_size or (1.0,) * self.ndim

    @property
    def length_unit(self) -> str:
        return "voxel" if self.voxel_size is None else "µm"

    def index_of(self, value: int) -> int:
        """The position in ``phases`` of the phase with this label value."""
        values = [phase.value for phase in self.phases]
        if value not in values:
            listed = ", ".join(map(str, values))
            raise InputError(f"No phase has the label value {value}. Choose one of {listed}.")
        return values.index(value)


def as_microstructure(image: Microstructure | ArrayLike) -> Microstructure:
    """Let a public function take a plain label array too."""
    return image if isinstance(image, Microstructure) else Microstructure.from_labels(image)


def phase_table(values: Sequence[int], names: Mapping[int, str] | None = None) -> tuple[Phase, ...]:
    """Phases for these label values, with default colours and, where none is given, names."""
    return tuple(
        Phase(value, (names or {}).get(value) or f"Phase {value}", colour)
        for value, colour in zip(values, COLOURS, strict=False)
    )


def phase_counts(indices: NDArray[np.uint8], phase_count: int) -> NDArray[np.int64]:
    """Voxels of each phase. ``np.bincount`` would copy the image at eight times its size."""
    return np.array([np.count_nonzero(indices == index) for index in range(phase_count)])


def checked_voxel_size(size: float | Sequence[float] | None, ndim: int) -> tuple[float, ...] | None:
    """One positive length for each axis, from one number or several."""
    if size is None:
        return None
    sides = np.atleast_1d(np.asarray(size, dtype=float))
    if sides.shape not in ((1,), (ndim,)) or not np.all(np.isfinite(sides) & (sides > 0)):
        raise InputError(
            f"The voxel size {size} cannot be used. Give one positive length in µm, or {ndim}: "
            "one for each axis."
        )
    return tuple(float(side) for side in np.broadcast_to(sides, ndim))


def _label_values(array: NDArray[np.generic]) -> NDArray[Any]:
    """The distinct values, stopping as soon as there are too many."""
    flat = array.reshape(-1)
    if flat.size == 0:
        raise InputError("Every pixel is masked out. Leave some of the specimen unmasked.")
    values = np.unique(flat[:1])
    for start in range(0, flat.size, _CHUNK):
        values = np.union1d(values, np.unique(flat[start : start + _CHUNK]))
        if len(values) > MAX_PHASES:
            raise InputError(
                f"The image has {len(values)} or more different values, so it is not segmented "
                f"into at most {MAX_PHASES} phases. Segment it first, in the Segment step."
            )
    numbers = values.astype(float)
    if not np.all(np.isfinite(numbers) & (numbers == np.round(numbers))):
        raise InputError(
            f"Label values must be whole numbers, but the image has {numbers.tolist()}. "
            "Renumber the phases, or mask out the pixels that belong to none."
        )
    return values


def describe_shape(shape: Sequence[int]) -> str:
    return " × ".join(map(str, shape))
