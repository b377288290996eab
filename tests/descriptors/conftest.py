import numpy as np
import pytest
from scipy import ndimage

from napari_senn import Microstructure, describe


@pytest.fixture(scope="session")
def measure():
    """One measurement of a label array. Options go to ``Microstructure.from_labels``."""

    def measure(labels, name, phases=(1,), direction="", plane=None, **options):
        image = Microstructure.from_labels(labels, **options)
        return describe(image, descriptors=[name], plane=plane).by_key[name, phases, direction]

    return measure


@pytest.fixture(scope="session")
def value(measure):
    return lambda *arguments, **options: measure(*arguments, **options).values[0]


@pytest.fixture(scope="session")
def blobs():
    """A synthetic material of three phases, from two smooth and periodic random fields."""

    def blobs(shape, seed=0, sigma=2.0, level=0.3):
        noise = np.random.default_rng(seed).normal(size=(2, *shape))
        first, second = (ndimage.gaussian_filter(part, sigma, mode="wrap") for part in noise)
        return np.where(first > level * first.std(), 0, 1 + (second > 0))

    return blobs


@pytest.fixture(scope="session")
def positions():
    """Voxel centres, as (z, y, x) in the last axis, from near the middle of a cube of this side."""

    def positions(side, spacing=(1, 1, 1)):
        axes = [(np.arange(round(side / step)) + 0.5) * step - side / 2 - 0.13 for step in spacing]
        return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)

    return positions
