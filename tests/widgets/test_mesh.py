import meshio
import numpy as np
import pytest
from napari.layers import Surface

from napari_senn import Microstructure
from napari_senn.widgets.layers import add_microstructure


@pytest.fixture
def grains():
    labels = np.full((8, 10, 14), 9)
    labels[:, 2:7, 1:6] = 1
    labels[2:6, 3:8, 8:12] = 2
    names = {1: "<b>Nickel", 2: "YSZ, 8%", 9: "Pore"}
    return Microstructure.from_labels(labels, names=names, voxel_size=(0.6, 0.5, 0.5))


def surfaces(viewer):
    return [layer for layer in viewer.layers if isinstance(layer, Surface)]


def estimated(qtbot, panel):
    qtbot.waitUntil(lambda: not panel.estimator.busy, timeout=60_000)
    return int(panel.estimate.text().split()[1].replace(",", ""))


def test_from_estimate_to_export(
    viewer, open_widget, press, answer_dialog, qtbot, tmp_path, grains
):
    layer = add_microstructure(viewer, grains, "grains")
    layer.translate = (10, 20, 30)
    panel = open_widget("Mesh")
    whole = estimated(qtbot, panel)
    assert panel.pore.current_choice == "Pore"
    panel.detail.value = 2
    assert estimated(qtbot, panel) < whole

    press(panel, panel.run_button)
    shown = surfaces(viewer)
    assert [(each.name, each.visible) for each in shown] == [
        ("<b>Nickel mesh", True),
        ("YSZ, 8% mesh", True),
        ("Pore mesh", False),
    ]
    corners = [layer.data_to_world(corner) for corner in ([-0.5] * 3, np.array(grains.shape) - 0.5)]
    assert np.allclose(shown[2].extent.world, corners, atol=1e-4)
    assert viewer.dims.ndisplay == 3
    assert panel.plot.isVisible()
    assert panel.table.table["Elements"].sum() == len(panel.mesh.elements)

    panel.part.value, panel.drop_floating.value = "solid", True
    press(panel, panel.run_button)
    assert [each.name for each in surfaces(viewer)] == ["<b>Nickel mesh"]
    assert "are dropped" in panel.notes.text()

    viewer.layers.remove(layer)  # the mesh outlives its layer
    panel.format.value, panel.unit.value = ".inp", "mm"
    answer_dialog(tmp_path / "out.inp")
    press(panel, panel.export_button)
    assert panel.status.text() == "Saved out.inp (length unit: mm)."
    assert np.allclose(meshio.read(tmp_path / "out.inp").points * 1000, panel.mesh.points)

    panel.format.value = ".stl"
    answer_dialog(tmp_path / "out.stl")
    press(panel, panel.export_button)
    assert (tmp_path / "out_b_Nickel.stl").exists()
    press(panel, panel.export_button)
    assert "out_b_Nickel.stl already exists" in panel.status.text()


def test_before_there_is_a_mesh(viewer, open_widget, press, answer_dialog, qtbot, tmp_path):
    panel = open_widget("Mesh")
    press(panel, panel.run_button)
    assert "Open a segmented volume" in panel.status.text()
    press(panel, panel.export_button)
    assert "Press Make mesh first" in panel.status.text()

    viewer.add_labels(np.random.default_rng(0).integers(0, 3, (20, 20, 20)))
    assert estimated(qtbot, panel) > 10_000
    panel.format.value = ".vti"
    answer_dialog(tmp_path / "voxels.vti")
    press(panel, panel.export_button)
    assert panel.status.text() == "Saved voxels.vti (length unit: voxel)."

    press(panel, panel.run_button, wait=False)
    press(panel, panel.runner.cancel_button)
    assert panel.status.text() == "Cancelled."
    assert panel.mesh is None
    assert not surfaces(viewer)
