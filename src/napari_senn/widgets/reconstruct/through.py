"""The fold in which the user places real sections in the box."""

from functools import partial

from magicgui.widgets import LineEdit

from ...microstructure import describe_shape
from ...model.planes import PRINCIPAL
from ...project.choices import BoxChoices
from ...project.growth import box_holding
from ...project.steps import images_through
from ..controls.forms import form, row
from ..controls.message import Message
from ..controls.pickers import ImagePicker
from ..page import Page

_HOW = (
    "The volume will contain these sections, at the slices that you give. Erased pixels are filled "
    "in. For a stack, give a list such as 0,5,12, or 4,12,... for even gaps."
)


class ThroughFold:
    def __init__(self, page: Page) -> None:
        self._project = page.project
        self.images = {
            plane: ImagePicker(
                partial(self._choose, plane),
                tooltip=f"A segmented {plane} section, or a stack of them.",
            )
            for plane in PRINCIPAL
        }
        self.positions = {
            plane: LineEdit(
                value="0", tooltip="The slice's index: 0 is the first, and -1 the last."
            )
            for plane in PRINCIPAL
        }
        rows = []
        for plane, normal in zip(PRINCIPAL, "zyx", strict=True):
            self.positions[plane].max_width = 70
            rows.append(
                row(self.images[plane], self.positions[plane], label=f"{plane}, at {normal}")
            )
        self.cropping = Message()
        self.fit_button = page.button("Fit the box", "Make the box hold the sections.", self._fit)
        parts = Message(_HOW, "quiet"), form(*rows), self.cropping, self.fit_button
        self.fold = page.add_folded("Through my sections", *parts)
        page.remember(BoxChoices, **{f"at_{plane}": box for plane, box in self.positions.items()})
        self._holding: tuple[int, ...] = ()

    def refresh(self, shape: tuple[int, ...]) -> None:
        project, chosen = self._project, images_through(self._project)
        usable = [image for image in project.images.values() if not image.is_unsegmented]
        for plane, picker in self.images.items():
            picker.show_images(usable, chosen.get(plane), "none")
            self.positions[plane].enabled = plane in chosen
        self._holding = box_holding(project, shape)
        self.fit_button.native.setVisible(self._holding != shape)
        self.fit_button.text = f"Use {describe_shape(self._holding)}"
        cropped = "The box is smaller than the sections, so it holds only their top left parts."
        self.cropping.say(cropped if self._holding != shape else "", "warning")
        if chosen and not self.fold.isExpanded():
            self.fold.expand(animate=False)

    def _fit(self) -> None:
        self._project.choose(BoxChoices, **dict(zip("zyx", self._holding, strict=True)))

    def _choose(self, plane: str, key: str | None) -> None:
        self._project.choose(BoxChoices, **{f"through_{plane}": key})
