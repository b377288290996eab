import threading
from html import escape

import numpy as np
import pandas as pd
import pytest
from qtpy.QtCore import Qt
from scipy import ndimage

from napari_senn import Microstructure, describe
from napari_senn.widgets.controls.message import tone_colours
from napari_senn.widgets.layers import microstructure_of

from .user import add_microstructure


def material(shape, seed=0):
    field = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=shape), 1.5)
    labels = np.digitize(field / field.std(), [-0.4, 0.4]) * 10
    return Microstructure.from_labels(labels, voxel_size=0.5, names={0: "<b>pore"})


def ticked(user, page):
    return [user.project.images[key].name for key in page.samples.ticked]


def test_reconstructions_are_compared_with_their_sections_in_the_dock(
    user, model, answer_dialog, tmp_path
):
    user.load(model)
    user.keep_it_small()
    user.go("Reconstruct").count.value = 2
    user.click(user.pages["Reconstruct"].reconstruct_button)
    volumes = [microstructure_of(layer) for layer in user.viewer.layers]
    page = user.go("Descriptors")
    assert ticked(user, page) == ["Volume, seed 1", "Volume, seed 0"]
    user.click(page.measure_button)
    results = page.results
    assert results.table.isVisible() and results.window() is user.workbench.window()
    assert results.subject.text() == "2 images against the training sections"
    table, html = results.table.table, results.table.text()
    row = table.iloc[1]
    assert (row["Phase"], row["Reference"]) == ("<script>", pytest.approx(model.fractions[1]))
    assert row["Samples"] == pytest.approx(np.mean([volume.fractions[1] for volume in volumes]))
    assert "&lt;script&gt;" in html and "<script>" not in html

    # What was compared comes first, no row is empty, and verdicts and notes are there to read.
    compared = list(table["Verdict"] != "")
    assert compared == sorted(compared, reverse=True) and not all(compared)
    assert (
        table[["Reference", "Samples"]].notna().any(axis=1)
        | np.array(compared)
        | table["Note"].str.contains("No path")
    ).all()
    assert f"color: {tone_colours(user.viewer)['good']}'>Agrees" in html
    assert all(escape(note) in html for note in table["Note"])

    rows = len(table)
    results.every_direction.value = True
    assert len(results.table.table) > rows
    results.table.linkActivated.emit("geometric_tortuosity")
    assert results.plots.isVisible() and "Paths leave the plane" in results.plots.note.text()
    for button, name, start in [
        (results.plots.save_plot, "p.png", b"\x89PNG"),
        (results.plots.save_plot, "p.svg", b"<?xml"),
        (results.plots.save_curves, "c.csv", b"Descriptor,"),
        (results.each_button, "each.csv", b"image,"),
    ]:
        answer_dialog(tmp_path / name)
        button.native.click()
        assert (tmp_path / name).read_bytes().startswith(start)
    own = pd.read_csv(tmp_path / "each.csv").query("image == 'Volume, seed 0'")
    assert np.allclose(own["value"], describe(volumes[0]).table["value"], equal_nan=True)


def test_the_users_choices_stay_and_mistakes_are_explained(user, viewer):
    page = user.go("Descriptors")
    assert "nothing to measure" in user.click(page.measure_button)
    add_microstructure(viewer, material((16, 16, 16)), "volume")
    section = add_microstructure(viewer, material((40, 40)), "section")
    assert (ticked(user, page), page.reference.value) == (["section"], "nothing")
    user.click(page.measure_button)
    assert not {"Reference", "± SD", "Verdict"} & set(page.results.table.table)
    page.reference.value = page.samples.ticked[0]
    assert "other than the reference" in user.click(page.measure_button)

    page.samples.item(1).setCheckState(Qt.CheckState.Checked)
    page.plane.value, section.name = "xz", "cut"
    user.click(page.measure_button)
    assert page.results.subject.text() == "volume against cut"
    chords = page.results.table.table.query("Descriptor == 'Mean chord length'")
    assert set(chords.dropna(subset="Reference")["Direction"]) == {"x", "z"}

    viewer.layers.remove(section)
    assert (ticked(user, page), page.reference.value) == (["volume"], "nothing")
    assert page.results.subject.text() == "volume against cut"


def test_cancel_stops_the_work_and_shows_nothing(user, viewer, qtbot):
    def working():
        return any(thread.name.startswith("senn") for thread in threading.enumerate())

    large = Microstructure.from_labels(np.tile(material((32, 32, 32)).labels, (5, 5, 5)))
    add_microstructure(viewer, large, "large")
    page = user.go("Descriptors")
    user.click(page.measure_button, wait=False)
    qtbot.waitUntil(working, timeout=60_000)
    user.click(user.runner.cancel_button, wait=False)
    qtbot.waitUntil(lambda: not working(), timeout=60_000)
    assert (user.status.text(), page.results.isVisible()) == ("Cancelled.", False)
