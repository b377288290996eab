"""Growing a volume, level by level."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from math import prod

import numpy as np

from ..microstructure import (
    InputError,
    Job,
    Microstructure,
    OnProgress,
    Progress,
    Threads,
    describe_shape,
    finish,
    portion,
    require_memory,
)
from ..model import Model
from ..model.pyramid import enlarged
from .chain import Chain, halo_of
from .framing import framing_job, shifted
from .grid import MOST_CHANNELS, Volume
from .misfit import misfit_note
from .refining import refine_job, white_noise
from .schedule import ReconstructionSettings, Stage, plan_stages

_SECONDS_PER_PREVIEW = 1.0  # and for each 128³ voxels, since napari must redraw them
_MOST_VOXELS = 2**31 - 1  # the census counts in 32 bits


@dataclass(frozen=True)
class Preview:
    """A copy of a level as it forms. Levels count from 1, the coarsest."""

    level: int
    indices: Volume


@dataclass(frozen=True)
class Reconstruction:
    volume: Microstructure
    misfit: str | None  # how it missed the exemplar's statistics, if it did
    endings: tuple[str, ...]  # what ended each level, for the method that has a stopping rule


def reconstruct(
    model: Model,
    shape: int | Sequence[int] = ReconstructionSettings.shape,
    *,
    seed: int = ReconstructionSettings.seed,
    quality: str = ReconstructionSettings.quality,
    boundary: str = ReconstructionSettings.boundary,
    sweeps: Sequence[int] | None = None,
    tolerance: float = ReconstructionSettings.tolerance,
    threads: int | None = None,
    on_progress: OnProgress | None = None,
) -> Microstructure:
    """Grow a volume that is statistically equivalent to the model's sections.

    Parameters
    ----------
    model
        From ``train`` or ``load_model``.
    shape
        Voxels along z, y and x, or one number for a cube.
    seed
        One model and one seed give one volume, on any number of threads.
    quality
        "draft", "standard" or "best".
    boundary
        "periodic", where opposite faces join up, or "reflective".
    sweeps
        For each level, coarsest first, in place of what ``quality`` chooses.
    tolerance
        For the paper's method: a level stops once a sweep changes at most this share of voxels.
    threads
        By default, one for each core.

    Returns
    -------
    Microstructure
        Its ``labels`` have the exemplar's values. Read its ``notes``: they say if it missed the
        exemplar's statistics.
    """
    settings = ReconstructionSettings(
        shape=as_shape(shape),
        seed=seed,
        quality=quality,
        boundary=boundary,
        sweeps=sweeps,
        tolerance=tolerance,
    )
    return finish(reconstruction_job(model, settings, threads), on_progress).volume


def as_shape(shape: int | Sequence[int]) -> tuple[int, ...]:
    return tuple(np.atleast_1d(shape).tolist()) * (3 if np.ndim(shape) == 0 else 1)


def memory_needed(model: Model, shape: Sequence[int]) -> float:
    """Bytes: the padded channels and two more while they are laid out, the lists of voxels that
    are due, and a few plain volumes.
    """
    halo = halo_of(model.levels[0])
    return (MOST_CHANNELS + 2.0) * prod(edge + 2 * halo for edge in shape) + 10.0 * prod(shape)


def check_fits(model: Model, shape: Sequence[int], kept_volumes: int = 0) -> None:
    voxels, task = prod(shape), f"A volume of {describe_shape(shape)} voxels"
    require_memory(memory_needed(model, shape) + kept_volumes * voxels, task, voxels)
    if voxels > _MOST_VOXELS:
        raise InputError(f"{task} is too large. Use at most 1290 × 1290 × 1290 voxels.")


def reconstruction_job(
    model: Model,
    settings: ReconstructionSettings,
    threads: int | None = None,
    *,
    previews: bool = False,
) -> Job[Reconstruction]:
    check_fits(model, settings.shape)
    stages = plan_stages(model, settings)
    marks = np.cumsum([0, *(stage.work for stage in stages)]) / sum(s.work for s in stages)
    volume, endings, shown = None, [], {}
    with Threads(threads) as pool:
        for stage, start, stop in zip(stages, marks, marks[1:], strict=False):
            job = _level_job(model, settings, stage, volume, pool, previews)
            volume, ending = yield from portion(job, start, stop)
            endings.append(ending)
            if previews and stage.depth:
                shown[len(model.levels) - stage.depth] = volume
    assert volume is not None
    periodic, calibrated = settings.boundary == "periodic", model.settings.recipe.calibrated
    if periodic and calibrated:
        shift = yield from framing_job(model, volume, np.random.default_rng(settings.seed))
        volume = shifted(volume, shift)
        for number, coarser in shown.items():  # so that they still lie under the volume
            yield Progress("Framing the volume", 1.0, Preview(number, shifted(coarser, shift)))
    yield Progress("Checking the volume", 1.0)
    misfit, advice = misfit_note(model, volume), model.advise_on_box(settings.shape)
    reported = () if calibrated else tuple(endings)
    notes = tuple(filter(None, [misfit, advice.message if advice else None, *reported]))
    made = Microstructure(volume, model.phases, model.voxel_size, periodic, notes)
    return Reconstruction(made, misfit, reported)


def _level_job(
    model: Model,
    settings: ReconstructionSettings,
    stage: Stage,
    before: Volume | None,
    threads: Threads,
    previews: bool,
) -> Job[tuple[Volume, str]]:
    number, fractions = len(model.levels) - stage.depth, model.survey.fractions
    name, recipe = f"Level {number} of {len(model.levels)}", model.settings.recipe
    periodic, rng = (
        settings.boundary == "periodic",
        np.random.default_rng([settings.seed, stage.depth]),
    )
    yield Progress(name, 0.0)
    if before is None:
        start, coarser = white_noise(stage.shape, fractions, rng), None
    else:
        kept = fractions if recipe.calibrated else None
        start = yield from refine_job(
            before, stage.shape, kept, len(fractions), periodic=periodic, threads=threads, rng=rng
        )
        coarser = enlarged(before, stage.shape) if recipe.gaussian_pyramid else None
    level = model.levels[stage.depth]
    chain = Chain(
        level, stage, start, coarser, fractions, periodic=periodic, threads=threads, rng=rng
    )
    interval = _SECONDS_PER_PREVIEW * max(start.size / 128**3, 1)
    del start, coarser

    updates, shown = 0.0, -np.inf
    while stage.share_done(chain.sweeps, updates) < 1 and (
        chain.sweeps == 0 or chain.changed > stage.tolerance
    ):
        for part in chain.sweep():
            preview = None
            if previews and time.monotonic() > shown + interval:
                preview, shown = Preview(number, chain.volume), time.monotonic()
            done = stage.share_done(chain.sweeps + part, updates + part * chain.updated)
            yield Progress(name, done, preview)
        updates += chain.updated
    volume = chain.volume
    yield Progress(name, 1.0, Preview(number, volume) if previews and stage.depth else None)
    cause = "met the tolerance" if chain.changed <= stage.tolerance else "reached the cap"
    return volume, (
        f"Level {number} {cause} after {chain.sweeps} sweeps, with {chain.changed:.1%} of voxels "
        "changing in the last."
    )
