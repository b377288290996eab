"""Margins, data bars and scale bars are left out, and the material's own edges are not."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from napari_senn import read, write
from napari_senn.io.files import load_job
from napari_senn.io.picture import Picture
from napari_senn.microstructure import finish
from napari_senn.specimen.trim import find_trim

from .drawing import figure, particles, photographed, with_data_bar, with_scale_bar

SECTION = particles()
seeds = st.integers(0, 10**6)
briefly = settings(max_examples=10)


@pytest.fixture
def opened(tmp_path):
    def opened(pixels, name="a.png"):
        Image.fromarray(pixels[..., :3] if "jpg" in name else pixels).save(tmp_path / name)
        return read(tmp_path / name)

    return opened


def trim_of(pixels):
    return find_trim(Picture(pixels, coloured=pixels.ndim == 3))


@pytest.mark.parametrize(
    "style",
    [
        {"axes": False},
        {"axes": False, "title": True, "colour_bar": True},
        {"axes": False, "colours": "viridis", "colour_bar": True},
        {"colours": "viridis", "title": True},
        {"bbox_inches": "tight", "pad_inches": 0, "transparent": True},
    ],
    ids=str,
)
def test_a_figure_has_the_fractions_of_its_image(style, opened):
    found = opened(figure(SECTION, **style))
    assert found.fractions == pytest.approx([0.135, 0.865], abs=0.004)
    assert "margins" in found.notes[0]
    assert "enlarged" in found.notes[1]


def test_a_figure_survives_jpeg(opened):
    found = opened(figure(SECTION, title=True), "a.jpg")
    assert found.fractions == pytest.approx([0.135, 0.865], abs=0.004)


def test_a_rim_of_matrix_stays_in_a_default_figure():
    section = SECTION.copy()
    section[-12:] = 255
    assert trim_of(figure(section, axes=False)).crop.height == pytest.approx(370, abs=1)


@briefly
@given(seeds, st.tuples(*[st.integers(20, 60)] * 4), st.sampled_from([0, 128, 255]))
def test_any_plain_margin_is_left_out(seed, widths, shade):
    section = particles((90, 110), share=0.4, width=2, seed=seed)
    padded = np.pad(section, (widths[:2], widths[2:]), constant_values=shade)
    assert np.array_equal(padded[trim_of(padded).crop.slices], section)


@briefly
@given(seeds, st.sampled_from([0, 90, 255]), st.integers(20, 40), st.booleans())
def test_any_data_bar_is_left_out(seed, background, rows, is_grey):
    section = particles(share=0.4, width=2, seed=seed)
    trim = trim_of(with_data_bar(photographed(section) if is_grey else section, background, rows))
    assert (trim.crop, trim.ignored) == ((0, 160, 0, 200), ())


def test_a_ruled_data_bar_is_left_out_of_a_jpeg(tmp_path):
    pixels = with_data_bar(photographed(SECTION))
    pixels[[160, -1]] = pixels[160:, [0, 140, -1]] = 255
    Image.fromarray(pixels).save(tmp_path / "a.jpg", quality=85)
    assert find_trim(finish(load_job(tmp_path / "a.jpg"))).crop == (0, 160, 0, 200)


def test_a_stack_loses_its_data_bar_and_keeps_its_walls(tmp_path):
    sections = np.array([particles(seed=seed) for seed in range(5)])
    np.save(tmp_path / "bar.npy", list(map(with_data_bar, sections)))
    assert np.array_equal(read(tmp_path / "bar.npy").labels, sections)
    np.save(tmp_path / "walls.npy", np.pad(sections, ((0, 0), (20, 20), (20, 20))))
    assert read(tmp_path / "walls.npy").shape == (5, 200, 240)


@pytest.mark.parametrize(
    ("section", "colour", "backing"),
    [
        (SECTION, "red", None),
        (SECTION, "black", "white"),
        (SECTION, "white", "black"),
        (photographed(SECTION), "white", None),
        (photographed(SECTION), "black", "white"),
    ],
)
def test_a_scale_bar_is_ignored_with_its_label(section, colour, backing):
    drawn = with_scale_bar(section, colour, backing)
    trim = trim_of(drawn)
    used = trim.mask(section.shape)
    assert trim.crop is None
    assert 0.85 < used.mean() < 0.97
    assert np.mean(drawn[used, 1] != section[used]) < 0.001


def test_a_scale_bar_is_no_phase(opened):
    found = opened(with_scale_bar(SECTION, "red"))
    assert (len(found.phases), found.has_ignored) == (2, True)
    assert "scale bar" in found.notes[0]


@briefly
@given(seeds, st.integers(3, 50), st.sampled_from([0, 128, 255]), st.integers(0, 3), st.booleans())
def test_a_layer_survives(seed, depth, shade, turns, is_on_both_sides):
    section = particles(share=0.3, seed=seed)
    section[-depth:] = shade
    section[: depth * is_on_both_sides] = shade
    pores = particles(share=0.02, width=2, seed=seed + 1) == 0
    for layered in (section, np.where(pores, 0, section), photographed(section)):
        assert not trim_of(np.rot90(layered, turns))


@briefly
@given(seeds, st.floats(0.01, 0.99), st.floats(1, 25))
def test_grains_of_any_size_survive(seed, share, width):
    trim = trim_of(particles(share=share, width=width, seed=seed))
    assert (bool(trim), trim.notes) == (False, ())


def test_drawn_inclusions_keep_their_matrix():
    y, x = np.indices((160, 160))
    square = np.pad(np.ones((60, 60), bool), 50)
    discs = np.pad(np.hypot(y % 16 - 7.5, x % 16 - 7.5) < 6, 20)
    lamellae = (y % 12 < 3) & (x % 50 < 40) & (x > 4)
    slit = np.pad(np.ones((6, 60), bool), ((14, 140), (50, 50)))
    for shape in (square, slit, discs, lamellae, np.hypot(y - 80, x - 80) < 70, y % 40 < 20):
        assert not trim_of(np.uint8(255 * shape))


def test_a_plain_strip_is_cropped_from_a_micrograph_and_queried_in_phases(opened):
    strip = np.full((20, 200), 128, np.uint8)
    assert trim_of(np.vstack([photographed(SECTION), 0 * strip])).crop == (0, 160, 0, 200)
    found = opened(np.vstack([SECTION, strip]))
    assert (len(found.phases), "kept as a layer" in found.notes[0]) == (3, True)


@pytest.mark.parametrize("factor", [1.5, 2, 3.7])
def test_an_enlarged_image_says_by_how_much(factor, opened):
    size = round(200 * factor), round(160 * factor)
    enlarged = np.asarray(Image.fromarray(SECTION).resize(size, Image.Resampling.NEAREST))
    said = re.search(r"enlarged about (\S+) times", opened(enlarged).notes[0])
    assert float(said[1]) == pytest.approx(factor, rel=0.02)


def test_our_own_files_keep_every_pixel(tmp_path):
    write(tmp_path / "a.ome.tif", labels := with_data_bar(SECTION) > 128)
    assert np.array_equal(read(tmp_path / "a.ome.tif").labels, labels)


def test_no_public_image_loses_anything(public_data):
    for path in public_data.glob("sections/*"):
        assert find_trim(finish(load_job(path))).notes == (), path.name
