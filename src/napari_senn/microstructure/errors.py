"""The error that users are meant to read."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy.

    Examples
    --------
    >>> import napari_senn as senn
    >>> try:
    ...     senn.sample_material("granite")
    ... except senn.InputError as error:
    ...     print("electrode" in str(error))
    True
    """


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Begin the message of any bad input with the file or layer that it is about."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{source}: {error}") from error
