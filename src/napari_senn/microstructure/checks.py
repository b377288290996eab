"""Checks of single settings, with messages for the user."""

from collections.abc import Collection
from numbers import Integral

from .errors import InputError


def is_whole(value: object, low: int, high: int | None = None) -> bool:
    return isinstance(value, Integral) and low <= int(value) and (high is None or value <= high)


def check_whole(what: str, value: object, low: int, high: int | None = None) -> None:
    """``what`` starts the message, as in "The seed"."""
    if not is_whole(value, low, high):
        allowed = f", {low} or more" if high is None else f" from {low} to {high}"
        raise InputError(f"{what} is {value!r}. Give a whole number{allowed}.")


def check_choice(what: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        *others, last = choices
        listed = f"{', '.join(others)} or {last}" if others else last
        raise InputError(f"There is no {what} {value!r}. Use {listed}.")
