"""The Descriptors step: measuring images, and comparing them with a reference."""

from collections.abc import Sequence

from ..descriptors import DESCRIPTORS, Described, Description, NamedImage, named_sections
from ..descriptors.batch import describe_alike_job
from ..microstructure import InputError, Job, Progress
from ..microstructure.notes import Note, Severity
from .images import Image
from .results import Measured, Trained
from .state import Project
from .steps import basis_of, samples_to_measure
from .work import Work

NO_REFERENCE, TRAINING_SECTIONS = "nothing", "the training sections"
_FITTED = Note(
    "The volumes were fitted to these sections, so agreement shows that the fit worked. Only a "
    "real 3D reference can confirm their connectivity.",
    "fitted",
    Severity.INFO,
    Measured.step,
)

Descriptions = tuple[Described, list[Description]]  # of the samples, and of the references


def possible_references(project: Project) -> dict[str, str]:
    """Return the name of each thing that the samples can be compared with, by its key."""
    is_grown = _origin_of(project, samples_to_measure(project)) is not None
    special = [NO_REFERENCE, *[TRAINING_SECTIONS] * is_grown]
    return {name: name for name in special} | measurable_images(project)


def measurable_images(project: Project) -> dict[str, str]:
    """Return the name of each image that has phases, by its key, the newest first."""
    images = (image for image in reversed(project.images.values()) if not image.is_unsegmented)
    return {image.key: f"{image.name} ({image.ndim}D)" for image in images}


def reference_in_use(project: Project) -> str:
    """Return the chosen reference's key. By default it is the training sections, if any."""
    possible, chosen = possible_references(project), project.choices.descriptors.reference
    return next(key for key in (chosen, TRAINING_SECTIONS, NO_REFERENCE) if key and key in possible)


def descriptor_names(project: Project) -> list[str]:
    """Return the names of the descriptors that are to be measured."""
    chosen = project.choices.descriptors.names
    return [name for name in DESCRIPTORS if chosen is None or name in chosen]


def describing_work(project: Project) -> Work[Descriptions]:
    """Return the work that measures the chosen images and their reference."""
    names, key = descriptor_names(project), reference_in_use(project)
    reference, plane = project.images.get(key), project.choices.descriptors.plane
    samples = [image for image in samples_to_measure(project) if image is not reference]
    if not samples:
        raise InputError(
            "Tick at least one image to measure, other than the reference."
            if measurable_images(project)
            else "There is nothing to measure. Open a segmented image, or grow a volume."
        )
    if not names:
        raise InputError("No descriptor is ticked. Tick some under “What to measure”.")
    origin = _origin_of(project, samples) if key == TRAINING_SECTIONS else None
    title = samples[0].name if len(samples) == 1 else f"{len(samples)} images"
    if reference or origin:
        title += f" against {reference.name if reference else TRAINING_SECTIONS}"
    basis, notes = basis_of(project, Measured.step), _notes_on(samples, origin)

    def job() -> Job[Descriptions]:
        yield Progress("Reading the images", 0.0)
        images = [*samples, *filter(None, [reference])]
        named = [
            NamedImage(image.name, phases, plane)
            for image, phases in zip(images, project.read(images), strict=True)
        ]
        if origin is not None:
            model = project.model_in(origin)
            named += named_sections(model.exemplars.microstructures(model.settings.binning))
        count = len(samples)
        return (yield from describe_alike_job(named[:count], named[count:], descriptors=names))

    def record(measured: Descriptions) -> str:
        ours, theirs = measured
        project.record(
            Measured(title=title, basis=basis, notes=notes, samples=ours, references=theirs)
        )
        return ""

    return Work(Measured.step, job(), record, ["descriptors"])


def _origin_of(project: Project, samples: Sequence[Image]) -> Trained | None:
    """Return the training of the newest of these images that was grown."""
    return next(filter(None, map(project.origin_of, samples[::-1])), None)


def _notes_on(samples: Sequence[Image], origin: Trained | None) -> tuple[str, ...]:
    if origin is None:
        return ()
    strangers = ", ".join(image.name for image in samples if image.model != origin.key)
    return (*[f"Not grown from this model: {strangers}."] * bool(strangers), _FITTED)
