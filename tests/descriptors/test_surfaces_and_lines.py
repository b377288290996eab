"""Areas and lengths of shapes whose answers are known."""

import numpy as np
import pytest
from pytest import approx
from skimage.measure import perimeter_crofton

from napari_senn import describe, read

SURFACE, TRIPLE = "surface_area_density", "triple_phase_boundary_density"
SPACINGS = [(1, 1, 1), (1.5, 1, 0.75)]
NORMALS = np.vstack(
    [[(0, 1, 1), (1, 1, 1), (0, 1, 2), (0, 0.1, 1)], np.random.default_rng(0).normal(size=(4, 3))]
)
NORMALS /= np.linalg.norm(NORMALS, axis=1, keepdims=True)


@pytest.mark.parametrize("spacing", SPACINGS)
def test_a_sphere_has_its_area_and_its_faces_count_half_as_much_again(value, positions, spacing):
    sphere = np.linalg.norm(positions(48, spacing), axis=-1) < 20
    exact = 4 * np.pi * 20**2 / 48**3
    assert value(sphere, SURFACE, voxel_size=spacing) == approx(exact, rel=0.015)
    assert value(sphere, "voxel_face_density", voxel_size=spacing) == approx(1.5 * exact, rel=0.015)


@pytest.mark.parametrize("spacing", SPACINGS)
def test_tilted_slabs_three_voxels_thick_have_their_area(value, positions, spacing):
    thickness = 3 * max(spacing)
    for normal in NORMALS:
        slabs = positions(48, spacing) @ normal % (2.5 * thickness) < thickness
        assert value(slabs, SURFACE, voxel_size=spacing) == approx(0.8 / thickness, rel=0.02)


def test_periodic_slabs_along_an_axis_have_their_area_exactly(value):
    slabs = np.broadcast_to(np.arange(16) % 8 < 3, (6, 6, 16))
    assert value(slabs, SURFACE, periodic=True) == approx(2 / 8, rel=1e-3)
    assert value(slabs, SURFACE) == approx(3 / 16, rel=1e-3)  # one face lies on the edge


def test_each_pair_has_its_own_interface(value, positions):
    radius = np.linalg.norm(positions(48), axis=-1)
    shells = (radius < 20).astype(int) + (radius < 12)
    areas = {
        pair: value(shells, "interface_area_density", pair) * 48**3 / (4 * np.pi)
        for pair in [(0, 1), (1, 2), (0, 2)]
    }
    assert areas == approx({(0, 1): 20**2, (1, 2): 12**2, (0, 2): 0}, rel=0.015)
    assert value(shells, SURFACE) * 48**3 / (4 * np.pi) == approx(areas[0, 1] + areas[1, 2])


def test_a_section_gives_four_over_pi_times_its_boundary_length(value, positions):
    disc = np.linalg.norm(positions(64, (1, 1)), axis=-1) < 25
    length = value(disc, "boundary_length_density")
    assert length * 64**2 == approx(2 * np.pi * 25, rel=0.01)
    assert length * 64**2 == approx(perimeter_crofton(disc, 4), rel=0.002)
    assert value(disc, SURFACE) == approx(4 / np.pi * length)


@pytest.mark.parametrize(("name", "phases"), [(SURFACE, (1,)), (TRIPLE, (0, 1, 2))])
def test_sections_of_an_isotropic_volume_estimate_it(value, blobs, name, phases):
    volume = blobs((64, 64, 64))
    sections = [value(volume.take(k, k % 3), name, phases) for k in range(0, 64, 2)]
    assert np.mean(sections) == approx(value(volume, name, phases), rel=0.04)


@pytest.mark.parametrize("spacing", SPACINGS)
def test_two_spheres_meet_in_their_circle_at_any_angle(value, positions, spacing):
    radius, apart, points = 15, 14, positions(48, spacing)
    exact = 2 * np.pi * np.sqrt(radius**2 - apart**2 / 4) / 48**3
    found = []
    for normal in [np.array([0, 0, 1]), *NORMALS]:
        side = np.sign(points @ normal)[..., None]
        inside = np.linalg.norm(points - side * normal * apart / 2, axis=-1) < radius
        labels = inside * (1 + (side[..., 0] > 0))
        found.append(value(labels, TRIPLE, (0, 1, 2), voxel_size=spacing) / exact)
    assert np.mean(found) == approx(1, rel=0.03)
    assert found == approx([1] * len(found), rel=0.05)


def test_only_lines_between_three_connected_phases_are_active(value):
    labels = np.zeros((20, 12, 12), int)
    labels[:, 6:, :6], labels[:, 6:, 6:] = 1, 2
    phases, active = (0, 1, 2), f"active_{TRIPLE}"
    line = value(labels, TRIPLE, phases)
    assert line == approx(1 / 144, rel=1e-3)
    assert [value(labels, active, phases, axis) for axis in ("", "z", "x")] == [line, line, 0]
    labels[8:12, 1:4, 1:4], labels[9:11, 2, 2] = 1, 1
    labels[8:12, 1:4, 4] = 2  # an island of phases 1 and 2, inside phase 0
    assert value(labels, "triple_point_density", phases, "xy") > 1 / 144
    assert value(labels, active, phases) < 0.7 * value(labels, TRIPLE, phases)


def test_the_electrode_has_its_published_figures(public_data):
    image = read(public_data / "volumes" / "electrode.tif", voxel_size=0.390625)
    table = describe(image, descriptors=["voxel_face_density", "connected_share"]).table
    faces = table.query("descriptor == 'voxel_face_density'")
    assert list(faces["value"] * 1e6) == approx([785502, 374028, 876100], abs=1)
    assert list(table.query("direction == 'z'")["value"]) == approx(
        [0.9989, 0.9611, 0.974], abs=5e-5
    )
