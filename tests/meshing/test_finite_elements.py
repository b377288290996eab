"""Exported meshes, solved with scikit-fem by the example."""

import runpy
from pathlib import Path

import numpy as np
import pytest

from napari_senn import mesh

EXAMPLE = Path(__file__).resolve().parents[2] / "examples" / "solve_with_scikit_fem.py"


@pytest.fixture(scope="module")
def example():
    return runpy.run_path(str(EXAMPLE))


def test_the_example_agrees_with_the_voxel_solvers(example):
    results = example["compare"](example["synthetic_composite"](), example["MATERIALS"])
    assert set(results) == {"conductivity", "stiffness"}
    for on_mesh, on_voxels, _ in results.values():
        assert on_mesh == pytest.approx(on_voxels, rel=0.05)


def test_layers_in_series(example, tmp_path):
    labels = np.indices((5, 6, 8))[2] >= 4
    solved = example["read_mesh"](*mesh(labels).save(tmp_path / "layers.vtu"))
    materials = {
        0: {"youngs_modulus": 200, "poisson_ratio": 0.3, "conductivity": 1},
        1: {"youngs_modulus": 400, "poisson_ratio": 0.1, "conductivity": 3},
    }
    assert example["conductivity_along_x"](*solved, materials) == pytest.approx(1.5)
    assert example["stiffness_along_x"](*solved, materials) == pytest.approx(324.7423)


def test_rayleighs_spheres(example, tmp_path):
    """A cubic array at a fraction of 0.2, ten times as conductive as the matrix."""
    distances = np.linalg.norm(np.indices((32, 32, 32)).T - [15.51, 15.53, 15.57], axis=-1)
    labels = distances <= np.quantile(distances, 0.2)
    solved = example["read_mesh"](*mesh(labels).save(tmp_path / "sphere.vtu"))
    materials = {0: {"conductivity": 1}, 1: {"conductivity": 10}}
    assert example["conductivity_along_x"](*solved, materials) == pytest.approx(1.5317, rel=0.015)
