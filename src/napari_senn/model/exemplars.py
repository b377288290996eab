"""The training sections, checked and brought to one phase table and one voxel size."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..microstructure import (
    IGNORED,
    MAX_PHASES,
    InputError,
    Microstructure,
    Phase,
    as_microstructure,
    describe_shape,
)
from ..microstructure.datatype import COLOURS
from .planes import ANY, ANY_DIAGONAL, AXIS_NAMES, DIAGONAL, PLANES, PRINCIPAL, axes_of, cut

Section = NDArray[np.uint8]
Images = Microstructure | ArrayLike | Sequence[Microstructure | ArrayLike]

SMALLEST_SIDE = 32
_CUTS_PER_PLANE = 16
_SIZE_TOLERANCE = 0.02
_RARE = 0.02  # a phase rarer than this may be missing from a plane by chance


@dataclass(frozen=True, eq=False)
class Exemplars:
    """Sections by plane name, or under ``ANY``, as indices into ``phases``.

    Binning is never applied to the sections. Everything reads them at a step of ``binning``
    pixels from every starting point, so that no data is lost.
    """

    sections: Mapping[str, Sequence[Section]]
    phases: tuple[Phase, ...]
    voxel_size: tuple[float, ...] | None  # (z, y, x) before binning

    @property
    def has_diagonals(self) -> bool:
        return all(name in self.sections for name in DIAGONAL)

    def source_of(self, plane: str) -> str:
        """The name of the sections that stand for a plane."""
        if plane in self.sections:
            return plane
        return ANY if plane in PRINCIPAL else ANY_DIAGONAL

    def of(self, source: str) -> Sequence[Section]:
        return self._as_diagonals if source == ANY_DIAGONAL else self.sections[source]

    def named(self, names: Mapping[int, str]) -> "Exemplars":
        """A copy in which some label values have new names."""
        values = [phase.value for phase in self.phases]
        if unknown := [value for value in names if value not in values]:
            raise InputError(f"No phase has the label value {unknown[0]}. They are {values}.")
        phases = (replace(p, name=names.get(p.value) or p.name) for p in self.phases)
        return replace(self, phases=tuple(phases))

    def shows_the_same_as(self, other: "Exemplars") -> bool:
        """Return whether both have the same sections, label values and voxel size."""

        def facts(exemplars: Exemplars) -> object:
            counts = {plane: len(listed) for plane, listed in exemplars.sections.items()}
            return counts, [phase.value for phase in exemplars.phases], exemplars.voxel_size

        return facts(self) == facts(other) and all(
            all(map(np.array_equal, listed, other.sections[plane]))
            for plane, listed in self.sections.items()
        )

    def microstructures(self, binning: int) -> dict[str, list[Microstructure]]:
        """The sections on the principal planes, at the resolution of the reconstruction."""
        found = {}
        for source in dict.fromkeys(map(self.source_of, PRINCIPAL)):
            axes = axes_of("xy" if source == ANY else source)
            size = self.voxel_size and tuple(self.voxel_size[axis] * binning for axis in axes)
            found[source] = [
                Microstructure(section[::binning, ::binning], self.phases, size)
                for section in self.sections[source]
            ]
        return found

    @cached_property
    def _as_diagonals(self) -> list[Section]:
        turned = (view for section in self.sections[ANY] for view in (section, section.T))
        return [_resampled(view, (np.sqrt(2), 1)) for view in turned]


def gather_sections(given: Mapping[str, Images | None]) -> Exemplars:
    """Exemplars from images by plane name or ``ANY``. A 3D image is a stack of sections."""
    images = {name: _sections_in(each) for name, each in given.items() if each is not None}
    images = {name: sections for name, sections in images.items() if sections}
    _check_planes_covered(images)
    if all(name in images for name in PRINCIPAL) and ANY in images:
        raise InputError(
            "Sections were given for each of xy, xz and yz, and also without a plane. Say which "
            "plane the latter lie in, or leave them out."
        )
    phases = _common_phases(images)
    voxel_size = _common_voxel_size(images)
    sections = {
        name: [_on_lattice(_renumbered(image, phases), name, image, voxel_size) for image in listed]
        for name, listed in images.items()
    }
    return Exemplars(sections, phases, voxel_size)


def cut_volume(volume: Microstructure | ArrayLike) -> Exemplars:
    """Exemplars on all nine planes from a 3D image."""
    volume = as_microstructure(volume)
    if volume.ndim != 3:
        raise InputError("A 2D image cannot be cut into sections. Give it as a section instead.")
    if min(volume.shape) < SMALLEST_SIDE:
        raise InputError(
            f"The volume is too small to cut into sections: {describe_shape(volume.shape)} voxels. "
            f"It needs {SMALLEST_SIDE} along each side. If it is a stack of separate sections, "
            "give it as sections."
        )
    sections = {name: cut(volume.indices, name, _CUTS_PER_PLANE) for name in PLANES}
    seen = {name: [Microstructure(s, volume.phases) for s in sections[name]] for name in PRINCIPAL}
    phases = _common_phases(seen)
    renumbered = {
        name: [_renumbered(Microstructure(s, volume.phases), phases) for s in listed]
        for name, listed in sections.items()
    }
    return Exemplars(renumbered, phases, volume.voxel_size)


def check_sizes(exemplars: Exemplars, binning: int) -> None:
    for name, sections in exemplars.sections.items():
        largest = max((section.shape for section in sections), key=min)
        if name not in DIAGONAL and min(largest) < SMALLEST_SIDE * binning:
            binned = f", binned by {binning}" if binning > 1 else ""
            raise InputError(
                f"The section is too small to learn from: {describe_shape(largest)} pixels"
                f"{binned}. Use one with at least {SMALLEST_SIDE * binning} pixels along each side."
            )


def _sections_in(images: Images) -> list[Microstructure]:
    is_list = isinstance(images, list | tuple) and all(
        isinstance(image, Microstructure) or np.ndim(image) >= 2 for image in images
    )
    sections = []
    for image in map(as_microstructure, images if is_list else [images]):  # type: ignore[arg-type]
        if image.ndim == 2:
            sections.append(image)
        else:
            size = image.voxel_size and image.voxel_size[1:]
            sections += [replace(image, indices=each, voxel_size=size) for each in image.indices]
    return sections


def _check_planes_covered(images: Mapping[str, object]) -> None:
    if unknown := [name for name in images if name not in (*PLANES, ANY)]:
        raise InputError(f"There is no plane {unknown[0]!r}. Use one of {', '.join(PLANES)}.")
    if not images:
        raise InputError("No section was given. Give at least one segmented 2D image.")
    if ANY in images:
        return
    if missing := [name for name in PRINCIPAL if name not in images]:
        raise InputError(
            f"There is no section for {' or '.join(missing)}. Give one for each of xy, xz and yz "
            "(one image may serve two planes that look alike), or give sections without a plane "
            "if the material is the same in every direction."
        )
    missing = [name for name in DIAGONAL if name not in images]
    if 0 < len(missing) < len(DIAGONAL):
        raise InputError(
            f"There is no diagonal section for {', '.join(missing)}. Give all six, or none."
        )


def _common_phases(images: Mapping[str, Sequence[Microstructure]]) -> tuple[Phase, ...]:
    """The phases that occur, after checking that the planes show the same ones."""
    table: dict[int, Phase] = {}
    shares: dict[str, dict[int, float]] = {}
    for name, sections in images.items():
        counts: dict[int, int] = {}
        for section in sections:
            for index, phase in enumerate(section.phases):
                if count := int(np.count_nonzero(section.indices == index)):
                    table.setdefault(phase.value, phase)
                    counts[phase.value] = counts.get(phase.value, 0) + count
        shares[name] = {value: count / sum(counts.values()) for value, count in counts.items()}
    for name, found in shares.items():
        for other, elsewhere in shares.items():
            if any(share > _RARE and value not in found for value, share in elsewhere.items()):
                raise InputError(
                    f"The planes have different phases: {name} has the label values "
                    f"{sorted(found)} and {other} has {sorted(elsewhere)}. Give each phase the "
                    "same value in every section."
                )
    if len(table) < 2:
        raise InputError(
            "The section has only one phase, so there is no structure to learn. Use a segmented "
            "image with 2 to 8 phases."
        )
    if len(table) > MAX_PHASES:
        raise InputError(
            f"Together the sections have {len(table)} label values, and at most {MAX_PHASES} "
            "phases can be learnt. Give each phase the same value in every section."
        )
    phases = tuple(table[value] for value in sorted(table))
    if len({phase.colour for phase in phases}) < len(phases):
        return tuple(replace(p, colour=c) for p, c in zip(phases, COLOURS, strict=False))
    return phases


def _common_voxel_size(images: Mapping[str, Sequence[Microstructure]]) -> tuple[float, ...] | None:
    """Sections that have no pixel size are taken to have that of the others."""
    sides: list[list[float]] = [[], [], []]
    for name, sections in images.items():
        for size in (section.voxel_size for section in sections if section.voxel_size):
            if name == ANY:
                for found in sides:
                    found += size
            elif name in PRINCIPAL:
                for axis, side in zip(axes_of(name), size, strict=True):
                    sides[axis].append(side)
    known = [side for found in sides for side in found]
    if not known:
        return None
    for axis, found in enumerate(sides):
        found = found or known
        if max(found) > min(found) * (1 + _SIZE_TOLERANCE):
            raise InputError(
                f"The pixel sizes do not agree along {AXIS_NAMES[axis]}: {min(found):.4g} and "
                f"{max(found):.4g} µm. Use sections of one magnification, with square pixels if "
                "they serve every plane, or set the pixel size yourself."
            )
    return tuple((found or known)[0] for found in sides)


def _renumbered(image: Microstructure, phases: Sequence[Phase]) -> Section:
    index_of = {phase.value: index for index, phase in enumerate(phases)}
    lookup = np.full(IGNORED + 1, IGNORED, np.uint8)
    lookup[: len(image.phases)] = [index_of.get(phase.value, IGNORED) for phase in image.phases]
    return np.ascontiguousarray(lookup[image.indices])


def _on_lattice(
    section: Section, name: str, image: Microstructure, voxel_size: tuple[float, ...] | None
) -> Section:
    """A diagonal plane's voxels are further apart down its rows than a camera's pixels."""
    if name not in DIAGONAL:
        return section
    sides = np.array(voxel_size or (1.0, 1.0, 1.0))
    lattice = np.linalg.norm(PLANES[name].in_volume(np.eye(2)) * sides, axis=1)
    pixel = image.voxel_size if voxel_size and image.voxel_size else lattice[1]
    return _resampled(section, lattice / pixel)


def _resampled(section: Section, steps: ArrayLike) -> Section:
    rows, columns = (
        np.rint(np.arange(0, length - 0.5, step)).astype(int)
        for length, step in zip(section.shape, np.asarray(steps), strict=True)
    )
    return np.ascontiguousarray(section[np.ix_(rows, columns)])
