"""The one object that holds all that the user has opened, said and computed."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from psygnal import Signal

from ..microstructure import InputError, Microstructure
from ..model import Model
from ..model.planes import ANY
from ..model.source import VOLUME
from .choices import Choices, DescriptorsChoices, StepChoices
from .images import Image, new_key, read_phases
from .phases import PhaseSetup
from .results import Result, Trained

AnyResult = TypeVar("AnyResult", bound=Result)


@dataclass(eq=False)
class Project:
    """Whoever changes a part of it in place calls :meth:`touch` afterwards."""

    changed: ClassVar[Signal] = Signal()
    image_added: ClassVar[Signal] = Signal(Image)

    images: dict[str, Image] = field(default_factory=dict)  # the oldest first
    setups: dict[str, PhaseSetup] = field(default_factory=dict)
    sources: dict[str, list[str]] = field(default_factory=dict)  # keys by plane, ANY or VOLUME
    choices: Choices = field(default_factory=Choices)
    chosen_volume: str | None = None  # the key of the volume to use in place of the newest
    chosen_results: dict[str, str] = field(default_factory=dict)  # by step, in place of the newest
    history: list[Result] = field(default_factory=list)  # the oldest first
    path: Path | None = None
    edits: int = 0  # counts the changes
    saved_edits: int = 0

    @property
    def is_saved(self) -> bool:
        return self.edits == self.saved_edits or not (self.images or self.history)

    def touch(self) -> None:
        self.edits += 1
        self.changed.emit()

    def become(self, other: "Project") -> None:
        for part in fields(self):
            setattr(self, part.name, getattr(other, part.name))

    def choose(self, kind: type[StepChoices], **values: Any) -> None:
        """Change some of one step's choices."""
        if (choices := self.choices.with_values(kind, **values)) != self.choices:
            self.choices = choices
            self.touch()

    # Images

    def add_setup(self, setup: PhaseSetup) -> str:
        key = new_key()
        self.setups[key] = setup
        return key

    def add_image(self, image: Image) -> None:
        image.setup = image.setup or self.add_setup(PhaseSetup(image.name))
        self.setups[image.setup].include(image.phases or ())
        self.images[image.key] = image
        if image.ndim == 3 and not image.is_unsegmented:  # each step offers the newest volume
            self.chosen_volume = None
        if image.model:
            self.choices = self.choices.with_values(DescriptorsChoices, samples=None)
        self.image_added.emit(image)

    def remove_image(self, key: str) -> None:
        """Its segmentation, if it has one, takes its place among the sources."""
        heir = self.segmentation_of(self.images.pop(key))
        standing_in = [heir.key] if heir else []
        sources = {
            plane: [new for old in keys for new in (standing_in if old == key else [old])]
            for plane, keys in self.sources.items()
        }
        self.sources = {plane: keys for plane, keys in sources.items() if keys}
        self.touch()

    def segmentation_of(self, image: Image) -> Image | None:
        """The newest that was made from this image."""
        made = (each for each in reversed(self.images.values()) if each.segmentation)
        return next(
            (i for i in made if i.segmentation and i.segmentation.source == image.key), None
        )

    def lineage(self, image: Image) -> list[Image]:
        """The image, its segmentation, any segmentation of that, and so on."""
        made = self.segmentation_of(image)
        return [image, *(self.lineage(made) if made else [])]

    @property
    def source_images(self) -> list[Image]:
        keys = dict.fromkeys(key for keys in self.sources.values() for key in keys)
        return [self.images[key] for key in keys]

    @property
    def sections(self) -> list[tuple[str, Image]]:
        """What Train learns from: each source's latest segmentation, or else the source itself."""
        return [
            (plane, self.lineage(self.images[key])[-1])
            for plane, keys in self.sources.items()
            for key in keys
        ]

    @property
    def is_directional(self) -> bool:
        return bool(set(self.sources) - {ANY, VOLUME})

    @property
    def volumes(self) -> list[Image]:
        return [each for each in self.images.values() if each.ndim == 3 and not each.is_unsegmented]

    @property
    def volume(self) -> Image | None:
        """The one to see, solve and mesh: the chosen one, or else the newest."""
        return self.image(self.chosen_volume) or next(reversed(self.volumes), None)

    def choose_volume(self, key: str | None) -> None:
        """Use this volume in the steps that take one. None goes back to the newest."""
        if key != self.chosen_volume:
            self.chosen_volume = key
            self.touch()

    def image(self, key: str | None) -> Image | None:
        """Return the image with this key, or None if there is none or it has been deleted."""
        return self.images.get(key or "")

    def read(self, images: Sequence[Image]) -> list[Microstructure]:
        """The images' phases, under the user's names. This may be called in a worker."""
        found = zip(images, read_phases(images), strict=True)
        return [self.setups.get(i.setup, PhaseSetup("")).named(phases) for i, phases in found]

    # Results

    def record(self, result: Result) -> None:
        self.history.append(result)
        self.chosen_results.pop(result.step, None)
        self.touch()

    def forget(self, result: Result) -> None:
        self.history.remove(result)
        self.touch()

    def results(self, kind: type[AnyResult]) -> list[AnyResult]:
        return [result for result in self.history if isinstance(result, kind)]

    def shown(self, kind: type[AnyResult]) -> AnyResult | None:
        """The result that a step shows: the one chosen from the history, or else the newest."""
        results, key = self.results(kind), self.chosen_results.get(kind.step)
        return next((each for each in results if each.key == key), results[-1] if results else None)

    def show(self, step: str, key: str) -> None:
        """Have a step show the result with this key."""
        if self.chosen_results.get(step) != key:
            self.chosen_results[step] = key
            self.touch()

    def model_in(self, trained: Trained) -> Model:
        """The model, with the names that its phases have now."""
        model = trained.model
        phases = self.setups[trained.setup].renamed(model.phases)
        return replace(model, exemplars=replace(model.exemplars, phases=phases))

    def require_trained(self) -> Trained:
        if (trained := self.shown(Trained)) is None:
            raise InputError("There is no model yet. Train one in the Train step, or load one.")
        return trained

    def origin_of(self, volume: Image) -> Trained | None:
        return next((each for each in self.results(Trained) if each.key == volume.model), None)
