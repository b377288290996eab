"""Open a file by its content, or a folder of numbered slices."""

import re
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ..microstructure import InputError, Job, Progress, describe_shape
from . import arrays, bitmaps
from .picture import Picture, check_size
from .pixel_size import with_voxel_size
from .tiff import read_tiff, with_tiff_header

FORMATS = "TIFF, PNG, BMP, JPEG, NPY, NPZ or MAT"
_NUMBER = re.compile(r"(\d+)")

Reader = Callable[[Path], Picture]


def load_job(path: Path, variable: str | None = None) -> Job[Picture]:
    """The pixels of a file or a folder, segmented or not."""
    yield Progress(f"Reading {path.name}", 0.0)
    try:
        if path.is_dir():
            return (yield from _load_slices(path))
        return _load_file(path, variable)
    except FileNotFoundError:
        raise InputError("There is no such file or folder. Check the path.") from None
    except OSError as error:
        raise InputError(
            f"It cannot be opened ({error.strerror}). Check that you may read it, and that no "
            "other program has locked it."
        ) from error


def with_header(picture: Picture, path: Path) -> Picture:
    """Add what its file says to an image that napari has opened, if the file is still there."""
    with suppress(OSError, ValueError, SyntaxError, IndexError):
        name, _ = _recognise(_first_bytes(path)) or ("", None)
        if name == "TIFF":
            return with_tiff_header(picture, path)
        return replace(picture, lossy=name == "JPEG")
    return picture


def _first_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(128)


def _recognise(start: bytes, variable: str | None = None) -> tuple[str, Reader] | None:
    readers: list[tuple[str, tuple[bytes, ...], Reader]] = [
        ("TIFF", (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"), read_tiff),
        ("PNG", (b"\x89PNG",), bitmaps.read_png),
        ("JPEG", (b"\xff\xd8\xff",), bitmaps.read_jpeg),
        ("BMP", (b"BM",), bitmaps.read_bmp),
        ("NPY", (b"\x93NUMPY",), arrays.read_npy),
        ("NPZ", (b"PK\3\4", b"PK\5\6"), partial(arrays.read_npz, variable=variable)),
        ("MAT", (b"MATLAB 7.3",), partial(arrays.read_hdf5_mat, variable=variable)),
        ("MAT", (b"MATLAB",), partial(arrays.read_mat, variable=variable)),
    ]
    return next(((name, read) for name, signs, read in readers if start.startswith(signs)), None)


def _load_file(path: Path, variable: str | None = None) -> Picture:
    start = _first_bytes(path)
    if not start:
        raise InputError("The file is empty. Copy or save it again.")
    if (found := _recognise(start, variable)) is None:
        if re.match(rb"\x80[\2-\5]", start):
            cause = "The file is a Python pickle, which is never loaded because it can run code"
        else:
            cause = "The file is not an image in a known format, or its start is damaged"
        raise InputError(f"{cause}. Save the image as {FORMATS}.")
    name, read = found
    try:
        return read(path)
    except (InputError, MemoryError, ImportError):
        raise
    except Exception as error:  # each decoder fails in many ways of its own
        raise InputError(
            f"The {name} file is truncated or damaged ({error}). Copy or save it again."
        ) from error


def _load_slices(folder: Path) -> Job[Picture]:
    paths, notes = _numbered_slices(folder)
    pictures: list[Picture] = []
    for path in paths:
        try:
            picture = _shown_in_colour(_load_file(path))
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


def _shown_in_colour(picture: Picture) -> Picture:
    """Each slice may have a palette of its own, so only the colours can be compared."""
    if picture.palette is None:
        return picture
    return replace(picture, pixels=picture.palette[picture.pixels], coloured=True, palette=None)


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
    )


def _numbered_slices(folder: Path) -> tuple[list[Path], list[str]]:
    """The longest run of images whose names differ only in their numbers, in natural order."""
    runs = defaultdict(list)
    for path in sorted(folder.iterdir()):
        if path.is_file() and not path.name.startswith(".") and _NUMBER.search(path.stem):
            suffix = path.suffix.lower().replace("tiff", "tif").replace("jpeg", "jpg")
            runs[_NUMBER.sub("#", path.stem.lower()), suffix].append(path)
    images = [run for run in runs.values() if any(_recognise(_first_bytes(path)) for path in run)]
    if not images:
        raise InputError(
            "The folder holds no numbered slices, such as slice_1.png, slice_2.png. Choose the "
            f"folder that holds them, as {FORMATS} files."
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
