"""Open a file by its content, or a folder of numbered slices."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NoReturn

import numpy as np

from ..microstructure import InputError, Job, Progress, describe_shape
from .formats.catalogue import RAW, TEXT, ZARR, Format, format_of, recognise
from .formats.choosing import Shapes, choose
from .formats.layout import Layout, hints_in
from .formats.ome_zarr import MARKERS, is_zarr
from .formats.raw import layout_to_confirm
from .picture import Picture, check_size, without_palette
from .pixel_size import with_voxel_size
from .tiff import with_tiff_header
from .vendors import acquisition_beside, with_acquisition

_NUMBER = re.compile(r"(\d+)")

# A guess at a raw file's layout, or a file's arrays with the likeliest first.
Question = Layout | Shapes | None


class _ListedError(InputError):
    pass


def load_job(path: Path, variable: str | None = None, layout: str | None = None) -> Job[Picture]:
    """The pixels of a file or a folder, segmented or not.

    A path may go on past its file, with an array's name or a layout: ``scan.h5/labels``.
    """
    yield Progress(f"Reading {path.name}", 0.0)
    with _opening():
        path, inner = split_path(path)
        if path.is_dir() and not is_zarr(path):
            return (yield from _load_slices(path, layout))
        return _load_file(path, variable, layout, inner)


def split_path(path: Path) -> tuple[Path, str | None]:
    """The file or folder that a path leads to, and whatever follows a file's name."""
    if path.name in MARKERS:  # a file dialog cannot choose the folder itself
        return path.parent, None
    file = next((parent for parent in path.parents if parent.is_file()), None)
    return (path, None) if file is None else (file, path.relative_to(file).as_posix())


def question_about(path: Path) -> Question:
    """What the user would have to say for the file to be read as they mean it."""
    with _opening():
        if path.is_dir() and not is_zarr(path):
            return None
        found = ZARR if path.is_dir() else format_of(path)
        if found is RAW:
            return layout_to_confirm(path)
        arrays = _arrays_in(found, path) if found.has_arrays else {}
        return arrays if len(arrays) > 1 else None


def with_header(picture: Picture, path: Path) -> Picture:
    """Add what its file says to an image that napari has opened, if the file is still there."""
    with suppress(OSError, ValueError, SyntaxError, IndexError):
        name = found.name if (found := recognise(path)) else ""
        if name == "TIFF":
            return with_tiff_header(picture, path)
        if name in ("PNG", "BMP", "JPEG"):
            picture = replace(picture, lossy=name == "JPEG", is_bitmap=True)
            return with_acquisition(picture, acquisition_beside(path))
    return picture


@contextmanager
def _opening() -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise InputError("There is no such file or folder. Check the path.") from None
    except OSError as error:
        raise InputError(
            f"It cannot be opened ({error.strerror}). Check that you may read it, and that no "
            "other program has locked it."
        ) from error


def _load_file(
    path: Path, variable: str | None = None, layout: str | None = None, inner: str | None = None
) -> Picture:
    is_laid_out = layout is not None or hints_in(inner or "").shape is not None
    found = ZARR if path.is_dir() else format_of(path, is_laid_out)
    if found.has_layout:
        return _read(found, path, layout or inner)
    if layout is not None or (inner is not None and not found.has_arrays):
        raise InputError(
            f"The file is in {found.name} format, which has its own layout. Leave out "
            f"{layout or inner}."
        )
    if found.has_arrays:
        return _read(found, path, partial(choose, variable=variable or inner))
    return _read(found, path)


def _arrays_in(found: Format, path: Path) -> Shapes:
    """Stop the reader at the point where it has listed the arrays and would choose one."""

    def stop(images: Shapes) -> NoReturn:
        raise _ListedError(images)

    try:
        _read(found, path, stop)
    except _ListedError as listed:
        return dict(listed.args[0])
    return {}


def _read(found: Format, path: Path, *options: object) -> Picture:
    try:
        return found.read(path, *options)
    except (InputError, MemoryError, ImportError, PermissionError):
        raise
    except Exception as error:  # each decoder fails in many ways of its own
        cause = f"{error} is missing or not known" if isinstance(error, KeyError) else error
        raise InputError(
            f"The {found.name} file is truncated or damaged ({cause}). Copy or save it again."
        ) from error


def _load_slices(folder: Path, layout: str | None) -> Job[Picture]:
    paths, notes = _numbered_slices(folder, layout)
    pictures: list[Picture] = []
    for path in paths:
        try:
            # Each slice may have a palette of its own, so only the colours can be compared.
            picture = without_palette(_load_file(path, layout=layout))
        except InputError as error:
            raise InputError(f"Slice {path.name}: {error}") from error
        pictures.append(picture)
        if len(picture.shape) != 2 or picture.shape != pictures[0].shape:
            raise InputError(
                f"The slices must be 2D and of one size, but {paths[0].name} is "
                f"{describe_shape(pictures[0].shape)} and {path.name} is "
                f"{describe_shape(picture.shape)}. Keep only one stack's slices in the folder."
            )
        check_size((len(paths), *picture.pixels.shape), picture.pixels.dtype)
        yield Progress(f"Reading {folder.name}", len(pictures) / len(paths))
    first = pictures[0]
    stack = _stacked(pictures).noting(*notes, *dict.fromkeys(n for p in pictures for n in p.notes))
    if len(pictures) == 1:
        return replace(first, notes=stack.notes)
    return with_voxel_size(stack, dict(zip("YX", first.voxel_size or (), strict=False)))


def _stacked(pictures: list[Picture]) -> Picture:
    """Programs that save compactly store some slices as 1-bit or grey, and others in colour."""
    coloured = any(picture.coloured for picture in pictures)
    planes = [picture.pixels for picture in pictures]
    if any(plane.dtype != bool and plane.max() > 1 for plane in planes):
        planes = [plane * np.uint8(255) if plane.dtype == bool else plane for plane in planes]
    if coloured and len({plane.shape for plane in planes}) > 1:
        planes = [np.dstack([p] * 3) if p.ndim == 2 else p[..., :3] for p in planes]
    tables = {picture.table for picture in pictures}
    return Picture(
        np.stack(planes),
        coloured,
        lossy=any(picture.lossy for picture in pictures),
        table=tables.pop() if len(tables) == 1 else None,
        data_bar=min(picture.data_bar for picture in pictures),
        is_bitmap=all(picture.is_bitmap for picture in pictures),
    )


def _numbered_slices(folder: Path, layout: str | None) -> tuple[list[Path], list[str]]:
    """The longest run of images whose names differ only in their numbers, in natural order."""
    runs = defaultdict(list)
    for path in sorted(folder.iterdir()):
        if path.is_file() and not path.name.startswith(".") and _NUMBER.search(path.stem):
            suffix = path.suffix.lower().replace("tiff", "tif").replace("jpeg", "jpg")
            runs[_NUMBER.sub("#", path.stem.lower()), suffix].append(path)
    formats = {key: next(filter(None, map(recognise, run)), None) for key, run in runs.items()}
    images = [runs[key] for key, found in formats.items() if found and not found.has_layout]
    # Logs and tables lie beside many stacks, so bare numbers are slices only if nothing else is.
    images = images or [
        runs[key]
        for key, found in formats.items()
        if found is TEXT or (found is RAW and (layout or hints_in(runs[key][0].stem).shape))
    ]
    if not images:
        raise InputError(
            "The folder holds no numbered slices, such as slice_1.png, slice_2.png. Choose the "
            "folder that holds them, as TIFF or PNG files, for example."
        )
    longest = max(images, key=len)
    paths = sorted(longest, key=_numbers)
    notes = [f"Read {len(paths)} slices, from {paths[0].name} to {paths[-1].name}."]
    if others := sum(map(len, images)) - len(paths):
        notes.append(f"Left out {others} numbered images that are named differently.")
    steps = np.diff(np.array([_numbers(path) for path in paths], dtype=object), axis=0)
    for before, step in zip(paths, steps, strict=False):
        if np.count_nonzero(step) == 1 and step.sum() > min(steps.sum(axis=1)) > 0:
            notes.append(f"The numbers jump after {before.name}, so slices may be missing.")
            break
    return paths, notes


def _numbers(path: Path) -> list[int]:
    return [int(number) for number in _NUMBER.findall(path.stem)]
