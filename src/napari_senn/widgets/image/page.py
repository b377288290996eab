"""The first step's page."""

from magicgui.widgets import ComboBox

from ...microstructure import describe_shape
from ...microstructure.notes import worst_level
from ...project import Image
from ...samples.catalogue import MATERIALS
from .. import files
from ..bench import Bench
from ..controls.forms import column, row
from ..controls.message import Message
from ..page import Page
from ..scene.sections import bring_sections_into_view
from .margins import MarginsTool
from .pixel_size import PixelSizeTool
from .planes import PlaneChooser

_WELCOME = (
    "1. Press Open my image, or drop an image on this panel. It may be a grey micrograph or "
    "segmented already.\n\n"
    "2. Press Run all to get a report, or go through the steps on the left.\n\n"
    "For a layered, rolled or fibrous material, open three sections with xy, xz and yz in their "
    "names."
)


class ImagePage(Page):
    step = "Image"

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench, "SENN grows 3D volumes from a 2D section, and measures them.")
        self.welcome, self.summary, self.notes = Message(_WELCOME), Message(), Message()
        self.chooser, self.pixel_size = PlaneChooser(bench), PixelSizeTool(bench)
        self.margins = MarginsTool(bench)
        self.sample = ComboBox(choices=list(MATERIALS), tooltip="A synthetic example material.")
        self.try_button = self.button(
            "Try this sample",
            "Open a synthetic material, to see how the steps work.",
            lambda: self.viewer.open_sample("napari-senn", self.sample.value),
        )
        self.slices_button = self.button(
            "Open a folder of slices…",
            "Open numbered images, such as slice_1.png, slice_2.png, as one stack.",
            lambda: files.ask_for_slices(bench),
        )
        self._opened = column(
            self.chooser.controls, self.summary, self.notes, self.margins.controls, self.pixel_size
        )
        self.add(self.welcome, self._opened)
        self._more = self.add_folded("More sections", self.chooser.expert_controls)
        self.pin(row(self.sample, self.try_button), self.slices_button)

    def enter(self) -> None:
        bring_sections_into_view(self.bench)

    def leave(self) -> None:
        self.pixel_size.put_away()
        self.margins.put_away()

    def refresh(self) -> None:
        sources = self.project.source_images
        self.chooser.refresh()
        self.pixel_size.refresh()
        self.margins.refresh(outlines=self.is_open)
        has_images = any(not image.model for image in self.project.images.values())
        self.welcome.setVisible(not has_images)
        self._opened.setVisible(has_images)
        self._more.setVisible(self.chooser.has_expert_choices)
        self.summary.say("\n".join(map(self._describe, sources)))
        notes = dict.fromkeys(note for image in sources for note in image.notes)
        self.notes.say("\n\n".join(notes), "warning" if worst_level(notes) else "plain")

    def _describe(self, source: Image) -> str:
        section = self.project.lineage(source)[-1]
        said = f"{source.name}: {describe_shape(source.shape)} pixels"
        if source.trim and source.trim.crop and not source.keeps_margins:
            said += f", of which {source.trim.crop.height} × {source.trim.crop.width} are used"
        if section.is_unsegmented:
            return f"{said}, not segmented yet."
        return f"{said}, in {len(section.shares)} phases." if section.shares else f"{said}."
