"""Checks that a model read from a file is whole. The kernel trusts its shapes without testing."""

import re

import numpy as np
from numpy.typing import NDArray

from ..microstructure import IGNORED, MAX_PHASES
from ..microstructure.datatype import checked_voxel_size
from .datatype import Level, Model, Network
from .planes import PLANES, PRINCIPAL
from .settings import MAX_LEVELS, MAX_RADIUS, MAX_WIDTH
from .source import THUMBNAIL_SIDE, Source
from .survey import DIRECTIONS, LAGS
from .targets import CHORD_STEPS, POINTS, Targets

_FARTHEST = 2 * MAX_RADIUS


def check_sound(model: Model) -> None:
    """Raise ValueError, naming the part that is wrong."""
    count, survey = len(model.phases), model.survey
    _require(2 <= count <= MAX_PHASES, "phase table")
    for phase in model.phases:
        named = isinstance(phase.value, int) and isinstance(phase.name, str)
        _require(named and bool(re.fullmatch("#[0-9a-fA-F]{6}", phase.colour)), "phase table")
    checked_voxel_size(model.voxel_size, 3)
    _require(_fits(survey.fractions, count) and _fits(survey.margins, count), "fractions")
    _require(survey.fractions.min() > 0 and np.isclose(survey.fractions.sum(), 1), "fractions")
    for source in map(model.exemplars.source_of, PRINCIPAL):
        shape = (len(DIRECTIONS), count, len(LAGS))
        _require(survey.variograms[source].shape == shape, "statistics")
        _require(len(model.exemplars.sections[source]) > 0, "sections")
    for sections in model.exemplars.sections.values():
        for section in sections:
            _require(section.ndim == 2 and section.dtype == np.uint8, "sections")
            _require(bool(np.all((section < count) | (section == IGNORED))), "sections")
    _require(1 <= len(model.levels) <= MAX_LEVELS, "levels")
    variant = model.settings.variant
    for level in model.levels:
        _require((level.targets is not None) == variant.calibrated, "targets")
        has_coarser = variant.gaussian_pyramid and level is not model.levels[-1]
        _check_level(level, count, channels=2 if has_coarser else 1)
    for image in model.sources:
        _check_source(image)
        fits = len(image.errors) in (0, len(model.phases))
        _require(
            fits and all(0 <= error <= 1 for ends in image.errors for error in ends), "sources"
        )


def _check_source(source: Source) -> None:
    texts = (source.name, source.plane, source.segmentation, source.calibration, *source.notes)
    _require(all(isinstance(text, str) for text in texts), "sources")
    _require(all(isinstance(side, int) and side > 0 for side in source.shape), "sources")
    _require(isinstance(source.blur, int | float) and 0 <= source.blur < np.inf, "sources")
    if (picture := source.thumbnail) is not None:
        _require(picture.dtype == np.uint8 and picture.ndim >= 2, "thumbnail")
        small = picture.size > 0 and max(picture.shape) <= THUMBNAIL_SIDE
        _require(small and picture.shape[2:] in ((), (3,)), "thumbnail")
    if (overlay := source.overlay) is not None:
        fits = picture is not None and overlay.shape == picture.shape[:2]
        _require(fits and overlay.dtype == np.uint8, "thumbnail")


def _check_level(level: Level, count: int, channels: int) -> None:
    _require(set(level.planes) in (set(PRINCIPAL), set(PLANES)), "planes")
    _require(all(level.networks[source] for source in level.planes.values()), "networks")
    networks = [network for listed in level.networks.values() for network in listed]
    _require(len({tuple(map(len, network.biases)) for network in networks}) == 1, "networks")
    _require(len(level.lines) in (0, 3), "line networks")
    for line in level.lines:
        widths = [len(bias) for bias in line.biases]
        _require(widths == [len(networks[0].biases[0]), count], "line networks")
    for network in (*networks, *level.lines):
        _check_network(network, count, channels)
    if level.targets is not None:
        _check_targets(level.targets, count)


def _check_network(network: Network, count: int, channels: int) -> None:
    template = network.template
    _require(_are_offsets(template, len(template), 3), "templates")
    _require(set(template[:, 0].tolist()) <= set(range(channels)), "templates")
    width = len(template) * count
    for weights, biases in zip(network.weights, network.biases, strict=True):
        _require(_fits(weights, width, len(biases)) and _fits(biases, len(biases)), "weights")
        width = len(biases)
        _require(1 <= width <= MAX_WIDTH, "weights")
    _require(width == count and len(network.weights) >= 2, "weights")
    _require(0 <= network.test_accuracy <= 1, "test score")


def _check_targets(targets: Targets, count: int) -> None:
    motifs, longest = len(targets.points), targets.chords.shape[-1]
    _require(_are_offsets(targets.points, motifs, POINTS, 3), "targets")
    _require(_fits(targets.patterns, motifs, *[count] * POINTS), "targets")
    _require(_fits(targets.gains, motifs) and 2 <= longest <= _FARTHEST, "targets")
    directions = (3, len(CHORD_STEPS))
    _require(any(_fits(targets.chords, each, count, longest) for each in directions), "targets")


def _fits(array: NDArray[np.generic], *shape: int) -> bool:
    return array.shape == shape and bool(np.isfinite(array).all())


def _are_offsets(array: NDArray[np.int64], *shape: int) -> bool:
    in_range = array.min() >= -_FARTHEST and array.max() <= _FARTHEST
    return array.shape == shape and array.dtype == np.int64 and bool(in_range)


def _require(condition: bool | np.bool_, part: str) -> None:
    if not condition:
        raise ValueError(f"invalid {part}")
