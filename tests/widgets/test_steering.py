"""Own sections, other fractions and sweeps in a real window."""

import numpy as np
import pytest
from qtpy.QtCore import QPoint

from napari_senn import read, reconstruct, voxel_certainty
from napari_senn.project.choices import BoxChoices, ExploreChoices

from .user import LEFT


@pytest.fixture
def grower(user, model):
    user.load(model)
    user.keep_it_small()
    user.project.choose(BoxChoices, quality="draft")
    return user.go("Reconstruct")


def test_typed_fractions_and_a_scale_reach_the_volume(user, grower, model):
    fold = grower.what_if
    assert not fold.fold.isExpanded() and not grower.through.fold.isExpanded()
    _, first, last = fold.rows[0]
    for typed, said in (("much", "Cannot read"), ("130", "between 0 and 100"), ("80", "far from")):
        user.type(first, typed)
        assert said in fold.cautions.text() and fold.cautions.isVisible()
    user.type(first, "35")
    user.type(last, "45 %")
    fold.along.value, fold.scale_x.value = "y", 1.5
    user.click(grower.reconstruct_button)
    asked = {"fractions": {0: (0.35, 0.45)}, "along": "y", "scale": (1, 1, 1.5)}
    expected = reconstruct(model, 24, quality="draft", **asked)
    assert np.array_equal(user.viewer.layers["Volume, seed 0"].data, expected.indices + 1)
    assert "at its interfaces" in grower.outcome.text()
    assert user.go("Study").what_if.rows[0][2].value == "45 %"
    user.type(user.pages["Study"].what_if.rows[0][1], "")
    assert user.states["Reconstruct"] != "done"


def test_a_layer_is_kept_in_every_sample_and_its_erased_part_is_filled(user, grower, model):
    user.click(grower.reconstruct_button)
    section = user.viewer.layers["Volume, seed 0"]
    section.name, before = "scan", section.data.copy()
    section.data[8:16] = 0
    section.refresh()
    section.events.paint(value=[])
    user.choose(grower.through.images["xy"].native, "scan")
    grower.count.value, grower.seed.value = 2, 1
    assert "Certainty layer" in user.click(grower.reconstruct_button)
    samples = [user.viewer.layers[f"Volume, seed {seed}"].data for seed in (1, 2)]
    for sample in samples:
        assert np.array_equal(sample[:8], before[:8]) and sample.min() == 1
    (certainty,) = [layer for layer in user.viewer.layers if "Certainty" in layer.name]
    assert np.array_equal(certainty.data, voxel_certainty(samples)) and certainty.data.min() < 1
    assert certainty.extent.world == pytest.approx(
        user.viewer.layers["Volume, seed 1"].extent.world
    )
    user.type(grower.through.positions["xy"], "5")
    assert "no slice z = 24" in user.click(grower.reconstruct_button)


def test_a_sweep_meets_a_target_shows_a_clicked_point_and_is_saved(
    user, grower, answer_dialog, browsed, tmp_path
):
    page = user.go("Explore")
    user.type(page.first, "30")
    user.type(page.last, "60")
    page.points.value, page.count.value, page.goal.aim.value = 3, 2, "lowest"
    user.project.choose(ExploreChoices, measures=[])
    page.goal.required.value = "diffusivity"
    user.type(page.goal.bound, "0.2")
    assert "Expect roughly" in page.expected.text()
    answer_dialog(tmp_path / "sweep")
    user.click(page.run_button)
    answer, plot = page.results.answer.text(), page.results.plot
    assert "The answer is a fraction of Pore" in answer

    plot.draw()
    (axes,) = plot.figure.axes
    x, y = axes.transData.transform((0.59, np.mean(axes.get_ylim()))) / plot.device_pixel_ratio
    user.qtbot.mouseClick(plot, LEFT, pos=QPoint(round(x), round(plot.height() - y)))
    clicked = read(tmp_path / "sweep/fraction-0-0.6/sample-0001.ome.tif")
    assert np.array_equal(user.viewer.layers[-1].data[0].compute(), clicked.indices + 1)

    answer_dialog(tmp_path / "work.sennproj")
    user.click(user.workbench.save_project_button)
    page.goal.bound.value = "0.3"
    user.drop(tmp_path / "work.sennproj")
    page = user.go("Explore")
    assert (page.results.answer.text(), page.goal.bound.value) == (answer, "0.2")
    user.click(page.results.report_button)
    assert browsed == [tmp_path / "sweep" / "report.html"]
