import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tifffile
from scipy import stats

import napari_senn
from napari_senn import InputError, run_study
from napari_senn.descriptors import Outcome
from napari_senn.properties import EffectiveProperty
from napari_senn.study.folder import StudyFolder
from napari_senn.study.tensors import ensemble_of, judge

BARE = {"descriptors": False, "properties": ()}


def stamps(folder):
    return {path.name: path.stat().st_mtime_ns for path in folder.glob("sample-*.tif")}


def test_each_sample_is_the_reconstruction_with_its_seed(model, study, small):
    alone = napari_senn.reconstruct(model, small["shape"], seed=7, quality="draft")
    assert np.array_equal(tifffile.imread(study / "sample-0003.ome.tif"), alone.labels)
    assert len(list(study.rglob("*.tif"))) == 4


def test_the_tables_hold_the_mean_and_interval_of_solves_with_the_references_boundary(
    study, reference
):
    def along_x(image):
        return napari_senn.effective_property(image, "diffusivity", boundary="sealed").tensor[0, 0]

    each = [along_x(napari_senn.read(path)) for path in study.glob("*.tif")]
    row = pd.read_csv(study / "property-comparison.csv").iloc[0]
    low, high = stats.ttest_1samp(each, 0).confidence_interval()
    assert (row["Direction"], row["Reference"]) == (
        "xx",
        pytest.approx(along_x(reference), rel=1e-3),
    )
    assert [row["Mean"], row["± 95% CI"]] == pytest.approx(
        [np.mean(each), (high - low) / 2], rel=1e-2
    )


def test_predictions_hold_the_samples_mean_in_a_range_wider_than_their_scatter(study):
    table = pd.read_csv(study / "predictions.csv")
    assert list(table) == ["property", "direction", "value", "low", "high", "unit"]
    assert list(table["direction"]) == ["mean", "x", "y", "z"]
    seeds = pd.read_csv(study / "property-comparison.csv").head(3)
    assert list(table["value"]) == pytest.approx([seeds["Mean"].mean(), *seeds["Mean"]])
    assert all((table["high"] - table["value"]).to_numpy()[1:] > 1.645 * seeds["SD"] / 2)
    assert all(table["low"] < table["value"])


def test_verdicts_follow_the_gap_and_the_scatter_and_failed_solves_are_left_out():
    def result(diagonal, converged=True):
        bounds = np.array([[0.0] * 3, [1.0] * 3])
        return EffectiveProperty(
            "diffusivity", np.diag(diagonal), "D0", converged, "sealed", 1e-4, bounds
        )

    samples = {f"s{k}": result([0.2, 0.2 + 0.05 * k, 0.2]) for k in (-1, 0, 1)}
    samples["bad"] = result([9.0] * 3, converged=False)
    ensemble = ensemble_of("diffusivity", samples, result([0.205, 0.25, 0.25]))
    assert list(ensemble.summary()["Verdict"][:3]) == [
        Outcome.AGREES,
        Outcome.UNCLEAR,
        Outcome.DIFFERS,
    ]
    assert "differs along z (-20%)" in ensemble.statement()
    assert "did not converge: bad" in ensemble.notes[0]


@pytest.mark.parametrize(
    ("mean", "spread", "count", "reference", "outcome"),
    [
        (1.04, 0.0, 3, 1.0, Outcome.AGREES),
        # With three samples, the prediction interval reaches 4.303 × √(4/3) = 4.97 deviations.
        (1.49, 0.1, 3, 1.0, Outcome.UNCLEAR),
        (1.50, 0.1, 3, 1.0, Outcome.DIFFERS),
        (1.10, np.nan, 1, 1.0, Outcome.DIFFERS),
        (2.00, 0.1, 3, np.inf, Outcome.DIFFERS),
        (np.inf, np.nan, 3, np.inf, Outcome.NONE),
        (1.00, 0.1, 3, np.nan, Outcome.NONE),
    ],
)
def test_a_reference_is_judged_by_the_prediction_interval(mean, spread, count, reference, outcome):
    assert judge(mean, spread, count, reference) is outcome


def test_names_stay_text_in_every_table(study):
    cells = set()
    for path in study.glob("*.csv"):
        cells |= set(pd.read_csv(path, dtype=str).stack().dropna())
    assert {"'=1+1", "<script>"} <= cells
    assert not any(cell.startswith("=") for cell in cells)


@pytest.mark.parametrize(
    ("change", "named"), [({"seed": 6}, "seed was 5"), ({"count": 3}, "count"), ({}, "reference")]
)
def test_other_settings_are_refused_and_nothing_changes(model, study, small, change, named):
    before = stamps(study)
    with pytest.raises(InputError, match=f"other settings.*{named}"):
        run_study(model, study, **small | change)
    assert stamps(study) == before


def test_bad_input_is_refused_before_the_folder_is_made(model, small, reference, tmp_path):
    for options, cause in [
        ({"properties": "stiffness"}, "materials table"),
        ({"reference": reference % 2}, "label values"),
        ({"reference": reference[0]}, "3D volume"),
        ({"count": 0}, "0 samples"),
        ({"shape": 5000}, "memory"),
    ]:
        with pytest.raises(InputError, match=cause):
            run_study(model, tmp_path / "new", **small | options)
    assert not (tmp_path / "new").exists()
    (tmp_path / "report.html").write_text("mine")
    with pytest.raises(InputError, match="would replace"):
        run_study(model, tmp_path, **small)


def test_a_failed_write_loses_nothing_and_the_study_resumes(model, study, small, volumes, tmp_path):
    (blocked := tmp_path / "s" / "sample-0003.ome.tif").parent.mkdir()

    def block(event):
        if (tmp_path / "s" / "study.json").exists():
            blocked.mkdir(exist_ok=True)

    with pytest.raises(InputError, match="sample-0003"):
        run_study(model, tmp_path / "s", **small, threads=1, on_progress=block)
    blocked.rmdir()
    kept = stamps(tmp_path / "s")
    assert StudyFolder(tmp_path / "s").finished() == [1, 2]
    run_study(model, tmp_path / "s", **small)
    assert kept.items() <= stamps(tmp_path / "s").items()
    assert volumes(tmp_path / "s") == volumes(study)


def test_a_killed_study_resumes_without_repeating_a_sample(model, model_file, tmp_path):
    arguments = [
        "--count",
        "8",
        "--shape",
        "32",
        "32",
        "32",
        "--no-descriptors",
        "--property",
        "none",
        "--threads",
        "1",
    ]
    command = [sys.executable, "-m", "napari_senn", "study", model_file, *arguments, "-o", tmp_path]
    with subprocess.Popen(command) as process:
        while not (tmp_path / "measurements" / "sample-0002.json").exists():
            assert process.poll() is None
            time.sleep(0.02)
        process.kill()
    finished = [StudyFolder(tmp_path).volume(n).name for n in StudyFolder(tmp_path).finished()]
    kept = {name: stamps(tmp_path)[name] for name in finished}
    assert 2 <= len(kept) < 8
    assert run_study(model, tmp_path, count=8, shape=32, **BARE).exists()
    assert kept.items() < stamps(tmp_path).items()
    assert StudyFolder(tmp_path).finished() == list(range(1, 9))


def test_a_study_of_format_1_still_resumes(tmp_path):
    folder = shutil.copytree(
        Path(__file__).parent.parent / "stored" / "study-format-1", tmp_path / "s"
    )
    kept, model = stamps(folder), napari_senn.load_model(folder / "study-model.senn")
    report = run_study(model, folder, count=2, shape=12, seed=3)
    assert kept.items() < stamps(folder).items()
    assert "Volume fraction" in report.read_text("utf-8")
    assert "This study mixes two samplers" in report.read_text("utf-8")


def test_a_study_of_one_sampler_does_not_speak_of_two(study):
    assert "sampler" not in (study / "report.html").read_text("utf-8")


def test_a_measurement_is_met_and_marked_as_fitted_and_cannot_change_on_resuming(model, tmp_path):
    box = {"shape": 32, "quality": "draft", "connected": 7}
    free = napari_senn.effective_property(napari_senn.reconstruct(model, **box), "diffusivity")
    wanted = round(float(1.2 * free.tensor.trace() / 3), 4)
    options = {"count": 1, "descriptors": False, **box}
    page = run_study(model, tmp_path, measured={"diffusivity": wanted}, **options).read_text(
        "utf-8"
    )
    mean = pd.read_csv(tmp_path / "predictions.csv").set_index("direction").value["mean"]
    assert mean == pytest.approx(wanted, rel=0.05)
    assert "Diffusivity (fitted)" in page and "is no prediction" in page
    assert f"--connected 7 --measured diffusivity={wanted}" in re.sub("<[^>]*>", "", page)
    with pytest.raises(InputError, match="measured was"):
        run_study(model, tmp_path, **options)
