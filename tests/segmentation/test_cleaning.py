import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from napari_senn.microstructure import IGNORED
from napari_senn.segmentation.cleaning import without_rims, without_specks

from .synthetic import grains


def stripes(row):
    return np.tile(np.array([int(digit) for digit in row], np.uint8), (12, 1))


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("0000112222", "0000022222"),  # a rim is split
        ("0001111222", "0001111222"),  # a layer wider than the limit stays
        ("0001000222", "0001000222"),  # as does a film inside one phase
        ("0001233301112223", "0000333301112223"),  # a rim may pass through two middle phases
    ],
)
def test_rims(before, after):
    assert np.array_equal(without_rims(stripes(before), 2), stripes(after))


def test_the_grey_values_decide_which_phase_is_the_middle_one_and_where_a_rim_goes():
    grey = stripes("0000669999").astype(float)
    assert np.array_equal(without_rims(stripes("1111002222"), 2, grey), stripes("1111222222"))


def test_only_islands_below_the_size_go():
    section = np.zeros((12, 12), np.uint8)
    section[:, 8:], section[0, 0], section[2:4, 2:4] = 1, IGNORED, 2
    speckled = section.copy()
    speckled[8, 1:4], speckled[5, 10] = 1, 0
    assert np.array_equal(without_specks(speckled, 4), section)


@given(seed=st.integers(0, 999), size=st.integers(0, 6))
def test_cleaning_leaves_the_mask_alone_and_invents_no_phase(seed, size):
    section = np.array([0, 2, 5, IGNORED], np.uint8)[grains((20, 24), 4, 1, seed)]
    for cleaned in (without_rims(section, size), without_specks(section, size)):
        assert np.array_equal(cleaned == IGNORED, section == IGNORED)
        assert set(cleaned.flat) <= set(section.flat)
