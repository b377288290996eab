"""The project file, without a window."""

import io
import json
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from napari_senn import InputError, effective_property, predict_property, reconstruct
from napari_senn.microstructure import finish
from napari_senn.project.file import loading_job, saving_job
from napari_senn.project.results import Meshed, Solved, Studied
from napari_senn.project.segmenting import segmenting_job
from napari_senn.project.steps import is_due

STORED = Path(__file__).parent.parent / "stored" / "project-format-1.sennproj"


def load(path):
    return finish(loading_job(path))


def changed_copy(path, document=None, arrays=None):
    with zipfile.ZipFile(STORED) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            content = old.read(name)
            if name == "project.json" and document:
                document(parsed := json.loads(content))
                content = json.dumps(parsed)
            new.writestr(name, arrays if arrays and name.endswith(".npy") else content)
    return path


@pytest.mark.parametrize("saved_again", [False, True])
def test_format_1_opens_whole(saved_again, tmp_path):
    project = load(STORED)
    if saved_again:
        finish(saving_job(project, tmp_path / "again.sennproj"))
        project = load(tmp_path / "again.sennproj")
    source, section, volume = project.images.values()
    setup = project.setups[volume.setup]
    assert ([phase.name for phase in setup.phases], setup.pores) == (["Phase 1", "=Grain"], (1,))
    assert (setup.materials[2].name, setup.materials[2].conductivity) == ("Quartz, edited", 7.5)
    steps = ["Segment", "Train", "Reconstruct", "Descriptors", "Properties", "Mesh", "Study"]
    assert [step for step in steps if is_due(project, step)] == ["Study"]

    # Each part follows from the one before it.
    again = finish(segmenting_job(project, source)).phases
    assert again.phases == section.phases  # still numbered from 1
    assert np.mean(again.indices == project.read([section])[0].indices) > 0.99
    (phases,) = project.read([volume])
    solved = effective_property(phases, "conductivity", materials=setup.materials)
    assert project.shown(Solved).tensors[volume.name].tensor == pytest.approx(
        solved.tensor, abs=1e-3
    )
    meshed = project.shown(Meshed).mesh.table["Volume (µm³)"].sum()
    assert meshed == pytest.approx(phases.fractions[1] * (16 * 0.2) ** 3, rel=0.01)
    grown = reconstruct(project.model_in(project.require_trained()), 24)
    assert grown.fractions == pytest.approx(again.fractions, abs=0.01)
    assert "synthetic" in project.shown(Studied).report


def test_format_2_opens_whole():
    project = load(STORED.with_name("project-format-2.sennproj"))
    source, section, volume = project.images.values()
    steps = ["Segment", "Phases", "Train", "Reconstruct", "Descriptors", "Properties", "Study"]
    assert not any(is_due(project, step) for step in steps)
    assert (project.choices.train.binning, project.choices.box.edges) == (None, (16, 16, 16))
    (phases,) = project.read([section])
    assert np.array_equal(phases.indices != 255, source.trim.outline.inside)
    assert [phase.value for phase in phases.phases] == [0, 1] and volume.voxel_size == (0.2,) * 3
    errors = project.require_trained().model.segmentation_errors
    assert errors.all() and errors.tolist() == [
        [*ends] for ends in section.segmentation.errors.values()
    ]
    assert project.require_trained().model.sources[0].blur == section.segmentation.blur > 0.5
    assert "small box" in [note.kind for note in project.shown(Studied).notes]


def test_a_cancelled_save_leaves_the_old_file(tmp_path):
    (path := tmp_path / "work.sennproj").write_text("old")
    job = saving_job(load(STORED), path)
    next(job), next(job)
    job.close()
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda document: document.update(format_version=99), "newer napari-senn"),
        (lambda document: document.update(format="other"), "not a SENN project"),
        (lambda document: document["images"].pop(0), "damaged"),
        (lambda document: document["images"].reverse(), "damaged"),
        (lambda document: document["setups"].clear(), "damaged"),
        (lambda document: document["history"][0].update(step="Dance"), "damaged"),
    ],
)
def test_an_unsound_project_is_refused(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        load(changed_copy(tmp_path / "bad.sennproj", change))


def test_a_pickle_is_never_loaded(tmp_path):
    np.save(pickled := io.BytesIO(), np.array([[{}, {}]] * 2), allow_pickle=True)
    with pytest.raises(InputError, match=r"damaged.*pickle"):
        load(changed_copy(tmp_path / "bad.sennproj", arrays=pickled.getvalue()))


def test_a_range_is_saved_with_its_result(tmp_path):
    project = load(STORED)
    assert project.shown(Solved).prediction is None
    model, (volume,) = project.require_trained().model, project.read([project.volume])
    prediction = predict_property(model, volume, "diffusivity", quality="draft")
    project.record(replace(project.shown(Solved), prediction=prediction))
    finish(saving_job(project, tmp_path / "p.sennproj"))
    assert load(tmp_path / "p.sennproj").shown(Solved).prediction == prediction
