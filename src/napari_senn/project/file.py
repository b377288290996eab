"""The ``.sennproj`` file, which holds a whole project and never a pickle."""

import zipfile
from copy import copy, deepcopy
from pathlib import Path

from .. import __version__
from ..io.atomic import atomic_write
from ..microstructure import InputError, Job, Progress
from ..microstructure.errors import naming
from ..model.file import DAMAGE
from .archive import Archive
from .choices import Choices
from .results import Trained
from .state import Project
from .stored_images import Entry, restore_image, restore_setup, store_image, store_setup
from .stored_results import restore_result, store_result
from .upgrading import from_format_1

SUFFIX = ".sennproj"
FORMAT = "napari-senn project"
FORMAT_VERSION = 2


def saving_job(project: Project, path: Path) -> Job[None]:
    """The job that writes the project as it is now, whatever the user changes meanwhile."""
    images, history = [copy(image) for image in project.images.values()], list(project.history)
    used = {image.setup for image in images} | {each.setup for each in project.results(Trained)}
    document: Entry = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "written_by": __version__,
        "setups": {key: store_setup(each) for key, each in project.setups.items() if key in used},
        "sources": deepcopy(project.sources),
        "choices": project.choices.to_dict(),
        "volume": project.chosen_volume,
        "shown": dict(project.chosen_results),
        "images": [],
        "history": [],
    }
    stage, parts = f"Saving {path.name}", len(images) + len(history)

    def job() -> Job[None]:
        with (
            atomic_write(path, overwrite=True) as partial,
            zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as file,
        ):
            archive = Archive(file, path.parent)
            for done, image in enumerate(images):
                yield Progress(stage, done / parts)
                with naming(image.name):
                    document["images"].append(store_image(image, archive))
            for done, result in enumerate(history, len(images)):
                yield Progress(stage, done / parts)
                document["history"].append(store_result(result, archive))
            archive.put_document(document)

    return job()


def loading_job(path: Path) -> Job[Project]:
    yield Progress(f"Opening {path.name}", 0.0)
    if not path.is_file():
        raise InputError(f"There is no project {path}. Check the name.")
    try:
        with zipfile.ZipFile(path) as file:
            archive = Archive(file, path.parent)
            document = archive.document()
            if document["format"] != FORMAT:
                raise ValueError("it holds something else")
            if document["format_version"] == 1:
                from_format_1(document)
            if document["format_version"] <= FORMAT_VERSION:
                return (yield from _restoring_job(document, archive, path))
    except InputError:
        raise
    except PermissionError as error:
        raise InputError(f"You may not read {path}. Check the file's permissions.") from error
    except DAMAGE as error:
        raise InputError(
            f"{path.name} is damaged, or is not a SENN project ({error}). Copy the file again."
        ) from error
    raise InputError(f"{path.name} was saved by a newer napari-senn. Update the plugin to open it.")


def _restoring_job(document: Entry, archive: Archive, path: Path) -> Job[Project]:
    project = Project(
        setups={key: restore_setup(entry) for key, entry in document["setups"].items()},
        sources={plane: list(keys) for plane, keys in document["sources"].items()},
        choices=Choices.from_dict(document["choices"]),
        chosen_volume=document["volume"],
        chosen_results=dict(document["shown"]),
        path=path,
    )
    stage, parts = f"Opening {path.name}", len(document["images"]) + len(document["history"])
    for done, entry in enumerate(document["images"]):
        yield Progress(stage, done / parts)
        project.images[entry["key"]] = restore_image(entry, archive)
    for done, entry in enumerate(document["history"], len(project.images)):
        yield Progress(stage, done / parts)
        project.history.append(restore_result(entry, archive))
    _check_references(project)
    return project


def _check_references(project: Project) -> None:
    setups = {image.setup for image in project.images.values()}
    setups |= {trained.setup for trained in project.results(Trained)}
    sources = {key for keys in project.sources.values() for key in keys}
    if not (setups <= set(project.setups) and sources <= set(project.images)):
        raise ValueError("it refers to parts that it does not hold")
    older: set[str] = set()
    for image in project.images.values():
        source = image.segmentation.source if image.segmentation else None
        if source in project.images and source not in older:
            raise ValueError("a segmentation comes before its image")
        older.add(image.key)
