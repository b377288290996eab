"""Seeing, changing and refusing the specimen's outline in the real window."""

import json

import numpy as np
import pytest
import tifffile

from napari_senn.microstructure import finish
from napari_senn.project.file import loading_job, saving_job

from ..specimen import scenes


def porosity(project):
    return project.read([project.sections[0][1]])[0].fractions[0]


def test_a_found_outline_is_drawn_and_can_be_changed_or_refused(user, tmp_path):
    scene, inside = scenes.specimen(np.random.default_rng(0), "disc in air")
    tifffile.imwrite(tmp_path / "core.tif", np.uint8(scene))
    user.drop(tmp_path / "core.tif")
    tool = user.pages["Image"].margins
    user.qtbot.waitUntil(lambda: tool.outline.layer is not None)
    assert porosity(user.project) == pytest.approx(np.mean(scene[inside] == 0), abs=0.015)

    user.click(tool.refuse_button)
    assert porosity(user.project) == pytest.approx(np.mean(scene == 0))
    user.click(tool.reset_button)
    user.click(tool.edit_button)
    tool.draft.layer.data = [np.array([[80, 90], [80, 190], [160, 190], [160, 90]]) - 0.5]
    user.click(tool.apply_button)
    finish(saving_job(user.project, tmp_path / "a.sennproj"))
    for project in (user.project, finish(loading_job(tmp_path / "a.sennproj"))):
        assert porosity(project) == pytest.approx(np.mean(scene[80:160, 90:190] == 0))


def test_run_all_asks_about_an_outline_in_doubt_before_it_segments(user, browsed, tmp_path):
    scene = scenes.porous(rng := np.random.default_rng(0), (240, 280))
    scene[:80] = 0
    tifffile.imwrite(tmp_path / "coating.tif", scenes.as_grey(rng, scene))
    user.keep_it_small(16)
    user.drop(tmp_path / "coating.tif")
    assert user.states["Image"] == "in doubt"
    user.click(user.workbench.run_all_button)
    questions = user.pages["Questions"]
    user.qtbot.waitUntil(lambda: questions.margins.outline.layer is not None)
    assert len(user.project.images) == 1
    user.click(questions.margins.use_button)
    user.click(questions.continue_button)
    user.click(questions.phase_buttons[0])
    user.click(questions.continue_button)
    summary = json.loads((browsed[0].parent / "summary.json").read_text("utf-8"))
    assert summary["phases"][0]["fraction"] == pytest.approx(np.mean(scene[80:] == 0), abs=0.02)
    assert user.states["Image"] == "done"


def test_an_outline_can_be_drawn_where_none_was_found(user, tmp_path):
    rng = np.random.default_rng(0)
    tifffile.imwrite(tmp_path / "sem.tif", scenes.as_grey(rng, scenes.porous(rng, (100, 100))))
    user.drop(tmp_path / "sem.tif")
    tool = user.pages["Image"].margins
    user.click(tool.edit_button)
    assert "no outline yet" in user.click(tool.apply_button)
