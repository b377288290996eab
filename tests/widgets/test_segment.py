import numpy as np
import pytest
import tifffile
from qtpy.QtCore import QEvent, QPoint, QPointF, Qt
from qtpy.QtGui import QMouseEvent
from qtpy.QtWidgets import QAbstractButton, QAbstractSpinBox, QApplication, QComboBox

from napari_senn import Microstructure, read
from napari_senn.segmentation.recipe import Method
from napari_senn.widgets.layers import add_microstructure, microstructure_of

from ..segmentation.synthetic import grains, micrograph, stroke_ends, strokes

PHASES = grains((192, 192), 3, 5)
LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def segment(open_widget):
    return open_widget("Segment")


@pytest.fixture
def settle(segment, qtbot):
    return lambda: qtbot.waitUntil(lambda: not segment.preview.busy, timeout=120_000)


@pytest.fixture
def drag(qtbot):
    """Drag the mouse across a Qt widget."""

    def drag(widget, start, end):
        for kind, point in [
            (QEvent.Type.MouseButtonPress, start),
            (QEvent.Type.MouseMove, (start + end) / 2),
            (QEvent.Type.MouseMove, end),
            (QEvent.Type.MouseButtonRelease, end),
        ]:
            button = Qt.MouseButton.NoButton if kind == QEvent.Type.MouseMove else LEFT
            held = Qt.MouseButton.NoButton if kind == QEvent.Type.MouseButtonRelease else LEFT
            on_screen = point + QPointF(widget.mapToGlobal(QPoint()))
            keys = Qt.KeyboardModifier.NoModifier
            QApplication.sendEvent(widget, QMouseEvent(kind, point, on_screen, button, held, keys))
            qtbot.wait(25)  # napari drops mouse moves that come too fast

    return drag


@pytest.fixture
def drag_on_image(viewer, drag):
    """Drag the mouse across the canvas, from one (y, x) pixel of a layer to another."""

    def drag_on_image(layer, *ends):
        canvas, camera = viewer.window._qt_viewer.canvas.native, viewer.scene.camera
        middle = QPointF(canvas.width() / 2, canvas.height() / 2)
        shifts = [np.subtract(layer.data_to_world(end), camera.center[-2:]) for end in ends]
        drag(canvas, *(middle + QPointF(x, y) * camera.zoom for y, x in shifts))

    return drag_on_image


def test_from_strokes_to_a_reconstruction(
    viewer, segment, settle, press, drag_on_image, answer_dialog, open_widget, qtbot, tmp_path
):
    pixels = micrograph(PHASES).clip(0, 255).astype(np.uint8)
    calibration = {"imagej": True, "resolution": (4, 4), "metadata": {"unit": "um"}}
    tifffile.imwrite(tmp_path / "sem.tif", pixels, **calibration)
    answer_dialog(tmp_path / "sem.tif")
    press(segment, segment.open_button)
    settle()
    source = viewer.layers["sem"]
    segment.method = Method.STROKES
    settle()
    assert "at least two phases" in segment.advice.text()
    for phase in range(3):
        qtbot.mouseClick(segment.strokes.brushes.button(phase + 1), LEFT)
        for ends in stroke_ends(PHASES, phase):
            drag_on_image(source, *ends)
    settle()
    assert np.mean(viewer.layers["Strokes"].data > 0) < 0.03
    assert np.mean(viewer.layers["Preview"].data == PHASES + 1) > 0.95

    segment.phase_list.rows[0].name.setText("Pore")
    press(segment, segment.apply_button)
    result = microstructure_of(viewer.layers["sem phases"])
    assert np.mean(result.indices == PHASES) > 0.95
    assert (result.phases[0].name, result.voxel_size) == ("Pore", (0.25, 0.25))
    assert np.array_equal(source.data, pixels) and source.visible

    train = open_widget("Train")
    assert train.exemplar.layer.name == "sem phases"
    press(train, train.train_button)
    reconstruct = open_widget("Reconstruct")
    for side in (reconstruct.size_z, reconstruct.size_y, reconstruct.size_x):
        side.value = 32
    press(reconstruct, reconstruct.reconstruct_button)
    volume = microstructure_of(viewer.layers[-1])
    assert (volume.shape, volume.voxel_size) == ((32,) * 3, (0.25,) * 3)
    assert volume.phases == result.phases
    assert volume.fractions == pytest.approx(np.bincount(PHASES.flat) / PHASES.size, abs=0.05)


def test_thresholds_masks_and_saving(
    viewer, segment, settle, press, drag, drag_on_image, answer_dialog, tmp_path
):
    source = viewer.add_image(micrograph(PHASES, shading=False), name="sem")
    settle()
    tab = segment.thresholds
    assert tab.phase_count.value == 3
    dark = np.mean(viewer.layers["Preview"].data == 1)

    def on_plot(grey):
        tab.plot.draw()
        x, _ = tab.plot.figure.axes[0].transData.transform((grey, 0))
        return QPointF(x / tab.plot.device_pixel_ratio, 40)

    drag(tab.plot, on_plot(tab.boxes[0].value()), on_plot(70))
    settle()
    assert tab.boxes[0].value() == pytest.approx(70, abs=1)
    assert np.mean(viewer.layers["Preview"].data == 1) < dark - 0.03
    press(segment, tab.reset_button)

    segment.clean_up.expand(animate=False)
    settle()
    press(segment, segment.regions.crop_button)
    drag_on_image(source, (19.5, 29.5), (179.5, 169.5))
    press(segment, segment.regions.ignore_button)
    drag_on_image(source, (149.5, 99.5), (169.5, 159.5))
    settle()
    assert np.count_nonzero(viewer.layers["Preview"].data) == 160 * 140 - 20 * 60
    segment.rim_width.value, segment.speck_size.value, segment.pixel_size.value = 3, 4, "0,5"
    press(segment, segment.apply_button)
    assert tuple(viewer.layers["sem phases"].translate) == (20, 30)
    answer_dialog(tmp_path / "out.ome.tif")
    press(segment, segment.save_button)
    saved = read(tmp_path / "out.ome.tif")
    expected = PHASES.copy()
    expected[150:170, 100:160] = 255
    assert np.array_equal(saved.indices == 255, expected[20:180, 30:170] == 255)
    assert np.mean(saved.indices == expected[20:180, 30:170]) > 0.95
    assert saved.voxel_size == (0.5, 0.5)


def test_strokes_serve_other_slices_and_the_next_image(viewer, segment, settle, press, qtbot):
    others = [grains(PHASES.shape, 3, 5, seed) for seed in (1, 2)]
    viewer.add_image(np.stack([micrograph(PHASES), micrograph(others[0])]), name="stack")
    settle()
    segment.method = Method.STROKES
    segment.strokes.paint(1)
    settle()
    painted = strokes(PHASES)
    where = np.nonzero(painted)
    viewer.layers["Strokes"].data_setitem((0 * where[0], *where), painted[where])
    qtbot.waitUntil(
        lambda: "Preview" in viewer.layers and not segment.preview.busy, timeout=120_000
    )
    viewer.dims.set_current_step(0, 1)
    settle()
    assert np.mean(viewer.layers["Preview"].data[1] == others[0] + 1) > 0.95
    viewer.add_image(micrograph(others[1]), name="next")
    settle()
    assert "other images" in segment.advice.text()
    press(segment, segment.apply_button)
    assert np.mean(viewer.layers["next phases"].data == others[1] + 1) > 0.95
    segment.source.layer = viewer.layers["stack"]
    settle()
    assert np.array_equal(viewer.layers["Strokes"].data[0], painted)


def test_a_segmentation_is_merged(viewer, segment, settle, press):
    section = Microstructure.from_labels(PHASES * 100, names={0: "Pore"}, voxel_size=2)
    source = add_microstructure(viewer, section, "given")
    settle()
    assert segment.method is Method.EXISTING and len(viewer.layers) == 1
    segment.phase_list.rows[2].fate.setCurrentText("Merge into 100")
    press(segment, segment.apply_button)
    merged = microstructure_of(viewer.layers["given phases"])
    assert np.array_equal(merged.labels, np.minimum(PHASES * 100, 100))
    assert (merged.phases[0].name, merged.voxel_size) == ("Pore", (2, 2))
    assert np.array_equal(source.data, PHASES + 1)


def test_an_instance_image_becomes_particles_and_background(viewer, segment, settle, press):
    numbered = np.arange(2304).reshape(48, 48).repeat(4, 0).repeat(4, 1) * (PHASES > 0)
    viewer.add_labels(numbered, name="particles")
    settle()
    press(segment, segment.apply_button)
    assert np.array_equal(viewer.layers["particles phases"].data, 1 + (numbered > 0))


def test_the_widget_fits_explains_itself_and_survives_deleted_layers(
    viewer, segment, settle, press
):
    press(segment, segment.apply_button)
    assert "Open an image first" in segment.status.text()
    viewer.add_image(micrograph(PHASES))
    settle()
    segment.thresholds.phase_count.value = 8
    segment.clean_up.expand(animate=False)
    settle()
    assert segment.scroll_area.horizontalScrollBar().maximum() == 0
    for kind in (QAbstractButton, QAbstractSpinBox, QComboBox):
        assert all(c.toolTip() for c in segment.findChildren(kind) if c.isVisible())
    segment.pixel_size.value = "tiny"
    press(segment, segment.apply_button)
    assert "not a pixel size" in segment.status.text()
    viewer.layers.remove("Preview")
    assert not segment.show_preview.value
    segment.speck_size.value = 3
    segment.strokes.paint(1)
    settle()
    viewer.layers.select_all()
    viewer.layers.remove_selected()
    settle()
    assert len(viewer.layers) == 0
