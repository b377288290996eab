"""Notes add up to one verdict, and keep their facts wherever they are stored."""

import json
import pickle
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from napari_senn import run_study
from napari_senn.microstructure import finish
from napari_senn.microstructure.notes import Note, Severity, restore_notes, store_notes
from napari_senn.model.source import Source
from napari_senn.sampling.settings import ReconstructionSettings
from napari_senn.study.findings import StudyFindings
from napari_senn.study.plan import StudySettings, make_plan
from napari_senn.study.running import study_job
from napari_senn.study.verdict import Verdict

steps = st.sampled_from(["", "Image", "Segment", "Train", "Study"])
notes = st.builds(Note, st.text(), st.text(), st.sampled_from(Severity), steps)


@given(st.lists(notes, unique=True))
def test_the_weightiest_note_decides_and_comes_first(given_notes):
    verdict = Verdict.of(given_notes)
    worst = max((note.level for note in given_notes), default=0)
    assert verdict.word == ["sound", "caution", "unreliable"][worst]
    levels = [note.level for note in (*verdict.reasons, *verdict.remarks)]
    assert levels == sorted((note.level for note in given_notes), reverse=True)
    assert all(note.level for note in verdict.reasons)


def test_a_fault_in_the_image_outweighs_what_follows_from_it():
    wide, outline = Note("Wide.", step="Study"), Note("Outline.", step="Image")
    assert Verdict.of([wide, outline]).reasons == (outline, wide)


@given(notes)
def test_a_note_survives_a_file_and_a_cluster(note):
    (stored,) = restore_notes(json.loads(json.dumps(store_notes([note]))))
    assert stored.to_dict() == pickle.loads(pickle.dumps(note)).to_dict() == note.to_dict()


@pytest.mark.parametrize("level", [Severity.INFO, Severity.UNRELIABLE])
def test_a_note_on_an_image_reaches_the_summary(model, tmp_path, level):
    source = Source("rock.png", notes=(Note("It is <blurred>.", "blur", level, "Image"),))
    options = {"count": 1, "shape": 48, "descriptors": False, "properties": [], "pore": 0}
    report = run_study(replace(model, sources=(source,)), tmp_path, **options)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["verdict"], summary["notes"][0]["kind"]) == (level.verdict, "blur")
    assert f"Verdict: {level.verdict}" in (page := report.read_text("utf-8"))
    assert "It is &lt;blurred&gt;." in page


@pytest.mark.parametrize(("most", "count"), [(8, 4), (3, 3)])
def test_samples_are_added_only_while_seeds_matter(model, tmp_path, monkeypatch, most, count):
    matters = property(lambda findings: len(findings.fractions) < 4)
    monkeypatch.setattr(StudyFindings, "needs_more_samples", matters)
    volume = ReconstructionSettings(shape=(16, 16, 16), quality="draft")
    plan = make_plan(model, StudySettings(count=2, volume=volume, descriptors=False), None)
    assert len(finish(study_job(plan, tmp_path, most_samples=most)).folder.finished()) == count
