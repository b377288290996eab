"""The model and the box's size, with advice on it, as Reconstruct and Study ask for them."""

from magicgui.widgets import ComboBox, SpinBox

from ..model.advice import BoxAdvice
from ..sampling.schedule import QUALITIES, ReconstructionSettings
from .model_shelf import load_button, shelf_of, train_binned
from .panel import Message, Panel, form, row


class BoxPanel(Panel):
    """A panel that grows volumes from the shared model. Subclasses call :meth:`add_box`."""

    def add_box(self, count: SpinBox) -> None:
        self.shelf = shelf_of(self.viewer)
        self.caption, self.advice = Message(), Message()
        self.load_button = load_button(self)
        self.size_z, self.size_y, self.size_x = self._sizes = [
            SpinBox(value=edge, min=1, max=4096, step=16, tooltip=f"Voxels along {axis}.")
            for axis, edge in zip("zyx", ReconstructionSettings.shape, strict=True)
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
            tooltip="draft takes a third of the time of standard, and best about twice it.",
        )
        self.enlarge_button = self.button(
            "Enlarge", "Use a box that fits the features.", self._enlarge
        )
        self.bin_button = self.button("Bin", "Train again with larger voxels.", self._bin)
        self._proposal: BoxAdvice | None = None
        sizes = row(*self._sizes, label="Size (z, y, x)")
        self.add(self.caption, self.load_button, form(sizes, count, self.seed, self.quality))
        self.add(self.advice, row(self.enlarge_button, self.bin_button))
        for size in self._sizes:
            size.native.setButtonSymbols(size.native.ButtonSymbols.NoButtons)
            size.native.setStyleSheet("min-width: 36px; padding: 1px 2px;")
            size.changed.connect(self._advise)
        self.shelf.changed.connect(self._advise)
        self._advise()

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(size.value for size in self._sizes)

    def _advise(self) -> None:
        self.caption.say(self.shelf.caption)
        model = self.shelf.model
        proposal = self._proposal = model.advise_on_box(self.shape) if model else None
        self.advice.say(proposal.message if proposal else "", "warning")
        self.enlarge_button.visible = proposal is not None
        self.bin_button.visible = proposal is not None and proposal.binning is not None
        if proposal is not None:
            self.enlarge_button.text = f"Use {'×'.join(map(str, proposal.shape))}"
            self.bin_button.text = f"Train with binning {proposal.binning}"

    def _enlarge(self) -> None:
        if self._proposal is not None:
            for size, edge in zip(self._sizes, self._proposal.shape, strict=True):
                size.value = edge

    def _bin(self) -> None:
        if self._proposal is not None and self._proposal.binning is not None:
            train_binned(self, self._proposal.binning)
