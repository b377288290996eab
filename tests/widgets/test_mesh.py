import meshio
import numpy as np
import pytest
from napari.layers import Surface

from napari_senn import Microstructure
from napari_senn.project.results import Meshed
from napari_senn.properties import Material

from .user import add_microstructure


@pytest.fixture
def grains():
    labels = np.full((8, 10, 14), 9)
    labels[:, 2:7, 1:6] = 1
    labels[2:6, 3:8, 8:12] = 2
    names = {1: "<b>Nickel", 2: "YSZ, 8%", 9: "Pore"}
    return Microstructure.from_labels(labels, names=names, voxel_size=(0.6, 0.5, 0.5))


def surfaces(viewer):
    return [layer for layer in viewer.layers if isinstance(layer, Surface)]


def estimated(user, page):
    user.wait()
    return int(page.estimate.text().split()[1].replace(",", ""))


def test_from_estimate_to_export(user, viewer, answer_dialog, tmp_path, grains):
    layer = add_microstructure(viewer, grains, "grains")
    layer.translate = (10, 20, 30)
    page = user.go("Mesh")
    whole = estimated(user, page)
    page.detail.value = 2
    assert estimated(user, page) < whole

    user.click(page.run_button)
    shown = surfaces(viewer)
    assert user.visible_layers == ["<b>Nickel mesh", "YSZ, 8% mesh"]
    corners = [layer.data_to_world(corner) for corner in ([-0.5] * 3, np.array(grains.shape) - 0.5)]
    assert np.allclose(shown[2].extent.world, corners, atol=1e-4)
    assert viewer.dims.ndisplay == 3
    assert page.plot.isVisible()
    assert page.table.table["Elements"].sum() == len(user.project.shown(Meshed).mesh.elements)

    page.part.value, page.drop_floating.value = "solid", True
    user.click(page.run_button)
    assert [each.name for each in surfaces(viewer)] == ["<b>Nickel mesh"]
    assert "are dropped" in page.notes.text()

    viewer.layers.remove(layer)  # the mesh outlives its layer
    exporter, mesh = page.exporter, user.project.shown(Meshed).mesh
    exporter.format.value, exporter.unit.value = ".inp", "mm"
    answer_dialog(tmp_path / "out.inp")
    assert user.click(exporter.button) == "Saved out.inp (length unit: mm)."
    assert np.allclose(meshio.read(tmp_path / "out.inp").points * 1000, mesh.points)

    exporter.format.value = ".stl"
    answer_dialog(tmp_path / "out.stl")
    user.click(exporter.button)
    assert (tmp_path / "out_b_Nickel.stl").exists()
    assert "out_b_Nickel.stl already exists" in user.click(exporter.button)


def test_the_mesh_follows_the_phases_roles(user, viewer, grains):
    add_microstructure(viewer, grains, "grains")
    user.choose(user.go("Phases").rows[1].role, "Pore")
    page = user.go("Mesh")
    page.detail.value, page.part.value = 1, "pore"
    user.click(page.run_button)
    assert user.visible_layers == ["YSZ, 8% mesh", "Pore mesh"]

    user.click(user.go("Phases").no_pore_button)
    assert "pore" in user.click(user.go("Mesh").run_button) and user.status.tone == "error"
    page.part.value = "all"
    user.click(page.run_button)
    assert len(user.visible_layers) == 3


def test_before_there_is_a_mesh(user, viewer, answer_dialog, tmp_path):
    page = user.go("Mesh")
    assert "no volume yet" in user.click(page.run_button)
    assert "Press Make mesh first" in user.click(page.exporter.button)

    viewer.add_labels(np.random.default_rng(0).integers(0, 3, (20, 20, 20)))
    assert estimated(user, page) > 10_000
    assert "guessed" in page.phases.message.text()
    page.exporter.format.value = ".vti"
    answer_dialog(tmp_path / "voxels.vti")
    assert user.click(page.exporter.button) == "Saved voxels.vti (length unit: voxel)."

    user.click(page.run_button, wait=False)
    assert user.click(user.runner.cancel_button) == "Cancelled."
    assert not user.project.history and not surfaces(viewer)


def test_a_periodic_volume_gets_a_periodic_job(user, model, answer_dialog, tmp_path):
    user.load(model)
    user.keep_it_small(10)
    user.click(user.go("Reconstruct").reconstruct_button)
    page = user.go("Mesh")
    assert page.periodic.native.isVisible()
    user.click(page.run_button)
    assert user.project.shown(Meshed).mesh.periodic and "pairs" not in page.notes.text()
    exporter = page.exporter
    exporter.format.value, exporter.quadratic.value, exporter.load.value = ".inp", True, "yz"
    answer_dialog(tmp_path / "job.inp")
    assert "material" in user.click(exporter.button) and not (tmp_path / "job.inp").exists()
    setup = user.project.setups[user.project.volume.setup]
    setup.chosen_materials.update({each.value: Material("", 9, 0.3, 1) for each in model.phases})
    user.click(exporter.button)
    text = (tmp_path / "job.inp").read_text()
    assert all(
        part in text for part in ("C3D10", "*EQUATION", "mean strain yz", "9.000000000000e+03")
    )
