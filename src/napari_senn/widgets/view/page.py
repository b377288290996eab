"""The View step's page."""

from collections.abc import Callable
from typing import Any

from magicgui.widgets import CheckBox, RadioButtons, Slider
from qtpy.QtCore import QTimer
from qtpy.QtWidgets import QWidget

from ...microstructure import InputError, Job, Microstructure, Progress
from ...project import Image
from ...project.choices import ViewChoices
from ...project.sources import NO_VOLUME
from .. import dialogs
from ..bench import Bench
from ..controls.forms import form, row
from ..controls.message import swatch
from ..controls.pickers import VolumePicker
from ..controls.tick_list import TickList
from ..layers import AUXILIARY_KEY, image_axes, label_colours, layer_data, own_units, phase_metadata
from ..page import Page
from ..scene.camera import look_at_volume, show_only, show_only_volume
from ..scene.overlays import Overlay
from ..scene.sections import section_layers
from . import recording
from .cuts import CORNER, SLICES, WHOLE, cut_volume

_PAUSE = 120  # milliseconds, in which the moves of a slider gather


class ViewPage(Page):
    """The volume itself is never changed. A cut is shown in a layer of its own."""

    step = "View"

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench, "See inside the volume. Drag in the viewer to turn it.")
        self.overlay = Overlay(self.viewer, "View of the volume")
        self.volume = VolumePicker(self.project)
        self.phases = TickList("Untick a phase to see through it.", 4)
        self.cut = RadioButtons(choices=[WHOLE, CORNER, SLICES], value=WHOLE, label="Show")
        self.places = {
            axis: Slider(value=50, max=100, label=f"Cut at {axis} (%)") for axis in "xyz"
        }
        for control, tooltip in [
            (self.cut, "The corner is the one that faces you when you choose it."),
            *((slider, f"Where to cut, along {axis}.") for axis, slider in self.places.items()),
        ]:
            for part in (control.native, *control.native.findChildren(QWidget)):
                part.setToolTip(tooltip)
        self.sections = CheckBox(
            text="Show the sections too", tooltip="They lie beside the volume."
        )
        self.white = CheckBox(
            text="Save on white", value=True, tooltip="Use a white background in saved pictures."
        )
        self.picture_button = self.button(
            "Save picture…",
            "Save what the viewer shows, large enough to print.",
            self._save_picture,
        )
        self.animation_button = self.button(
            "Save animation…", "Save one turn of the volume as a GIF.", self._save_animation
        )
        self._sliders = form(*self.places.values())
        self.add(form(self.volume), self.phases, self.cut, self._sliders, self.sections, self.white)
        self.pin(row(self.picture_button, self.animation_button))
        self.remember(
            ViewChoices, cut=self.cut, sections=self.sections, white=self.white, **self.places
        )
        self.phases.ticks_changed.connect(self._hide_phases)

        self.cutter = bench.unseen_runner()
        self.cutter.failed.connect(bench.show_error)
        self._shown: list[Any] = []  # all that the present view depends on
        self._framed: Image | None = None
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE)
        self._pause.timeout.connect(lambda: bench.attempt(self._update_view))

    @property
    def is_updating(self) -> bool:
        return bool(self._pause.isActive() or self.cutter.busy)

    def enter(self) -> None:
        self._shown, self._framed = [], None

    def leave(self) -> None:
        self._pause.stop()
        self.cutter.cancel()

    def refresh(self) -> None:
        if not self.is_open:
            return
        project, volume = self.project, self.project.volume
        self.volume.refresh()
        phases = project.setups[volume.setup].phases if volume else ()
        hidden = self._hidden(volume) if volume else []
        names = {phase.value: phase.name for phase in phases}
        self.phases.offer(names, [value for value in names if value not in hidden])
        self.phases.show_icons([swatch(phase.colour) for phase in phases])
        self._sliders.visible = self.cut.value != WHOLE
        settings = [control.value for control in (self.cut, self.sections, *self.places.values())]
        if (shown := [volume and (volume.key, volume.revision), hidden, settings]) != self._shown:
            self._shown = shown
            self._pause.start()

    def _hidden(self, volume: Image) -> list[int]:
        return list(self.project.choices.view.hidden.get(volume.setup, ()))

    def _hide_phases(self) -> None:
        if (volume := self.project.volume) is not None:
            values = [phase.value for phase in self.project.setups[volume.setup].found]
            hidden = [value for value in values if value not in self.phases.ticked]
            others = self.project.choices.view.hidden
            self.project.choose(ViewChoices, hidden={**others, volume.setup: hidden})

    def _update_view(self) -> None:
        self.cutter.cancel()
        if (volume := self.project.volume) is None:
            self.overlay.remove()
            return
        layer = self.bench.mirror.layer(volume)
        if volume is not self._framed and not (
            self.viewer.dims.ndisplay == 3 and self._is_in_view(volume)
        ):
            look_at_volume(self.viewer, layer, in_3d=True)
        self._framed = volume
        hidden, cut = self._hidden(volume), self.cut.value
        if cut == WHOLE and not hidden:
            self._show_alone(layer)
            self.overlay.remove()
            return
        shares = [self.places[axis].value / 100 for axis in "zyx"]
        direction = self.viewer.scene.camera.view_direction

        def job() -> Job[tuple[Microstructure, Any]]:
            yield Progress("Cutting the volume", 0.0)
            (whole,) = self.project.read([volume])
            labels = [n for n, phase in enumerate(whole.phases, 1) if phase.value in hidden]
            return whole, cut_volume(layer_data(whole), labels, cut, shares, direction)

        self.cutter.start(job(), lambda result: self._show_cut(volume, *result))

    def _is_in_view(self, volume: Image) -> bool:
        cut = self.overlay.layer
        return volume.visible or (
            cut is not None and cut.visible and cut.metadata.get(AUXILIARY_KEY) == volume.key
        )

    def _show_cut(self, volume: Image, whole: Microstructure, labels: Any) -> None:
        source, layer = self.bench.mirror.layer(volume), self.overlay.layer
        if layer is not None and layer.metadata[AUXILIARY_KEY] == volume.key:
            layer.data = labels
        else:
            self.overlay.remove()
            options = self.overlay.options(source, len(image_axes(source)))
            options["metadata"][AUXILIARY_KEY] = volume.key
            options["metadata"] |= phase_metadata(whole.phases, periodic=False)
            colours = label_colours([phase.colour for phase in whole.phases])
            layer = self.viewer.add_labels(labels, colormap=colours, opacity=1.0, **options)
            self.overlay.keep(layer).editable = False
        self._show_alone(layer)

    def _show_alone(self, layer: Any) -> None:
        unit = own_units(layer)[-1]
        flat = [x for x in section_layers(self.bench) if x.ndim == 2 and own_units(x)[-1] == unit]
        show_only(self.viewer, [layer, *(flat if self.sections.value else [])])
        show_only_volume(self.viewer, [layer])

    def _save_picture(self) -> None:
        self._save("Save picture", "png", "PNG (*.png);;TIFF (*.tif)", recording.save_picture)

    def _save_animation(self) -> None:
        self._save("Save animation", "gif", "GIF (*.gif)", recording.save_animation)

    def _save(self, title: str, suffix: str, file_types: str, save: Callable[..., None]) -> None:
        if (volume := self.project.volume) is None:
            raise InputError(NO_VOLUME)
        stem = dialogs.file_stem(self.project.setups[volume.setup].title, volume.name)
        if path := dialogs.ask_save(self, title, f"{stem}.{suffix}", file_types):
            if suffix == "gif" and self.viewer.dims.ndisplay == 2:
                look_at_volume(self.viewer, self.bench.mirror.layer(volume), in_3d=True)
            save(self.bench, path, white=self.white.value)
