"""napari's Save and its drops keep our phases, and leave other people's layers and files alone."""

import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
import tifffile
from napari.components import ViewerModel
from napari.layers import Image, Labels
from napari.settings import get_settings
from npe2 import PluginManager
from qtpy.QtCore import QMimeData, QPoint, QPointF, Qt, QTimer, QUrl
from qtpy.QtGui import QDragEnterEvent, QDropEvent
from qtpy.QtWidgets import QApplication

from napari_senn import Microstructure, read, write
from napari_senn.project.results import Studied
from napari_senn.widgets import dialogs, files, precedence
from napari_senn.widgets.entries import workbench_of
from napari_senn.widgets.layers import microstructure_of

from ..segmentation.synthetic import grains
from .user import add_microstructure

STORED = Path(__file__).parents[1] / "stored"
VALUES = np.array([0, 128, 255], np.uint8)[grains((20, 30, 40), 3, 2)]
VOLUME = Microstructure.from_labels(VALUES, names={0: "Pore"}, voxel_size=(2, 0.5, 0.25))


@pytest.fixture(autouse=True)
def plugins(monkeypatch):
    """napari's preferences are changed in memory only."""
    settings = type(get_settings())(config_path=None)
    for module in ("napari.plugins.utils", precedence.__name__):
        monkeypatch.setattr(f"{module}.get_settings", lambda: settings)
    PluginManager.instance().discover()
    return PluginManager.instance()


def is_volume(image):
    same_phases = (image.phases, image.voxel_size) == (VOLUME.phases, VOLUME.voxel_size)
    return same_phases and np.array_equal(image.labels, VALUES)


@pytest.mark.parametrize("suffix", [".tif", ".ome.tiff", ".vti", ".raw", ".h5"])
def test_our_layer_keeps_its_values_though_napari_was_found_first(suffix, plugins, tmp_path):
    """This names the private order of npe2's writers, on which the plugin relies."""
    plugins._contrib._writers.sort(key=lambda entry: entry[-1].plugin_name != "napari")
    add_microstructure(ViewerModel(), VOLUME, "volume").save(str(tmp_path / f"a{suffix}"))
    assert is_volume(read(tmp_path / f"a{suffix}"))


def test_our_layer_keeps_its_values_with_many_labels_or_four_axes(tmp_path):
    layer = add_microstructure(ViewerModel(), VOLUME, "volume")
    Labels(np.stack([layer.data] * 2), metadata=layer.metadata).save(str(tmp_path / "a.ome.tif"))
    assert np.array_equal(tifffile.imread(tmp_path / "a.ome.tif"), [VALUES] * 2)
    layer.data[0, 0, :10] = [*range(11, 20), 0]
    layer.save(str(tmp_path / "b.tif"))
    saved = tifffile.imread(tmp_path / "b.tif")
    assert np.array_equal(saved[1:], VALUES[1:]) and saved[0, 0, :10].tolist() == [*range(256, 266)]
    with pytest.raises(OSError, match="more than 8 phases"):
        layer.save(str(tmp_path / "c.vti"))


@pytest.mark.parametrize("shape", [(5, 5), (2, 5, 6, 7), (1, 6, 5)])
@pytest.mark.parametrize("name", ["a.ome.tif", "a.tif", "a"])
def test_other_labels_are_saved_as_napari_saves_them(shape, name, plugins, tmp_path):
    precedence.prefer_our_writer()
    labels = np.arange(np.prod(shape), dtype=np.uint16).reshape(shape) % 25
    (ours,) = Labels(labels).save(str(tmp_path / name))
    (theirs,) = Labels(labels).save(str(tmp_path / f"b{name}"), "napari.write_labels")
    assert ours.removeprefix(str(tmp_path / "a")) == theirs.removeprefix(str(tmp_path / "ba"))
    saved, expected = tifffile.imread(ours), tifffile.imread(theirs)
    assert np.array_equal(saved, expected) and saved.dtype == expected.dtype


def test_other_labels_keep_their_scale_in_ome_tiff(tmp_path):
    Labels(VALUES.astype(np.int64), scale=VOLUME.voxel_size).save(str(tmp_path / "a.ome.tif"))
    again = read(tmp_path / "a.ome.tif")
    assert np.array_equal(again.labels, VALUES) and again.voxel_size == VOLUME.voxel_size


def test_only_our_own_names_are_claimed(plugins, tmp_path):
    def is_claimed(path):
        return "napari-senn" in {each.plugin_name for each in plugins.iter_compatible_readers(path)}

    names = ["a.tif", "a.ome.tif", "a.png", "a.h5", "a.raw", "a.json", "case_study.json", ""]
    assert [name for name in names if is_claimed(tmp_path / name)] == []
    names = ["a.senn", "a.b.sennproj", "a.senn.ome.tif", "study.json"]
    assert [name for name in names if not is_claimed(tmp_path / name)] == []


def test_a_saved_volume_opens_as_its_phases_without_a_chooser(tmp_path):
    add_microstructure(ViewerModel(), VOLUME, "volume").save(str(tmp_path / "a.senn.ome.tif"))
    (layer,) = ViewerModel().open(tmp_path / "a.senn.ome.tif", plugin=None)
    assert isinstance(layer, Labels) and layer.name == "a" and is_volume(microstructure_of(layer))
    assert tuple(layer.scale) == VOLUME.voxel_size


@pytest.mark.parametrize(
    ("typed", "file_type", "name"),
    [
        ("a", "OME-TIFF (*.senn.ome.tif *.tif)", "a.senn.ome.tif"),
        ("a.senn.ome.tif", "Raw voxels (*.raw)", "a.raw"),
        ("a.senn.ome.raw", "Raw voxels (*.raw)", "a.raw"),
        ("a.h5", "OME-TIFF (*.senn.ome.tif *.tif)", "a.h5"),
    ],
)
def test_the_chosen_type_gives_the_suffix(typed, file_type, name):
    assert dialogs.with_chosen_suffix(typed, file_type) == name


def drop_on_canvas(viewer, path, qtbot):
    content = QMimeData()
    content.setUrls([QUrl.fromLocalFile(str(path))])
    carried = (Qt.DropAction.CopyAction, content, Qt.MouseButton.LeftButton, Qt.KeyboardModifier(0))
    QApplication.sendEvent(viewer.window._qt_viewer, QDragEnterEvent(QPoint(99, 99), *carried))
    QApplication.sendEvent(viewer.window._qt_viewer, QDropEvent(QPointF(99, 99), *carried))
    qtbot.wait(20)


def test_drops_on_the_canvas(viewer, qtbot, tmp_path, answer_dialog):
    def drop(path):
        drop_on_canvas(viewer, path, qtbot)
        qtbot.waitUntil(lambda: not workbench_of(viewer).is_working, timeout=60_000)
        return workbench_of(viewer).bench.status.text()

    # Before the workbench is there, napari reads a plain name itself.
    write(tmp_path / "early.tif", VOLUME)
    drop_on_canvas(viewer, tmp_path / "early.tif", qtbot)
    assert isinstance(viewer.layers["early"], Image)
    study = shutil.copytree(STORED / "study-format-1", tmp_path / "study")
    assert "Opened the study" in drop(study / "study.json")
    workbench = workbench_of(viewer)
    assert workbench.isVisible() and workbench.project.shown(Studied).folder == study
    assert "Opened the study" in drop(study)

    write(tmp_path / "late.ome.tif", VOLUME)
    tifffile.imwrite(tmp_path / "theirs.ome.tif", VALUES)
    drop(tmp_path / "late.ome.tif"), drop(tmp_path / "theirs.ome.tif")
    for layer in (viewer.layers["early"], viewer.layers["late"]):
        assert isinstance(layer, Labels) and is_volume(microstructure_of(layer))
    assert isinstance(viewer.layers["theirs.ome"], Image)

    answer_dialog(tmp_path / "work.sennproj")
    files.save_project(workbench.bench)
    qtbot.waitUntil(lambda: not workbench.is_working, timeout=60_000)
    viewer.layers.clear()
    assert "Opened work.sennproj" in drop(tmp_path / "work.sennproj") and "late" in viewer.layers
    assert "Loaded the model" in drop(study / "study-model.senn")
    assert workbench.page.step == "Reconstruct"


def test_questions_about_a_file(user, tmp_path, monkeypatch):
    VALUES.astype(">u2").tofile(tmp_path / "scan.raw")
    seen = []

    def answer():
        dialog = QApplication.activeModalWidget()
        if dialog is not None:
            timer.stop()
            right = dialog.previews["xy"].pixmap().toImage()
            dialog.sides["x"].setValue(41)
            is_redrawn = dialog.previews["xy"].pixmap().toImage() != right
            seen.extend([is_redrawn, dialog.open_button.isEnabled(), dialog.verdict.text()])
            dialog.sides["x"].setValue(40)
            dialog.open_button.click() if dialog.open_button.isEnabled() else dialog.reject()

    timer = QTimer(interval=10, timeout=answer)
    timer.start()
    assert "scan.raw/40x30x20_uint16be" in user.drop(tmp_path / "scan.raw")
    assert seen[:2] == [True, False] and "holds 19 such slices" in seen[2]
    assert np.array_equal(microstructure_of(user.viewer.layers["scan"]).labels, VALUES)

    with h5py.File(tmp_path / "both.h5", "w") as file:
        file["first"], file["second"] = VALUES, VALUES[:9]
        file["second"].attrs["spacing"] = 3
    monkeypatch.setattr(dialogs, "ask_choice", lambda *_: None)
    user.drop(tmp_path / "both.h5")
    assert "both" not in user.viewer.layers
    monkeypatch.setattr(dialogs, "ask_choice", lambda *asked: asked[3][1])
    assert "without a unit" in user.drop(tmp_path / "both.h5")
    (source,) = user.project.source_images
    assert source.shape == (9, 30, 40) and "without a unit" in source.calibration

    write(tmp_path / "pair.raw", VOLUME)
    user.drop(tmp_path / "pair.raw", tmp_path / "pair.raw.nhdr")
    (source,) = user.project.source_images
    assert is_volume(*user.project.read([source]))
