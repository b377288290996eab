import numpy as np
import pytest
from qtpy.QtCore import Qt
from scipy import ndimage

from napari_senn import Microstructure, effective_property
from napari_senn.project.results import Solved

from .user import add_microstructure


def synthetic(seed=0, size=12, **options):
    smooth = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(size,) * 3), 1.5)
    labels = np.where(smooth > np.quantile(smooth, 0.6), 3, 7)
    names = {3: "<b>Grain", 7: "Pore"}
    return Microstructure.from_labels(labels, names=names, voxel_size=0.5, **options)


@pytest.fixture
def page(user):
    return user.go("Properties")


def test_flow_gives_the_apis_numbers_and_replaces_its_field_layers(user, viewer, page):
    assert "no volume yet" in user.click(page.compute_button)
    image = synthetic()
    add_microstructure(viewer, image, "volume").translate = (1, 2, 3)
    assert page.phases.message.text() == "The pore phase is “Pore”."
    user.click(page.compute_button)
    assert viewer.layers[-1].name.startswith("concentration")

    page.quantity.value, page.solver.axis.value = "permeability", "z"
    user.click(page.compute_button)
    expected = effective_property(image, "permeability", axis="z", fields="z")
    found = user.project.shown(Solved).tensors["volume"]
    assert np.array_equal(found.tensor, expected.tensor, equal_nan=True)
    assert "m²" in page.results.tensor.text()
    assert not page.results.ranges.isVisible() and not page.results.advice.isVisible()
    _, arrows, speed, pressure = viewer.layers
    assert np.array_equal(pressure.data, expected.fields["pressure"].values, equal_nan=True)
    assert (list(speed.scale), list(speed.translate)) == ([0.5] * 3, [1, 2, 3])
    assert arrows.data[:, 1].mean(axis=0).argmax() == 0
    assert page.volume.native.count() == 1

    page.earlier.value = user.project.history[0].key
    assert "D/D0" in page.results.tensor.text()
    user.click(user.go("Mesh").run_button)
    assert user.visible_layers == ["<b>Grain mesh"]  # no field shows through it


def test_materials_are_chosen_typed_saved_and_loaded(user, viewer, page, answer_dialog, tmp_path):
    image = synthetic()
    add_microstructure(viewer, image, "volume")
    page.quantity.value = "stiffness"
    assert "<b>Grain has no Young's modulus" in user.click(page.compute_button)

    phases = user.go("Phases")
    grain, pore = phases.rows[:2]
    user.choose(grain.material, "Silver")
    user.type(grain.numbers["poisson_ratio"], "0,6")
    assert "<b>Grain: A Poisson's ratio of 0.6" in user.status.text()
    assert grain.numbers["poisson_ratio"].text() == "0.38"
    user.type(grain.numbers["poisson_ratio"], "0,25")
    assert (user.status.text(), grain.material.currentText()) == ("", "Silver, edited")

    answer_dialog(path := tmp_path / "materials.csv")
    user.click(phases.save_button)
    user.type(grain.numbers["youngs_modulus"], "1")
    user.click(phases.load_button)
    assert [row.numbers["youngs_modulus"].text() for row in (grain, pore)] == ["76", "0"]
    user.click(user.go("Properties").compute_button)
    expected = effective_property(image, "stiffness", materials=path).tensor
    found = user.project.shown(Solved).tensors["volume"]
    assert np.array_equal(found.tensor, expected, equal_nan=True)
    assert "Young's modulus" in page.results.figures.text()

    path.write_text("phase,conductivity\n7,0.6\n")
    assert "no row for <b>Grain (label 3)" in user.click(user.go("Phases").load_button)
    assert user.states["Properties"] == "out of date"


def test_volumes_are_compared_with_a_scan_under_the_same_boundary(user, viewer, page):
    add_microstructure(viewer, synthetic(0), "scan")
    add_microstructure(viewer, synthetic(1, periodic=True), "first")
    add_microstructure(viewer, synthetic(2, periodic=True), "second")
    page.others.item(0).setCheckState(Qt.CheckState.Checked)
    page.reference.value = next(iter(user.project.images))
    user.click(page.compute_button)
    tensors, results = user.project.shown(Solved).tensors, page.results
    assert [result.boundary for result in tensors.values()] == ["sealed"] * 3
    assert results.table.isVisible()
    assert set(results.table.table["volume"]) == {"first", "second"}
    assert results.table.table["reference"].iloc[0] == tensors["scan"].tensor[0, 0]
    results.tabs.bar.setCurrentIndex(2)
    assert len(results.polar.figure.axes[0].lines) == 3


def test_a_cancelled_or_unconverged_solve_leaves_the_last_result(user, viewer, page):
    add_microstructure(viewer, synthetic(), "volume")
    user.click(page.compute_button)
    before = (page.results.tensor.text(), user.visible_layers, list(user.project.history))

    page.solver.iterations.value = 1
    assert "did not converge" in user.click(page.compute_button)
    page.solver.iterations.value = 100
    page.compute_button.native.click()
    user.runner.cancel_button.native.click()
    user.wait_for_workers()
    assert user.status.text() == "Cancelled." and page.results.tensor.isVisible()
    assert (page.results.tensor.text(), user.visible_layers, user.project.history) == before
