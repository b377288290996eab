"""An image of the project, and how its pixels are read as phases."""

import uuid
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from ..io.phases import Reading, known_reading, masked, microstructures
from ..io.picture import Picture
from ..io.shades import few_values
from ..microstructure import MAX_PHASES, InputError, Microstructure, Phase, finish
from ..microstructure.datatype import COLOURS
from ..microstructure.errors import naming
from ..segmentation.classifier import Examples
from ..segmentation.recipe import Recipe
from ..specimen.outline import Outline
from ..specimen.reading import trimmed_reading_job
from ..specimen.trim import Trim, find_trim


def new_key() -> str:
    return uuid.uuid4().hex[:12]


@dataclass(frozen=True)
class Segmentation:
    """How an image of phases was made from another image."""

    source: str  # the other image's key
    recipe: Recipe
    fingerprint: int  # the source's at that time
    corner: tuple[int, int]  # the source's row and column at which the crop begins
    account: str  # the method in words, for the report
    # By label value, by how much the phase's fraction may truly be lower, and higher.
    errors: Mapping[int, tuple[float, float]] = field(default_factory=dict)
    blur: float = 0.0  # pixels; finer detail was lost


@dataclass(eq=False)
class Image:
    """A micrograph, a segmented section or a volume. The window shows each as a layer."""

    name: str
    shape: tuple[int, ...]
    read: Callable[[], Picture]  # gives the pixels as they are now, which may be slow
    is_labels: bool = False  # whether every value is meant, however few pixels have it
    phases: tuple[Phase, ...] | None = None  # if the pixels number them from 1, with 0 ignored
    periodic: bool = False
    lossy: bool = False  # whether it was a JPEG, if its layer does not know its file
    voxel_size: tuple[float, ...] | None = None  # µm
    key: str = field(default_factory=new_key)
    setup: str = ""  # the key of its PhaseSetup
    revision: int = 0  # counts the changes to its pixels

    # Where it came from.
    file_name: str = ""
    calibration: str = ""  # a sentence on where the pixel size came from
    notes: tuple[str, ...] = ()
    segmentation: Segmentation | None = None
    model: str = ""  # the key of the result whose model grew it

    # What is not specimen, with the revision in which that was found.
    found_trim: tuple[int, Trim] | None = None
    keeps_margins: bool = False
    own_outline: Outline | None = None  # one that the user drew or accepted, for the found one

    # How the user wants it segmented. The examples are what the strokes have taught so far.
    recipe: Recipe | None = None
    strokes: NDArray[np.uint8] | None = None
    strokes_checksum: int = 0
    examples: list[Examples] = field(default_factory=list)

    # Where it is shown.
    position: tuple[float, ...] = ()
    visible: bool = True

    # What reading its pixels found. Without shares, the problem says why it has no phases.
    inspected: int = -1  # the revision that was read
    shares: dict[int, float] = field(default_factory=dict)  # by label value
    problem: str = ""
    reading_notes: tuple[str, ...] = ()

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def is_inspected(self) -> bool:
        return self.inspected == self.revision

    @property
    def is_unsegmented(self) -> bool:
        return self.is_inspected and not self.shares

    @property
    def trim(self) -> Trim | None:
        """What was found not to be specimen, or None before the search. Labels lose nothing."""
        if self.is_labels or self.phases is not None:
            return Trim()
        revision, trim = self.found_trim or (None, None)
        return trim if revision == self.revision else None

    @property
    def chosen_trim(self) -> Trim | None:
        """The trim as the user has changed it, or None before the search."""
        return None if (trim := self.trim) is None else self._as_chosen(trim)

    @property
    def fingerprint(self) -> int:
        """A number that changes when the pixels or the strokes on them do."""
        return self.revision << 32 | self.strokes_checksum

    def picture(self) -> Picture:
        picture = self.read()
        return replace(picture, voxel_size=self.voxel_size, lossy=picture.lossy or self.lossy)

    def trim_in_use(self, picture: Picture) -> Trim:
        """Return what is left out of the image's ``picture``. The first call may be slow."""
        revision = self.revision
        if (trim := self.trim) is None:
            trim = find_trim(picture)
            self.found_trim = revision, trim
        return self._as_chosen(trim)

    def _as_chosen(self, trim: Trim) -> Trim:
        if self.keeps_margins:
            return trim.undone()
        if (own := self.own_outline) is None or not own.fits(self.shape):
            return trim
        return trim.with_outline(own, self.shape, "drawn" if own.corners else "accepted")

    def note_phases(self, found: Microstructure, revision: int) -> None:
        values = [phase.value for phase in found.phases]
        self.shares = dict(zip(values, found.fractions.tolist(), strict=True))
        self.inspected, self.problem = revision, ""

    def note_problem(self, problem: str, revision: int) -> None:
        self.shares, self.inspected, self.problem = {}, revision, problem


def read_phases(images: Sequence[Image]) -> list[Microstructure]:
    """Copies of images of one material, in which a phase has the same label value throughout.

    This may be slow, and may be called in a worker.
    """
    return microstructures([reading_of(image) for image in images])


def reading_of(image: Image, picture: Picture | None = None) -> Reading:
    """Pass the image's ``picture`` if it has been loaded already."""
    with naming(image.name):
        picture = picture or image.picture()
        trim = image.trim_in_use(picture)
        if image.phases is not None:
            noted = picture.noting(*trim.notes)
            if (reading := _numbered_reading(noted, image.phases, image.periodic)) is not None:
                return masked(reading, ~trim.used(picture.shape)) if trim else reading
            if image.is_labels:
                raise InputError(
                    f"With the labels painted on it, the layer has more than {MAX_PHASES} phases. "
                    "Paint over the extra ones."
                )
        return finish(trimmed_reading_job(picture, trim, merge_strays=not image.is_labels))


def with_spare_colours(colours: Sequence[str]) -> list[str]:
    return [*colours, *(colour for colour in COLOURS if colour not in colours)][:MAX_PHASES]


def _numbered_reading(picture: Picture, known: Sequence[Phase], periodic: bool) -> Reading | None:
    """Erased pixels are ignored, and a label that the user has painted is a new phase."""
    found = None if picture.coloured else few_values(picture.pixels, MAX_PHASES + 1)
    if found is None or np.any(found[0] % 1):
        return None
    labels, indices = found
    phases = dict(enumerate(known, 1))
    colours = dict(enumerate(with_spare_colours([phase.colour for phase in known]), 1))
    painted = [int(label) for label in labels if label != 0 and label not in phases]
    if len(phases) + len(painted) > MAX_PHASES:
        return None
    for label in painted:
        value = max(phase.value for phase in phases.values()) + 1
        phases[label] = Phase(value, f"Phase {value}", colours.get(label, "#ffffff"))
    shown = [phases.get(label) for label in labels.tolist()]
    return known_reading(picture, indices, shown, tuple(phases.values()), periodic)
