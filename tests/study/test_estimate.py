import pytest

from napari_senn.sampling.settings import ReconstructionSettings
from napari_senn.study import estimate as module
from napari_senn.study.plan import StudySettings


@pytest.fixture
def seconds(model, monkeypatch):
    def seconds(count, edge, cores):
        monkeypatch.setattr(module, "thread_count", lambda: cores)
        settings = StudySettings(count=count, volume=ReconstructionSettings(shape=(edge,) * 3))
        return module.estimate(model, settings).seconds

    return seconds


def test_fixed_costs_rule_a_small_study_whatever_the_cores(seconds):
    assert 5 < seconds(2, 16, cores=64) < seconds(2, 16, cores=1) < 12
    assert seconds(30, 16, cores=64) > 2 * seconds(2, 16, cores=64)


def test_further_cores_shorten_a_large_study_but_not_in_proportion(seconds):
    assert 2 < seconds(30, 128, cores=1) / seconds(30, 128, cores=4) < 3.5
