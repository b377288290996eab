import numpy as np
import pytest
import tifffile
from qtpy.QtCore import QPointF, Qt
from qtpy.QtWidgets import QAbstractButton, QAbstractSpinBox, QComboBox

from napari_senn import Microstructure, read
from napari_senn.segmentation.recipe import Method
from napari_senn.widgets.layers import microstructure_of

from ..segmentation.synthetic import grains, micrograph, stroke_ends, strokes
from .user import add_microstructure

PHASES = grains((192, 192), 3, 5)
LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def segment(user):
    return user.go("Segment")


def test_from_strokes_to_a_reconstruction(user, viewer, segment, answer_dialog, qtbot, tmp_path):
    pixels = micrograph(PHASES).clip(0, 255).astype(np.uint8)
    calibration = {"imagej": True, "resolution": (4, 4), "metadata": {"unit": "um"}}
    tifffile.imwrite(tmp_path / "sem.tif", pixels, **calibration)
    answer_dialog(tmp_path / "sem.tif")
    user.click(user.workbench.open_button)
    user.wait()
    source = viewer.layers["sem"]
    segment.settings.method = Method.STROKES
    user.wait()
    assert "at least two phases" in segment.advice.text()
    for phase in range(3):
        qtbot.mouseClick(segment.settings.strokes.brushes.button(phase + 1), LEFT)
        for ends in stroke_ends(PHASES, phase):
            user.drag_on_image(source, *ends)
    user.wait()
    assert np.mean(viewer.layers["Strokes"].data > 0) < 0.03
    assert np.mean(viewer.layers["Preview"].data == PHASES + 1) > 0.95

    user.type(segment.settings.phase_list.rows[0].name, "Pore")
    user.click(segment.apply_button)
    result = microstructure_of(viewer.layers["sem phases"])
    assert np.mean(result.indices == PHASES) > 0.95
    assert (result.phases[0].name, result.voxel_size) == ("Pore", (0.25, 0.25))
    assert np.array_equal(source.data, pixels) and source.visible

    user.keep_it_small(32)
    user.click(user.go("Train").train_button)
    user.click(user.go("Reconstruct").reconstruct_button)
    volume = microstructure_of(viewer.layers[-1])
    assert (volume.shape, volume.voxel_size) == ((32,) * 3, (0.25,) * 3)
    assert volume.phases == result.phases
    assert volume.fractions == pytest.approx(np.bincount(PHASES.flat) / PHASES.size, abs=0.05)


def test_thresholds_masks_and_saving(user, viewer, segment, answer_dialog, tmp_path):
    source = viewer.add_image(micrograph(PHASES, shading=False), name="sem")
    user.wait()
    tab = segment.settings.thresholds
    assert tab.phase_count.value == 3
    dark = np.mean(viewer.layers["Preview"].data == 1)

    def on_plot(grey):
        tab.plot.draw()
        x, _ = tab.plot.figure.axes[0].transData.transform((grey, 0))
        return QPointF(x / tab.plot.device_pixel_ratio, 40)

    user.drag(tab.plot, on_plot(tab.boxes[0].value()), on_plot(62))
    user.wait()
    assert tab.boxes[0].value() == pytest.approx(62, abs=1)
    assert np.mean(viewer.layers["Preview"].data == 1) < dark - 0.03
    user.click(tab.reset_button)

    segment.clean_up.expand(animate=False)
    user.wait()
    user.click(segment.settings.regions.crop_button)
    user.drag_on_image(source, (19.5, 29.5), (179.5, 169.5))
    user.click(segment.settings.regions.ignore_button)
    user.drag_on_image(source, (149.5, 99.5), (169.5, 159.5))
    user.wait()
    assert np.count_nonzero(viewer.layers["Preview"].data) == 160 * 140 - 20 * 60
    segment.settings.rim_width.value, segment.settings.speck_size.value = 3, 4
    user.click(segment.apply_button)
    assert tuple(viewer.layers["sem phases"].translate) == (20, 30)
    user.type(user.go("Image").pixel_size.length.text, "0,5")
    assert tuple(viewer.layers["sem phases"].translate) == (10, 15)
    user.go("Segment")
    assert user.states["Segment"] == "done" and len(viewer.layers["Masked out"].data) == 1
    answer_dialog(tmp_path / "out.ome.tif")
    user.click(segment.save_button)
    saved = read(tmp_path / "out.ome.tif")
    expected = PHASES.copy()
    expected[150:170, 100:160] = 255
    assert np.array_equal(saved.indices == 255, expected[20:180, 30:170] == 255)
    assert np.mean(saved.indices == expected[20:180, 30:170]) > 0.95
    assert saved.voxel_size == (0.5, 0.5)


def test_strokes_serve_other_slices_and_the_next_image(user, viewer, segment, qtbot):
    others = [grains(PHASES.shape, 3, 5, seed) for seed in (1, 2)]
    viewer.add_image(np.stack([micrograph(PHASES), micrograph(others[0])]), name="stack")
    user.wait()
    segment.settings.method = Method.STROKES
    segment.settings.strokes.paint(1)
    user.wait()
    painted = strokes(PHASES)
    where = np.nonzero(painted)
    viewer.layers["Strokes"].data_setitem((0 * where[0], *where), painted[where])
    qtbot.waitUntil(
        lambda: "Preview" in viewer.layers and not segment.preview.busy, timeout=120_000
    )
    viewer.dims.set_current_step(0, 1)
    user.wait()
    assert np.mean(viewer.layers["Preview"].data[1] == others[0] + 1) > 0.95
    viewer.add_image(micrograph(others[1]), name="next")
    user.wait()
    assert segment.settings.method is Method.THRESHOLDS  # it may show another material
    segment.settings.method = Method.STROKES
    user.wait()
    assert "other images" in segment.advice.text()
    user.click(segment.apply_button)
    assert np.mean(viewer.layers["next phases"].data == others[1] + 1) > 0.95
    segment.source.value = next(iter(user.project.images))
    user.wait()
    assert np.array_equal(viewer.layers["Strokes"].data[0], painted)


def test_next_keeps_the_preview_and_a_change_makes_it_out_of_date(user, viewer, segment):
    viewer.add_image(micrograph(PHASES), name="sem")
    user.wait()
    segment.settings.thresholds.phase_count.value = 2
    user.wait()
    previewed = viewer.layers["Preview"].data.copy()
    user.click(user.workbench.next_button)
    assert [layer.name for layer in viewer.layers] == ["sem", "sem phases"]
    assert np.array_equal(viewer.layers["sem phases"].data, previewed)
    # The third phase was left out, which does not go unnoticed.
    assert (user.workbench.page.step, user.states["Segment"]) == ("Phases", "in doubt")
    user.click(user.pages["Phases"].confirm_button)

    user.go("Segment").settings.thresholds.phase_count.value = 3
    assert user.states["Segment"] == "out of date"
    user.keep_it_small()
    user.click(user.go("Train").train_button)
    assert len(user.project.require_trained().model.phases) == 3
    assert user.states["Phases"] == "to do"  # its label values now mean something else


def test_a_segmentation_is_merged_and_an_instance_image_made_binary(user, viewer, segment):
    section = Microstructure.from_labels(PHASES * 100, names={0: "Pore"}, voxel_size=2)
    source = add_microstructure(viewer, section, "given")
    user.wait()
    assert segment.settings.method is Method.EXISTING and len(viewer.layers) == 1
    segment.settings.phase_list.rows[2].fate.setCurrentText("Merge into 100")
    user.click(segment.apply_button)
    merged = microstructure_of(viewer.layers["given phases"])
    assert np.array_equal(merged.labels, np.minimum(PHASES * 100, 100))
    assert (merged.phases[0].name, merged.voxel_size) == ("Pore", (2, 2))
    assert np.array_equal(source.data, PHASES + 1)

    viewer.layers.clear()
    numbered = np.arange(2304).reshape(48, 48).repeat(4, 0).repeat(4, 1) * (PHASES > 0)
    viewer.add_labels(numbered, name="particles")
    user.wait()
    user.click(segment.apply_button)
    assert np.array_equal(viewer.layers["particles phases"].data, 1 + (numbered > 0))


def test_the_widget_fits_explains_itself_and_survives_deleted_layers(user, viewer, segment):
    user.click(segment.apply_button)
    assert "Open my image" in segment.status.text()
    viewer.add_image(micrograph(PHASES))
    user.wait()
    segment.settings.thresholds.phase_count.value = 8
    segment.clean_up.expand(animate=False)
    user.wait()
    assert segment.scroll_area.horizontalScrollBar().maximum() == 0
    for kind in (QAbstractButton, QAbstractSpinBox, QComboBox):
        assert all(c.toolTip() for c in segment.findChildren(kind) if c.isVisible())
    viewer.layers.remove("Preview")
    assert not segment.show_preview.value
    segment.settings.speck_size.value = 3
    segment.settings.strokes.paint(1)
    user.wait()
    viewer.layers.select_all()
    viewer.layers.remove_selected()
    user.wait()
    assert len(viewer.layers) == 0


def test_a_doubtful_segmentation_has_no_tick_and_stays_with_the_model(user, viewer):
    viewer.add_image(micrograph(PHASES, blur=2.5, noise=30), name="sem")
    user.keep_it_small()
    page = user.go("Train")
    user.click(page.train_button)
    (doubt,) = user.project.sections[0][1].notes
    assert doubt in page.warnings.text() and user.states["Segment"] == "in doubt"
    assert user.project.require_trained().model.sources[0].notes == (doubt,)


def test_save_writes_what_the_preview_shows(user, viewer, segment, answer_dialog, tmp_path):
    viewer.add_image(micrograph(PHASES), name="sem")
    user.wait()
    segment.settings.thresholds.phase_count.value = 2
    user.click(segment.apply_button)
    segment.settings.method = Method.STROKES
    segment.settings.strokes.paint(1)
    where = np.nonzero(painted := strokes(PHASES))
    viewer.layers["Strokes"].data_setitem(where, painted[where])
    user.qtbot.waitUntil(lambda: "Least sure" in viewer.layers, timeout=120_000)
    user.wait()
    previewed, unsure = (viewer.layers[name].data.copy() for name in ("Preview", "Least sure"))
    is_wrong = previewed != PHASES + 1
    assert is_wrong[unsure > 0].mean() > 10 * is_wrong[unsure == 0].mean()
    answer_dialog(tmp_path / "out.ome.tif")
    user.click(segment.save_button)
    assert np.array_equal(read(tmp_path / "out.ome.tif").indices + 1, previewed)


def test_the_image_that_segment_shows_is_the_one_that_goes_on(user, viewer, segment):
    viewer.add_image(micrograph(PHASES), name="first")
    viewer.add_image(micrograph(PHASES.T), name="second")
    user.wait()
    segment.source.value = next(iter(user.project.images))
    user.wait()
    user.click(user.workbench.next_button)
    assert [image.name for _, image in user.project.sections] == ["first phases"]


def test_phases_leave_the_micrograph_in_sight_and_one_key_bares_it(user, viewer, segment):
    pixels = micrograph(PHASES)
    pixels[5, 5] = 60_000
    source = viewer.add_image(pixels, name="sem")
    user.wait()
    assert source.contrast_limits[1] < 300
    user.click(segment.apply_button)
    layer, canvas = viewer.layers["sem phases"], viewer.window._qt_viewer.canvas.native
    assert 0 < layer.opacity < 0.5
    segment.look.value = "Outlines"
    for opacity, look in ((0, "Bare image"), (1, "Outlines")):
        user.qtbot.keyClick(canvas, Qt.Key.Key_H)
        assert (layer.opacity, segment.look.value) == (opacity, look)
    assert layer.contour == 1
    source.visible = False
    assert (layer.opacity, layer.contour) == (1, 0)
