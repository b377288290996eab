"""A level's networks, packed for the kernel and evaluated on a batch of voxels.

Layers are cut into blocks of 32 neurons, one vector each. A batch goes through one layer of one
network at a time, so those weights stay in the nearest cache.
"""

from math import exp
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.datatype import Level, Network
from ..model.planes import PLANES
from .grid import Grid, distances
from .intrinsics import (
    FEW,
    LANES,
    add,
    add_at,
    add_scaled,
    at,
    dot,
    kernel,
    load,
    put,
    rectify,
    store,
    zeros,
)

BATCH = 48
_MANY_POINTS = 150  # from here on, summing over changes of label beats summing over points

Floats = NDArray[np.float32]
Integers = NDArray[np.int64]


class Networks(NamedTuple):
    """Each term is one network on one plane. All have the same hidden widths."""

    phases: int
    widths: Integers  # rounded up to whole blocks
    weights: Floats
    weight_starts: Integers  # [term]
    offsets: Integers
    offset_starts: Integers  # [term], and the end of the last
    averages_probabilities: bool  # as the paper does; otherwise logits are averaged
    sharpness: float  # multiplies the mean of the logits


class Workspace(NamedTuple):
    """One thread's room for a batch."""

    positions: Integers
    scores: Floats  # [voxel, FEW]
    logits: Floats  # the same
    front: Floats  # [voxel, widest layer]
    back: Floats
    changes: Integers


def neighbours_of(level: Level) -> Integers:
    """Every (z, y, x) offset that the level's networks read, in either channel."""
    return np.concatenate(
        [PLANES[plane].in_volume(network.template[:, 1:]) for plane, network in _terms(level)]
    )


def pack_networks(level: Level, grid: Grid, sharpness: float | None) -> Networks:
    """Without a ``sharpness``, probabilities are averaged."""
    terms = _terms(level)
    first = terms[0][1]
    widths = np.array([-(-len(bias) // LANES) * LANES for bias in first.biases[:-1]])
    packed = {network: _packed(network, widths) for _, network in terms}
    starts = dict(zip(packed, np.cumsum([0, *map(len, packed.values())]), strict=False))
    weights = aligned(sum(map(len, packed.values())))
    weights[:] = np.concatenate(list(packed.values()))
    offsets = [
        distances(grid, PLANES[plane].in_volume(network.template[:, 1:]))
        + grid.channel * network.template[:, 0]
        for plane, network in terms
    ]
    return Networks(
        len(first.biases[-1]),
        widths,
        weights,
        np.array([starts[network] for _, network in terms]),
        np.concatenate(offsets),
        np.cumsum([0, *map(len, offsets)]),
        sharpness is None,
        float(sharpness or 1.0),
    )


def make_workspace(networks: Networks) -> Workspace:
    sizes = (FEW, FEW, networks.widths.max(), networks.widths.max())
    scores, logits, front, back = (aligned(BATCH * size) for size in sizes)
    changes = np.zeros(2 * np.diff(networks.offset_starts).max() + 2, np.int64)
    return Workspace(np.zeros(BATCH, np.int64), scores, logits, front, back, changes)


def aligned(length: int) -> Floats:
    """Zeros that start on a cache line, so that no vector straddles more lines than it must."""
    spare = np.zeros(length + 16, np.float32)
    start = -spare.ctypes.data % 64 // 4
    return spare[start : start + length]


def _terms(level: Level) -> list[tuple[str, Network]]:
    return [(plane, n) for plane, source in level.planes.items() for n in level.networks[source]]


def _packed(network: Network, widths: Integers) -> Floats:
    """For each block of each hidden layer, its biases and then a row for each input."""
    phases, points = len(network.biases[-1]), len(network.template)
    layers = list(network.weights)
    if points >= _MANY_POINTS:
        # Each row becomes the sum over its own point and all later ones.
        by_point = layers[0].reshape(points, phases, -1).astype(float)
        layers[0] = by_point[::-1].cumsum(axis=0)[::-1].reshape(points * phases, -1)
    parts, inputs = [], points * phases
    for weights, biases, width in zip(layers, network.biases, widths, strict=False):
        table = np.zeros((1 + inputs, width), np.float32)
        table[0, : len(biases)], table[1 : 1 + len(weights), : len(biases)] = biases, weights
        parts += np.hsplit(table, width // LANES)
        inputs = width
    output = np.zeros((phases, inputs), np.float32)
    output[:, : len(layers[-1])] = layers[-1].T
    parts += [output, np.pad(network.biases[-1], (0, LANES - phases))]
    return np.concatenate([part.reshape(-1) for part in parts])


@kernel
def evaluate(cells: NDArray[np.uint8], networks: Networks, work: Workspace, count: int) -> None:
    """Set ``work.scores`` to each phase's log-probability, up to a constant for each voxel."""
    phases, widths, weights, scores = (
        networks.phases,
        networks.widths,
        networks.weights,
        work.scores,
    )
    terms = len(networks.weight_starts)
    for index in range(count * FEW):
        put(scores, index, 0)
    for term in range(terms):
        offsets = networks.offsets[networks.offset_starts[term] : networks.offset_starts[term + 1]]
        start, front, back = networks.weight_starts[term], work.front, work.back
        if len(offsets) >= _MANY_POINTS:
            _sum_changes(cells, offsets, weights[start:], phases, widths[0], work, count)
        else:
            _sum_points(cells, offsets, weights[start:], phases, widths[0], work, count)
        start += (1 + len(offsets) * phases) * widths[0]
        for layer in range(1, len(widths)):
            _dense(front, widths[layer - 1], weights[start:], back, widths[layer], count)
            start += (1 + widths[layer - 1]) * widths[layer]
            front, back = back, front
        _output(front, widths[-1], weights[start:], work.logits, phases, count)
        if networks.averages_probabilities:
            for voxel in range(count):
                total = exponentiate(work.logits, voxel * FEW, phases)
                for index in range(voxel * FEW, voxel * FEW + phases):
                    add_at(scores, index, at(work.logits, index) / total / terms)
        else:
            for index in range(count * FEW):
                add_at(
                    scores, index, at(work.logits, index) * np.float32(networks.sharpness / terms)
                )
    if networks.averages_probabilities:
        for index in range(count * FEW):
            put(scores, index, np.log(at(scores, index)))


@kernel
def exponentiate(values: Floats, start: int, length: int) -> float:
    """Turn logits into unnormalised probabilities in place, and return their sum."""
    highest, total = at(values, start), 0.0
    for index in range(start + 1, start + length):
        highest = max(highest, at(values, index))
    for index in range(start, start + length):
        put(values, index, exp(max(at(values, index) - highest, np.float32(-60))))
        total += at(values, index)
    return total


@kernel
def _sum_points(
    cells: NDArray[np.uint8],
    offsets: Integers,
    weights: Floats,
    phases: int,
    width: int,
    work: Workspace,
    count: int,
) -> None:
    """The first layer. With one-hot inputs it is a sum of rows, one for each point."""
    points, stride = len(offsets), phases * LANES
    for block in range(0, width, LANES):
        start = block * (1 + points * phases)
        for voxel in range(count):
            centre, row = at(work.positions, voxel), start + LANES
            even, odd = load(weights, start), zeros()  # two sums, so that additions overlap
            for point in range(0, points - 1, 2):
                even = add(
                    even, load(weights, row + LANES * at(cells, centre + at(offsets, point)))
                )
                row += stride
                label = at(cells, centre + at(offsets, point + 1))
                odd = add(odd, load(weights, row + LANES * label))
                row += stride
            if points % 2:
                label = at(cells, centre + at(offsets, points - 1))
                even = add(even, load(weights, row + LANES * label))
            store(work.front, voxel * width + block, rectify(add(even, odd)))


@kernel
def _sum_changes(
    cells: NDArray[np.uint8],
    offsets: Integers,
    weights: Floats,
    phases: int,
    width: int,
    work: Workspace,
    count: int,
) -> None:
    """The same from running sums of the rows: a run of equal labels costs two of them."""
    changes = work.changes
    for voxel in range(count):
        centre, found = at(work.positions, voxel), 0
        first = previous = at(cells, centre + at(offsets, 0))
        for point in range(1, len(offsets)):
            label = at(cells, centre + at(offsets, point))
            put(changes, found, point * phases + label)
            put(changes, found + 1, point * phases + previous)
            found += 2 * (label != previous)
            previous = label
        for block in range(0, width, LANES):
            rows = block * (1 + len(offsets) * phases) + LANES
            begun, ended = load(weights, rows + LANES * first), zeros()
            for change in range(0, found, 2):
                begun = add(begun, load(weights, rows + LANES * at(changes, change)))
                ended = add(ended, load(weights, rows + LANES * at(changes, change + 1)))
            total = add(load(weights, rows - LANES), add_scaled(begun, np.float32(-1), ended))
            store(work.front, voxel * width + block, rectify(total))


@kernel
def _dense(
    inputs: Floats, length: int, weights: Floats, outputs: Floats, width: int, count: int
) -> None:
    """Four voxels at a time share each load of weights. Surplus voxels are never read back."""
    for block in range(0, width, LANES):
        start = block * (1 + length)
        for voxel in range(0, count, 4):
            a = b = c = d = load(weights, start)
            for neuron in range(length):
                row, index = load(weights, start + LANES * (1 + neuron)), voxel * length + neuron
                a = add_scaled(a, at(inputs, index), row)
                b = add_scaled(b, at(inputs, index + length), row)
                c = add_scaled(c, at(inputs, index + 2 * length), row)
                d = add_scaled(d, at(inputs, index + 3 * length), row)
            index = voxel * width + block
            store(outputs, index, rectify(a))
            store(outputs, index + width, rectify(b))
            store(outputs, index + 2 * width, rectify(c))
            store(outputs, index + 3 * width, rectify(d))


@kernel
def _output(
    inputs: Floats, length: int, weights: Floats, logits: Floats, phases: int, count: int
) -> None:
    for phase in range(phases):
        for voxel in range(count):
            logit = at(weights, phases * length + phase)
            for block in range(0, length, LANES):
                row = load(weights, phase * length + block)
                logit += dot(row, load(inputs, voxel * length + block))
            put(logits, voxel * FEW + phase, logit)
