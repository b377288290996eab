"""The window that ``napari-senn demo`` ends with."""

from pathlib import Path

import napari

from .entries import PLUGIN


def show_demo(project_file: Path) -> None:
    """Open a viewer on the demo's project, and wait until it is closed."""
    open_demo(napari.Viewer(), project_file)
    napari.run()


def open_demo(viewer: napari.Viewer, project_file: Path) -> None:
    """Open the demo's project in a viewer, once the canvas has its size."""
    widget = viewer.window.add_plugin_dock_widget(PLUGIN, "Start here")[1]
    widget.workbench.open_dropped([project_file])
