import re
from collections import Counter
from itertools import groupby

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from napari_senn.microstructure import IGNORED, finish
from napari_senn.model.advice import training_notes
from napari_senn.model.counting import chord_shares, pattern_shares
from napari_senn.model.exemplars import gather_sections
from napari_senn.model.pyramid import gaussian_halved
from napari_senn.model.survey import LAGS, correlation_length, survey_job
from napari_senn.model.targets import measure_targets


def surveyed(binning=1, **given):
    exemplars = gather_sections(given)
    return exemplars, finish(survey_job(exemplars, list(given), binning))


@given(st.integers(0, 999), st.lists(st.tuples(*[st.integers(-3, 3)] * 2), min_size=1, max_size=4))
def test_pattern_shares_match_a_plain_count(seed, points):
    section = np.random.default_rng(seed).choice(np.uint8([0, 1, 2, 2, IGNORED]), (13, 15))
    padded = np.pad(section, 6, constant_values=IGNORED)
    seen = Counter(
        tuple(padded[y + dy, x + dx] for dy, dx in points)
        for y in range(3, 22)
        for x in range(3, 24)
    )
    expected = np.zeros((3,) * len(points))
    for pattern, count in seen.items():
        if IGNORED not in pattern:
            expected[pattern] = count
    assert pattern_shares([section], points, 3) == pytest.approx(expected / expected.sum())


def test_chords_cut_by_the_edge_do_not_bias_their_distribution():
    rng = np.random.default_rng(0)
    lengths = rng.choice([3, 17], 40_000)
    line = np.repeat(np.arange(len(lengths)) % 2, lengths).astype(np.uint8)
    section = line[: len(line) // 31 * 31].reshape(-1, 31)
    whole = [len(list(run)) for row in section for run in [list(g) for _, g in groupby(row)][1:-1]]
    assert np.mean(np.array(whole) == 17) < 0.36
    assert chord_shares([section], (0, 1), 2, 24)[:, [3, 17]] == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize("length", [3, 11.5, 60])
def test_the_correlation_length_of_an_exponential_is_recovered(length):
    assert correlation_length(1 - np.exp(-3 * LAGS / length)) == pytest.approx(length, rel=0.04)


def test_repeating_a_section_does_not_narrow_the_interval_but_new_ones_do(blobs):
    one = blobs((96, 96))
    margin = surveyed(any=one)[1].margins[0]
    assert surveyed(any=[one] * 9)[1].margins[0] == pytest.approx(margin)
    nine = [blobs((96, 96), seed=seed) for seed in range(9)]
    assert surveyed(any=nine)[1].margins[0] == pytest.approx(margin / 3, rel=0.3)


@pytest.mark.parametrize(
    ("shape", "width", "words"),
    [
        ((400, 400), 2, []),
        ((400, 400), (1.5, 3), ["anisotropic.*horizontally"]),
    ],
)
def test_notes_say_when_a_section_is_not_to_be_trusted(blobs, shape, width, words):
    exemplars, survey = surveyed(any=blobs(shape, width=width))
    notes = training_notes(survey, exemplars.phases)
    assert len(notes) == len(words)
    assert all(re.search(word, note) for word, note in zip(words, notes, strict=True))


def test_a_small_section_is_called_small_and_seldom_anisotropic(blobs):
    found = [surveyed(any=blobs((64, 64), width=4, seed=seed)) for seed in range(40)]
    notes = [" ".join(training_notes(survey, exemplars.phases)) for exemplars, survey in found]
    assert all("small for its features" in note for note in notes)
    assert sum("anisotropic" in note for note in notes) <= 4


def test_targets_of_planes_that_disagree_share_their_fractions(blobs):
    planes = {p: blobs((64, 64), (0, 1, 2), seed=s) for s, p in enumerate(["xy", "xz", "yz"])}
    exemplars, survey = surveyed(**planes)
    assert np.ptp([(section == 0).mean() for section in planes.values()]) > 0.02
    targets = measure_targets(exemplars, survey.fractions, 0, 1, False)
    for shares in targets.patterns:
        assert shares.sum(axis=(0, 1, 3)) == pytest.approx(survey.fractions, abs=1e-4)


def test_the_gaussian_pyramid_keeps_a_thin_phases_fraction(blobs):
    section = blobs((201, 200), (0, 1)).astype(np.uint8)
    section[::9] = 2
    halved = gaussian_halved(section, 3, np.random.default_rng(0))
    assert halved.shape == (101, 100)
    assert (halved == 2).mean() == pytest.approx((section == 2).mean(), abs=0.005)
