import json
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from napari_senn import InputError, load_model, reconstruct, save_model


def rewritten(source, path, change):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(path, "w") as new:
        document = json.loads(old.read("model.json"))
        change(document)
        for name in old.namelist():
            new.writestr(name, json.dumps(document) if name == "model.json" else old.read(name))
    return path


def test_a_saved_model_is_the_same_model(model, model_file):
    loaded = load_model(model_file)
    for name in ("phases", "voxel_size", "fractions", "fraction_margins", "test_accuracy", "notes"):
        assert getattr(loaded, name) == getattr(model, name)
    assert np.array_equal(reconstruct(loaded, 16).labels, reconstruct(model, 16).labels)


@pytest.mark.parametrize(
    ("method", "version"),
    [("calibrated", 1), ("paper", 1), ("calibrated", 2), ("calibrated", 3), ("calibrated", 4)],
)
def test_a_model_of_each_format_still_opens_and_grows(method, version):
    model = load_model(Path(__file__).parent.parent / "stored" / f"{method}-format-{version}.senn")
    assert (model.method, model.voxel_size) == (method, (0.25,) * 3)
    assert [(phase.value, phase.name) for phase in model.phases] == [(0, "Pore"), (9, "Solid")]
    assert np.unique(reconstruct(model, 16, sweeps=[2, 2]).labels).tolist() == [0, 9]
    is_earlier = method == "calibrated" and version < 3
    assert any("earlier release" in note for note in model.notes) == is_earlier
    if method == "calibrated":
        assert not any("missed" in note for note in reconstruct(model, 40).notes)


def test_nothing_is_overwritten_unasked(model, model_file):
    with pytest.raises(InputError, match="already exists"):
        save_model(model_file, model)


@given(st.floats(0, 0.999))
def test_a_truncated_file_is_named_as_damaged(model_file, share):
    content, path = model_file.read_bytes(), model_file.with_name("cut.senn")
    path.write_bytes(content[: int(share * len(content))])
    with pytest.raises(InputError, match="damaged"):
        load_model(path)


def test_a_changed_byte_is_noticed(model_file, tmp_path):
    content = bytearray(model_file.read_bytes())
    content[len(content) // 2] ^= 0xFF
    (tmp_path / "bad.senn").write_bytes(content)
    with pytest.raises(InputError, match="damaged"):
        load_model(tmp_path / "bad.senn")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda d: d.update(format_version=99), "newer napari-senn"),
        (lambda d: d["exemplars"]["phases"].pop(), "damaged"),
        (lambda d: d["levels"][0]["networks"]["any"][0]["weights"].reverse(), "damaged"),
        (lambda d: d["levels"][0]["lines"].pop(), "invalid line networks"),
        (lambda d: d.pop("survey"), "damaged"),
    ],
)
def test_a_file_that_does_not_add_up_is_refused(model_file, tmp_path, change, cause):
    with pytest.raises(InputError, match=cause):
        load_model(rewritten(model_file, tmp_path / "odd.senn", change))


def test_a_template_that_would_read_outside_the_grid_is_refused(model, tmp_path):
    level = model.levels[0]
    network = level.networks["any"][0]
    far = replace(level, networks={"any": (replace(network, template=network.template * 999),)})
    save_model(tmp_path / "far.senn", replace(model, levels=(far,)))
    with pytest.raises(InputError, match="invalid templates"):
        load_model(tmp_path / "far.senn")


def test_format_4_keeps_what_its_sources_say():
    model = load_model(Path(__file__).parent.parent / "stored" / "calibrated-format-4.senn")
    (source,) = model.sources
    assert (source.notes[0].kind, source.notes[0].level.verdict) == (
        "unsure segmentation",
        "caution",
    )
    assert np.array_equal(source.overlay, source.thumbnail > 30)
    assert model.segmentation_errors.tolist() == [[0.01, 0.02], [0.02, 0.01]] and source.blur == 1.5
