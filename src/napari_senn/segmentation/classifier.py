"""A forest of randomised trees that learns the phases from painted strokes."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..microstructure import InputError, Job, Progress, Threads, thread_count
from .boundaries import boundary_examples
from .edges import sharpened
from .evidence import Evidence
from .features import (
    Features,
    band_features,
    bands,
    keeps_features,
    textures_at,
    with_textures,
    without_textures,
)
from .recipe import Denoising
from .section import Section

if TYPE_CHECKING:  # scikit-learn takes a second to import, which the window need not wait for
    from sklearn.ensemble import ExtraTreesClassifier

_TREES = 32
# After so many trees, a pixel with at least this share of their votes is not shown to the others.
_ROUNDS = {4: 0.97, 12: 0.9, _TREES: 0.0}
_PIXELS_PER_PHASE = 1200  # from each section
_LEAST_VOTE = 0.02  # so that no phase is ruled out beyond what its neighbours can mend
_SLACK = 1.8  # in log odds
_RARE = 0.01  # of the pixels


@dataclass(frozen=True, eq=False)
class Examples:
    """Painted pixels of one section. They can teach a classifier for any other section."""

    labels: NDArray[np.uint8]
    features: Features
    pixels: Features
    blur: float


@dataclass(frozen=True, eq=False)
class Classifier:
    forest: "ExtraTreesClassifier"
    labels: tuple[int, ...]  # the strokes' label for each phase
    channels: int
    uses_textures: bool
    greys: NDArray[np.float64]  # [phase, (low, high), channel]: the range of the painted pixels


def preparing_job(section: Section) -> Job[None]:
    """Compute what a section keeps for its strokes, so that the first is answered quickly."""
    import_module("sklearn.ensemble")
    if keeps_features(section):
        _ = section.textures, section.sharpened(Denoising.AUTOMATIC), section.blur
        for band in bands(section):
            yield Progress("Preparing the image", band.start / len(section.used))
            band_features(section, band)


def examples_job(section: Section, strokes: NDArray[np.uint8]) -> Job[Examples | None]:
    """Sample the strokes, in which 0 means unpainted."""
    strokes = np.where(section.used, strokes, 0)
    random = np.random.default_rng(0)
    chosen = np.zeros(strokes.shape, bool)
    for label in np.unique(strokes[strokes > 0]):
        chosen.flat[random.permutation(np.flatnonzero(strokes == label))[:_PIXELS_PER_PHASE]] = True
    painted = [band for band in bands(section) if chosen[band].any()]
    if not painted:
        return None
    features: list[Features] = []
    with Threads() as threads:
        for start in range(0, len(painted), threads.count):
            yield Progress("Looking at the strokes", start / len(painted))
            features += threads.each(
                lambda band: band_features(section, band)[chosen[band]],
                painted[start : start + threads.count],
            )
    described = np.c_[np.concatenate(features), textures_at(section, *np.nonzero(chosen))]
    return Examples(strokes[chosen], described, section.channels[chosen], section.blur)


def fit(examples: Sequence[Examples]) -> Classifier:
    """Return a classifier that goes by brightness if that explains the strokes, or by texture."""
    from sklearn.ensemble import ExtraTreesClassifier

    painted = np.concatenate([part.labels for part in examples] or [np.zeros(0, np.uint8)])
    labels, phases, counts = np.unique(painted, return_inverse=True, return_counts=True)
    if len(labels) < 2:
        raise InputError("Paint a few strokes on each of at least two phases.")
    width = min(part.features.shape[1] for part in examples)  # those of 0.2.0 have no textures
    features = np.concatenate([part.features[:, :width] for part in examples])
    pixels = np.concatenate([part.pixels for part in examples])
    greys = np.array(
        [np.quantile(pixels[phases == n], [0.02, 0.98], 0) for n in range(len(labels))]
    )
    weights = 1 / (len(labels) * counts[phases])  # a short stroke counts as much as a long one
    plain = without_textures(features, pixels.shape[1])
    blur = float(np.median([part.blur for part in examples]))
    if (synthetic := boundary_examples(pixels, plain, phases, blur)) is not None:
        count = len(synthetic[1])
        features, phases = np.concatenate([plain, synthetic[0]]), np.r_[phases, synthetic[1]]
        weights = np.r_[weights, np.full(count, 2 / count)]
    forest = ExtraTreesClassifier(
        _TREES, max_depth=12, min_samples_leaf=2, random_state=0, n_jobs=thread_count()
    )
    forest.fit(features, phases, weights)
    uses_textures = features.shape[1] > plain.shape[1]
    return Classifier(forest, tuple(labels.tolist()), pixels.shape[1], uses_textures, greys)


def classify_job(classifier: Classifier, section: Section, *, sharpens: bool) -> Job[Evidence]:
    """Return the evidence of the trees' votes."""
    votes = np.empty((len(classifier.labels), *section.used.shape), np.float32)
    features_in = with_textures if classifier.uses_textures else band_features

    def classify(band: slice) -> None:
        features = features_in(section, band)
        shares = _votes(classifier.forest, features.reshape(-1, features.shape[-1]))
        votes[:, band] = shares.reshape(-1, *features.shape[:2])

    parts, feet = bands(section), section.feet if sharpens else None
    if classifier.uses_textures:
        _ = section.textures  # made once, before the threads need it
    with Threads() as threads:
        for start in range(0, len(parts), threads.count):
            yield Progress("Classifying pixels", start / len(parts))
            threads.each(classify, parts[start : start + threads.count])
        votes[1:] = threads.each(lambda each: sharpened(each, feet), list(votes[1:]))
    votes[0] = 1 - votes[1:].sum(axis=0)
    return Evidence(np.log(votes + _LEAST_VOTE), _SLACK)


def suits(classifier: Classifier, section: Section, indices: NDArray[np.uint8]) -> bool:
    """Return whether a section shows two painted phases or more, each in its painted greys."""
    sample, pixels = indices[::4, ::4], section.channels[::4, ::4]
    members = [sample == phase for phase in range(len(classifier.labels))]
    least = _RARE * np.count_nonzero(section.used[::4, ::4])
    found = [
        (np.median(pixels[member], axis=0), low, high)
        for member, (low, high) in zip(members, classifier.greys, strict=True)
        if member.sum() > least
    ]
    return len(found) > 1 and all(np.all((low <= x) & (x <= high)) for x, low, high in found)


def _votes(forest: "ExtraTreesClassifier", features: Features) -> NDArray[np.float32]:
    """Return [phase, pixel]: the shares of the votes. Only doubtful pixels meet every tree."""
    votes = np.empty((forest.n_classes_, len(features)), np.float32)
    places, totals, asked = np.arange(len(features)), np.zeros_like(votes), 0
    for count, enough in _ROUNDS.items():
        for tree in forest.estimators_[asked:count]:
            shares = np.ascontiguousarray(tree.tree_.value[:, 0].T, np.float32)
            totals += shares.take(tree.apply(features, check_input=False), axis=1)
        votes[:, places], asked = totals / count, count
        is_open = totals.max(axis=0) < enough * count
        places, totals, features = places[is_open], totals[:, is_open], features[is_open]
    return votes
