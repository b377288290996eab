"""Synthetic volumes, as fixtures that make them."""

import numpy as np
import pytest
from scipy import ndimage


@pytest.fixture(scope="session")
def sphere():
    """One cell of a simple cubic array of spheres, which have label 1."""

    def make(size, fraction):
        centres = (np.arange(size) + 0.5) / size - 0.5
        squares = centres[:, None, None] ** 2 + centres[:, None] ** 2 + centres**2
        return (squares <= (3 * fraction / 4 / np.pi) ** (2 / 3)).astype(np.uint8)

    return make


@pytest.fixture(scope="session")
def blobs():
    """Periodic blobs, with label 1 at the given fraction."""

    def make(shape, fraction=0.5, seed=0, width=1.5):
        noise = np.random.default_rng(seed).normal(size=shape)
        smooth = ndimage.gaussian_filter(noise, width, mode="wrap")
        return (smooth < np.quantile(smooth, fraction)).astype(np.uint8)

    return make


@pytest.fixture(scope="session")
def diagonal_layers():
    """Equal periodic layers whose normal is (1, 1, 0) in x, y, z."""

    def make(period):
        _, y, x = np.indices((1, period, period))
        return ((x + y) % period < period // 2).astype(np.uint8)

    return make
