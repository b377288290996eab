"""The user's choices for each step. None means automatic: the step then decides each time."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

from ..descriptors.results import with_tuples
from ..exploration.plan import COUNT, POINTS
from ..meshing.export import FORMATS
from ..meshing.settings import MeshSettings
from ..model.settings import TrainingSettings
from ..properties import PropertySettings
from ..sampling.settings import ReconstructionSettings

DESCRIPTORS_MEASURE = "descriptors"  # stands among the properties' names in ``measures``


@dataclass(frozen=True)
class StepChoices:
    """The choices of one step. Every value suits JSON, and text is kept as it was typed."""

    def changed(self) -> dict[str, Any]:
        """Return the values that are not the defaults, by name."""
        usual = type(self)()
        return {name: value for name, value in vars(self).items() if value != getattr(usual, name)}


@dataclass(frozen=True)
class TrainChoices(StepChoices):
    method: str = TrainingSettings.method
    planes: int | None = None
    binning: int | None = None
    seed: int = TrainingSettings.seed
    levels: int | None = None
    table: Mapping[str, str] = field(default_factory=dict)  # by a name such as "2 radius"


@dataclass(frozen=True)
class BoxChoices(StepChoices):
    """How Reconstruct, Study and Explore all grow their volumes."""

    z: int | None = None
    y: int | None = None
    x: int | None = None
    seed: int = ReconstructionSettings.seed
    quality: str = ReconstructionSettings.quality
    boundary: str = ReconstructionSettings.boundary
    connected: tuple[int, ...] = ()  # label values
    measured: str = ""  # the name of a measured property
    measured_value: str = ""
    # By label value as text, the percentages at the first face and the last.
    fractions: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    gradient: bool = False
    along: str | None = None
    scale_z: float = 1.0
    scale_y: float = 1.0
    scale_x: float = 1.0
    # The keys of the sections that volumes are to contain, and the slices at which they lie.
    through_xy: str | None = None
    through_xz: str | None = None
    through_yz: str | None = None
    at_xy: str = "0"
    at_xz: str = "0"
    at_yz: str = "0"

    @property
    def edges(self) -> tuple[int | None, ...]:
        return self.z, self.y, self.x

    @property
    def scale(self) -> tuple[float, ...]:
        return tuple(round(factor, 4) for factor in (self.scale_z, self.scale_y, self.scale_x))

    @property
    def through(self) -> dict[str, tuple[str | None, str]]:
        """By plane, the key of the section to contain and the slices at which it lies."""
        return {
            "xy": (self.through_xy, self.at_xy),
            "xz": (self.through_xz, self.at_xz),
            "yz": (self.through_yz, self.at_yz),
        }


@dataclass(frozen=True)
class ReconstructChoices(StepChoices):
    sweeps: str = ""
    tolerance: float = ReconstructionSettings.tolerance
    free_running: bool = ReconstructionSettings.free_running


@dataclass(frozen=True)
class GrowingChoices(StepChoices):
    """The choices of the Reconstruct step that change no volume."""

    count: int = 1
    levels: bool = False  # whether the coarser levels stay as layers
    in_3d: bool = True


@dataclass(frozen=True)
class DescriptorsChoices(StepChoices):
    samples: tuple[str, ...] | None = None  # images' keys
    reference: str | None = None  # an image's key, NO_REFERENCE or TRAINING_SECTIONS
    plane: str = "any"
    names: tuple[str, ...] | None = None


@dataclass(frozen=True)
class PropertiesChoices(StepChoices):
    name: str | None = None
    others: tuple[str, ...] = ()  # the keys of more volumes to solve
    reference: str | None = None
    boundary: str | None = None
    axis: str | None = None
    fields: str = "x"  # the axis of the load whose fields are shown, or empty for none
    tolerance: float | None = None
    iterations: int = PropertySettings.max_iterations


@dataclass(frozen=True)
class MeshChoices(StepChoices):
    part: str = MeshSettings.part
    detail: int = MeshSettings.detail
    drop: bool = MeshSettings.drop_floating
    periodic: bool = True


@dataclass(frozen=True)
class ExportChoices(StepChoices):
    format: str = next(iter(FORMATS))
    unit: str = "um"
    quadratic: bool = False
    load: str = ""


@dataclass(frozen=True)
class StudyChoices(StepChoices):
    count: int | None = None
    measures: tuple[str, ...] | None = None
    reference: str | None = None  # a volume's key


@dataclass(frozen=True)
class ExploreChoices(StepChoices):
    vary: str | None = None
    first: str = ""
    last: str = ""
    points: int = POINTS
    count: int = COUNT
    measures: tuple[str, ...] | None = None
    aim: str = ""  # "lowest", "highest", or empty for no target
    objective: str = ""
    required: str = ""
    side: str = ">="
    bound: str = ""


@dataclass(frozen=True)
class ViewChoices(StepChoices):
    cut: str | None = None
    sections: bool = False
    white: bool = True
    x: int = 50  # where the volume is cut, in percent
    y: int = 50
    z: int = 50
    # By the key of a phase setup, the label values that are see-through.
    hidden: Mapping[str, tuple[int, ...]] = field(default_factory=dict)


@dataclass(frozen=True)
class Choices:
    """The choices of all the steps."""

    train: TrainChoices = field(default_factory=TrainChoices)
    box: BoxChoices = field(default_factory=BoxChoices)
    reconstruct: ReconstructChoices = field(default_factory=ReconstructChoices)
    growing: GrowingChoices = field(default_factory=GrowingChoices)
    descriptors: DescriptorsChoices = field(default_factory=DescriptorsChoices)
    properties: PropertiesChoices = field(default_factory=PropertiesChoices)
    mesh: MeshChoices = field(default_factory=MeshChoices)
    export: ExportChoices = field(default_factory=ExportChoices)
    study: StudyChoices = field(default_factory=StudyChoices)
    explore: ExploreChoices = field(default_factory=ExploreChoices)
    view: ViewChoices = field(default_factory=ViewChoices)

    def of(self, kind: type[StepChoices]) -> StepChoices:
        """Return the choices of one step."""
        return getattr(self, _NAMES[kind])

    def with_values(self, kind: type[StepChoices], **values: Any) -> Self:
        """Return a copy in which some of one step's choices have other values."""
        changed: Any = replace(self.of(kind), **with_tuples(values))
        return replace(self, **{_NAMES[kind]: changed})

    def to_dict(self, *kinds: type[StepChoices]) -> dict[str, Any]:
        """Return what is not the default, by names such as "box.z", for these steps or all."""
        return {
            f"{_NAMES[kind]}.{name}": value
            for kind in kinds or _NAMES
            for name, value in self.of(kind).changed().items()
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        """Return the choices that :meth:`to_dict` gave. Names that no step has are passed over."""
        choices = cls()
        for kind, step in _NAMES.items():
            keys = {each.name: f"{step}.{each.name}" for each in fields(kind)}
            values = {name: stored[key] for name, key in keys.items() if key in stored}
            choices = choices.with_values(kind, **values)
        return choices


_NAMES = {type(each): name for name, each in vars(Choices()).items()}
