"""Train, Reconstruct, View and Study in a real window."""

import numpy as np
import pytest
from PIL import Image
from qtpy.QtCore import Qt
from qtpy.QtWidgets import QLineEdit

from napari_senn import effective_property, load_model, read, reconstruct, train, write
from napari_senn.project.choices import StudyChoices
from napari_senn.project.growth import growth_of
from napari_senn.widgets.view import recording
from napari_senn.widgets.view.cuts import CORNER, SLICES, WHOLE


@pytest.fixture
def grower(user, model):
    user.load(model)
    page = user.go("Reconstruct")
    page.size_z.value, page.size_y.value, page.size_x.value = 33, 40, 48
    page.quality.value = "draft"
    return page


def start_endless_run(user, grower):
    """Returns once it has shown its first level."""
    count = len(user.viewer.layers)
    levels = user.project.require_trained().model.levels
    grower.sweeps.value = ", ".join(["100000"] * len(levels))
    user.click(grower.reconstruct_button, wait=False)
    user.qtbot.waitUntil(lambda: len(user.viewer.layers) > count, timeout=120_000)
    grower.sweeps.value = ""


def test_what_the_user_knows_reaches_the_volume_and_the_study(user, grower, model):
    known, box = grower.known, {"shape": (33, 40, 48), "quality": "draft", "connected": 7}
    known.connected.item(1).setCheckState(Qt.CheckState.Checked)
    known.measured.value = "permeability"
    assert known.fold.isExpanded() and known.value.label == "Value (m²)"
    assert "Cannot read ''" in user.click(grower.reconstruct_button)

    known.measured.value = "diffusivity"
    free = effective_property(reconstruct(model, **box), "diffusivity").tensor.trace() / 3
    user.type(known.value, f"{1.1 * free:.4f}")
    user.click(grower.reconstruct_button)
    expected = reconstruct(model, **box, measured={"diffusivity": round(1.1 * free, 4)})
    assert np.array_equal(user.viewer.layers["Volume, seed 0"].data, expected.indices + 1)
    assert growth_of(user.project, user.project.volume, model.phases).fitted == "diffusivity"
    assert user.go("Study").known.value.value == grower.known.value.value


def test_kept_levels_fill_the_same_box_and_samples_match_the_api(
    user, grower, model, answer_dialog, tmp_path
):
    viewer = user.viewer
    grower.keep_levels.value, grower.count.value, grower.seed.value = True, 2, 3
    user.click(grower.reconstruct_button)
    assert len(viewer.layers) == 2 * len(model.levels) > 2
    boxes = [
        (np.array([[-0.5] * 3, np.array(layer.data.shape) - 0.5]) * layer.scale + layer.translate)
        for layer in viewer.layers
    ]
    assert np.allclose(boxes, boxes[0])
    expected = reconstruct(model, (33, 40, 48), seed=4, quality="draft").indices + 1
    assert np.array_equal(viewer.layers["Volume, seed 4"].data, expected)
    coarser = viewer.layers[-2].data
    assert np.mean(coarser[:16] == expected[:32:2, ::2, ::2]) > 0.5  # a third, if out of line
    assert (user.pages["Study"].seed.value, user.pages["Study"].size_z.value) == (3, 33)

    # A name that is given afterwards reaches the files.
    user.type(user.go("Phases").rows[1].name, "Nickel")
    suggestions = answer_dialog(tmp_path / "out.ome.tif")
    user.click(user.go("Reconstruct").save_button)
    assert suggestions == ["test-Volume-seed-4.senn.ome.tif"]
    viewer.layers["Volume, seed 3"].save(str(tmp_path / "napari.ome.tif"), "napari-senn")
    answer_dialog(tmp_path / "kept.senn")
    user.click(user.go("Train").save_button)
    saved = [read(tmp_path / "out.ome.tif"), read(tmp_path / "napari.ome.tif")]
    assert {each.phases[1].name for each in (*saved, load_model(tmp_path / "kept.senn"))} == {
        "Nickel"
    }
    user.drop(tmp_path / "kept.senn")
    assert user.project.require_trained().title == "kept"


@pytest.mark.parametrize("event", ["cancel", "delete layer", "close dock"])
def test_an_interrupted_run_leaves_everything_usable(user, grower, event):
    viewer = user.viewer
    user.click(grower.reconstruct_button)
    start_endless_run(user, grower)
    layer = viewer.layers[-1]
    layer.name, before = "mine", layer.data
    user.qtbot.waitUntil(lambda: not np.array_equal(layer.data, before), timeout=60_000)
    assert user.visible_layers == ["mine"]
    if event == "delete layer":  # the only one that is visible
        viewer.layers.remove(layer)
        user.qtbot.wait(1200)
        assert user.runner.busy
    if event == "close dock":
        user.workbench.parent().parent().destroyOnClose()
    else:
        user.click(user.runner.cancel_button, wait=False)
    assert not user.runner.busy
    user.wait_for_workers()
    assert user.visible_layers == [layer.name for layer in viewer.layers] == ["Volume, seed 0"]
    again = user.open_widget("Reconstruct")
    assert again.shape == (33, 40, 48)
    again.size_z.value = again.size_y.value = again.size_x.value = 16
    user.click(again.reconstruct_button)
    assert viewer.layers[-1].data.shape == (16, 16, 16)


def test_an_automatic_edge_shows_what_was_chosen(user, grower):
    edit = grower.size_z.native.findChild(QLineEdit)
    user.type(edit, "0")
    user.wait()
    assert (edit.text(), edit.placeholderText()) == ("", "auto 128")
    user.type(edit, "20")
    assert grower.shape == (20, 40, 48)


def test_closing_the_window_ends_the_run(user, grower):
    start_endless_run(user, grower)
    user.viewer.close()
    user.wait_for_workers()
    assert not user.runner.busy


def test_bad_input_and_errors_get_a_message_that_goes_with_its_cause(
    user, model, monkeypatch, tmp_path
):
    viewer, rng = user.viewer, np.random.default_rng(0)

    def error_of(step, button):
        said = user.click(getattr(user.go(step), button))
        assert user.status.tone == "error"
        return said

    assert "Open my image" in user.click(user.workbench.run_all_button)
    assert "no model yet" in error_of("Reconstruct", "reconstruct_button")
    assert "Open my image" in error_of("Train", "train_button")
    viewer.add_labels(np.ones((64, 64), int))
    assert user.status.text() == ""
    assert "one phase" in error_of("Train", "train_button")
    viewer.add_labels(rng.integers(2, size=(12, 12)))
    assert "too small" in error_of("Train", "train_button")
    (tmp_path / "bad.senn").write_text("not a model")
    assert "damaged" in user.drop(tmp_path / "bad.senn")
    user.load(model)
    user.keep_it_small(4096)
    assert "memory" in error_of("Reconstruct", "reconstruct_button")
    user.keep_it_small(16)
    assert user.status.text() == ""

    def broken(*_):
        raise RuntimeError("broken on purpose")

    with monkeypatch.context() as patch:
        patch.setattr("napari_senn.sampling.growing.misfit_note", broken)
        assert "broken on purpose" in error_of("Reconstruct", "reconstruct_button")
    assert len(viewer.layers) == 2
    user.click(user.pages["Reconstruct"].reconstruct_button)
    assert len(viewer.layers) == 3


def test_a_3d_layer_trains_the_papers_method_with_a_typed_table(user, blobs):
    user.viewer.add_labels(blobs((32, 32, 32)))
    page = user.go("Train")
    page.expert.method.value, page.expert.levels.value = "paper", 1
    for place, text in enumerate(["1, 2", "8", "0.01", "1", "9"]):
        page.expert.table.item(place, 0).setText(text)
    user.click(page.train_button)
    model = user.project.require_trained().model
    assert (model.method, len(model.levels[0].networks)) == ("paper", 9)
    assert "Test pixels predicted correctly" in page.summary.text()
    assert page.plot.isVisible() and len(page.plot.figure.axes[0].lines) >= 2


def test_one_click_mends_a_box_that_is_too_small(user, blobs, quick_levels):
    user.load(train(blobs((400, 400), width=7), levels=quick_levels), "coarse")
    grower = user.go("Reconstruct")
    for button in (grower.enlarge_button, grower.bin_button):
        grower.size_z.value = grower.size_y.value = grower.size_x.value = 64
        assert "box is small" in grower.advice.text()
        user.click(button)
        assert grower.advice.text() == ""
    assert grower.shape == (64, 64, 64) and user.states["Train"] != "out of date"
    assert user.project.require_trained().model.settings.binning > 1


def test_the_volume_is_cut_open_and_filmed(user, grower, answer_dialog, monkeypatch, tmp_path):
    from qtpy.QtCore import Qt

    user.click(grower.reconstruct_button)
    whole, page = user.viewer.layers[0].data.copy(), user.go("View")
    overlays = user.viewer.canvas.overlays
    assert overlays.scale_bar.visible and overlays.axes.visible

    def shown():
        user.wait()
        (name,) = user.visible_layers
        return user.viewer.layers[name].data

    page.phases.item(0).setCheckState(Qt.CheckState.Unchecked)
    assert np.array_equal(shown(), whole * (whole != 1))
    page.phases.item(0).setCheckState(Qt.CheckState.Checked)
    page.cut.value = CORNER
    assert np.mean(shown() == 0) == pytest.approx(1 / 8, abs=0.015)
    nearest = tuple(0 if step > 0 else -1 for step in user.viewer.scene.camera.view_direction)
    assert shown()[nearest] == 0
    page.cut.value, page.places["x"].value = SLICES, 25
    assert np.array_equal(shown()[:, :, 12], whole[:, :, 12]) and np.mean(shown() > 0) < 0.1

    answer_dialog(tmp_path / "figure.png")
    user.click(page.picture_button)
    picture = np.asarray(Image.open(tmp_path / "figure.png"))
    assert picture.shape[0] > 1200 and np.all(picture[0, 0] == 255)
    assert 0.05 < np.mean(picture.min(axis=-1) < 200) < 0.7
    monkeypatch.setattr(recording, "FRAMES", 3)
    angles = user.viewer.scene.camera.angles
    answer_dialog(tmp_path / "turn.gif")
    user.click(page.animation_button)
    with Image.open(tmp_path / "turn.gif") as animation:
        assert animation.n_frames == 3  # Pillow merges frames that are the same
    assert user.viewer.scene.camera.angles == pytest.approx(angles)
    page.cut.value = WHOLE
    assert np.array_equal(shown(), whole) and len(user.viewer.layers) == 1


def test_a_study_runs_against_a_reference_and_opens_lazily(
    user, model, answer_dialog, browsed, tmp_path
):
    user.load(model)
    page = user.go("Study")
    before = page.expected.text()
    user.keep_it_small(20)
    assert "of disk" in page.expected.text() != before
    write(tmp_path / "scan.tif", reconstruct(model, 20, seed=9))
    answer_dialog(tmp_path / "scan.tif")
    user.click(page.reference_button)
    user.project.choose(StudyChoices, measures=["diffusivity"])
    answer_dialog(tmp_path / "study")
    user.click(page.run_button)
    assert "Diffusivity against the reference" in page.outcome.text()
    user.click(page.samples_button)
    stack = user.viewer.layers[-1].data
    assert hasattr(stack, "dask")
    assert np.array_equal(stack[1].compute(), reconstruct(model, 20, seed=1).indices + 1)
    user.click(page.open_button)
    user.click(page.report_button)
    assert (browsed, len(user.viewer.layers)) == ([tmp_path / "study" / "report.html"], 2)
