"""From each pixel's evidence for each phase to its phase, and to how sure the fractions are."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ..microstructure import IGNORED, Threads
from .cleaning import Indices, middle_of

Scores = NDArray[np.float32]  # [phase, y, x]

_PULL = 3.0  # the log odds that a pixel's neighbours can add, if they all agree
_DOUBTFUL_VOTE = 2.0  # the most log odds with which a neighbour that is in doubt votes
_PASSES = 2
_BLENDED_WEIGHT = 0.2
_WIDTH_PER_FEATURE, _NARROWEST, _WIDEST = 0.1, 0.5, 5.0  # of the neighbourhood; pixels


@dataclass(frozen=True, eq=False)
class Evidence:
    """Each phase's log odds. One that is within ``slack`` of the best may be the true one."""

    scores: Scores
    slack: float

    def settled(self) -> "Evidence":
        """Return the evidence with each pixel's neighbours counted in, as in a Potts model.

        Speckle gives way, since its own evidence is weak. A small feature that is clear stays.
        """
        width = np.clip(_WIDTH_PER_FEATURE * _feature_size(self.scores), _NARROWEST, _WIDEST)
        # Neighbours that are in doubt themselves must not make each other sure.
        scores, weight = self.scores, min(_DOUBTFUL_VOTE / self.slack, 1)
        with Threads() as threads:
            for _ in range(_PASSES):
                shares = _shares(weight * scores)
                threads.each(
                    lambda share: ndimage.gaussian_filter(share, width, output=share, truncate=2.5),
                    list(shares),
                )
                scores = self.scores + _PULL * shares
        return Evidence(scores, self.slack)

    def best(self) -> Indices:
        """Return each pixel's likeliest phase."""
        return self.scores.argmax(axis=0).astype(np.uint8)

    def possible(self, lookup: Indices, phase_count: int) -> NDArray[np.bool_]:
        """Return [phase, y, x]: whether each phase that ``lookup`` leaves may be the true one."""
        is_near = self.scores >= self.scores.max(axis=0) - self.slack
        ends = lookup[: len(is_near)]
        return np.array([is_near[ends == phase].any(axis=0) for phase in range(phase_count)])


def doubtful_pixels(
    indices: Indices, possible: NDArray[np.bool_], leeway: float, blended: NDArray[np.bool_] | None
) -> NDArray[np.float64]:
    """Return [phase, (lost, gained)]: how many pixels each phase may have too many and too few.

    Those are the pixels that may be another phase's, and a band of ``leeway`` pixels along its
    boundary. The two add in quadrature. Pixels that are ``blended`` on a steep edge count little,
    since they err both ways and the band covers them.
    """
    used, is_open = indices != IGNORED, possible.sum(axis=0, dtype=np.uint8) > 1
    counts = []
    for phase, may_be in enumerate(possible):
        member = indices == phase
        faces = sum(
            np.count_nonzero((each[1:] != each[:-1]) & inside[1:] & inside[:-1])
            for each, inside in ((member, used), (member.T, used.T))
        )
        unsure = [_weighed(each, blended) for each in (member & is_open, may_be & used & ~member)]
        counts.append(np.hypot(unsure, leeway * faces * np.pi / 4))
    return np.array(counts)


def _weighed(pixels: NDArray[np.bool_], blended: NDArray[np.bool_] | None) -> float:
    on_edges = 0 if blended is None else np.count_nonzero(pixels & blended)
    return np.count_nonzero(pixels) - (1 - _BLENDED_WEIGHT) * on_edges


def _shares(scores: Scores) -> Scores:
    odds = np.exp(scores - scores.max(axis=0))
    return odds / odds.sum(axis=0)


def _feature_size(scores: Scores) -> float:
    """Return Porod's length in the middle of the section, with its finest speckle smoothed away."""
    shares = _shares(np.array([middle_of(each, 512) for each in scores]))
    phases = ndimage.gaussian_filter(shares, 1.5, truncate=2.5, axes=(1, 2)).argmax(axis=0)
    fractions = np.bincount(phases.ravel()) / phases.size
    faces = sum(np.count_nonzero(np.diff(phases, axis=axis)) for axis in (0, 1))
    return float((1 - fractions @ fractions) * 2 * phases.size / max(faces, 1))
