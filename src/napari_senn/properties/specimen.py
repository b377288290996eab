"""The part of an image that is solved, and what the image itself says about trust."""

import re
from collections.abc import Collection, Sequence

import numpy as np
from numpy import ndarray as Array

from ..microstructure import IGNORED, InputError, Microstructure, Phase
from ..microstructure.notes import Note
from .problem import plane
from .tensors import AXES

_LEAST_KEPT = 0.25  # of the specimen's voxels
_FEW_FEATURES = 4
_PORE_NAME = re.compile(r"\b(pores?|porosity|voids?|air)\b", re.IGNORECASE)

Box = tuple[slice, ...]


def one_voxel_each(phases: tuple[Phase, ...]) -> Microstructure:
    """A stand-in for a volume, where only its phases matter."""
    return Microstructure(np.arange(len(phases), dtype=np.uint8).reshape(1, 1, -1), phases)


def check_volume(image: Microstructure) -> None:
    if image.ndim != 3:
        raise InputError(
            "Effective properties need a 3D volume, and this is a 2D section. Grow a volume from "
            "it first, with Train and Reconstruct."
        )


def whole_box(image: Microstructure) -> Box:
    """A large box without ignored voxels, found by peeling off the face that has most of them."""
    bounds = [[0, length] for length in image.shape]
    if not image.has_ignored:
        return tuple(slice(*bound) for bound in bounds)
    ignored = image.indices == IGNORED
    left = np.count_nonzero(ignored)
    least = _LEAST_KEPT * (ignored.size - left)
    while True:
        box = tuple(slice(*bound) for bound in bounds)
        inside = ignored[box]
        if inside.size < max(least, 1):
            raise InputError(
                "Ignored voxels lie inside the specimen, and what they hide would change the "
                "result. Give them a phase, or crop the volume to a box without them."
            )
        if not left:
            return box
        faces = {(axis, end): inside[plane(axis, end)] for axis in range(3) for end in (0, -1)}
        axis, end = max(faces, key=lambda face: (faces[face].mean(), -faces[face].size))
        left -= np.count_nonzero(faces[axis, end])
        bounds[axis][end] += 1 if end == 0 else -1


def describe_box(box: Box) -> str:
    ranges = zip(AXES[::-1], box, strict=True)
    listed = ", ".join(f"{axis} {part.start} to {part.stop - 1}" for axis, part in ranges)
    return f"The volume has ignored voxels, so only a box without them was solved: {listed}."


def is_named_as_pore(phase: Phase) -> bool:
    return _PORE_NAME.search(phase.name) is not None


def likely_pore(image: Microstructure) -> int:
    """The label value of the phase that is named as a pore, or else the lowest."""
    return guessed_pore(image.phases).value


def guessed_pore(phases: Sequence[Phase]) -> Phase:
    return next(filter(is_named_as_pore, phases), phases[0])


def pore_guess_note(phases: Sequence[Phase]) -> str:
    """Which phase was guessed to be the pore, why, and how to settle it."""
    phase = guessed_pore(phases)
    reason = "merely because it has the lowest label value"
    if is_named_as_pore(phase):
        reason = "because of its name"
    return Note(
        f"The pore is a guess: {phase.name} (label value {phase.value}) was taken as the pore "
        f"{reason}. Say which phase is the pore, or that the material has none: in the Phases "
        "step, or with --pore VALUE or --pore none.",
        "guessed pore",
        step="Phases",
    )


def no_pore_error(name: str) -> InputError:
    return InputError(
        f"No phase is marked as pore, and {name} is a property of the pores. Choose the pore "
        "phase, or for a material without pores compute stiffness or conductivity instead."
    )


def pore_phases(image: Microstructure, pore: int | Collection[int]) -> Array:
    """Whether each phase is pore."""
    values = list(pore) if isinstance(pore, Collection) else [pore]
    return np.isin(np.arange(len(image.phases)), [image.index_of(value) for value in values])


def _change_rates(indices: Array, axis: int) -> Array:
    """The share of each plane's voxels that differ from the plane before, wrapping round."""
    differs = indices != np.roll(indices, 1, axis)
    return np.count_nonzero(differs, axis=tuple({0, 1, 2} - {axis})) / differs.take(0, axis).size


def unmatched_faces(indices: Array) -> list[str]:
    """The axes along which opposite faces differ clearly more than any neighbouring planes do."""
    rates = {name: _change_rates(indices, 2 - number) for number, name in enumerate(AXES)}
    return [name for name, each in rates.items() if each[0] > 1.5 * each[1:].max(initial=0) + 0.02]


def doubts_about(indices: Array, periodic: bool) -> list[str]:
    """Warn of faces that are joined but do not match, or of a sample of too few features."""
    if periodic and (seams := unmatched_faces(indices)):
        return [
            f"Opposite faces do not match along {', '.join(seams)}, and joining them cuts "
            "paths, which lowers the result. Sealed boundaries suit a scan better."
        ]
    changes = [0] if periodic else [_change_rates(indices, axis)[1:].sum() for axis in range(3)]
    if 0 < max(changes) < _FEW_FEATURES:
        text = (
            f"A line through the volume meets only {max(changes):.1f} phase boundaries on average, "
            "so the result describes this piece and may not represent the material."
        )
        return [Note(text, "few features", step="Properties")]
    return []
