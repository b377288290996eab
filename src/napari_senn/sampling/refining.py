"""Where a level starts: noise at the coarsest, and the level before at the others."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from ..microstructure import Job, Progress, Threads
from ..model.pyramid import balancing_offsets
from ..model.survey import Floats
from .grid import Volume
from .randomness import new_key, uniform

_TIE_BREAK = 0.05
_SAMPLED_ROWS = 600
_VOXELS_PER_STEP = 8_000_000


def white_noise(shape: tuple[int, ...], fractions: Floats, rng: np.random.Generator) -> Volume:
    """Independent voxels, in the right proportions."""
    bounds = np.rint(np.cumsum(fractions) * np.prod(shape)).astype(int)
    labels = np.repeat(np.arange(len(fractions), dtype=np.uint8), np.diff(bounds, prepend=0))
    rng.shuffle(labels)
    return labels.reshape(shape)


def refine_job(
    coarse: Volume,
    shape: tuple[int, ...],
    fractions: Floats | None,
    phase_count: int,
    *,
    periodic: bool,
    threads: Threads,
    rng: np.random.Generator,
) -> Job[Volume]:
    """Interpolate each phase's indicator and take the largest, keeping any given fractions."""
    padded = np.pad(coarse, 1, "wrap" if periodic else "edge")
    # Where the centre of each fine voxel lies in the padded coarse grid.
    z, y, x = (
        (np.arange(fine) + 0.5) * length / fine + 0.5
        for fine, length in zip(shape, coarse.shape, strict=True)
    )
    key, offsets = new_key(rng), np.zeros(phase_count, np.float32)
    if fractions is not None:
        sample = np.empty((_SAMPLED_ROWS, len(x), phase_count), np.float32)
        for row, scores in enumerate(sample):
            _row_scores(padded, rng.choice(z), rng.choice(y), x, key, row, scores)
        flat = sample.reshape(-1, phase_count)
        offsets = balancing_offsets(flat[:: 1 + len(flat) // 40_000].T.copy(), fractions)
    fine = np.empty(shape, np.uint8)
    layers = max(_VOXELS_PER_STEP // fine[0].size, 1)
    for first in range(0, len(fine), layers):
        yield Progress("Refining", 0.0)

        def fill(start: int, stop: int, first: int = first) -> None:
            _fill(padded, z, y, x, key, offsets, first + start, first + stop, fine)

        threads.over_range(fill, min(layers, len(fine) - first))
    return fine


@njit(nogil=True, cache=True)
def _row_scores(
    padded: Volume, z: float, y: float, xs: Floats, key: int, row: int, scores: NDArray[np.float32]
) -> None:
    """``scores[voxel, phase]`` for one row: trilinear weights, and a little noise."""
    for voxel in range(len(xs)):
        for phase in range(scores.shape[1]):
            counter = (row * len(xs) + voxel) * scores.shape[1] + phase
            scores[voxel, phase] = _TIE_BREAK * uniform(key, counter)
    for layer in (int(z), int(z) + 1):
        for line in (int(y), int(y) + 1):
            weight, labels = (1 - abs(z - layer)) * (1 - abs(y - line)), padded[layer, line]
            for voxel in range(len(xs)):
                left = int(xs[voxel])
                scores[voxel, labels[left]] += weight * (left + 1 - xs[voxel])
                scores[voxel, labels[left + 1]] += weight * (xs[voxel] - left)


@njit(nogil=True, cache=True)
def _fill(
    padded: Volume,
    zs: Floats,
    ys: Floats,
    xs: Floats,
    key: int,
    offsets: NDArray[np.float32],
    start: int,
    stop: int,
    fine: Volume,
) -> None:
    scores = np.empty((len(xs), len(offsets)), np.float32)
    for z in range(start, stop):
        for y in range(len(ys)):
            _row_scores(padded, zs[z], ys[y], xs, key, z * len(ys) + y, scores)
            for x in range(len(xs)):
                best = 0
                for phase in range(1, len(offsets)):
                    if scores[x, phase] + offsets[phase] > scores[x, best] + offsets[best]:
                        best = phase
                fine[z, y, x] = best
