"""Opening and saving: images, models and whole projects."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

from ..io import write
from ..io.files import Question, split_path
from ..io.formats.catalogue import SUFFIXES
from ..io.formats.raw import without_described_files
from ..io.writer import saving_notes
from ..microstructure import InputError, Job, Progress, describe_shape
from ..model import load_model, save_model
from ..project import Image, Project
from ..project.choices import StudyChoices
from ..project.file import SUFFIX, loading_job, saving_job
from ..project.opening import opening_job
from ..project.sources import take_as_sources
from ..project.training import use_model
from . import dialogs
from .bench import Bench, Then
from .file_questions import answered, questions_job
from .precedence import VOLUME_SUFFIX, prefer_our_reader
from .scene.sections import lay_out_sections, show_project
from .study.opening import open_study, study_at

Value = TypeVar("Value")

_IMAGES = f"Images ({' '.join(f'*{suffix}' for suffix in SUFFIXES)});;All files (*)"
_SAVED_IMAGES = (
    f"OME-TIFF (*{VOLUME_SUFFIX} *.tif);;Raw voxels (*.raw);;VTK image (*.vti);;NumPy (*.npy);;"
    "HDF5 (*.h5)"
)
_MODELS = "SENN model (*.senn)"
_PROJECTS = f"SENN project (*{SUFFIX})"


def open_paths(bench: Bench, paths: Sequence[Path]) -> None:
    """Open whatever was dropped or chosen: images, slices, a model, a project or a study."""
    opener = {".senn": _open_model, SUFFIX: _open_project}
    whole = [path for path in paths if path.suffix.lower() in opener or study_at(path)]
    if whole and len(paths) > 1:
        raise InputError(f"{whole[0].name} cannot be opened along with others. Open it alone.")
    if whole and (study := study_at(whole[0])):
        open_study(bench, study)
    elif whole:
        opener[whole[0].suffix.lower()](bench, whole[0])
    elif paths:
        _open_images(bench, paths, lambda images: _work_on(bench, images))


def ask_for_images(bench: Bench) -> None:
    open_paths(bench, dialogs.ask_open_several(bench.window, "Open my image", _IMAGES))


def ask_for_slices(bench: Bench) -> None:
    if folder := dialogs.ask_folder(bench.window, "Open a folder of slices"):
        open_paths(bench, [folder])


def ask_for_reference(bench: Bench) -> None:
    """Open an image to compare with, and leave the sections and the volume as they are."""
    project, volume = bench.project, bench.project.volume

    def opened(images: list[Image]) -> None:
        bench.mirror.layer(images[0]).visible = False
        project.choose_volume(volume.key if volume else None)
        project.choose(StudyChoices, reference=images[0].key)

    if path := dialogs.ask_open(bench.window, "Open a reference", _IMAGES):
        _open_images(bench, [path], opened)


def ask_for_model(bench: Bench) -> None:
    if path := dialogs.ask_open(bench.window, "Load model", f"{_MODELS};;All files (*)"):
        _load_model(bench, path)


def ask_for_project(bench: Bench) -> None:
    if path := dialogs.ask_open(bench.window, "Open project", f"{_PROJECTS};;All files (*)"):
        _open_project(bench, path)


def save_project(bench: Bench) -> None:
    project = bench.project
    if not (project.images or project.history):
        raise InputError("There is nothing to save yet. Open an image first.")
    titles = [image.name for image in project.source_images] or ["project"]
    suggestion = str(project.path or dialogs.file_stem(titles[0]) + SUFFIX)
    if path := dialogs.ask_save(bench.window, "Save project", suggestion, _PROJECTS):
        edits = project.edits

        def saved(_: None) -> None:
            project.path, project.saved_edits = path, edits
            project.changed.emit()
            bench.status.say(f"Saved the project as {path}.")

        bench.start(saving_job(project, path), saved)


def save_image(bench: Bench, image: Image | None) -> None:
    if image is None:
        raise InputError("There is nothing to save yet. Make or open an image of phases.")
    project = bench.project
    title = project.setups[image.setup].title
    stem = dialogs.file_stem(*([title] if image.model else []), image.name)
    if path := dialogs.ask_save(bench.window, "Save", stem + VOLUME_SUFFIX, _SAVED_IMAGES):

        def save() -> list[str]:
            (phases,) = project.read([image])
            write(path, phases, overwrite=True)
            return saving_notes(path, phases)

        def saved(notes: list[str]) -> None:
            prefer_our_reader(path)
            bench.status.say(" ".join([f"Saved {image.name} as {path}.", *notes]))

        bench.start(_file_job("Saving", path, save), saved)


def save_trained(bench: Bench) -> None:
    trained = bench.project.require_trained()
    model, suggestion = bench.project.model_in(trained), f"{dialogs.file_stem(trained.title)}.senn"
    if path := dialogs.ask_save(bench.window, "Save model", suggestion, _MODELS):
        job = _file_job("Saving", path, lambda: save_model(path, model, overwrite=True))
        bench.start(job, lambda _: bench.status.say(f"Saved the model as {path}."))


def _open_model(bench: Bench, path: Path) -> None:
    def show() -> None:
        bench.step_requested.emit("Reconstruct")
        bench.status.say(f"Loaded the model {path.name}.")

    _load_model(bench, path, show)


def _load_model(bench: Bench, path: Path, then: Then = None) -> None:
    job = _file_job("Loading", path, lambda: load_model(path))
    bench.start(job, lambda model: use_model(bench.project, model, path.stem), then=then)


def _open_project(bench: Bench, path: Path) -> None:
    def show(project: Project) -> None:
        bench.step_requested.emit("Image")  # so that no step holds on to a layer
        bench.mirror.replace_project(project)
        show_project(bench)
        bench.project.saved_edits = bench.project.edits
        bench.project.changed.emit()
        bench.status.say(f"Opened {path.name}.")

    question = f"Your present work is not saved. Close it, and open {path.name}?"
    if bench.project.is_saved or dialogs.confirm(bench.window, "Open project", question):
        bench.start(loading_job(path), show)


def _open_images(bench: Bench, paths: Sequence[Path], then: Callable[[list[Image]], None]) -> None:
    files = without_described_files([split_path(path)[0] for path in paths])

    def read(questions: list[Question]) -> None:
        if (sources := answered(bench.window, files, questions)) is not None:
            bench.start(opening_job(sources), show)

    def show(images: list[Image]) -> None:
        for image in images:
            bench.project.add_image(image)
        then(images)
        said = [f"Opened {i.file_name}: {describe_shape(i.shape)} pixels." for i in images]
        notes = dict.fromkeys(note for image in images for note in image.notes)
        bench.status.say(" ".join([*said, *notes]), "warning" if notes else "plain")

    bench.start(questions_job(files), read)


def _work_on(bench: Bench, images: list[Image]) -> None:
    take_as_sources(bench.project, images)
    lay_out_sections(bench)


def _file_job(verb: str, path: Path, action: Callable[[], Value]) -> Job[Value]:
    yield Progress(f"{verb} {path.name}", 0.0)
    return action()
