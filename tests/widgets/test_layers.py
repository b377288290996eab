"""Layers are read as files are. Most of these tests need no window."""

import dask.array as da
import numpy as np
import pytest
from napari.components import ViewerModel
from napari.layers import Image, Labels
from npe2 import PluginManager

from napari_senn import InputError, Microstructure, read
from napari_senn.widgets.layers import microstructure_of

from ..segmentation.synthetic import grains, micrograph
from .user import add_microstructure

PHASES = grains((64, 80), 3, 3)
COLOURS = np.array([[0, 0, 255], [255, 0, 0], [0, 255, 0]], np.uint8)
SECTION = Microstructure.from_labels(PHASES * 100, names={0: "Pore"}, voxel_size=0.5, periodic=True)


@pytest.mark.parametrize(
    "make",
    [
        lambda: Image(COLOURS[PHASES], rgb=True),
        lambda: Image(da.from_array(PHASES / 2, chunks=20)),
        lambda: Image([COLOURS[PHASES], COLOURS[PHASES[::2, ::2]]], rgb=True, multiscale=True),
        lambda: Labels([da.from_array(PHASES), PHASES[::2, ::2]], multiscale=True),
        lambda: Labels(PHASES[None]),
    ],
)
def test_any_kind_of_layer_gives_the_same_phases(make):
    layer = make()
    layer.scale, layer.units = (500,) * layer.ndim, ("nm",) * layer.ndim
    found = microstructure_of(layer)
    assert np.array_equal(found.indices, PHASES)
    assert found.voxel_size == pytest.approx((0.5, 0.5))


def test_unusable_layers_are_named():
    with pytest.raises(InputError, match=r"sem: .*not segmented.*Segment"):
        microstructure_of(Image(micrograph(PHASES), name="sem"))
    with pytest.raises(InputError, match="size limit"):
        microstructure_of(Labels(da.zeros((9000, 900, 900), dtype=np.uint8)))


def test_painting_on_our_layer_adds_a_phase_and_erasing_masks():
    layer = add_microstructure(ViewerModel(), SECTION, "section")
    before = microstructure_of(layer)
    layer.data[0], layer.data[1] = 0, 6
    found = microstructure_of(layer)
    assert found.phases[:3] == SECTION.phases and found.phases[3].value == 201
    assert np.all(found.indices[0] == 255) and np.all(found.indices[1] == 3)
    assert np.array_equal(before.indices, PHASES)
    layer.data[2, :9] = np.arange(10, 19)
    with pytest.raises(InputError, match="more than 8 phases"):
        microstructure_of(layer)


def test_napari_saves_with_our_writer_and_its_own_reader_loses_nothing(tmp_path):
    PluginManager.instance().discover()
    viewer = ViewerModel()
    add_microstructure(viewer, SECTION, "section").save(str(tmp_path / "a.ome.tif"), "napari-senn")
    (opened,) = viewer.open(tmp_path / "a.ome.tif", plugin="napari")
    for again in (read(tmp_path / "a.ome.tif"), microstructure_of(opened)):
        assert np.array_equal(again.labels, SECTION.labels)
        assert (again.phases, again.voxel_size, again.periodic) == (
            SECTION.phases,
            (0.5, 0.5),
            True,
        )
