"""Run tasks in local processes or on a Dask cluster. A worker that dies costs only its own row."""

import logging
import multiprocessing
import pickle
import signal
from collections import deque
from collections.abc import Callable, Generator
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import Any

from treeconvex._watch import begin
from treeconvex.cli.records import Record
from treeconvex.cli.tasks import Task, row_for
from treeconvex.errors import InputError, missing_extra

Finished = Generator[tuple[int, Record], None, None]
"""Each task's number and row, as they finish."""

_DIED = "the worker died on this file, perhaps for lack of memory"
_CONNECT_SECONDS = 10


def _serve(connection: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    with suppress(EOFError, OSError):
        while True:
            connection.send(row_for(connection.recv()))


def local(tasks: list[Task], jobs: int) -> Finished:
    """A pool from the standard library would fail every task when one worker dies."""
    context = multiprocessing.get_context("spawn")
    waiting = deque(enumerate(tasks))
    processes: dict[Any, Any] = {}
    busy: dict[Any, int] = {}
    try:
        while waiting or busy:
            while waiting and len(busy) < jobs:
                connection = next((c for c in processes if c not in busy), None)
                if connection is None:
                    connection, theirs = context.Pipe()
                    processes[connection] = context.Process(
                        target=_serve, args=(theirs,), daemon=True
                    )
                    processes[connection].start()
                    theirs.close()
                busy[connection], task = waiting.popleft()
                with suppress(OSError):  # a dead worker shows below
                    connection.send(task)
            begin(f"{len(tasks) - len(waiting) - len(busy)} of {len(tasks)} files")
            ready: list[Any] = wait(list(busy), timeout=0.1)
            for connection in ready:
                number = busy.pop(connection)
                try:
                    row = connection.recv()
                except (EOFError, OSError):
                    row = tasks[number].failed("error", _DIED)
                    processes.pop(connection).join()
                    connection.close()
                yield number, row
    finally:
        for process in processes.values():
            process.kill()
            process.join()


def dask(tasks: list[Task], address: str) -> Finished:
    """Files travel as bytes, so the workers need treeconvex but no shared disk."""
    try:
        import distributed
    except ImportError:
        raise missing_extra("--scheduler", '"dask[distributed]"', "dask") from None
    dask_api: Any = distributed
    try:
        client = dask_api.Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach the Dask scheduler at {address}: {error}") from None
    unfinished = set(range(len(tasks)))
    logging.disable()  # Dask logs tracebacks, and the rows already tell what went wrong
    try:
        for number, row in _with_second_turns(client, tasks):
            unfinished.remove(number)
            yield number, row
    except Exception as error:
        cause = f"the Dask scheduler at {address} was lost ({type(error).__name__}); run this again"
        for number in sorted(unfinished):
            yield number, tasks[number].failed("error", cause)
    finally:
        with suppress(Exception):
            client.close(timeout=2)


def _with_second_turns(client: Any, tasks: list[Task]) -> Finished:
    suspects = []
    for number, row in _submit(client, tasks, list(range(len(tasks)))):
        if row["error"] == _DIED:
            suspects.append(number)
        else:
            yield number, row
    # Dask blames every task that a dying worker held, so each of those gets a turn alone.
    for number in suspects:
        yield from _submit(client, tasks, [number])


def _portable() -> Callable[[bytes], Record]:
    """The work on a pickled task, as a function that the scheduler can unpickle.

    A local function travels by value, so only the worker that runs it imports treeconvex.
    """

    def treeconvex_row(pickled: bytes) -> dict[str, object]:
        import importlib
        import pickle

        return dict(importlib.import_module("treeconvex.cli.tasks").row_for(pickle.loads(pickled)))

    return treeconvex_row


def _submit(client: Any, tasks: list[Task], numbers: list[int]) -> Finished:
    import distributed

    dask_api: Any = distributed
    waiting = deque(numbers)
    running: dict[Any, int] = {}
    while waiting or running:
        if client.status != "running":
            raise ConnectionError
        threads = sum(client.nthreads().values())
        begin(f"{len(waiting) + len(running)} files to go" if threads else "waiting for workers")
        while waiting and len(running) < max(threads, 1):
            number = waiting.popleft()
            try:
                pickled = pickle.dumps(tasks[number].carrying_data())
                running[client.submit(_portable(), pickled, pure=False)] = number
            except InputError as error:
                yield number, tasks[number].failed("error", str(error))
        if running:
            with suppress(TimeoutError):
                dask_api.wait(list(running), timeout=0.5, return_when="FIRST_COMPLETED")
        for future in [future for future in running if future.done()]:
            number = running.pop(future)
            try:
                row = future.result()
            except dask_api.KilledWorker:
                row = tasks[number].failed("error", _DIED)
            except ImportError as error:
                row = tasks[number].failed("error", f"install treeconvex on every worker: {error}")
            except Exception as error:
                if future.cancelled() or client.status != "running":
                    raise
                row = tasks[number].failed("error", f"the cluster failed on this file: {error!r}")
            yield number, row
