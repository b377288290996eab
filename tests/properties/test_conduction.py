import numpy as np
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse.linalg import spsolve

from napari_senn import Microstructure, effective_property


def conductivity(image, *values, **options):
    materials = {label: {"conductivity": value} for label, value in enumerate(values)}
    return effective_property(image, "conductivity", materials=materials, **options)


@pytest.mark.parametrize("boundary", ["sealed", "periodic"])
@pytest.mark.parametrize("voxel_size", [1, (3, 0.5, 1.2)])
def test_layers_give_the_harmonic_mean_across_and_the_arithmetic_along(boundary, voxel_size):
    values, layers = np.array([0.02, 7.0, 400.0]), np.array([0, 1, 1, 2, 2, 2, 0, 1, 2])
    image = Microstructure.from_labels(np.tile(layers, (4, 5, 1)), voxel_size=voxel_size)
    result = conductivity(image, *values, boundary=boundary)
    across, along = 1 / np.mean(1 / values[layers]), np.mean(values[layers])
    assert result.tensor.diagonal() == pytest.approx([across, along, along], rel=1e-4)
    assert result.bounds[:, 0] == pytest.approx([across, along])
    assert result.unit == "W/(m·K)"


def test_inclined_layers_approach_the_rotated_tensor(diagonal_layers):
    normal = np.outer([1, 1, 0], [1, 1, 0]) / 2
    exact = normal * 2 / (1 + 1 / 10) + (np.eye(3) - normal) * 5.5
    errors = []
    for period in (32, 128, 1024):
        tensor = conductivity(diagonal_layers(period), 1, 10, boundary="periodic").tensor
        errors.append(abs(tensor[0, 1] / exact[0, 1] - 1))
    assert errors[0] > 3 * errors[1] > 9 * errors[2]
    assert tensor == pytest.approx(exact, abs=0.001 * 5.5)


@pytest.mark.parametrize(("inside", "exact"), [(0, 0.7267), (10, 1.5317)])
def test_rayleighs_spheres(sphere, inside, exact):
    results = [conductivity(sphere(n, 0.2), 1, inside, boundary="periodic") for n in (16, 64)]
    coarse, fine = (abs(result.tensor.diagonal() / exact - 1).max() for result in results)
    assert fine < min(coarse, 0.015)


@given(st.tuples(*[st.integers(1, 9)] * 3), st.integers(0, 99), st.sampled_from([1e-6, 1e-2, 0.5]))
def test_a_direct_solve_of_the_resistor_network_agrees(shape, seed, weak):
    random = np.random.default_rng(seed)
    labels, sides = random.integers(0, 2, shape), random.uniform(0.5, 2, 3)
    local, nodes = np.array([weak, 1.0])[labels], np.arange(labels.size).reshape(shape)
    matrix = sparse.lil_array((labels.size, labels.size))
    for axis, side in enumerate(sides):
        ends = np.delete(nodes, 0, axis).ravel(), np.delete(nodes, -1, axis).ravel()
        matrix[ends] = matrix[ends[::-1]] = -2 / side**2 / sum(1 / local.flat[end] for end in ends)
    inlet, outlet = np.zeros((2, *shape))
    inlet[0], outlet[-1] = 2 * local[[0, -1]] / sides[0] ** 2
    matrix.setdiag((inlet + outlet).ravel() - matrix.sum(axis=1))
    potential = spsolve(matrix.tocsr(), inlet.ravel())
    expected = outlet.ravel() @ potential * (shape[0] * sides[0]) ** 2 / labels.size

    image = Microstructure.from_labels(labels, voxel_size=sides)
    assert conductivity(image, weak, 1, axis="z").tensor[2, 2] == pytest.approx(expected, rel=1e-4)


def test_an_open_box_gives_exactly_one():
    result = effective_property(np.zeros((5, 6, 7), int), "diffusivity", pore=0)
    assert result.tensor.diagonal().tolist() == [1, 1, 1]


def test_tortuosity_and_formation_factors_of_a_winding_channel():
    labels = np.ones((1, 5, 6), int)
    labels[0, 0, :3] = labels[0, :, 2] = labels[0, 4, 2:] = 0  # ten voxels in series
    derived = effective_property(labels, "diffusivity", axis="x").derived
    figures = {(item.quantity, item.direction): item.value for item in derived}
    assert figures == pytest.approx(
        {
            ("porosity", ""): 1 / 3,
            ("tortuosity factor", "x"): (10 / 6) ** 2,
            ("formation factor", "x"): 3 * (10 / 6) ** 2,
        },
        rel=1e-4,
    )


def test_fields_of_layers_in_series():
    labels = np.tile([0, 0, 1, 1], (2, 3, 1))
    fields = conductivity(labels, 1, 3, fields="x", tolerance=1e-8).fields
    assert fields["temperature"].values[0, 0] == pytest.approx(np.array([13, 7, 3, 1]) / 16, 1e-4)
    flux = fields["heat flux"].values
    assert flux[0] == pytest.approx(1.5, rel=1e-4)
    assert flux[1:] == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "size", "taufactor"), [("berea", 128, 0.0404), ("electrode", 256, 0.2166)]
)
def test_taufactors_diffusivities(public_data, name, size, taufactor):
    labels = tifffile.imread(public_data / "volumes" / f"{name}.tif")[:size, :size, :size]
    result = effective_property(labels, "diffusivity", pore=0, axis="z")
    assert result.tensor[2, 2] == pytest.approx(taufactor, rel=0.005)


def test_chfems_cast_iron(public_data):
    labels = tifffile.imread(public_data / "solver" / "cast_iron.tif")
    result = conductivity(labels, 129, 80.4, boundary="periodic", axis="x")
    assert result.tensor[0, 0] == pytest.approx(85.25, rel=0.002)
