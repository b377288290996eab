"""Fit the weights in ``sampling/cubes.py``, to synthetic materials alone.

    python benchmarks/cubes.py

In a 3D truth, a voxel's label is regressed on the planes' logits, the lines' logits and the cubes
that it belongs to. The feedback takes care of whatever a cube's faces show, so each material and
level gets terms of its own for those. The result is printed with a plane's factor as the unit.
"""

from itertools import product

import numpy as np
from scipy import sparse
from sklearn.linear_model import LogisticRegression
from synthetic import FAMILIES, synthetic

import napari_senn as senn
from napari_senn.model.planes import PLANES, PRINCIPAL, cut
from napari_senn.sampling.cubes import CUBES, kinds_of_cubes, smoothness

VOXELS = 40_000  # at interfaces, for each material and level
CORNERS = np.array(list(product((0, 1), repeat=3)))
KINDS, KIND_OF_CUBE = np.unique(kinds_of_cubes(), return_inverse=True)


def faces_of_cubes():
    """[cube, kind of square]: how many faces have each number of solid corners, with the
    checkerboard as a kind of its own.
    """
    cubes = (np.arange(CUBES)[:, None] >> np.arange(8) & 1).reshape(CUBES, 2, 2, 2)
    faces = np.stack([cubes.take(side, axis) for axis in (1, 2, 3) for side in (0, 1)], axis=1)
    solid = faces.sum(axis=(2, 3))
    is_checkered = (solid == 2) & (faces[..., 0, 0] == faces[..., 1, 1])
    return np.eye(6)[np.where(is_checkered, 5, solid)].sum(axis=1)


def logit(network, labels):
    values = np.eye(2, dtype=np.float32)[labels].reshape(len(labels), -1)
    for weights, biases in zip(network.weights[:-1], network.biases, strict=False):
        values = np.maximum(values @ weights + biases, 0)
    return np.diff(values @ network.weights[-1] + network.biases[-1])[:, 0]


def evidence(truth, level, step, rng):
    """The labels of some voxels, the terms that all materials share, and this one's own."""
    voxels = rng.integers(len(truth), size=(10 * VOXELS, 3))

    def labels_at(offsets):
        places = (voxels[:, None] + step * np.asarray(offsets)) % len(truth)
        return truth[tuple(np.moveaxis(places, -1, 0))]

    voxels = voxels[np.ptp(labels_at(np.vstack([np.eye(3), -np.eye(3)]).astype(int)), axis=1) > 0]
    voxels = voxels[:VOXELS]
    network = level.networks["any"][0]
    planes = sum(
        logit(network, labels_at(PLANES[name].in_volume(network.template[:, 1:])))
        for name in PRINCIPAL
    )
    lines = sum(
        logit(line, labels_at(np.outer(line.template[:, 2], axis)))
        for line, axis in zip(level.lines, np.eye(3, dtype=int), strict=True)
    )
    cubes, rows = np.zeros((len(voxels), CUBES), np.float32), np.arange(len(voxels))
    for own, corner in enumerate(CORNERS):
        numbers = labels_at(CORNERS - corner) @ (1 << np.arange(8))
        cubes[rows, numbers | 1 << own] += 1
        cubes[rows, numbers & ~(1 << own)] -= 1
    kinds = cubes @ np.eye(len(KINDS))[KIND_OF_CUBE] * smoothness(level.targets)[0]
    shared = np.column_stack([planes, lines, kinds])
    return labels_at([(0, 0, 0)])[:, 0], shared, cubes @ faces_of_cubes()


if __name__ == "__main__":
    rng, cases = np.random.default_rng(0), []
    for name in FAMILIES:
        truth = synthetic(name)
        sections = [section for plane in PRINCIPAL for section in cut(truth, plane, 6)]
        model = senn.train(sections, levels=3)
        cases += [evidence(truth, level, 2**depth, rng) for depth, level in enumerate(model.levels)]
    labels, shared, own = zip(*cases, strict=True)
    inputs = sparse.hstack([sparse.csr_array(np.vstack(shared)), sparse.block_diag(own)]).tocsr()
    fit = LogisticRegression(C=0.3, solver="newton-cholesky").fit(inputs, np.concatenate(labels))
    plane, line, *weights = fit.coef_[0][: shared[0].shape[1]]
    print(f"A plane's factor is {plane:.2f}, and a line's {line / plane:.2f} of that.")
    for kind, weight in zip(KINDS, weights, strict=True):
        print(f"    0b{kind:08b}: {weight / plane:.2f},")
