"""What the Train widget learns from: the chosen layers, their phases' names and the pixel size."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from magicgui.widgets import ComboBox, Container, FloatSpinBox, LineEdit
from napari.layers import Labels, Layer
from napari.viewer import Viewer
from psygnal import Signal

from ..microstructure import InputError, Job, Microstructure, Phase, Progress
from ..model import Model
from ..model.exemplars import SMALLEST_SIDE
from ..model.planes import ANY, DIAGONAL, PRINCIPAL
from ..model.settings import TrainingSettings
from ..model.training import training_job
from .layer_picker import LayerPicker, is_picture
from .layers import EXEMPLARS_KEY, calibration, microstructures_of, voxel_size_of
from .panel import form
from .sample_data import PLANE_KEY
from .segment_phases import swatch
from .tick_list import TickList

ONE_LAYER, PER_PLANE = "the same in every direction", "different on each plane"
VOLUME, STACK = "a volume, to cut into sections", "a stack of separate sections"
_GET_ONE = "Open a segmented image, or choose File > Open Sample > SENN."


@dataclass(frozen=True)
class Choice:
    """A snapshot of the controls, which a worker can use."""

    layers: Sequence[tuple[str, Layer]]  # with each one's plane, ANY or VOLUME
    pixel_size: float | None  # in µm, if the user has set it
    names: Mapping[int, str]

    def phases_job(self) -> Job[list[Phase]]:
        yield Progress("Reading the layers", 0.0)
        images = microstructures_of([layer for _, layer in self.layers])
        found = {phase.value: phase for image in images[::-1] for phase in image.phases}
        return [found[value] for value in sorted(found)]

    def training_job(self, settings: TrainingSettings) -> Job[Model]:
        yield Progress("Reading the layers", 0.0)
        given: dict[str, list[Microstructure]] = defaultdict(list)
        images = microstructures_of([layer for _, layer in self.layers])
        for (plane, _), image in zip(self.layers, images, strict=True):
            phases = tuple(replace(p, name=self.names.get(p.value) or p.name) for p in image.phases)
            size = (self.pixel_size,) * image.ndim if self.pixel_size else image.voxel_size
            given[plane].append(replace(image, phases=phases, voxel_size=size))
        volume = given.pop(VOLUME, [None])[0]
        return (yield from training_job(given, volume, settings))


def _is_section(layer: Layer) -> bool:
    return is_picture(layer) and layer.ndim in (2, 3)


class Sources:
    """``controls`` are always shown, and ``expert_controls`` are folded away."""

    changed = Signal()

    def __init__(self, viewer: Viewer) -> None:
        self._viewer = viewer
        self.kind = ComboBox(
            label="The material is",
            choices=[ONE_LAYER, PER_PLANE],
            tooltip="Layered, rolled or fibrous materials need a section on each of three planes.",
        )
        self.exemplar = LayerPicker(
            viewer,
            _is_section,
            prefers=self._is_likely,
            label="Exemplar",
            tooltip="The segmented section to learn from: a Labels layer, or an Image layer with "
            "2 to 8 values.",
        )
        self.stack = ComboBox(
            label="This layer is",
            choices=[VOLUME, STACK],
            tooltip="A volume is cut on all planes. A stack's images are taken as they are.",
        )
        tips = {
            p: f"The section with {p[0]} across the screen and {p[1]} down it." for p in PRINCIPAL
        }
        tips |= {
            p: f"The section that stands on the line {p[0]} = {p[2].strip('+')}{p[1]}, with that "
            "line down the screen. Give all six or none."
            for p in DIAGONAL
        }
        self.planes = {
            plane: LayerPicker(
                viewer, _is_section, optional=True, label=f"{plane} section", tooltip=tip
            )
            for plane, tip in tips.items()
        }
        self.pixel_size = FloatSpinBox(
            label="Pixel size (µm)",
            max=1e6,
            step=0.000001,
            tooltip="The width of one pixel. While it is unknown, all lengths are in voxels.",
        )
        self.pixel_size.native.setSpecialValueText("unknown")
        self.names = Container()
        self.names.margins = (0, 0, 0, 0)
        self.more = TickList("More sections of the same material, to learn from as well.", 3)
        principal = [self.planes[plane] for plane in PRINCIPAL]
        self.controls = [
            form(self.kind, self.exemplar, self.stack, *principal, self.pixel_size),
            self.names,
        ]
        self.expert_controls = [self.more, form(*(self.planes[plane] for plane in DIAGONAL))]

        self._offered_size = 0.0
        self._phases: list[Phase] = []
        self._placed: set[object] = set()
        for control in (self.kind, self.exemplar, *self.planes.values()):
            control.changed.connect(self._follow_layers)

    def choice(self) -> Choice:
        if self.kind.value == PER_PLANE:
            layers = [(p, each.layer) for p, each in self.planes.items() if each.layer is not None]
            if not layers:
                raise InputError(f"No section is chosen. {_GET_ONE}")
        else:
            layer = self.exemplar.require(_GET_ONE)
            layers = [(VOLUME if layer.ndim == 3 and self.stack.value == VOLUME else ANY, layer)]
            if layers[0][0] == ANY:
                layers += [
                    (ANY, each)
                    for each in self._viewer.layers
                    if each.unique_id in self.more.ticked
                ]
        edited = self.pixel_size.value != self._offered_size
        names = {
            p.value: box.value.strip() for p, box in zip(self._phases, self.names, strict=True)
        }
        return Choice(layers, self.pixel_size.value if edited else None, names)

    def show_phases(self, phases: list[Phase]) -> None:
        if phases == self._phases:
            return
        self._phases = phases
        self.names.clear()
        for phase in phases:
            box = LineEdit(
                value=phase.name,
                label=f"Name of value {phase.value}",
                tooltip="The name that this phase has in tables, plots and files.",
            )
            box.native.addAction(swatch(phase.colour), box.native.ActionPosition.LeadingPosition)
            self.names.append(box)

    def calibrate_layers(self, choice: Choice) -> None:
        """Give the exemplars the pixel size, so that they line up with the volumes.

        So also does any picture that lies exactly under or over one of them.
        """
        for _, exemplar in choice.layers:
            size = (
                (choice.pixel_size,) * exemplar.ndim
                if choice.pixel_size
                else voxel_size_of(exemplar)
            )
            extent = exemplar.extent.world
            for layer in self._viewer.layers if size else ():
                if layer.ndim == exemplar.ndim and (layer.extent.world == extent).all():
                    for name, value in calibration(size, layer.ndim).items():
                        setattr(layer, name, value)

    def refresh(self) -> None:
        """Put newly opened sections that know their plane in their places."""
        for layer in self._viewer.layers:
            if layer.unique_id not in self._placed and PLANE_KEY in layer.metadata:
                self._placed.add(layer.unique_id)
                plane = layer.metadata[PLANE_KEY]
                self.kind.value = ONE_LAYER if plane == ANY else PER_PLANE
                if plane != ANY:
                    self.planes[plane].layer = layer
        self._show_what_applies()

    def start(self) -> None:
        self.refresh()
        self._follow_layers()

    def _is_likely(self, layer: Layer) -> bool:
        """A grey image or our own reconstruction is rarely what the user wants to learn from."""
        labelled = isinstance(layer, Labels) or not any(
            isinstance(x, Labels) for x in self._viewer.layers
        )
        return labelled and EXEMPLARS_KEY not in layer.metadata

    def _follow_layers(self) -> None:
        per_plane = self.kind.value == PER_PLANE
        layer = (self.planes["xy"] if per_plane else self.exemplar).layer
        if layer is not None:
            self.stack.value = VOLUME if min(layer.data.shape[:3]) >= SMALLEST_SIDE else STACK
            size = voxel_size_of(layer)
            self.pixel_size.value = size[-1] if size else 0
            self._offered_size = self.pixel_size.value
        self._show_what_applies()
        self.changed.emit()

    def _show_what_applies(self) -> None:
        per_plane, layer = self.kind.value == PER_PLANE, self.exemplar.layer
        self.exemplar.visible = not per_plane
        self.stack.visible = not per_plane and layer is not None and layer.ndim == 3
        for picker in self.planes.values():
            picker.visible = per_plane
        others = [each for each in self._viewer.layers if _is_section(each) and each != layer]
        self.more.offer(
            {each.unique_id: f"Also learn from {each.name}" for each in others}, self.more.ticked
        )
        self.more.setVisible(bool(others) and not per_plane and self.more.parent() is not None)
