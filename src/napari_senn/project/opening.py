"""Reading the files that a user opens or drops."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..io.files import load_job, split_path
from ..io.levels import ManyLabelsError, UnsegmentedError
from ..io.phases import Reading, microstructures
from ..io.picture import Picture, without_palette
from ..microstructure import Job, Microstructure, portion
from ..microstructure.errors import naming
from ..microstructure.notes import of_kind
from ..model.source import FROM_FILE
from ..specimen.reading import trimmed_reading_job
from ..specimen.trim import Trim, declared_trim, find_trim
from .images import Image


class _Whole(NamedTuple):
    """A picture that keeps every pixel, with what is to be left out of it."""

    picture: Picture
    trim: Trim


def opening_job(paths: Sequence[Path]) -> Job[list[Image]]:
    """Read files as images for a project. Those that are segmented are numbered alike.

    An array's name or a raw file's layout may follow a file's name, as in scan.h5/labels.
    """
    found: list[Reading | _Whole] = []
    for number, path in enumerate(paths):
        job = _reading_job(path)
        found.append((yield from portion(job, number / len(paths), (number + 1) / len(paths))))
    readings = [each for each in found if isinstance(each, Reading)]
    numbered = iter(microstructures(readings) if readings else [])
    return [
        _image_from(path, next(numbered) if isinstance(each, Reading) else each)
        for path, each in zip(paths, found, strict=True)
    ]


def image_of_phases(name: str, phases: Microstructure) -> Image:
    """Return an image whose pixels number these phases from 1, with 0 for those ignored."""
    picture = Picture(phases.indices + np.uint8(1))
    image = Image(
        name,
        phases.shape,
        lambda: picture,
        is_labels=True,
        phases=phases.phases,
        periodic=phases.periodic,
        voxel_size=phases.voxel_size,
        notes=phases.notes,
    )
    image.note_phases(phases, image.revision)
    return image


def image_of_picture(name: str, content: Picture) -> Image:
    """Return an image of these pixels, which has not been inspected yet."""
    picture = Picture(content.pixels, content.coloured)
    return Image(
        name,
        content.shape,
        lambda: picture,
        lossy=content.lossy,
        voxel_size=content.voxel_size,
        notes=content.notes,
    )


def image_name(path: Path) -> str:
    """Return the name of a file without its suffixes, or that of a folder."""
    if path.is_dir():
        return path.name
    return Path(path.name.removesuffix(".gz")).stem.removesuffix(".ome").removesuffix(".senn")


def _image_from(path: Path, content: Microstructure | _Whole) -> Image:
    file = split_path(path)[0]
    if isinstance(content, Microstructure):
        image = image_of_phases(image_name(file), content)
    else:
        image = image_of_picture(image_name(file), content.picture)
        image.found_trim = image.revision, content.trim
        if not (content.trim or content.trim.doubtful):  # or else it has not been read yet
            image.note_problem("It is not segmented yet.", image.revision)
    image.file_name = path.relative_to(file.parent).as_posix()
    if image.voxel_size:
        image.calibration = next(iter(of_kind(image.notes, "spacing")), FROM_FILE)
    return image


def _reading_job(path: Path) -> Job[Reading | _Whole]:
    with naming(path.name):
        picture = yield from portion(load_job(path), 0, 0.5)
        declared = declared_trim(picture)
        picture = declared.cropped(picture).noting(*declared.account)
        if (trim := find_trim(picture)) or trim.doubtful is not None:
            # The layer keeps every pixel, so that the trim can be changed.
            return _Whole(without_palette(picture).noting(*trim.notes), trim)
        try:
            return (yield from portion(trimmed_reading_job(picture, trim), 0.5, 1))
        except ManyLabelsError as error:
            return _Whole(picture.noting(str(error)), trim)
        except UnsegmentedError:
            return _Whole(picture.noting(*trim.notes), trim)
