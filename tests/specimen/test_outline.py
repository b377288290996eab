"""The specimen is found in its surround, and a material that only looks surrounded stays whole."""

import json

import numpy as np
import pytest
import tifffile
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st
from skimage.morphology import convex_hull_image

import napari_senn as senn
from napari_senn.cli import main
from napari_senn.io.picture import Picture
from napari_senn.microstructure import IGNORED
from napari_senn.specimen.envelope import convex_hull
from napari_senn.specimen.outline import Outline
from napari_senn.specimen.trim import find_trim

from . import scenes
from .drawing import with_data_bar


def assert_found(pixels, scene, inside):
    trim = find_trim(Picture(pixels, coloured=pixels.ndim > scene.ndim))
    used = np.broadcast_to(trim.used(scene.shape), scene.shape)
    assert np.sum(used & inside) > 0.85 * np.sum(used | inside)
    assert np.mean(scene[used] == 0) == pytest.approx(np.mean(scene[inside] == 0), abs=0.025)


@pytest.mark.parametrize("look", ["labels", "grey", "colour"])
@pytest.mark.parametrize("name", scenes.SPECIMENS)
def test_a_section_of_any_shape_has_the_porosity_of_its_inside(name, look):
    scene, inside = scenes.specimen(rng := np.random.default_rng(0), name)
    assert_found(scenes.LOOKS[look](rng, scene), scene, inside)


@pytest.mark.parametrize("look", ["labels", "grey"])
@pytest.mark.parametrize("name", ["lying cylinder in air", "tilted cylinder in resin"])
def test_a_volume_has_the_porosity_of_its_inside(name, look):
    scene, inside = scenes.volume(rng := np.random.default_rng(0), name)
    assert_found(scenes.LOOKS[look](rng, scene), scene, inside)


@pytest.mark.parametrize("name", scenes.MATERIALS)
def test_a_material_with_large_plain_areas_loses_nothing(name):
    for seed in range(5):
        scene = scenes.material(rng := np.random.default_rng(seed), name)
        assert not find_trim(Picture(scene)) and not find_trim(Picture(scenes.as_grey(rng, scene)))


def test_fibres_that_lie_along_the_edge_are_no_data_bar():
    assert not find_trim(Picture(scenes.material(np.random.default_rng(13), "cross_ply")))


@pytest.fixture
def layered(tmp_path):
    """A porous layer under a plain one, which may be air or a ply, above a data bar."""
    scene = scenes.porous(np.random.default_rng(0), (240, 280))
    scene[:80] = 0
    tifffile.imwrite(path := tmp_path / "layered.tif", with_data_bar(255 * scene))
    return path, scene


@pytest.mark.parametrize(
    ("flags", "top", "is_asked"),
    [([], 0, True), (["--use-outline"], 80, False), (["--no-outline"], 0, False)],
)
def test_a_layer_in_doubt_is_kept_until_the_user_answers(layered, flags, top, is_asked):
    path, scene = layered
    result = CliRunner().invoke(main, ["inspect", str(path), "--json", *flags])
    pore = json.loads(result.stdout)["phases"][0]["fraction"]
    assert pore == pytest.approx(np.mean(scene[top:] == 0), abs=0.01)
    assert ("--use-outline" in result.output, "data bar" in result.output) == (is_asked, True)


@pytest.mark.parametrize("seed", range(4))
def test_what_is_left_out_does_not_make_a_micrograph_look_segmented(seed, tmp_path):
    rng, inside = np.random.default_rng(seed), np.hypot(*scenes.axes((128, 128))) < 0.9
    scene = np.uint8(scenes.field(rng, inside.shape, 2) > 0.35) * inside
    tifffile.imwrite(tmp_path / "core.tif", scenes.as_grey(rng, scene))
    with pytest.raises(senn.InputError, match="not segmented"):
        senn.read(tmp_path / "core.tif")


def test_the_whole_image_and_an_outline_rule_each_other_out(layered):
    with pytest.raises(senn.InputError, match="not both"):
        senn.read(layered[0], keep_margins=True, use_outline=True)


def test_a_cut_does_not_shift_a_section_that_a_volume_is_grown_through(model, tmp_path):
    values = np.array([phase.value for phase in model.phases], np.uint8)
    section = values[scenes.porous(np.random.default_rng(0), (120, 200)) * (len(values) - 1)]
    tifffile.imwrite(tmp_path / "a.tif", with_data_bar(section[::-1])[::-1])
    image = senn.read(tmp_path / "a.tif")
    rows = len(tifffile.imread(tmp_path / "a.tif"))
    assert image.shape == section.shape
    volume = senn.reconstruct(model, (16, rows, 200), through=[("xy", 0, image)], quality="draft")
    assert np.array_equal(volume.labels[0, -120:], section)


@given(st.integers(0, 10**6))
def test_the_hull_is_that_of_scikit_image(seed):
    points = np.random.default_rng(seed).random((30, 40)) < 0.02
    assert np.array_equal(convex_hull(points), convex_hull_image(points, offset_coordinates=False))


@given(st.integers(0, 10**6), st.sampled_from(sorted(scenes.SHAPES)))
def test_an_outline_survives_being_drawn_as_polygons(seed, name):
    inside = scenes.SHAPES[name](np.random.default_rng(seed), *scenes.axes((200, 240)))
    again = Outline.drawn(Outline.of(inside).polygons(inside.shape), inside.shape).inside
    assert np.sum(again & inside) > 0.93 * inside.sum() and np.mean(again & ~inside) < 0.002


@pytest.mark.parametrize(
    ("name", "pore", "is_whole"),
    [
        ("core_section.png", 0.111, False),
        ("core_outside_0.tif", 0.294, False),
        ("limestone_slice.tif", 0.143, True),
        ("fibres_in_plane.png", 0.361, True),
    ],
)
def test_public_images_have_their_true_fractions(public_data, name, pore, is_whole):
    image = senn.read(path := public_data / "misread" / name)
    assert image.fractions[0] == pytest.approx(pore, abs=0.005)
    assert image.shape == senn.read(path, keep_margins=True).shape
    assert np.all(image.indices != IGNORED) == is_whole
