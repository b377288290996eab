"""The two-point correlation and cluster functions."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import ndimage

S2, C2 = "two_point_correlation", "two_point_cluster_function"


def pair_counts(labels, lag, periodic):
    """Pairs this far apart that have the same label, other than 0."""
    padded = labels if periodic else np.pad(labels, [(0, n) for n in labels.shape])
    return np.count_nonzero((padded == np.roll(padded, lag, range(labels.ndim))) & (padded > 0))


@given(
    shape=st.lists(st.integers(4, 7), min_size=2, max_size=3),
    periodic=st.booleans(),
    masked=st.booleans(),
    seed=st.integers(0, 999),
)
def test_both_equal_brute_force(measure, shape, periodic, masked, seed):
    labels = np.random.default_rng(seed).integers(2, size=shape)
    used = np.ones(shape, bool)
    used.flat[1], labels.flat[0] = not masked, 1
    phase, options = labels * used, {"mask": used, "periodic": periodic}
    for axis, name in enumerate("zyx"[-len(shape) :]):
        lags = np.outer(range(shape[axis] // 2 + 1), np.eye(len(shape), dtype=int)[axis])
        trials = np.array([pair_counts(used, lag, periodic) for lag in lags])
        s2, c2 = (np.array(measure(labels, d, direction=name, **options).values) for d in (S2, C2))
        assert s2 * trials == approx([pair_counts(phase, lag, periodic) for lag in lags])
        assert s2[0] == c2[0] == approx(labels[used].mean())
        assert np.all(c2 <= s2)
        if not periodic:
            pieces = ndimage.label(phase)[0]
            assert c2 * trials == approx([pair_counts(pieces, lag, False) for lag in lags])

    shells = np.zeros((2, 9))
    for lag in product(*(range(-(n // 2), n // 2 + 1) for n in shape)):
        counts = [pair_counts(array, lag, periodic) for array in (phase, used)]
        shells[:, round(np.linalg.norm(lag))] += counts
    hits, trials = shells[:, : min(shape) // 2 + 1]
    assert measure(labels, S2, **options).values == approx(hits / trials)


def test_correlation_falls_from_the_fraction_to_its_square(measure, blobs):
    labels = blobs((64, 64, 64), sigma=1)
    curve, fraction = measure(labels, S2), np.mean(labels == 1)
    assert curve.values[0] == approx(fraction)
    assert curve.values[-1] == approx(fraction**2, rel=0.02)


@pytest.mark.parametrize("periodic", [False, True])
def test_separate_spheres_have_the_cluster_function_of_one_sphere(measure, positions, periodic):
    sphere = np.linalg.norm(positions(24), axis=-1) < 9
    spheres = np.roll(np.tile(sphere, (2, 2, 2)), 12 * periodic, axis=2)
    c2, s2 = (measure(spheres, name, direction="x", periodic=periodic) for name in (C2, S2))
    lags = np.array(c2.lengths)
    apart = np.minimum(lags / 18, 1)
    overlap = spheres.mean() * (1 - 1.5 * apart + 0.5 * apart**3)
    assert c2.values == approx(overlap * 48 / (48 - lags * (not periodic)), abs=0.003)
    assert (c2.values[-1], s2.values[-1]) == approx((0, spheres.mean()))
