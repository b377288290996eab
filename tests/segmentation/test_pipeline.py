from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage
from skimage.filters import threshold_multiotsu

from napari_senn import InputError, Microstructure
from napari_senn.io.picture import Picture
from napari_senn.microstructure import IGNORED, finish
from napari_senn.segmentation import features
from napari_senn.segmentation.edges import blur_of
from napari_senn.segmentation.micrograph import Micrograph
from napari_senn.segmentation.pipeline import segment_job
from napari_senn.segmentation.recipe import Denoising, Method, PhaseEdit, Recipe, Region
from napari_senn.segmentation.section import Section
from napari_senn.segmentation.shading import evened
from napari_senn.segmentation.thresholds import GreyHistogram
from napari_senn.specimen.trim import find_trim

from .synthetic import grains, micrograph, strokes

PHASES = grains((192, 192), 3, 5)
BY_STROKES = Recipe(Method.STROKES)


def segment(pixels, recipe, painted=None, coloured=False, **options):
    return finish(segment_job(Micrograph(Picture(pixels, coloured)), recipe, painted, **options))


def agreement(outcome, phases=PHASES):
    return np.mean(outcome[0].indices == phases)


def box(top, left, bottom, right):
    return (top, left), (top, right), (bottom, right), (bottom, left)


def test_thresholds_are_those_of_scikit_image():
    grey = micrograph(PHASES, shading=False)
    _, findings = segment(grey, Recipe(denoising=Denoising.NONE, phase_count=3))
    assert findings.thresholds == pytest.approx(threshold_multiotsu(grey, 3), abs=1)


@pytest.mark.parametrize("count", range(2, 9))
def test_any_number_of_clear_phases_is_separated(count):
    random = np.random.default_rng(0)
    values = (1000 * random.integers(count, size=9000) + random.normal(0, 60, 9000)).astype("f4")
    thresholds = GreyHistogram.of(values).otsu_thresholds(count)
    assert thresholds == pytest.approx(1000 * np.arange(count - 1) + 500, abs=30)


@pytest.mark.parametrize("denoising", [d for d in Denoising if d is not Denoising.NONE])
def test_denoising_helps(denoising):
    grey = micrograph(PHASES, noise=25, shading=False)
    raw, smoothed = (
        agreement(segment(grey, Recipe(phase_count=3, denoising=method, refine=False)))
        for method in (Denoising.NONE, denoising)
    )
    assert smoothed > raw + 0.08


def test_rims_are_removed_or_else_reported():
    with_rims = segment(micrograph(PHASES), Recipe(refine=False))
    assert len(with_rims[0].phases) == 3 and "false rim" in with_rims[0].notes[0]
    for recipe in (Recipe(), Recipe(refine=False, rim_width=3)):
        cleaned = segment(micrograph(PHASES), recipe)
        assert agreement(with_rims) < 0.95 < agreement(cleaned)
        assert "rims" not in [note.kind for note in cleaned[0].notes]


def test_noise_alone_is_reported_as_unsure():
    noise = np.random.default_rng(0).normal(size=(64, 64))
    assert segment(noise, Recipe())[0].notes[0].kind == "unsure segmentation"


@pytest.mark.parametrize("size", [3, 20])
def test_shading_is_removed_and_an_even_image_is_left_alone(size):
    phases = grains((192, 192), 3, size)
    even, used = micrograph(phases, shading=False), np.ones(phases.shape, bool)
    assert evened(even, used) is even
    assert np.std(micrograph(phases) - even) > 15
    assert np.std(evened(micrograph(phases), used) - even) < 4


@pytest.mark.parametrize("blur", [1, 2])
def test_blur_is_measured(blur):
    grey = micrograph(grains((192, 192), 2, 12), blur=blur, noise=4, shading=False)
    assert blur_of(grey) == pytest.approx(blur, rel=0.15)


def test_strokes_give_the_right_fractions_without_rims():
    outcome = segment(micrograph(PHASES), BY_STROKES, {0: strokes(PHASES)})
    assert agreement(outcome) > 0.97
    assert outcome[0].fractions == pytest.approx(np.bincount(PHASES.flat) / PHASES.size, abs=0.01)


def test_strokes_tell_equally_bright_textures_apart():
    phases = grains((192, 192), 2, 20)
    noise = np.random.default_rng(0).normal(size=phases.shape)
    grainy = ndimage.gaussian_filter(noise, 1.5)
    grey = np.where(phases, noise, grainy / grainy.std())
    for count in (1, 8):
        assert agreement(segment(grey, BY_STROKES, {0: strokes(phases, count)}), phases) > 0.95


def test_strokes_tell_equally_bright_colours_apart():
    colours = [(180, 90, 90), (90, 135, 90), (100, 110, 200)]
    pixels = micrograph(PHASES, shading=False, greys=colours)
    assert agreement(segment(pixels, BY_STROKES, {0: strokes(PHASES)}, coloured=True)) > 0.95


def test_strokes_apply_to_other_slices_and_other_images():
    other = grains(PHASES.shape, 3, 5, seed=1)
    stack = np.stack([micrograph(other, shading=False), micrograph(PHASES)])
    image, findings = segment(stack, BY_STROKES, {1: strokes(PHASES)})
    assert np.mean(image.indices[0] == other) > 0.95
    assert agreement(segment(stack[0], BY_STROKES, other_examples=findings.examples), other) > 0.95


def test_meaningless_strokes_are_reported():
    noise = np.random.default_rng(0).normal(size=PHASES.shape)
    assert "unsure" in segment(noise, BY_STROKES, {0: strokes(PHASES)})[0].notes[0]


def test_bands_of_features_join_without_a_seam(monkeypatch):
    monkeypatch.setattr(features, "_BAND_PIXELS", 1)
    section = Section.prepare(micrograph(PHASES)[:, :40], np.ones((192, 40), bool), False)
    parts = [features.band_features(section, band) for band in features.bands(section)]
    assert len(parts) == 3
    assert np.allclose(np.concatenate(parts), features.features_of(section.channels), atol=1e-3)


def test_masked_pixels_do_not_move_the_thresholds():
    grey = micrograph(PHASES, shading=False)
    spoilt = grey.copy()
    spoilt[150:170, 20:120], spoilt[50, 50] = 5000, np.nan
    region = Region(crop=box(9.5, -20, 179.5, 159.5), ignore=(box(149.5, 19.5, 169.5, 119.5),))
    image, findings = segment(spoilt, Recipe(region=region))
    assert image.shape == (170, 160)
    assert np.array_equal(image.indices == IGNORED, ~(spoilt < 5000)[10:180, :160])
    assert findings.thresholds == pytest.approx(segment(grey, Recipe())[1].thresholds, abs=2)


def test_a_blank_surround_is_masked_but_black_pores_are_not():
    outside = np.hypot(*(np.indices(PHASES.shape) - 96)) > 90
    disc = np.where(outside, 0, micrograph(PHASES, shading=False))
    particles = np.where(np.pad(PHASES[4:-4, 4:-4] == 2, 4), disc + 1, 0)
    for pixels, masked in ((disc, outside), (particles, np.zeros_like(outside))):
        source = Micrograph(Picture(pixels), trim=find_trim(Picture(pixels)))
        assert np.array_equal(finish(segment_job(source, Recipe()))[0].indices == IGNORED, masked)
    assert not segment(disc, Recipe())[0].has_ignored


def test_phases_are_merged_named_and_ignored():
    labels = 10 * grains((40, 40), 4, 3)
    source = Micrograph(Picture(labels, voxel_size=(2, 2)), Microstructure.from_labels(labels))
    edits = (PhaseEdit(0, "Pore"), PhaseEdit(10, merge_into=30), PhaseEdit(20, ignore=True))
    image, _ = finish(segment_job(source, Recipe(Method.EXISTING, edits=edits)))
    assert [(phase.value, phase.name) for phase in image.phases] == [(0, "Pore"), (30, "Phase 30")]
    assert np.array_equal(image.indices, np.array([0, 1, IGNORED, 1])[labels // 10])
    assert image.voxel_size == (2, 2)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"method": Method.STROKES}, "at least two phases"),
        ({"method": Method.EXISTING}, "not segmented"),
        ({"phase_count": 3}, "too few grey levels"),
        ({"region": Region(crop=box(50, 50, 60, 60))}, "crop rectangle"),
        ({"region": Region(crop=box(0, 4, 3, 7))}, "same grey value"),
        ({"region": Region(ignore=(box(-1, -1, 9, 9),))}, "masked out"),
        ({"edits": (PhaseEdit(0, merge_into=1), PhaseEdit(1, merge_into=0))}, "into each other"),
        ({"edits": (PhaseEdit(0, ignore=True), PhaseEdit(1, merge_into=0))}, "Every phase"),
    ],
)
def test_bad_settings_name_their_cause(changes, cause):
    with pytest.raises(InputError, match=cause):
        segment(np.eye(8), replace(Recipe(denoising=Denoising.NONE), **changes))
