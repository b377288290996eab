"""Reading the files that a user opens or drops."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ..io.files import load_job
from ..io.levels import ManyLabelsError, UnsegmentedError
from ..io.phases import Reading, microstructures
from ..io.picture import Picture
from ..microstructure import Job, Microstructure, portion
from ..microstructure.errors import naming
from ..specimen.reading import trimmed_reading_job
from ..specimen.trim import declared_trim, find_trim


def opening_job(paths: Sequence[Path]) -> Job[list[Microstructure | Picture]]:
    """Each file's phases, numbered alike in all, or its pixels if it has margins or no phases."""
    found: list[Reading | Picture] = []
    for number, path in enumerate(paths):
        job = _reading_job(path)
        found.append((yield from portion(job, number / len(paths), (number + 1) / len(paths))))
    readings = [each for each in found if isinstance(each, Reading)]
    numbered = iter(microstructures(readings) if readings else [])
    return [next(numbered) if isinstance(each, Reading) else each for each in found]


def _reading_job(path: Path) -> Job[Reading | Picture]:
    with naming(path.name):
        picture = yield from portion(load_job(path), 0, 0.5)
        declared = declared_trim(picture)
        picture = declared.cropped(picture).noting(*declared.account)
        if trim := find_trim(picture):
            return _shown_whole(picture).noting(*trim.notes)
        try:
            return (yield from portion(trimmed_reading_job(picture, trim), 0.5, 1))
        except ManyLabelsError as error:
            return picture.noting(str(error))
        except UnsegmentedError:
            return picture.noting(*trim.notes)


def _shown_whole(picture: Picture) -> Picture:
    """Its layer keeps every pixel, so that the user can take back what is left out."""
    if picture.palette is None:
        return picture
    return replace(picture, pixels=picture.palette[picture.pixels], coloured=True, palette=None)
