"""Connected share, tortuosity and percolating cells."""

import numpy as np
import pytest
from pytest import approx
from scipy import ndimage

TORTUOSITY, CELLS = "geometric_tortuosity", "percolating_cell_fraction"


def channel(tilt, turn, spacing=(1, 1, 1), radius=1.5):
    tilt, turn = np.radians([tilt, turn])
    along = np.array([np.cos(tilt), np.sin(tilt) * np.cos(turn), np.sin(tilt) * np.sin(turn)])
    points = np.moveaxis(
        np.indices([round(n / s) for n, s in zip((48, 60, 48), spacing, strict=True)]), 0, -1
    )
    points = points * spacing - [0, 4.2, 4.3]
    return (points**2).sum(axis=-1) - (points @ along) ** 2 < radius**2


@pytest.mark.parametrize("spacing", [(1, 1, 1), (0.75, 1, 1.5)])
@pytest.mark.parametrize(("tilt", "turn"), [(10, 0), (22.5, 0), (45, 0), (22.5, 22.5), (45, 45)])
def test_an_inclined_channel_has_the_secant_of_its_angle(value, tilt, turn, spacing):
    found = value(channel(tilt, turn, spacing), TORTUOSITY, direction="z", voxel_size=spacing)
    assert found == approx(1 / np.cos(np.radians(tilt)), rel=0.03)


def test_a_straight_channel_has_one_and_says_where_there_is_no_path(measure):
    straight = channel(0, 0)
    assert measure(straight, TORTUOSITY, direction="z").values == (1,)
    for direction in ("x", ""):
        closed = measure(straight, TORTUOSITY, direction=direction)
        assert (closed.values, closed.note.startswith("No path")) == ((), True)


def test_paths_spread_from_a_pinhole_in_straight_lines(value):
    mask = np.ones((30, 41, 41), bool)
    mask[0] = False
    mask[0, 20, 20] = True
    y, x = np.indices((41, 41)) - 20
    exact = np.sqrt(29**2 + y**2 + x**2).mean() / 29
    assert value(mask, TORTUOSITY, direction="z") == approx(exact, rel=0.01)


def test_a_path_does_not_slip_between_voxels_that_touch_at_a_corner(value):
    y, x = np.indices((60, 60))
    mask = (x != y + 10) | (y > 47)  # a diagonal wall, with a gap at its far end
    mask[0], mask[-1] = x[0] == 12, x[0] == 0
    exact = np.hypot(47.5, 45.5) + np.hypot(11.5, 57.5)
    assert value(mask, TORTUOSITY, direction="y") == approx(exact / 59, rel=0.02)


def test_a_periodic_channel_continues_across_the_sides(measure, value):
    y, x = np.indices((60, 20))
    helix = (x - y) % 20 < 3
    assert value(helix, TORTUOSITY, direction="y", periodic=True) == approx(2**0.5, rel=0.02)
    assert value(helix, "connected_share", direction="y", periodic=True) == 1
    assert measure(helix, TORTUOSITY, direction="y").values == ()
    assert value(helix, "connected_share", direction="y") == 0


def test_connected_share_counts_the_clusters_that_span_each_axis(value):
    labels = np.zeros((10, 10, 10), int)
    labels[:, 1, 1] = labels[5, 5, :] = labels[8, 7:9, 3:8] = 1
    shares = [value(labels, "connected_share", direction=axis) for axis in ("z", "y", "x", "")]
    assert shares == approx([1 / 3, 0, 1 / 3, 2 / 3])


def test_a_periodic_cluster_spans_only_if_it_meets_itself(value):
    step = np.zeros((8, 8), int)
    step[:4, 1] = step[3, 1:6] = step[3:, 5] = 1
    assert value(step, "connected_share", direction="y") == 1
    assert value(step, "connected_share", direction="y", periodic=True) == 0


def test_a_masked_strip_does_not_hide_a_face(value):
    mask = np.ones((48, 60, 48), bool)
    mask[40:] = False
    assert value(channel(0, 0), TORTUOSITY, direction="z", mask=mask) == 1


def test_percolating_cells_of_slabs(measure):
    thickness, period = 5, 16
    slabs = np.broadcast_to(np.arange(32) % period < thickness, (32, 32, 32))
    across, along, overall = (
        measure(slabs, CELLS, direction=d, periodic=True) for d in ("x", "z", "")
    )
    sides = np.array(across.lengths)
    assert (sides[0], sides[-1]) == (1, 16)
    assert across.values == approx(np.maximum(0, thickness - sides + 1) / period, abs=1e-3)
    assert along.values == approx(np.minimum(1, (thickness + sides - 1) / period), abs=1e-3)
    assert overall.values == across.values


def test_percolating_cells_equal_labelling_every_cell(measure, blobs):
    labels = blobs((10, 9, 8), sigma=0.8) > 0
    mask = np.ones(labels.shape, bool)
    mask[4, 4, 1] = False
    found = measure(labels, CELLS, direction="y", mask=mask)
    assert found.values[0] == approx(labels[mask].mean())
    for side, share in zip(found.lengths[1:], found.values[1:], strict=True):
        cells, clear = (
            np.lib.stride_tricks.sliding_window_view(array, [int(side)] * 3)
            for array in (labels, mask)
        )
        pieces = [ndimage.label(cell)[0] for cell in cells[clear.all(axis=(3, 4, 5))]]
        assert share == approx(np.mean([np.intersect1d(p[:, 0], p[:, -1]).any() for p in pieces]))
