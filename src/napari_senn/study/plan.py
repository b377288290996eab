"""What a study is to do, checked before any long work."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from ..microstructure import InputError, Microstructure, is_whole
from ..microstructure.notes import Note, Severity
from ..model import Model
from ..properties import (
    PROPERTIES,
    PropertySettings,
    check_solvable,
    common_boundary,
)
from ..properties.catalogue import PropertyKind
from ..properties.specimen import guessed_pore, no_pore_error
from ..sampling.feasibility import check_feasible
from ..sampling.settings import ReconstructionSettings
from ..sampling.through import known_voxels

MOST_SAMPLES = 9999


@dataclass(frozen=True, kw_only=True)
class StudySettings:
    """See :func:`napari_senn.run_study`. Sample n, from 1, has the seed ``volume.seed + n - 1``."""

    count: int = 30
    volume: ReconstructionSettings = field(default_factory=ReconstructionSettings)
    descriptors: bool = True
    properties: tuple[str, ...] = ("diffusivity",)

    def __post_init__(self) -> None:
        if not is_whole(self.count, 1, MOST_SAMPLES):
            raise InputError(f"Cannot make {self.count} samples. Ask for 1 to {MOST_SAMPLES}.")
        for name in self.properties:
            kind = PropertySettings(name).kind  # refuses a name that is unknown
            if self.volume.pore == () and not kind.columns:
                raise no_pore_error(name)

    @property
    def solved(self) -> list[PropertyKind]:
        """The properties that are reported, and the one that is fitted."""
        return [PROPERTIES[name] for name in (*self.properties, self.volume.fitted) if name]


def chosen_properties(
    chosen: str | Sequence[str] | None, pore: tuple[int, ...] | None
) -> tuple[str, ...]:
    """None takes the default. A material without pores has no diffusivity."""
    if chosen is None:
        return () if pore == () else StudySettings.properties
    return (chosen,) if isinstance(chosen, str) else tuple(chosen)


@dataclass(frozen=True, eq=False)
class StudyPlan:
    model: Model
    settings: StudySettings
    reference: Microstructure | None  # with the model's phases and unit of length
    boundary: str  # of every solve, on the samples and the reference alike
    notes: tuple[str, ...]
    reference_name: str = ""  # its file's or layer's, if known
    reference_voxel_size: tuple[float, ...] | None = None  # as it was given

    @property
    def needs_pore(self) -> bool:
        return any(not kind.columns for kind in self.settings.solved)

    def volume_settings(self, number: int) -> ReconstructionSettings:
        """The settings that grow one sample."""
        return replace(self.settings.volume, seed=self.seed_of(number), pore=self.pore)

    @property
    def pore(self) -> tuple[int, ...]:
        return self.settings.volume.pore_among(self.model.phases, is_needed=self.needs_pore)

    @property
    def pore_is_guessed(self) -> bool:
        return self.settings.volume.pore is None and bool(self.pore)

    def solves_alike_with(self, pore: Sequence[int] | None) -> bool:
        """Whether another setting of the pore gives the same measurements."""
        other = [guessed_pore(self.model.phases).value] if pore is None else pore
        return not self.needs_pore or set(other) == set(self.pore)

    @property
    def solves(self) -> list[PropertySettings]:
        settings = self.settings
        return [
            PropertySettings(name, self.pore, settings.volume.materials, self.boundary)
            for name in dict.fromkeys(settings.properties)
        ]

    @property
    def given(self) -> Microstructure | None:
        """The box with the sections that every sample contains, and the rest ignored."""
        model, volume = self.model, self.settings.volume
        if not volume.through:
            return None
        known = known_voxels(model, volume.shape, volume.through)
        return Microstructure(known, model.phases, model.voxel_size)

    @property
    def reference_voxels(self) -> int:
        return self.reference.indices.size if self.reference else 0

    def with_count(self, count: int) -> "StudyPlan":
        """Return the same plan for another number of samples."""
        return replace(self, settings=replace(self.settings, count=count))

    def seed_of(self, number: int) -> int:
        return self.settings.volume.seed + number - 1

    def identity(self) -> dict[str, Any]:
        """All that decides the results, as JSON gives it back."""
        model, reference, volume = self.model, self.reference, self.settings.volume
        settings = asdict(replace(self.settings, volume=replace(volume, through=())))
        networks = (n for level in model.levels for each in level.networks.values() for n in each)
        weights = [layer for network in networks for layer in network.weights]
        identity = settings.pop("volume") | settings
        # Left unset, these are None, as they are for a study that was begun before they existed.
        identity |= {key: identity[key] or None for key in ("connected", "free_running")}
        identity["what_if"] = identity["what_if"] if volume.what_if else None
        identity["through"] = self.given and _digest(self.given.shape, self.given.indices)
        identity["model"] = _digest([*map(asdict, model.phases), model.voxel_size], *weights)
        identity["reference"] = reference and _digest(
            [reference.shape, reference.voxel_size, reference.periodic], reference.indices
        )
        return json.loads(json.dumps(identity, default=int))


def make_plan(
    model: Model,
    settings: StudySettings,
    reference: Microstructure | None,
    reference_name: str = "",
) -> StudyPlan:
    boundary = "periodic" if settings.volume.boundary == "periodic" else "sealed"
    notes: list[str] = []
    given_size = reference.voxel_size if reference else None
    if reference is not None:
        reference, notes = _comparable(reference, model)
        boundary = common_boundary([reference]) if boundary == "periodic" else boundary
    plan = StudyPlan(model, settings, reference, boundary, tuple(notes), reference_name, given_size)
    check_feasible(model, plan.volume_settings(1))
    for solve in plan.solves:
        check_solvable(model.phases, solve)
    return plan


def _comparable(reference: Microstructure, model: Model) -> tuple[Microstructure, list[str]]:
    if reference.ndim != 3:
        raise InputError(
            "The reference must be a 3D volume. Leave it out to compare the samples with the "
            "training sections."
        )
    ours, theirs = ([phase.value for phase in each.phases] for each in (model, reference))
    if ours != theirs:
        raise InputError(
            f"The reference has the label values {theirs} and the model {ours}. Give each phase "
            "the same value in both."
        )
    reference, notes = replace(reference, phases=model.phases), list[str]()
    if None in (reference.voxel_size, model.voxel_size):
        step = model.settings.binning
        indices = np.ascontiguousarray(reference.indices[::step, ::step, ::step])
        reference = replace(reference, indices=indices, voxel_size=model.voxel_size)
        text = (
            "A voxel size is missing, so the reference's voxels are taken to be as large as the "
            "training sections' pixels."
        )
        notes.append(Note(text, "reference", Severity.INFO, "Study"))
    return reference, notes


def _digest(description: Any, *arrays: np.ndarray) -> str:
    digest = hashlib.sha256(json.dumps(description).encode())
    for array in arrays:
        digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()[:16]
