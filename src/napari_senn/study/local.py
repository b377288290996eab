"""Running samples as Dask tasks on this computer's threads. There is nothing to start."""

import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait

import dask

from ..microstructure import Job, Progress
from .folder import StudyFolder
from .plan import Plan
from .tasks import make_sample

POLL_SECONDS = 0.25


class _Stopped(Exception):
    """Ends a task whose study was cancelled."""


def samples_progress(plan: Plan, left: int, fraction: float) -> Progress:
    return Progress(f"{plan.settings.count - left} of {plan.settings.count} samples done", fraction)


def local_job(
    plan: Plan, numbers: Sequence[int], folder: StudyFolder, cores: int, most_at_once: int
) -> Job[None]:
    workers = min(cores, most_at_once, len(numbers))
    stop, shares, left = threading.Event(), dict.fromkeys(numbers, 0.0), set(numbers)

    def task(number: int) -> None:
        def progressed(event: Progress) -> None:
            shares[number] = event.fraction
            if stop.is_set():
                raise _Stopped

        # Each task saves its own sample and returns nothing, so memory does not grow.
        folder.keep_sample(number, make_sample(plan, number, cores // workers, progressed))
        left.remove(number)

    # Dask starts the task with the highest name first.
    tasks = [
        dask.delayed(task)(number, dask_key_name=f"sample-{plan.settings.count - number:04d}")
        for number in numbers
    ]
    with ThreadPoolExecutor(workers) as pool, ThreadPoolExecutor(1) as background:
        running = background.submit(dask.compute, *tasks, scheduler="threads", pool=pool)
        try:
            while not wait([running], POLL_SECONDS).done:
                yield samples_progress(plan, len(left), sum(shares.values()) / len(shares))
            running.result()
        finally:
            stop.set()
