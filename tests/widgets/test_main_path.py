"""The user's path in a real window: Train, Reconstruct, Descriptors and Study."""

import numpy as np
import pytest

from napari_senn import reconstruct


@pytest.fixture
def shelf(viewer):
    from napari_senn.widgets.model_shelf import shelf_of

    return shelf_of(viewer)


@pytest.fixture
def grower(open_widget, shelf, model):
    shelf.put(model, "test")
    widget = open_widget("Reconstruct")
    widget.size_z.value, widget.size_y.value, widget.size_x.value = 33, 40, 48
    widget.show_3d.value = False
    return widget


@pytest.fixture
def mid_run(viewer, grower, press, qtbot):
    """A run that has shown its first level, and would go on for a long time."""
    grower.sweeps.value = ", ".join(["100000"] * len(grower.shelf.model.levels))
    press(grower, grower.reconstruct_button, wait=False)
    qtbot.waitUntil(lambda: len(viewer.layers) == 1, timeout=120_000)
    grower.sweeps.value = ""
    return grower


def wait_for_worker(qtbot):
    from qtpy.QtCore import QThreadPool

    qtbot.waitUntil(lambda: QThreadPool.globalInstance().activeThreadCount() == 0, timeout=60_000)


def test_from_a_section_to_a_table_with_no_setting_touched(
    viewer, open_widget, press, qtbot, blobs
):
    section = viewer.add_labels(blobs((200, 200), (0, 5)), name="section")
    train = open_widget("Train")
    qtbot.waitUntil(lambda: len(train.sources.names) == 2)
    train.sources.names[0].value, train.sources.pixel_size.value = "Pore", 0.25
    press(train, train.train_button)
    assert "95% confidence: Pore" in train.summary.text()
    assert len(train.plot.figure.axes[0].lines) >= 2
    assert tuple(section.scale) == (0.25, 0.25)

    press(train, train.step_buttons["Reconstruct"])
    grower = open_widget("Reconstruct")
    for size in (grower.size_z, grower.size_y, grower.size_x):
        size.value = 48
    press(grower, grower.reconstruct_button)
    assert [layer.name for layer in viewer.layers] == ["section", "Volume, seed 0"]
    assert (tuple(viewer.layers[-1].scale), viewer.dims.ndisplay) == ((0.25,) * 3, 3)
    assert "match the exemplar" in grower.status.text()

    press(grower, grower.compare_button)
    descriptors = open_widget("Descriptors")
    qtbot.waitUntil(lambda: not descriptors.runner.busy, timeout=120_000)
    table = descriptors.results.table.table.set_index(["Descriptor", "Phase"]).sort_index()
    for name in ("Volume fraction", "Surface area density"):
        row = table.loc[[(name, "Pore")]].iloc[0]
        assert row["Samples"] == pytest.approx(row["Reference"], rel=0.05)
    assert row["Unit"] == "1/µm"


def test_kept_levels_fill_the_same_box_and_samples_match_the_api(viewer, grower, press, model):
    grower.keep_levels.value, grower.count.value, grower.seed.value = True, 2, 3
    press(grower, grower.reconstruct_button)
    assert len(viewer.layers) == 2 * len(model.levels) > 2
    boxes = [
        (np.array([[-0.5] * 3, np.array(layer.data.shape) - 0.5]) * layer.scale + layer.translate)
        for layer in viewer.layers
    ]
    assert np.allclose(boxes, boxes[0])
    expected = reconstruct(model, (33, 40, 48), seed=4).indices + 1
    assert np.array_equal(viewer.layers["Volume, seed 4"].data, expected)
    coarser = viewer.layers[-2].data
    assert np.mean(coarser[:16] == expected[:32:2, ::2, ::2]) > 0.5  # a third, if out of line


def test_a_level_is_updated_in_place_whatever_it_is_called(viewer, mid_run, qtbot):
    layer = viewer.layers[0]
    layer.name, before = "mine", layer.data
    qtbot.waitUntil(lambda: not np.array_equal(layer.data, before), timeout=60_000)
    assert [each.name for each in viewer.layers] == ["mine"]
    assert "left" in mid_run.runner.bar.native.format() or mid_run.runner.bar.value < 20


@pytest.mark.parametrize("event", ["cancel", "delete layer", "close dock"])
def test_an_interrupted_run_leaves_everything_usable(
    viewer, mid_run, open_widget, press, qtbot, event
):
    if event == "delete layer":
        viewer.layers.clear()
        qtbot.wait(1500)
        assert mid_run.runner.busy
    if event == "close dock":
        mid_run.parent().destroyOnClose()
    else:
        press(mid_run, mid_run.runner.cancel_button, wait=False)
    assert not mid_run.runner.busy
    wait_for_worker(qtbot)
    assert len(viewer.layers) == 0
    again = open_widget("Reconstruct")
    again.size_z.value = again.size_y.value = again.size_x.value = 16
    press(again, again.reconstruct_button)
    assert viewer.layers[-1].data.shape == (16, 16, 16)


def test_closing_the_window_ends_the_run(viewer, mid_run, qtbot):
    runner = mid_run.runner
    viewer.close()
    wait_for_worker(qtbot)
    assert not runner.busy


def test_an_error_in_the_worker_is_shown_and_the_next_run_works(viewer, grower, press, monkeypatch):
    def broken(*_):
        raise RuntimeError("broken on purpose")

    with monkeypatch.context() as patch:
        patch.setattr("napari_senn.sampling.reconstruction.misfit_note", broken)
        press(grower, grower.reconstruct_button)
    assert ("broken on purpose" in grower.status.text(), len(viewer.layers)) == (True, 0)
    press(grower, grower.reconstruct_button)
    assert len(viewer.layers) == 1


def test_bad_input_gets_a_message(
    viewer, open_widget, press, answer_dialog, shelf, model, tmp_path
):
    train, grower, rng = open_widget("Train"), open_widget("Reconstruct"), np.random.default_rng(0)

    def message(panel, button):
        press(panel, button)
        assert panel.status.tone == "error"
        return panel.status.text()

    assert "Open Sample" in message(train, train.train_button)
    assert "no model yet" in message(grower, grower.reconstruct_button)
    viewer.add_image(rng.random((64, 64)))
    assert "Segment" in message(train, train.train_button)
    viewer.add_labels(np.ones((64, 64), int))
    assert "one phase" in message(train, train.train_button)
    viewer.add_labels(np.eye(12, dtype=int))
    assert "too small" in message(train, train.train_button)
    (tmp_path / "bad.senn").write_text("not a model")
    answer_dialog(tmp_path / "bad.senn")
    assert "damaged" in message(train, train.load_button)
    shelf.put(model, "test")
    grower.size_z.value = grower.size_y.value = grower.size_x.value = 4096
    assert "memory" in message(grower, grower.reconstruct_button)


def test_a_model_is_saved_and_loaded(open_widget, press, answer_dialog, shelf, model, tmp_path):
    shelf.put(model, "test")
    train = open_widget("Train")
    answer_dialog(tmp_path / "kept.senn")
    press(train, train.save_button)
    press(train, train.load_button)
    assert (shelf.name, shelf.model.phases) == ("kept", model.phases)
    assert shelf.model is not model


def test_the_anisotropic_sample_fills_in_its_three_planes(viewer, open_widget, press):
    start = open_widget("Start here")
    start.sample.value = "anode"
    press(start, start.try_button)
    layers = open_widget("Train").sources.choice().layers
    assert [(p, layer.name) for p, layer in layers] == [
        (plane, f"Synthetic anode, {plane} section") for plane in ("xy", "xz", "yz")
    ]


def test_a_3d_layer_trains_the_papers_method_with_a_typed_table(
    viewer, open_widget, press, shelf, blobs
):
    from qtpy.QtWidgets import QTableWidgetItem

    viewer.add_labels(blobs((32, 32, 32)))
    train = open_widget("Train")
    train.expert.method.value, train.expert.levels.value = "paper", 1
    for place, text in enumerate(["1, 2", "8", "0.01", "1", "9"]):
        train.expert.table.setItem(place, 0, QTableWidgetItem(text))
    press(train, train.train_button)
    assert (shelf.model.method, len(shelf.model.levels[0].networks)) == ("paper", 9)
    assert "Test pixels predicted correctly" in train.summary.text()


def test_one_click_mends_a_box_that_is_too_small(open_widget, press, shelf, blobs, quick_levels):
    from napari_senn import train

    shelf.put(train(blobs((400, 400), width=7), levels=quick_levels), "coarse")
    grower = open_widget("Reconstruct")
    for button in (grower.enlarge_button, grower.bin_button):
        grower.size_z.value = grower.size_y.value = grower.size_x.value = 40
        assert "too coarse" in grower.advice.text()
        press(grower, button)
        assert grower.advice.text() == ""
    assert (grower.shape, shelf.model.settings.binning > 1) == ((40, 40, 40), True)


def test_a_study_runs_and_opens_lazily(
    viewer, open_widget, press, answer_dialog, shelf, model, tmp_path
):
    shelf.put(model, "test")
    study = open_widget("Study")
    before = study.expected.text()
    study.count.value, study.quality.value = 2, "draft"
    study.size_z.value = study.size_y.value = study.size_x.value = 20
    assert "of disk" in study.expected.text() != before
    answer_dialog(tmp_path)
    press(study, study.run_button)
    assert "Diffusivity" in study.outcome.text()
    assert study.report_button.visible
    stack = viewer.layers[-1].data
    assert hasattr(stack, "dask")
    assert np.array_equal(
        stack[1].compute(), reconstruct(model, 20, seed=1, quality="draft").indices + 1
    )


def test_a_study_names_the_phases_that_a_materials_file_leaves_out(
    open_widget, press, answer_dialog, shelf, model, tmp_path
):
    shelf.put(model, "test")
    study = open_widget("Study")
    (path := tmp_path / "materials.csv").write_text("phase,conductivity\n0,0.6\n7,2\n")
    answer_dialog(path)
    press(study, study.materials_button)
    assert "no row for =1+1 (label 255)" in study.status.text()
    assert study.materials.materials()[7].conductivity == 2


def test_every_widget_fits_a_small_screen_and_explains_its_controls(
    viewer, open_widget, shelf, model, qtbot
):
    from qtpy import QtWidgets

    from napari_senn.widgets.steps import STEPS

    shelf.put(model, "test")
    names = ("QPushButton", "QCheckBox", "QComboBox", "QAbstractSpinBox", "QSlider", "QListWidget")
    for name in ["Start here", *STEPS]:
        widget = open_widget(name)
        qtbot.waitUntil(lambda shown=widget: shown.height() > 500)  # it becomes a tab
        qtbot.wait(100)
        assert widget.window().height() <= 768
        assert widget.height() > 500, f"{name} did not stay a tab"
        assert not widget.scroll_area.horizontalScrollBar().isVisible(), name
        controls = [c for kind in names for c in widget.findChildren(getattr(QtWidgets, kind))]
        assert [c for c in controls if c.isVisible() and not c.toolTip()] == [], name
