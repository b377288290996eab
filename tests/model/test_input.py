import numpy as np
import pytest

from napari_senn import InputError, LevelSettings, Microstructure, train
from napari_senn.model.exemplars import cut_volume, gather_sections
from napari_senn.model.level_text import level_from_text
from napari_senn.model.planes import DIAGONAL, PLANES, cut

STRIPES = np.tile(np.arange(64) // 4 % 2, (64, 1))


def sized(size):
    return Microstructure.from_labels(STRIPES, voxel_size=size)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({}, "No section"),
        ({"sections": np.zeros((64, 64), int)}, "only one phase"),
        ({"sections": np.arange(4096).reshape(64, 64)}, "not segmented"),
        ({"sections": STRIPES[:20]}, "too small.*20 × 64"),
        ({"sections": STRIPES, "binning": 4}, "too small.*binned by 4"),
        ({"xy": STRIPES, "xz": STRIPES, "yz": STRIPES * 2}, "different phases"),
        ({"xy": STRIPES}, "no section for xz or yz"),
        ({"xy": STRIPES, "xz": STRIPES, "yz": STRIPES, "planes": 9}, "Nine planes need"),
        ({"xy": sized(1), "xz": sized(2), "yz": sized(1)}, "pixel sizes do not agree"),
        ({"sections": sized((1, 2))}, "square pixels"),
        ({"sections": STRIPES, "volume": np.stack([STRIPES] * 40)}, "one or the other"),
        ({"volume": STRIPES}, "2D image cannot be cut"),
        ({"sections": STRIPES, "method": "magic"}, "calibrated or paper"),
        ({"sections": STRIPES, "levels": [LevelSettings(radius=[1, 2, 3])]}, "3 radii.*2 phases"),
        ({"sections": STRIPES, "levels": 6}, "too small for the template"),
    ],
)
def test_bad_input_is_named_before_any_network_trains(arguments, cause):
    events = []
    with pytest.raises(InputError, match=cause):
        train(**arguments, on_progress=events.append)
    assert not any(event.stage.startswith("Training") for event in events)


def test_a_plane_may_lack_a_trace_phase_and_sections_give_the_voxel_its_sides():
    with_trace = STRIPES.copy()
    with_trace[0, :3] = 9
    xz = Microstructure.from_labels(with_trace, voxel_size=(3, 1))
    exemplars = gather_sections({"xy": sized((2, 1)), "xz": xz, "yz": STRIPES})
    assert [phase.value for phase in exemplars.phases] == [0, 1, 9]
    assert exemplars.voxel_size == (3, 2, 1)


@pytest.mark.parametrize("name", PLANES)
def test_a_cut_steps_through_the_volume_as_its_plane_says(name):
    place = np.indices((9, 10, 11))
    for section in zip(*(cut(coordinate, name, 3) for coordinate in place), strict=True):
        points = np.stack(section, axis=-1)
        assert min(points.shape[:2]) >= 4
        assert (np.diff(points, axis=0) == PLANES[name].down).all()
        assert (np.diff(points, axis=1) == PLANES[name].across).all()


def test_diagonal_sections_are_resampled_to_the_lattice(blobs):
    given = dict.fromkeys(PLANES, STRIPES)
    assert gather_sections(given).sections["xy+"][0].shape == (45, 64)  # 64 / √2
    assert set(DIAGONAL) < set(cut_volume(blobs((32, 32, 32))).sections)


def test_a_row_of_the_papers_appendix_can_be_typed():
    level = level_from_text(
        {
            "radius": "xy: 25,14,23; yz: 14,22,20; zx: 20,10,19; other: 15,18,20",
            "hidden_layers": "128-64-32",
            "learning_rate": "0.00001",
            "epochs": "200",
            "planes": "9",
        }
    )
    assert (level.radii("xz", 3), level.radii("xy-", 3)) == ([20, 10, 19], [15, 18, 20])
    assert (level.hidden_layers, level.learning_rate, level.epochs) == ([128, 64, 32], 1e-5, 200)


@pytest.mark.parametrize(
    "fields", [{"radius": "2.5"}, {"radius": "99"}, {"radius": "ab:3"}, {"epochs": "x"}, {"z": "1"}]
)
def test_a_mistyped_level_is_refused(fields):
    with pytest.raises(InputError):
        level_from_text(fields)
