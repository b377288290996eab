"""The Start here widget: the steps in order, and a sample to try them on."""

from magicgui.widgets import ComboBox
from napari.viewer import Viewer

from ..samples.catalogue import MATERIALS
from .panel import Message, Panel, row
from .steps import PLUGIN, STEPS, open_step, step_button


class StartWidget(Panel):
    def __init__(self, napari_viewer: Viewer) -> None:
        super().__init__(
            napari_viewer,
            "SENN grows 3D volumes from a 2D section of a material, and measures them. Each step "
            "offers the result of the one before, and no setting needs touching.",
        )
        self.sample = ComboBox(choices=list(MATERIALS), tooltip="A synthetic example material.")
        self.try_button = self.button(
            "Try this sample", "Open the synthetic material and go to Train.", self._try_sample
        )
        self.add(row(self.sample, self.try_button))
        for number, (name, purpose) in enumerate(STEPS.items(), 1):
            self.step_buttons[name] = step_button(napari_viewer, name, f"{number}. {name}")
            self.add(self.step_buttons[name], Message(purpose))

    def _try_sample(self) -> None:
        self.viewer.open_sample(PLUGIN, self.sample.value)
        open_step(self.viewer, "Train")
