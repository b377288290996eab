import numpy as np
import pytest
from scipy import ndimage

from napari_senn import Microstructure, effective_property


def synthetic(seed=0, size=12, **options):
    smooth = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(size,) * 3), 1.5)
    labels = np.where(smooth > np.quantile(smooth, 0.6), 3, 7)
    names = {3: "<b>Grain", 7: "Pore"}
    return Microstructure.from_labels(labels, names=names, voxel_size=0.5, **options)


@pytest.fixture
def widget(open_widget):
    return open_widget("Properties")


@pytest.fixture
def add(viewer, widget, qtbot):
    from napari_senn.widgets.layers import add_microstructure

    def add(image, name):
        layer = add_microstructure(viewer, image, name)
        qtbot.waitUntil(lambda: not widget.reader.busy)
        return layer

    return add


def test_flow_gives_the_apis_numbers_and_replaces_its_field_layers(viewer, widget, add, press):
    press(widget, widget.compute_button)
    assert "No layer is chosen" in widget.status.text()
    image = synthetic()
    add(image, "volume").translate = (1, 2, 3)
    assert widget.pores.ticked == [7]
    press(widget, widget.compute_button)
    assert viewer.layers[-1].name.startswith("concentration")

    widget.quantity.value, widget.axis.value = "permeability", "z"
    press(widget, widget.compute_button)
    expected = effective_property(image, "permeability", axis="z", fields="z")
    assert np.array_equal(widget.results["volume"].tensor, expected.tensor, equal_nan=True)
    assert "m²" in widget.tensor.text()
    _, arrows, speed, pressure = viewer.layers
    assert np.array_equal(pressure.data, expected.fields["pressure"].values, equal_nan=True)
    assert (list(speed.scale), list(speed.translate)) == ([0.5] * 3, [1, 2, 3])
    assert arrows.data[:, 1].mean(axis=0).argmax() == 0
    assert list(widget.volume.choices) == [viewer.layers["volume"].unique_id]


def test_materials_are_chosen_typed_saved_and_loaded(
    viewer, widget, add, press, answer_dialog, tmp_path
):
    image = synthetic()
    add(image, "volume")
    widget.quantity.value, table = "stiffness", widget.materials
    press(widget, widget.compute_button)
    assert "no Young's modulus for phase 3 (<b>Grain)" in widget.status.text()

    presets = table.cellWidget(0, 1)
    presets.activated.emit(presets.findText("Silver"))
    table.item(0, 3).setText("0,6")
    press(widget, widget.compute_button)
    assert "<b>Grain: a Poisson's ratio of 0.6" in widget.status.text()

    table.item(0, 3).setText("0,25")
    answer_dialog(path := tmp_path / "materials.csv")
    press(widget, widget.save_button)
    table.item(0, 2).setText("1")
    press(widget, widget.load_button)
    assert (table.item(0, 2).text(), table.item(1, 2).text()) == ("76", "0")
    press(widget, widget.compute_button)
    expected = effective_property(image, "stiffness", materials=path).tensor
    assert np.array_equal(widget.results["volume"].tensor, expected, equal_nan=True)
    assert "Young's modulus" in widget.figures.text()

    path.write_text("phase,conductivity\n7,0.6\n")
    press(widget, widget.load_button)
    assert "no row for <b>Grain (label 3)" in widget.status.text()


def test_volumes_are_compared_with_a_scan_under_the_same_boundary(widget, add, press):
    from qtpy.QtCore import Qt

    scan = add(synthetic(0), "scan")
    add(synthetic(1, periodic=True), "first")
    add(synthetic(2, periodic=True), "second")
    widget.others.item(0).setCheckState(Qt.CheckState.Checked)
    widget.reference.layer = scan
    press(widget, widget.compute_button)
    assert [result.boundary for result in widget.results.values()] == ["sealed"] * 3
    window = widget.results_window
    assert window.isVisible()
    assert set(window.table.table["volume"]) == {"first", "second"}
    assert window.table.table["reference"].iloc[0] == widget.results["scan"].tensor[0, 0]
    window.tabs.setCurrentIndex(1)
    assert len(window.plots["Polar plots"].figure.axes[0].lines) == 3


def test_a_cancelled_or_unconverged_solve_shows_no_result(viewer, widget, add, press, qtbot):
    add(synthetic(), "volume")
    press(widget, widget.compute_button)
    assert widget.tensor.isVisible()

    widget.iterations.value = 1
    press(widget, widget.compute_button)
    assert "did not converge" in widget.headline.text()
    assert not (widget.tensor.isVisible() or widget.show_button.visible)
    assert len(viewer.layers) == 1

    widget.iterations.value = 100
    widget.compute_button.native.click()
    widget.runner.cancel_button.native.click()
    qtbot.wait(300)
    assert (widget.status.text(), widget.results) == ("Cancelled.", {})
