import subprocess
import sys
import threading
import time

import numpy as np
import pytest

from napari_senn.microstructure import InputError, Microstructure, Progress


@pytest.fixture
def panel(viewer):
    from napari_senn.widgets.panel import Panel

    panel = Panel(viewer, "A panel.")
    viewer.window.add_dock_widget(panel, name="Panel")
    return panel


def endless(closed):
    try:
        while True:
            time.sleep(0.01)
            yield Progress("Working", 0.5)
    finally:
        closed.set()


@pytest.mark.parametrize("way", ["cancel", "close dock", "close window"])
def test_a_running_job_is_closed(viewer, panel, press, qtbot, way):
    closed, events = threading.Event(), []
    panel.runner.start(endless(closed), events.append, events.append)
    qtbot.waitUntil(lambda: len(events) > 2)
    if way == "cancel":
        press(panel, panel.runner.cancel_button, wait=False)
        assert not panel.runner.busy
    elif way == "close dock":
        panel.parent().destroyOnClose()
    else:
        viewer.close()
    delivered = len(events)
    qtbot.waitUntil(closed.is_set)
    qtbot.wait(50)
    assert len(events) == delivered


@pytest.mark.parametrize("error", [RuntimeError("boom"), InputError("boom")])
def test_an_error_in_the_worker_is_shown_and_the_next_job_runs(panel, qtbot, error):
    def job(error):
        yield Progress("Working", 0.5)
        if error:
            raise error
        return 7

    results = []
    panel.runner.start(job(error), results.append)
    qtbot.waitUntil(lambda: not panel.runner.busy)
    assert "boom" in panel.status.text()
    assert panel.status.tone == "error"
    panel.runner.start(job(None), results.append)
    qtbot.waitUntil(lambda: results == [7])


def test_picker_follows_new_renamed_and_deleted_layers(viewer, panel):
    from napari_senn.widgets.layer_picker import LayerPicker
    from napari_senn.widgets.layers import add_microstructure, microstructure_of

    picker = LayerPicker(viewer)
    panel.add(picker)
    section = Microstructure.from_labels(np.eye(8) * 255, voxel_size=0.5, names={0: "pore"})
    add_microstructure(viewer, section, "first")
    second = add_microstructure(viewer, section, "second")
    assert picker.layer.name == "second"
    second.name = "renamed"
    assert picker.current_choice == "renamed"
    viewer.layers.remove(second)
    again = microstructure_of(picker.layer)
    assert np.array_equal(again.labels, section.labels)
    assert (again.phases, again.voxel_size) == (section.phases, (0.5, 0.5))


def test_python_exits_cleanly_while_a_job_is_running():
    script = """
import itertools, time, napari
from napari_senn.microstructure import Progress
from napari_senn.widgets.panel import Panel
panel = Panel(napari.Viewer(), "")
panel.runner.start((time.sleep(0.3) or Progress("", 0) for _ in itertools.count()), print)
from qtpy.QtWidgets import QApplication
QApplication.processEvents()
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=120)
    assert (run.returncode, b"Traceback" in run.stderr) == (0, False), run.stderr
