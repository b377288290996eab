"""The model and the box's size, with advice on it, as Reconstruct and Study both show them."""

from magicgui.widgets import ComboBox, LineEdit, SpinBox

from ...project.choices import BoxChoices
from ...project.growth import shape_of
from ...project.results import Trained
from ...project.training import rebinning_work
from ...sampling.settings import BOUNDARIES, QUALITIES, QUALITY_HELP, ReconstructionSettings
from ...sampling.sizing import SizeAdvice, advice_on_size
from .. import files
from ..controls.forms import AutoSpinBox, form, row
from ..controls.message import Message
from ..page import Page
from .known import WhatYouKnow
from .through import ThroughFold
from .what_if import WhatIfFold

_NO_MODEL = "There is no model yet. Train one in the Train step, or load one."


class BoxPage(Page):
    """A page that grows volumes from the project's model. Subclasses call :meth:`add_box`."""

    def add_box(self, count: SpinBox) -> None:
        """``boundary`` is left for the subclass to put among its expert settings."""
        self.caption, self.advice = Message(), Message()
        self.load_button = self.button(
            "Load model…",
            "Open a model from a .senn file.",
            lambda: files.ask_for_model(self.bench),
        )
        self.size_z, self.size_y, self.size_x = sizes = [
            AutoSpinBox(
                max=4096, step=16, tooltip=f"Voxels along {axis}. Type 0 to have it chosen."
            )
            for axis in "zyx"
        ]
        self.seed = SpinBox(
            label="Seed",
            max=2**31 - 1,
            tooltip="The same seed gives the same volume. Further samples take the next seeds.",
        )
        self.quality = ComboBox(
            label="Quality",
            choices=list(QUALITIES),
            value=ReconstructionSettings.quality,
            tooltip=QUALITY_HELP,
        )
        self.boundary = ComboBox(
            label="Boundary",
            choices=list(BOUNDARIES),
            tooltip="Periodic volumes join up at opposite faces, like tiles. Reflective do not.",
        )
        self.enlarge_button = self.button(
            "Enlarge", "Use a box that fits the features.", self._enlarge
        )
        self.bin_button = self.button("Bin", "Train again with larger voxels.", self._bin)
        self._proposal: SizeAdvice | None = None
        self._remedies = row(self.enlarge_button, self.bin_button)
        self.add(self.caption, self.load_button, form(row(*sizes, label="Size (z, y, x)"), count))
        self.add(self.advice, self._remedies)
        self.known = WhatYouKnow(self)
        self.through, self.what_if = ThroughFold(self), WhatIfFold(self)
        for size in sizes:
            size.native.setButtonSymbols(size.native.ButtonSymbols.NoButtons)
            size.native.setStyleSheet("min-width: 36px; padding: 1px 2px;")
        self.remember(BoxChoices, **dict(zip("zyx", sizes, strict=True)))
        self.remember(BoxChoices, seed=self.seed, quality=self.quality, boundary=self.boundary)

    @property
    def shape(self) -> tuple[int, ...]:
        """The box in use, with each automatic edge as it was chosen."""
        return shape_of(self.project)

    @staticmethod
    def scheduler_box() -> LineEdit:
        """It is not saved, so that someone else's project cannot send work to their computer."""
        box = LineEdit(
            label="Cluster",
            tooltip="The address of a Dask scheduler, such as tcp://name:8786. Empty means this "
            "computer.",
        )
        box.native.setPlaceholderText("this computer")
        return box

    def refresh(self) -> None:
        trained, shape = self.project.shown(Trained), self.shape
        self.known.refresh()
        self.through.refresh(shape)
        self.what_if.refresh(shape)
        for box, edge in zip((self.size_z, self.size_y, self.size_x), shape, strict=True):
            box.show_automatic_as(f"auto {edge}")
        self.caption.say(f"Model: {trained.title}" if trained else _NO_MODEL)
        self.load_button.visible = trained is None
        proposal = self._proposal = advice_on_size(trained.model, shape) if trained else None
        self.advice.say("\n\n".join(proposal.notes) if proposal else "", "warning")
        self._remedies.visible = proposal is not None
        if proposal is not None:
            self.enlarge_button.visible = proposal.shape is not None
            self.bin_button.visible = proposal.binning is not None
            self.enlarge_button.text = f"Use {'×'.join(map(str, proposal.shape or ()))}"
            self.bin_button.text = f"Train with binning {proposal.binning}"

    def _enlarge(self) -> None:
        if self._proposal is not None and self._proposal.shape is not None:
            self.size_z.value, self.size_y.value, self.size_x.value = self._proposal.shape

    def _bin(self) -> None:
        if self._proposal is not None and self._proposal.binning is not None:
            self.bench.perform(rebinning_work(self.project, self._proposal.binning))
