import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from napari_senn import InputError, Microstructure
from napari_senn.io.atomic import atomic_write
from napari_senn.microstructure import require_memory


@given(st.sets(st.integers(-70_000, 70_000), min_size=1, max_size=8))
def test_any_label_values_come_back(values):
    labels = np.random.default_rng(0).choice(sorted(values), (9, 11))
    assert np.array_equal(Microstructure.from_labels(labels).labels, labels)


def test_masked_pixels_count_for_nothing():
    section = Microstructure.from_labels([[0, 5], [5, 9]], mask=[[1, 1], [1, 0]])
    assert [phase.value for phase in section.phases] == [0, 5]
    assert section.fractions == pytest.approx([1 / 3, 2 / 3])


@pytest.mark.parametrize(
    ("labels", "options", "cause"),
    [
        (np.arange(100).reshape(10, 10), {}, "not segmented"),
        ([[0.5, 1], [1, 1]], {}, "whole numbers"),
        ([[np.nan, 1], [1, 1]], {}, "whole numbers"),
        ([0, 1], {}, "2D or 3D"),
        (np.eye(3), {"voxel_size": -1}, "positive"),
        (np.eye(3), {"mask": np.zeros((3, 3))}, "masked out"),
    ],
)
def test_bad_input_names_its_cause(labels, options, cause):
    with pytest.raises(InputError, match=cause):
        Microstructure.from_labels(labels, **options)


def test_a_job_too_large_is_refused_with_a_size_to_try():
    with pytest.raises(InputError, match=r"Try \d+ × \d+ × \d+"):
        require_memory(1e15, "This", voxels=10**15)


def test_a_failed_write_leaves_the_old_file_alone(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text("old")
    with pytest.raises(InputError, match="No space"), atomic_write(path, overwrite=True) as partial:
        partial.write_text("new")
        raise OSError(28, "No space left on device")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
