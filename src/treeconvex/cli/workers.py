"""Run a batch's tasks on an executor. A worker that dies costs only its own row."""

from collections import deque
from collections.abc import Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any

from treeconvex._runtime.watch import begin
from treeconvex.cli.executors import Cluster, WorkerDied, executor_for
from treeconvex.cli.records import Record
from treeconvex.cli.tasks import Task, row_for
from treeconvex.errors import InputError

Finished = Generator[tuple[int, Record], None, None]
"""Each task's number and row, as they finish."""

_DIED = "the worker died on this file, perhaps for lack of memory"


def rows_for(tasks: list[Task], jobs: int, scheduler: str | None) -> Finished:
    """Work on several files at once."""
    with executor_for(jobs, scheduler) as executor:
        suspects = []
        for number, row in _submit(executor, tasks, range(len(tasks))):
            if scheduler is not None and row["error"] == _DIED:
                suspects.append(number)
            else:
                yield number, row
        # Dask blames every task that a dying worker held, so each of those gets a turn alone.
        for number in suspects:
            yield from _submit(executor, tasks, [number])


def _submit(executor: Any, tasks: list[Task], numbers: Iterable[int]) -> Finished:
    waiting, is_remote = deque(numbers), isinstance(executor, Cluster)
    running: dict[Future[Record], int] = {}
    while (waiting or running) and (not is_remote or executor.is_connected):
        workers = executor._max_workers
        begin(f"{len(waiting) + len(running)} files to go" if workers else "waiting for workers")
        while waiting and len(running) < max(workers, 1):
            task = tasks[number := waiting.popleft()]
            try:
                running[executor.submit(row_for, task.carrying_data() if is_remote else task)] = (
                    number
                )
            except (InputError, ConnectionError) as error:
                yield number, task.failed("error", str(error))
        for future in wait(running, 0.1, FIRST_COMPLETED).done:
            if (failure := future.exception()) is None:
                yield running.pop(future), future.result()
            elif not is_remote or executor.is_connected:
                number = running.pop(future)
                yield number, tasks[number].failed("error", _cause(failure))
    for number in sorted([*waiting, *running.values()]):
        cause = f"the Dask scheduler at {executor.address} was lost; run this again"
        yield number, tasks[number].failed("error", cause)


def _cause(error: BaseException) -> str:
    if isinstance(error, ImportError):
        return f"install treeconvex on every worker: {error}"
    return _DIED if isinstance(error, WorkerDied) else f"the worker failed on this file: {error!r}"
