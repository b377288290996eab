"""What the subcommands share: common options, the progress bar and notes."""

from collections.abc import Callable, Iterable
from functools import reduce
from pathlib import Path
from typing import Any, TypeVar

import click
from rich import progress
from rich.console import Console

from ..microstructure import Job, Progress, finish
from ..microstructure.notes import Note

Result = TypeVar("Result")

PATH = click.Path(path_type=Path)
overwrite_option = click.option("--overwrite", is_flag=True, help="Replace an existing output.")
threads_option = click.option(
    "--threads", type=click.IntRange(min=1), help="Threads to use.  [default: all cores]"
)
seed_option = click.option(
    "--seed",
    type=click.IntRange(min=0),
    default=0,
    show_default=True,
    help="The same seed gives the same result.",
)


def combined(*options: Callable[..., Any]) -> Callable[..., Any]:
    """One decorator that adds several options, in this order."""
    return lambda command: reduce(lambda made, option: option(made), reversed(options), command)


def output_option(description: str) -> Callable[..., Any]:
    return click.option("-o", "--output", type=PATH, required=True, help=description)


def run_with_progress(job: Job[Result]) -> Result:
    """Run a job, with its notes on standard error, and a progress bar if that is a terminal."""
    console = Console(stderr=True)
    with progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TimeRemainingColumn(),
        console=console,
        transient=True,
        disable=not console.is_terminal,
    ) as bar:
        task = bar.add_task("Starting", total=1)

        def show(event: Progress) -> None:
            if event.fraction < bar.tasks[0].completed:  # a new step, with its own time left
                bar.reset(task)
            bar.update(task, description=event.stage, completed=event.fraction)
            if isinstance(event.payload, Note):
                console.out(event.payload, highlight=False)

        return finish(job, show)


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        click.echo(f"Note: {note}", err=True)
