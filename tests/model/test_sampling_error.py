import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage, stats

from napari_senn.microstructure import Microstructure, finish
from napari_senn.model.advice import training_notes
from napari_senn.model.exemplars import gather_sections
from napari_senn.model.sampling_error import fraction_margins, sampling_error, wilson_interval
from napari_senn.model.survey import survey_job

SIDE, TILES = 64, 11


def smooth(width, fraction):
    noise = np.random.default_rng(0).standard_normal((SIDE * TILES,) * 2)
    field = ndimage.gaussian_filter(noise, width, mode="wrap")
    return field < np.quantile(field, fraction)


def discs(radius, fraction):
    density = -np.log(1 - fraction) / (np.pi * radius**2)
    centres = np.random.default_rng(0).random((SIDE * TILES,) * 2) < density
    return ndimage.distance_transform_edt(~centres) <= radius


@pytest.mark.parametrize(
    ("field", "size", "fraction", "widest"),
    [
        (smooth, 1, 0.05, 1.25),
        (smooth, 8, 0.4, 1.25),
        (smooth, 4, 0.05, 1.4),
        (smooth, (1, 10), 0.4, 1.25),
        (discs, 2, 0.4, 1.25),
        (discs, 8, 0.05, 1.8),  # a section holds one grain on average
    ],
)
def test_the_interval_covers_the_true_fraction_and_is_not_needlessly_wide(
    field, size, fraction, widest
):
    material = field(size, fraction).astype(np.uint8)
    tiles = material.reshape(TILES, SIDE, TILES, SIDE).swapaxes(1, 2).reshape(-1, SIDE, SIDE)
    tiles, truth = [tile for tile in tiles if tile.any()], material.mean()
    seen = np.mean(tiles, axis=(1, 2))
    margins = np.array(
        [
            fraction_margins(gather_sections({"any": tile}), np.array([1 - share, share]))[1]
            for tile, share in zip(tiles, seen, strict=True)
        ]
    )
    low, high = wilson_interval(seen, margins)
    assert np.mean((low <= truth) & (truth <= high)) >= 0.89
    assert np.median(margins) <= widest * 1.96 * np.sqrt(np.mean((seen - truth) ** 2))


def test_a_few_grains_at_the_edge_get_an_interval_like_their_scatter():
    rows, columns = np.indices((128, 128))
    section = (np.hypot(rows, columns - 60) < 17) | (np.hypot(rows - 127, columns - 20) < 15)
    exemplars = gather_sections({"any": section})
    survey = finish(survey_job(exemplars, ["any"], 1))
    low, high = survey.intervals[1]
    assert 0 < low < section.mean() < high < 0.25
    note = training_notes(survey, exemplars.phases)[0]
    assert f"5.0% ({100 * low:.1f} to {100 * high:.1f}). Four times the area" in note


@pytest.mark.parametrize("shape", [(90, 90), (200, 300)])
def test_independent_pixels_give_the_multinomial_variance_of_a_weighted_sum(shape):
    rng, shares, weights = np.random.default_rng(1), [0.2, 0.3, 0.5], np.array([1.0, 4.0, 0.0])
    seen = np.indices(shape)[1] < 0.6 * shape[1]
    drawn = rng.choice(3, (9, *shape), p=shares)
    sections = [gather_sections({"any": Microstructure.from_labels(d, mask=seen)}) for d in drawn]
    found = np.mean([sampling_error(each, weights[None]).variance for each in sections])
    variance = shares @ weights**2 - (shares @ weights) ** 2
    assert found == pytest.approx(variance / seen.sum(), rel=0.12)


@given(st.integers(1, 40), st.integers(1, 400))
def test_the_interval_is_wilsons(hits, misses):
    ends = stats.binomtest(hits, hits + misses).proportion_ci(method="wilson")
    found = wilson_interval(np.array(hits / (hits + misses)), np.array(ends.high - ends.low) / 2)
    assert found == pytest.approx(ends)


def test_a_stored_margin_that_is_too_wide_still_gives_a_possible_interval():
    low, high = wilson_interval(np.array([0.05, 0.5]), np.array([0.426, 0.98]))
    assert np.all((low >= 0) & (low < [0.05, 0.5]) & (high > 0.5) & (high <= 1))
