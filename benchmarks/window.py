"""How long the window stalls during each step, and how long Cancel takes, cold and warm.

    xvfb-run -a -s "-screen 0 1366x768x24" python benchmarks/window.py

A stall is the longest gap between the ticks of a 10 ms timer in the window's thread. Cancel's delay
runs from when the button was due to be pressed until the work has stopped; the table gives the
longest of three, early, midway and late in the step. Cold is a first use, with nothing compiled.
There each step is cancelled once, while it waits, before it is run.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import ndimage

CANCEL_AT = (0.15, 0.5, 0.85)  # of the step's time
COLD_CANCEL_AT = 0.5  # seconds


class Window:
    def __init__(self):
        import napari
        from qtpy.QtCore import QTimer

        self.viewer = napari.Viewer()
        self.viewer.window.set_geometry(0, 0, 1366, 768)
        self.ticks = []
        self.timer = QTimer(interval=10)
        self.timer.timeout.connect(lambda: self.ticks.append(time.perf_counter()))
        self.timer.start()
        self.wait(at_least=1)

    def wait(self, is_busy=lambda: False, at_least=0.0):
        from qtpy.QtCore import QEventLoop, QTimer

        end, loop, timer = time.perf_counter() + at_least, QEventLoop(), QTimer(interval=5)
        timer.timeout.connect(lambda: is_busy() or time.perf_counter() < end or loop.quit())
        timer.start()
        loop.exec()

    def open_dock(self):
        _, widget = self.viewer.window.add_plugin_dock_widget("napari-senn", "Start here")
        self.workbench = widget.workbench

    def run(self, action):
        """The seconds that it takes, and the longest stall until its result has been drawn."""
        self.ticks[:] = [start := time.perf_counter()]
        action()
        self.wait(lambda: self.workbench.is_working)
        seconds = time.perf_counter() - start
        self.wait(at_least=0.5)
        status = self.workbench.bench.status
        assert status.tone != "error", status.text()
        return seconds, np.diff(self.ticks).max()

    def cancel(self, action, after):
        from qtpy.QtCore import QThreadPool

        due = time.perf_counter() + after
        action()
        self.wait(lambda: time.perf_counter() < due)
        self.workbench.bench.runner.cancel_button.native.click()
        self.wait(QThreadPool.globalInstance().activeThreadCount)
        return time.perf_counter() - due


def steps(workbench, scratch):
    """Each step's name, its page, its choices, and the action that starts it."""
    from napari_senn.project.choices import MeshChoices, PropertiesChoices, StudyChoices
    from napari_senn.widgets.files import open_paths

    def press(step, button):
        return lambda: getattr(workbench.pages[step], button).native.click()

    yield "Open", "Image", {}, lambda: open_paths(workbench.bench, [scratch / "micrograph.npy"])
    yield "Segment", "Segment", {}, press("Segment", "apply_button")
    for value, name in enumerate(["Empty pore", "YSZ", "Nickel"]):
        workbench.project.setups[workbench.project.sections[0][1].setup].rename(value, name)
    yield "Train", "Train", {}, press("Train", "train_button")
    yield "Reconstruct", "Reconstruct", {}, press("Reconstruct", "reconstruct_button")
    yield "Descriptors", "Descriptors", {}, press("Descriptors", "measure_button")
    for name in ("diffusivity", "permeability", "conductivity", "stiffness"):
        choices = {PropertiesChoices: {"name": name}}
        yield name.capitalize(), "Properties", choices, press("Properties", "compute_button")
    yield "Mesh", "Mesh", {MeshChoices: {"detail": 1}}, press("Mesh", "run_button")
    page, seeds = workbench.pages["Study"], iter(range(1, 100))

    def study():
        page.seed.value = next(seeds)  # or it would only be resumed
        page.run()

    yield (
        "Study",
        "Study",
        {StudyChoices: {"count": 2, "measures": ["descriptors", "diffusivity"]}},
        study,
    )


def measure(scratch, is_cold):
    window = Window()
    rows = {"Opening the dock": {"stall": window.run(window.open_dock)[1]}}
    window.wait(at_least=2)  # as a user takes to find a file
    workbench = window.workbench
    workbench.project.path = scratch / "project.sennproj"  # so that the studies go there
    for name, step, choices, action in steps(workbench, scratch):
        for kind, values in choices.items():
            workbench.project.choose(kind, **values)
        turning = window.run(lambda step=step: workbench.open_step(step))[1]
        delays = [window.cancel(action, COLD_CANCEL_AT)] if is_cold else []
        seconds, stall = window.run(action)
        if not is_cold:
            delays = [window.cancel(action, share * seconds) for share in CANCEL_AT]
        rows[name] = {"time": seconds, "stall": max(stall, turning), "Cancel": max(delays)}
        print(name, rows[name], file=sys.stderr)
    window.viewer.close()
    return rows


def write_micrograph(path):
    from napari_senn import sample_material

    greys = np.array([40.0, 205.0, 120.0])[sample_material("electrode").sections["any"].indices]
    noise = np.random.default_rng(0).normal(0, 7, greys.shape)
    np.save(path, (ndimage.gaussian_filter(greys, 0.6) + noise).clip(0, 255).astype(np.uint8))


def main():
    tables = {}
    with tempfile.TemporaryDirectory() as folder:
        write_micrograph(Path(folder, "micrograph.npy"))
        environment = os.environ | {"NUMBA_CACHE_DIR": str(Path(folder, "compiled"))}
        for state in ("cold", "warm"):
            command = [sys.executable, __file__, folder, state]
            rows = json.loads(subprocess.check_output(command, env=environment))
            tables[state] = pd.DataFrame(rows).T[["time", "stall", "Cancel"]]
    print("Seconds", pd.concat(tables, axis=1).round(2).to_string(na_rep=""), sep="\n")


if __name__ == "__main__":
    if len(sys.argv) == 3:
        print(json.dumps(measure(Path(sys.argv[1]), sys.argv[2] == "cold")))
    else:
        main()
