"""What a command or a script asks of a run, and the project that follows from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ..microstructure import MAX_PHASES, InputError, Job, Progress, check_choice, check_whole
from ..microstructure.datatype import checked_voxel_size
from ..microstructure.notes import without_kind
from ..model.planes import ANY
from ..model.settings import TrainingSettings
from ..properties import PROPERTIES
from ..properties.materials import AnyMaterials, as_materials
from ..sampling.settings import QUALITIES, ReconstructionSettings
from ..segmentation.recipe import Recipe
from ..specimen.reading import check_margins
from ..study.plan import StudySettings
from .choices import DESCRIPTORS_MEASURE, BoxChoices, StudyChoices, TrainChoices
from .file import SUFFIX, loading_job
from .images import Image
from .inspection import inspection_job, note_inspections
from .opening import opening_job
from .provenance import notes_on
from .sources import left_edges, set_sources, take_as_sources
from .state import Project
from .steps import current_setup
from .trimming import answer_outlines, keep_margins


@dataclass(frozen=True, kw_only=True)
class RunRequest:
    """The arguments of :func:`napari_senn.run`. None leaves a choice automatic, or as saved."""

    files: Mapping[str, Sequence[Path]]  # by plane, or under ANY
    voxel_size: float | Sequence[float] | None = None
    keep_margins: bool = False
    use_outline: bool | None = None
    phases: int | None = None
    pore: tuple[int, ...] | None = None
    materials: AnyMaterials | None = None
    properties: tuple[str, ...] | None = None
    count: int | None = None
    shape: tuple[int, ...] | None = None
    binning: int | None = None
    seed: int | None = None
    quality: str | None = None
    connected: tuple[int, ...] = ()
    gradient: bool = False
    reference: Path | None = None  # a real volume to compare with

    def __post_init__(self) -> None:
        """Refuse a wrong value now, and not after training."""
        check_margins(self.keep_margins, self.use_outline)
        for name in self.properties or ():
            check_choice("property", name, PROPERTIES)
        if self.count is not None:
            StudySettings(count=self.count)
        if self.phases is not None:
            check_whole("The number of phases", self.phases, 2, MAX_PHASES)
        if self.quality is not None:
            check_choice("quality", self.quality, QUALITIES)
        if self.shape is not None:
            ReconstructionSettings(shape=self.shape)
        TrainingSettings(binning=1 if self.binning is None else self.binning, seed=self.seed or 0)


def project_job(request: RunRequest) -> Job[Project]:
    """Open the request's files as a project, with the choices that need no phases."""
    files = [(plane, path) for plane, paths in request.files.items() for path in paths]
    saved = [path for _, path in files if path.suffix.lower() == SUFFIX]
    if not files:
        raise InputError("No image was given. Give one or more images, or a project file.")
    if saved and len(files) > 1:
        raise InputError(f"{saved[0].name} cannot be run along with other files. Give it alone.")
    project = yield from (loading_job(saved[0]) if saved else _new_project_job(files))
    yield from prepared_job(project, request)
    if not saved:
        for image, left in zip(sources := project.source_images, left_edges(sources), strict=True):
            image.position = (*[0.0] * (image.ndim - 1), left)
    for image in project.source_images:
        for note in notes_on(image):
            yield Progress("Reading the images", 1.0, note.reworded(f"{image.name}: {note}"))
    if request.reference is not None:
        (reference,) = yield from opening_job([request.reference])
        reference.visible = False
        project.add_image(reference)
        project.choose(StudyChoices, reference=reference.key)
    return project


def prepared_job(project: Project, request: RunRequest) -> Job[None]:
    """Give a project the request's pixel size, outline and choices, and inspect its images."""
    if request.voxel_size is not None:
        _set_voxel_size(project, request.voxel_size)
    note_inspections(project, (yield from inspection_job(_unread(project))))
    if request.keep_margins:
        keep_margins(project, True)
    answer_outlines(project, request.use_outline)
    note_inspections(project, (yield from inspection_job(_unread(project))))
    _make_choices(project, request)


def answering(project: Project, request: RunRequest) -> None:
    """Say what the request says of the phases, now that they are known."""
    if (setup := current_setup(project)) is None:
        return
    values = [phase.value for phase in setup.phases]
    if others := [v for v in (*(request.pore or ()), *request.connected) if v not in values]:
        raise InputError(
            f"No phase has the label value {others[0]}. Choose among {', '.join(map(str, values))}."
        )
    if request.pore is not None:
        if set(request.pore) == set(values):
            raise InputError("Every phase is given as pore. Leave out the solid ones.")
        setup.chosen_pores = tuple(dict.fromkeys(map(int, request.pore)))
    if request.materials is not None:
        setup.chosen_materials = as_materials(request.materials, setup.phases)
    for name in request.properties or ():
        setup.require(name)


def _new_project_job(files: Sequence[tuple[str, Path]]) -> Job[Project]:
    project, sources = Project(), dict[str, list[str]]()
    images = yield from opening_job([path for _, path in files])
    for (plane, _), image in zip(files, images, strict=True):
        project.add_image(image)
        sources.setdefault(plane, []).append(image.key)
    if set(sources) == {ANY}:
        take_as_sources(project, images)
    else:
        set_sources(project, sources)
    return project


def _unread(project: Project) -> list[Image]:
    return [image for image in project.images.values() if not image.is_inspected]


def _set_voxel_size(project: Project, size: float | Sequence[float]) -> None:
    for source in project.source_images:
        for image in project.lineage(source):
            image.voxel_size = checked_voxel_size(size, image.ndim)
        source.notes = without_kind(source.notes, "spacing", "slice spacing")
        source.calibration = "The pixel size was given by the user."


def _make_choices(project: Project, request: RunRequest) -> None:
    if request.shape is not None:
        project.choose(BoxChoices, **dict(zip("zyx", map(int, request.shape), strict=True)))
    if request.phases is not None:
        for image in filter(lambda image: image.is_unsegmented, project.source_images):
            recipe = image.recipe or Recipe()
            image.recipe = replace(recipe, phase_count=request.phases, thresholds=None)
    if request.quality is not None:
        project.choose(BoxChoices, quality=request.quality)
    if request.connected:
        project.choose(BoxChoices, connected=tuple(map(int, request.connected)))
    if request.gradient:
        project.choose(BoxChoices, gradient=True)
    if request.binning is not None:
        project.choose(TrainChoices, binning=int(request.binning))
    if request.seed is not None:
        project.choose(TrainChoices, seed=int(request.seed))
        project.choose(BoxChoices, seed=int(request.seed))
    if request.count is not None:
        project.choose(StudyChoices, count=int(request.count))
    if request.properties is not None:
        project.choose(StudyChoices, measures=(DESCRIPTORS_MEASURE, *request.properties))
