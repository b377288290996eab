"""The order of the widgets, and the buttons that lead from one to the next."""

from typing import Any

from magicgui.widgets import PushButton
from napari.viewer import Viewer

PLUGIN = "napari-senn"
STEPS = {
    "Segment": "Open a micrograph and turn it into phases. Skip this if it is segmented already.",
    "Train": "Learn the material from its 2D section.",
    "Reconstruct": "Grow 3D volumes, and watch them form.",
    "Descriptors": "Measure the volumes, and compare them with the section.",
    "Properties": "Compute diffusivity, permeability, conductivity or stiffness.",
    "Mesh": "Make a tetrahedral mesh for a finite element program.",
    "Study": "Grow and measure many samples, and get one report.",
}


def open_step(viewer: Viewer, name: str) -> Any:
    """Bring a widget to the front, opening it if need be, and return it."""
    dock, widget = viewer.window.add_plugin_dock_widget(PLUGIN, name)
    dock.show()
    dock.raise_()
    return widget


def step_button(viewer: Viewer, name: str, text: str) -> PushButton:
    button = PushButton(text=text, tooltip=STEPS[name])
    button.changed.connect(lambda: open_step(viewer, name))
    return button


def step_buttons(viewer: Viewer, current: str) -> dict[str, PushButton]:
    """To the steps before and after this one, by name."""
    names = list(STEPS)
    if current not in names:
        return {}
    place = names.index(current)
    texts = {name: f"‹ {name}" for name in names[:place][-1:]}
    texts |= {name: f"Next: {name} ›" for name in names[place + 1 :][:1]}
    return {name: step_button(viewer, name, text) for name, text in texts.items()}
