"""Refined boundaries, and the range on each fraction, against known phases."""

import json

import numpy as np
import pytest
import tifffile
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from scipy import ndimage

import napari_senn as senn
from napari_senn.cli import main
from napari_senn.segmentation.recipe import Recipe

from .synthetic import grains, micrograph, strokes
from .test_pipeline import BY_STROKES, PHASES, agreement, segment

TWO = grains((256, 256), 2, 8)


def noise(width, seed=0):
    field = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=TWO.shape), width)
    return field / field.std()


def faces(indices):
    return sum(np.count_nonzero(np.diff(indices, axis=axis)) for axis in (0, 1))


def test_grainy_noise_leaves_no_speckle():
    grey = ndimage.gaussian_filter(50.0 * TWO, 1.5) + 14 * noise(1)
    rough, refined = (segment(grey, Recipe(refine=on))[0].indices for on in (False, True))
    assert faces(rough) > 1.8 * faces(TWO)
    assert faces(refined) == pytest.approx(faces(TWO), rel=0.25)


def test_a_boundary_lies_on_its_edge_wherever_the_threshold_is():
    grey = ndimage.gaussian_filter(100.0 * TWO, 1.8) + 4 * noise(0)
    for threshold in (35.0, 65.0):
        rough, refined = (
            segment(grey, Recipe(thresholds=(threshold,), refine=on))[0].fractions[1]
            for on in (False, True)
        )
        assert abs(refined - TWO.mean()) < 0.008 < 0.025 < abs(rough - TWO.mean())


def test_small_clear_particles_survive_beside_large_ones():
    phases = grains((256, 256), 2, 20)
    phases[8::16, 8::16] = phases[9::16, 8::16] = phases[8::16, 9::16] = phases[9::16, 9::16] = 1
    assert agreement(segment(100.0 * phases + 5 * noise(0), Recipe()), phases) > 0.999


@settings(max_examples=8)
@given(st.integers(0, 999), st.floats(0.5, 2), st.floats(3, 20), st.booleans())
def test_the_true_fraction_lies_in_a_range_that_is_of_use(seed, blur, spread, painted):
    phases = grains((128, 128), 2, 5, seed)
    grey = micrograph(phases, blur=blur, noise=spread, shading=False, greys=(60, 160))
    found = senn.segment(grey, strokes=strokes(phases) if painted else None)
    assert found.low[1] < phases.mean() < found.high[1] < found.low[1] + 0.2


def test_a_phase_without_a_peak_is_not_taken_for_pore_and_is_reported():
    phases = grains((256, 256), 5, 6).clip(0, 2)  # a fifth is clay, between pore and grain
    grey = np.array([40, 92, 125])[phases] + np.array([8, 18, 8])[phases] * noise(2)
    found = senn.segment(grey, phases=2)
    by_otsu = segment(grey, Recipe(phase_count=2, refine=False))[0]
    ours, otsus = (each.fractions[0] - np.mean(phases == 0) for each in (found.image, by_otsu))
    assert abs(ours) < 0.6 * otsus
    assert found.low[1] < found.image.fractions[1] - 0.05
    assert found.image.notes[0].kind == "unsure segmentation"


def test_the_edges_of_a_clear_image_are_not_counted_twice():
    phases = grains((256, 256), 3, 5)
    found = senn.segment(micrograph(phases, blur=0.6, noise=7, shading=False, greys=(40, 120, 205)))
    true = np.bincount(phases.flat) / phases.size
    assert np.all((found.low < true) & (true < found.high)) and not found.image.notes


def test_textures_are_unreliable_by_thresholds_and_ask_for_strokes():
    phases = grains(TWO.shape, 2, 25)
    grey = 120 + np.where(phases, 30, 6) * noise(0.8)
    found = senn.segment(grey)
    (note,) = found.image.notes
    assert (note.level.verdict, "strokes" in note) == ("unreliable", True)
    assert [*found.low, *found.high] == pytest.approx([0, 0, 1, 1])
    mended = senn.segment(grey, strokes=strokes(phases)).image
    assert np.mean(mended.indices == phases) > 0.95 and not mended.notes


@pytest.mark.parametrize("greys", [(600, 900), (0, 20), (20, 250)])
def test_strokes_from_an_unrelated_image_are_unreliable(greys):
    _, findings = segment(micrograph(PHASES), BY_STROKES, {0: strokes(PHASES)})
    other = micrograph(TWO, greys=greys, noise=3, shading=False)
    image, _ = segment(other, BY_STROKES, other_examples=findings.examples)
    assert image.notes[0].kind == "strokes do not fit"


def test_one_hot_pixel_changes_next_to_nothing():
    spoilt = micrograph(PHASES, noise=20)
    clean = segment(spoilt, Recipe())[0].indices
    spoilt[50, 50] = 1e6
    assert agreement(segment(spoilt, Recipe()), clean) > 0.99


def command(*arguments):
    return CliRunner().invoke(main, ["segment", *map(str, arguments)], catch_exceptions=False)


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tifffile.imwrite("sem.tif", micrograph(PHASES))
    Image.fromarray(strokes(PHASES)).save("strokes.png")
    Image.fromarray(strokes(PHASES)[:100]).save("short.png")
    Image.fromarray(80 * strokes(PHASES)).save("shades.png")


@pytest.mark.parametrize("painted", [None, "strokes.png"])
def test_the_command_and_the_function_agree(files, painted):
    flags = ["--strokes", painted] * bool(painted)
    result = command("sem.tif", *flags, "--voxel-size", 2, "--json", "-o", "out.tif")
    rows, saved = json.loads(result.stdout)["phases"], senn.read("out.tif")
    found = senn.segment("sem.tif", strokes=painted)
    assert np.array_equal(saved.labels, found.image.labels) and saved.voxel_size == (2, 2)
    assert np.mean(saved.labels == PHASES) > 0.97
    ends = [(row["value"], row["low"], row["high"]) for row in rows]
    assert ends == list(zip(range(3), found.low, found.high, strict=True))
    assert "already exists" in command("sem.tif", "-o", "out.tif").stderr


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--strokes", "short.png"], "100 × 192"),
        (["--strokes", "shades.png"], "whole numbers from 0 to 8"),
        (["--strokes", "missing.png"], "missing.png"),
        (["--strokes", "strokes.png", "--phases", 3], "only one"),
        (["--phases", 9], "number of phases"),
    ],
)
def test_bad_input_names_its_cause_and_writes_nothing(files, tmp_path, flags, cause):
    result = command("sem.tif", *flags, "-o", "out.tif")
    assert result.exit_code == 2 and cause in " ".join(result.stderr.split())
    assert not (tmp_path / "out.tif").exists()
