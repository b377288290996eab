"""Run all: the project's whole job, with each step shown on its page as it runs."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from ..project.sequence import due_work
from ..project.work import Work
from .bench import Bench
from .study.folders import folder_for

_WITHOUT_PAGE = ("Image", "Segment")  # their pages would lay a preview over the result


def run_all(bench: Bench, pages: Mapping[str, Any]) -> None:
    """Do every step that is due. After an error or Cancel, pressing it again goes on from there."""
    scheduler = pages["Study"].scheduler.value.strip() if "Study" in pages else None
    choose_folder = partial(folder_for, bench.project)
    due = due_work(bench.project, choose_folder, scheduler=scheduler, previews=True)

    def opened(step: str) -> Any:
        bench.step_requested.emit(step)
        return pages[step]

    def advance() -> None:
        item = next(due, None)
        if item is None:
            opened("Study").open_report()
        elif not isinstance(item, Work):
            opened("Questions").ask(item, advance)
        elif item.step in _WITHOUT_PAGE:
            bench.perform(item, advance)
        else:
            opened(item.step).perform(item, advance)

    advance()
