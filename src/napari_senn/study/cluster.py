"""Running samples on a dask.distributed cluster. Its workers need not share our disk."""

import time
import uuid
from collections.abc import Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from dataclasses import replace
from typing import Any

from ..microstructure import InputError, Job, Progress
from .local import POLL_SECONDS, samples_progress
from .tasks import Task, make_sample

_CONNECT_SECONDS = 10
_RESUME = "The finished samples are kept: run the study again to resume."


def connecting_job(address: str) -> Job[Any]:
    """A client of the scheduler at this address, which the caller must close."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'A cluster needs dask.distributed. Install it with: pip install "napari-senn[cluster]"'
        ) from None
    background = ThreadPoolExecutor(1)
    connecting = background.submit(Client, address, timeout=_CONNECT_SECONDS, set_as_default=False)
    background.shutdown(wait=False)
    while not wait([connecting], POLL_SECONDS).done:
        yield Progress(f"Connecting to {address}", 0.0)
    try:
        return connecting.result()
    except (OSError, ValueError) as error:
        raise InputError(
            f"Could not reach a Dask scheduler at {address}. Check the address and that the "
            "scheduler is running, or leave it out to use this computer."
        ) from error


def cluster_job(client: Any, tasks: Sequence[Task], total: int, threads: int) -> Job[None]:
    from distributed import KilledWorker

    waiting = list(tasks)
    running: dict[Task, Any] = {}
    try:
        while waiting or running:
            if client.status != "running":
                raise CancelledError
            # An adaptive cluster adds workers only for tasks that wait, so it is given more than
            # it can run. It is not given all, so that results cannot pile up.
            slots = sum(client.nthreads().values())
            while waiting and len(running) < 2 * slots + 1:
                task = waiting.pop(0)
                light = replace(task.plan, reference=None)
                key = f"senn-sample-{task.number}-{uuid.uuid4().hex[:8]}"
                running[task] = client.submit(make_sample, light, task.number, threads, key=key)
            done = [task for task, future in running.items() if future.done()]
            for task in done[:1]:  # one at a time, so that Cancel is heard between them
                try:
                    made = running[task].result(timeout=_CONNECT_SECONDS)
                    task.folder.keep_sample(task.number, made)
                    del running[task]
                except TimeoutError:
                    pass  # its worker has just died, and the scheduler will run it again
            left = len(waiting) + len(running)
            event = samples_progress(total, left, 1 - left / len(tasks))
            yield (
                event if slots else replace(event, stage="Waiting for a worker to join the cluster")
            )
            if len(done) < 2:
                time.sleep(POLL_SECONDS)
    except KilledWorker as error:
        raise InputError(
            f"Workers keep dying on one sample, most likely for lack of memory. {_RESUME}"
        ) from error
    except (CancelledError, OSError) as error:
        raise InputError(f"The connection to the scheduler was lost. {_RESUME}") from error
