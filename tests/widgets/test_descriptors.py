import threading

import numpy as np
import pandas as pd
import pytest
from scipy import ndimage

from napari_senn import Microstructure, describe


def material(shape, seed=0):
    field = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=shape), 1.5)
    labels = np.digitize(field / field.std(), [-0.4, 0.4]) * 10
    return Microstructure.from_labels(labels, voxel_size=0.5, names={0: "<b>pore"})


@pytest.fixture
def add(viewer):
    from napari_senn.widgets.layers import EXEMPLARS_KEY, layer_data, layer_options

    def add(image, name, exemplars=None, **metadata):
        options = layer_options(image, name)
        options["metadata"] |= metadata | ({EXEMPLARS_KEY: exemplars} if exemplars else {})
        return viewer.add_labels(layer_data(image), **options)

    return add


def ticked(widget):
    return [layer.name for layer in widget.samples.layers]


def test_reconstructions_are_compared_with_their_sections_untouched(
    add, open_widget, press, answer_dialog, tmp_path
):
    from napari_senn.widgets.layer_picker import AUXILIARY_KEY

    section, volumes = material((80, 80)), [material((24, 24, 24), seed) for seed in (1, 2)]
    add(section, "section")
    widget = open_widget("Descriptors")
    assert (ticked(widget), widget.reference.value) == (["section"], "None")
    add(volumes[0], "another material", {"any": [material((30, 30))]})
    for number, volume in enumerate(volumes):
        add(volume, f"volume {number}", {"any": [section]})
    add(volumes[0], "preview", **{AUXILIARY_KEY: True})
    assert (ticked(widget), widget.samples.count()) == (["volume 0", "volume 1"], 4)
    assert widget.reference.value == "Training sections"

    press(widget, widget.measure_button)
    results = widget.results
    assert results.isVisible()
    assert "The 2 samples" in widget.headline.text()
    row = results.table.table.iloc[0]
    assert (row["Phase"], row["Reference"]) == ("<b>pore", section.fractions[0])
    assert row["Samples"] == pytest.approx(np.mean([v.fractions[0] for v in volumes]))
    assert (results.table.table.query("Reference.isna()")["Note"] != "").all()
    own = results.each_layer.table.query("image == 'volume 0'").drop(columns="image")
    pd.testing.assert_frame_equal(own, describe(volumes[0]).table)

    rows = len(results.table.table)
    results.every_direction.value = True
    assert len(results.table.table) > rows
    results.table.view.selectRow(len(results.table.table) - 1)
    assert "share of cubes" in results.explanation.text()
    assert "Paths leave the plane" in results.plot_note.text()
    for button, name, start in [
        (results.save_plot, "p.png", b"\x89PNG"),
        (results.save_plot, "p.svg", b"<?xml"),
        (results.save_curves, "c.csv", b"Descriptor,"),
    ]:
        answer_dialog(tmp_path / name)
        button.native.click()
        assert (tmp_path / name).read_bytes().startswith(start)


def test_the_users_choices_stay_and_mistakes_are_explained(viewer, add, open_widget, press):
    from qtpy.QtCore import Qt

    widget = open_widget("Descriptors")
    press(widget, widget.measure_button)
    assert "nothing to measure" in widget.status.text()
    add(material((16, 16, 16)), "volume")
    section = add(material((40, 40)), "section")
    widget.reference.value = section.unique_id
    press(widget, widget.measure_button)
    assert "other than the reference" in widget.status.text()

    widget.samples.item(1).setCheckState(Qt.CheckState.Checked)
    widget.plane.value = "xz"
    section.name = "cut"
    press(widget, widget.measure_button)
    assert widget.headline.text().startswith("volume against cut")
    chords = widget.results.table.table.query("Descriptor == 'Mean chord length'")
    assert set(chords.dropna(subset="Reference")["Direction"]) == {"x", "z"}

    viewer.layers.remove(section)
    assert (ticked(widget), widget.reference.value) == (["volume"], "None")
    viewer.add_image(
        np.random.default_rng(0).random((40, 40)), name="grey", scale=(0.5, 0.5), units="um"
    )
    widget.samples.item(0).setCheckState(Qt.CheckState.Checked)
    press(widget, widget.measure_button)
    assert (widget.status.tone, "grey" in widget.status.text()) == ("error", True)


def test_cancel_stops_the_work_and_shows_nothing(add, open_widget, press, qtbot):
    def working():
        return any(thread.name.startswith("senn") for thread in threading.enumerate())

    add(Microstructure.from_labels(np.tile(material((32, 32, 32)).labels, (5, 5, 5))), "large")
    widget = open_widget("Descriptors")
    press(widget, widget.measure_button, wait=False)
    qtbot.waitUntil(working, timeout=60_000)
    press(widget, widget.runner.cancel_button, wait=False)
    qtbot.waitUntil(lambda: not working(), timeout=60_000)
    assert (widget.status.text(), widget.results.isVisible()) == ("Cancelled.", False)
