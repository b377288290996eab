"""The effective property of a volume, from the image to the result."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..microstructure import (
    Job,
    Microstructure,
    OnProgress,
    Phase,
    Progress,
    Threads,
    as_microstructure,
    finish,
    portion,
    require_indexable,
    require_memory,
    thread_count,
)
from ..microstructure.notes import Note, Severity
from .catalogue import PROPERTIES
from .krylov import Goal
from .loading import LoadResults, load_in_turn
from .materials import AnyMaterials, as_materials, table_notes
from .problem import Problem, VoxelGrid
from .result import EffectiveProperty, Field
from .settings import PropertySettings
from .specimen import check_volume, describe_box, doubts_about, one_voxel_each, whole_box
from .tensors import AXES, VOIGT_NAMES

# The solvers' row for each of the user's, and the other way round: arrays are (z, y, x).
_ROWS = (2, 1, 0, 5, 4, 3)
_VOXELS_PER_THREAD = 50_000  # fewer are not worth waking a thread for
_LINKS_PER_VOXEL = 6
_FIELD_BYTES = 30  # per voxel
_WAVE_BYTES = 64  # per entry of a transform matrix, which matters only in a long, thin volume

_SEALED_SIDES = Note(
    "Sealed sides hide how one direction drives another, so those entries are left empty. "
    "Periodic boundaries give them.",
    "sealed sides",
    Severity.INFO,
    "Properties",
)


def effective_property(
    image: Microstructure | ArrayLike,
    name: str,
    *,
    pore: int | Collection[int] | None = None,
    materials: AnyMaterials | None = None,
    boundary: str | None = None,
    axis: str | None = None,
    fields: str | None = None,
    tolerance: float | None = None,
    max_iterations: int = PropertySettings.max_iterations,
    threads: int | None = None,
    on_progress: OnProgress | None = None,
) -> EffectiveProperty:
    """Compute an effective tensor of a volume, on its voxel grid.

    Parameters
    ----------
    image : Microstructure or array_like of int
        Label values, ordered (z, y, x).
    name : "diffusivity", "permeability", "conductivity" or "stiffness"
        Their units are D/D0, a share of the free diffusivity; m², or voxel² without a voxel size;
        W/(m·K); and GPa.
    pore : int or collection of int, optional
        For diffusivity and permeability, the pore's label value, or several. By default it is the
        phase that is named as a pore, or else the lowest value.
    materials : path or mapping, optional
        For conductivity and stiffness, a materials table, or a mapping by label value such as
        ``{1: {"youngs_modulus": 76, "poisson_ratio": 0.38, "conductivity": 429}}``. Moduli are in
        GPa, and conductivities in W/(m·K).
    boundary : "periodic" or "sealed", optional
        Sealed is two fixed faces and closed sides. By default a volume that is marked as periodic
        is solved so, and any other is sealed.
    axis : "x", "y" or "z", optional
        Solve for that direction alone. By default all are solved.
    fields : "x", "y" or "z", optional
        Keep the fields of the load along that axis.
    tolerance : float, optional
        The relative error allowed in the property, apart from that of the grid. By default 1e-4
        for diffusivity and conductivity, and 1e-3 for the others.
    max_iterations : int, default 5000
        The most iterations for each load.
    threads : int, optional
        By default, one for each core. The result does not depend on it.
    on_progress : callable, optional
        Called with an event that has a ``stage`` and a ``fraction`` from 0 to 1. Raising an
        exception in it cancels the work.

    Returns
    -------
    EffectiveProperty
        With ``tensor`` in x, y, z order, ``unit``, ``converged`` and ``notes``.

    Examples
    --------
    >>> import numpy as np
    >>> import napari_senn as senn
    >>> labels = np.zeros((8, 8, 8), int)
    >>> labels[2:] = 1  # a slit of pore that runs along x and y
    >>> result = senn.effective_property(labels, "diffusivity", pore=0)
    >>> result.tensor.diagonal().round(3).tolist(), result.unit
    ([0.25, 0.25, 0.0], 'D/D0')
    """
    image = as_microstructure(image)
    table = None if materials is None else as_materials(materials, image.phases)
    settings = PropertySettings(
        name, pore, table, boundary, axis, fields, tolerance, max_iterations
    )
    return finish(effective_property_job(image, settings, threads), on_progress)


def common_boundary(images: Iterable[Microstructure]) -> str:
    """The boundary to solve these volumes with, so that they can be compared."""
    periodic = all(image.periodic and not image.has_ignored for image in images)
    return "periodic" if periodic else "sealed"


def check_solvable(phases: tuple[Phase, ...], settings: PropertySettings) -> None:
    """Refuse a missing pore or material now, before there is a volume to solve."""
    settings.kind.physics(one_voxel_each(phases), settings)


def memory_needed(name: str, shape: Sequence[int], porosity: float, fields: bool = False) -> float:
    """The most bytes that a solve takes."""
    kind, voxels = PROPERTIES[name], math.prod(length + 1 for length in shape)
    each = kind.bytes_per_voxel + porosity * kind.bytes_per_pore_voxel + fields * _FIELD_BYTES
    waves = _WAVE_BYTES * max(shape) ** 2 if name == "stiffness" else 0
    return voxels * each + waves


def effective_property_job(
    image: Microstructure, settings: PropertySettings, threads: int | None = None
) -> Job[EffectiveProperty]:
    """:func:`effective_property` as a job. An event's payload is the convergence so far."""
    check_volume(image)
    boundary = settings.boundary or common_boundary([image])
    periodic, box = boundary == "periodic", whole_box(image)
    notes: list[str] = (
        [Note(describe_box(box), "inner box", Severity.INFO)] if image.has_ignored else []
    )
    image = replace(image, indices=np.ascontiguousarray(image.indices[box]))
    physics = settings.kind.physics(image, settings)
    needed = memory_needed(settings.name, image.shape, physics.porosity, bool(settings.fields))
    require_memory(needed, f"The {settings.name} of this volume", image.indices.size)
    require_indexable(_LINKS_PER_VOXEL * image.indices.size, "This volume")
    notes += physics.notes + doubts_about(image.indices, periodic)
    notes += table_notes(settings.materials) if settings.kind.columns else ()
    yield Progress("Finding the paths through", 0.0)

    tolerance = settings.allowed_error
    mean_side = math.prod(image.spacing) ** (1 / 3)
    sides = tuple(
        side / mean_side if len(set(image.spacing)) > 1 else 1.0 for side in image.spacing
    )
    with Threads(min(thread_count(threads), 1 + image.indices.size // _VOXELS_PER_THREAD)) as pool:
        problem = physics.problem(VoxelGrid(image.indices, sides, periodic, pool))
        rows = _ROWS[: problem.size]
        names = [(AXES if problem.size == 3 else VOIGT_NAMES)[row] for row in rows]
        asked = _rows_to_solve(problem, settings)
        # One load alone gives its entries off the diagonal to first order only.
        first_order = len(asked) == 1 and problem.coupled()[asked[0]].sum() > 1
        goal = Goal(tolerance / 10 if first_order else tolerance, settings.max_iterations)
        solving = load_in_turn(problem, asked, names, goal, settings.fields is not None)
        outcome = yield from portion(solving, 0.02, 1.0)

    tensor, converged = outcome.tensor[np.ix_(rows, rows)] * physics.scale, outcome.failed is None
    notes += _solver_notes(problem, outcome, asked, names, physics.medium) + physics.doubts(tensor)
    derived = [item._replace(value=float(item.value)) for item in physics.derive(tensor)]
    named = physics.name_fields(outcome.fields) if outcome.fields else {}
    origin = tuple(part.start for part in box)
    return EffectiveProperty(
        settings.name,
        tensor,
        physics.unit,
        converged,
        boundary,
        tolerance,
        physics.bounds(),
        tuple(item for item in derived if converged and not math.isnan(item.value)),
        tuple(notes),
        outcome.convergence,
        {
            name: Field(values[::-1] if values.ndim == 4 else values, unit, origin)
            for name, (values, unit) in named.items()
        },
    )


def _rows_to_solve(problem: Problem, settings: PropertySettings) -> list[int]:
    """In the solver's numbering, beginning with the load whose fields are wanted."""
    first = _ROWS[AXES.index(settings.axis or settings.fields or "x")]
    others = [] if settings.axis else [row for row in _ROWS[: problem.size] if row != first]
    return [first, *others]


def _solver_notes(
    problem: Problem, outcome: LoadResults, asked: list[int], names: list[str], medium: str
) -> list[str]:
    if outcome.failed is not None:
        name = names[outcome.failed]
        return [
            f"The load along {name} did not converge in {len(outcome.convergence[name])} steps, so "
            "there is no result. Allow more iterations or a larger tolerance. A phase that is a "
            "million times weaker than the others is better given a value of 0."
        ]
    notes: list[str] = []
    if blocked := [names[row] for row in asked if not problem.carries(row)]:
        text = (
            f"No path through {medium} crosses the volume along {', '.join(blocked)}, so the "
            "result there is exactly 0. Voxels that touch only at an edge or corner are not joined."
        )
        notes.append(Note(text, "no path", Severity.INFO, "Properties"))
    if outcome.slack:
        notes.append("The solid can move without strain in some way, so some moduli are 0.")
    if len(asked) > 1 and np.isnan(outcome.tensor).any():
        notes.append(_SEALED_SIDES)
    return notes
