"""The ``napari-senn`` command. Each subcommand is the ``command`` of the module with its name."""

from importlib import import_module
from typing import Any

import click

from ..microstructure import InputError
from .encoding import allow_any_character

COMMANDS = (
    "run",
    "demo",
    "inspect",
    "segment",
    "train",
    "reconstruct",
    "describe",
    "properties",
    "mesh",
    "study",
    "explore",
)


class _BadInput(click.ClickException):
    exit_code = 2


class _LazyCommands(click.Group):
    """Imports only the subcommand that runs, and shows bad input without a traceback."""

    def main(self, *args: Any, **options: Any) -> Any:
        allow_any_character()
        return super().main(*args, **options)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"{__name__}.{cmd_name}").command if cmd_name in COMMANDS else None

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            raise _BadInput(str(error)) from error
        except MemoryError as error:
            raise _BadInput("Ran out of memory. Use a smaller size.") from error


@click.group(cls=_LazyCommands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="napari-senn")
def main() -> None:
    """Grow 3D microstructures from 2D sections, and measure them."""
