"""Drop-down lists of the project's images and results."""

from collections.abc import Callable, Iterable
from typing import Any

from ...project import Image, Project, Result
from .forms import ChangingBox


class ImagePicker(ChangingBox):
    """Calls ``on_chosen`` with the key that the user picks, or None for the empty entry."""

    def __init__(self, on_chosen: Callable[[str | None], None], **options: Any) -> None:
        super().__init__(**options)
        self.changed.connect(lambda key: on_chosen(key or None))

    def show_images(self, images: Iterable[Image], chosen: Image | None, empty: str = "") -> None:
        """List the images, the newest first, after an entry named ``empty`` for none."""
        names = {"": empty} if empty else {}
        names |= {image.key: image.name for image in reversed(list(images))}
        self.offer(names, chosen.key if chosen else "")


class VolumePicker(ImagePicker):
    """Of the one volume that View, Properties and Mesh share."""

    def __init__(self, project: Project) -> None:
        self._project = project
        tooltip = "The volume to see, simulate and mesh. A new one is chosen as it appears."
        super().__init__(project.choose_volume, label="Volume", tooltip=tooltip)

    def refresh(self) -> None:
        self.show_images(self._project.volumes, self._project.volume)


class ResultPicker(ChangingBox):
    """A menu of one step's results. It appears once there are several."""

    def __init__(self, project: Project, kind: type[Result]) -> None:
        super().__init__(tooltip="Go back to an earlier result of this step.")
        self._project, self._kind = project, kind
        self.changed.connect(lambda key: project.show(kind.step, key))

    def refresh(self) -> None:
        results, shown = self._project.results(self._kind), self._project.shown(self._kind)
        names = {each.key: f"{each.made:%H:%M}  {each.title}" for each in reversed(results)}
        self.offer(names, shown and shown.key)
        self.native.setVisible(len(results) > 1)
