import os
import sys

import pytest


def pytest_runtest_setup(item):
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        reason = "a real napari window needs a display: install Xvfb"
        if os.environ.get("SENN_REQUIRE_DISPLAY"):
            pytest.fail(reason)
        pytest.skip(reason)


@pytest.fixture
def viewer(qtbot):
    """A real napari window of a small laptop's size."""
    import napari
    from qtpy.QtCore import QThreadPool

    viewer = napari.Viewer()
    viewer.window.resize(1366, 768)
    yield viewer
    if hasattr(viewer.window, "_qt_window"):
        viewer.close()
    qtbot.waitUntil(lambda: QThreadPool.globalInstance().activeThreadCount() == 0, timeout=120_000)


@pytest.fixture
def open_widget(viewer):
    """Open a widget by its name in the Plugins menu."""
    return lambda name: viewer.window.add_plugin_dock_widget("napari-senn", name)[1]


@pytest.fixture
def press(qtbot):
    """Click a panel's button with the mouse, and wait for the job that it starts."""
    from qtpy.QtCore import Qt

    def press(panel, button, wait=True):
        assert button.native.isEnabled()
        qtbot.mouseClick(button.native, Qt.MouseButton.LeftButton)
        if wait:
            qtbot.waitUntil(lambda: not panel.runner.busy, timeout=240_000)

    return press


@pytest.fixture
def answer_dialog(monkeypatch):
    """Make every file dialog return this path."""
    from napari_senn.widgets import dialogs

    def answer(path):
        for name in ("ask_open", "ask_save", "ask_folder"):
            monkeypatch.setattr(dialogs, name, lambda *_: path)

    return answer
