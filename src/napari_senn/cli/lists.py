"""Options that take several values after one flag, which click's own options cannot."""

import re

import click

from ..model.planes import PRINCIPAL
from .terminal import PATH, combined

# What each flag's further values look like. A label value may be negative.
_VALUES = {f"--{plane}": re.compile(r"[^-].*") for plane in PRINCIPAL}
_VALUES["--pore"] = re.compile(r"-?\d+")

plane_options = combined(
    *(
        click.option(
            f"--{plane}",
            multiple=True,
            type=PATH,
            metavar="FILE...",
            help=f"Sections ordered ({plane[1]}, {plane[0]}).",
        )
        for plane in PRINCIPAL
    )
)


class ManyValues(click.Command):
    """A command that reads ``--xy a b`` as ``--xy a --xy b``, and ``--pore 0 1`` likewise."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        spread: list[str] = []
        flag = ""
        for argument in args:
            if not (flag and (spread[-1] == flag or _VALUES[flag].fullmatch(argument))):
                flag = argument if argument in _VALUES else ""
            elif spread[-1] != flag:
                spread.append(flag)
            spread.append(argument)
        return super().parse_args(ctx, spread)
