"""Write a file whole or not at all."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path

from ..microstructure import InputError

AnyPath = str | PathLike[str]


def check_destination(path: AnyPath, *, overwrite: bool) -> Path:
    """Refuse a path that cannot be written. Call it before long work, too."""
    path = Path(path)
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file to write.")
    if path.exists() and not overwrite:
        raise InputError(
            f"{path} already exists. Choose another name, or allow overwriting (--overwrite)."
        )
    if not path.parent.is_dir():
        raise InputError(f"The folder {path.parent} does not exist. Create it, or choose another.")
    return path


@contextmanager
def atomic_write(path: AnyPath, *, overwrite: bool = False) -> Iterator[Path]:
    """Give a temporary path with the same suffix, and rename it when the block succeeds."""
    path = check_destination(path, overwrite=overwrite)
    partial = path.with_name(f".partial-{uuid.uuid4().hex[:12]}{path.suffix}")
    try:
        yield partial
        partial.replace(path)
    except OSError as error:
        raise InputError(
            f"Could not write {path}: {error.strerror or error}. Check that the disk has room, "
            "that you may write there, and that no other program has the file open."
        ) from error
    finally:
        with suppress(OSError):
            partial.unlink()
