"""What `--jobs` and `--scheduler` stand for: local processes, or a Dask cluster, as an executor."""

import logging
import multiprocessing
import os
import pickle
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future, InvalidStateError, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection
from typing import Any

from treeconvex.errors import InputError, missing_extra

_CONNECT_SECONDS = 10


class WorkerDied(Exception):
    """The process ended before it had answered."""


def executor_for(jobs: int, scheduler: str | None) -> Executor:
    """Use it in a `with` block, whose end stops all its work."""
    return Processes(jobs) if scheduler is None else Cluster(scheduler)


def _end_with_parent() -> None:
    """A parent that a signal ends has no chance to stop its workers."""
    if (parent := multiprocessing.parent_process()) is not None:
        parent.join()
        os._exit(1)


def _serve(connection: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            call = connection.recv()
            answer: tuple[Any, Exception | None]
            try:
                answer = call(), None
            except Exception as error:
                answer = None, error
            connection.send(answer)


class Processes(ThreadPoolExecutor):
    """Each thread hands its calls to a process, and starts another if that one dies.

    The standard library's pool of processes would fail every call from then on.
    """

    def __init__(self, jobs: int) -> None:
        super().__init__(jobs)
        self._own, self._lock = threading.local(), threading.Lock()
        self._processes: list[Any] | None = []

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **named: Any) -> Future[Any]:
        return super().submit(self._call, partial(function, *arguments, **named))

    def _call(self, call: Callable[[], Any]) -> Any:
        connection = vars(self._own).pop("connection", None) or self._start()
        try:
            connection.send(call)
            answer, error = connection.recv()
        except (EOFError, OSError):
            raise WorkerDied from None
        self._own.connection = connection
        if error is not None:
            raise error
        return answer

    def _start(self) -> Any:
        context = multiprocessing.get_context("spawn")
        with self._lock:
            if self._processes is None:
                raise WorkerDied
            ours, theirs = context.Pipe()
            process = context.Process(target=_serve, args=(theirs,), daemon=True)
            process.start()
            self._processes.append(process)
        theirs.close()
        return ours

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Kill the processes, whatever they are doing."""
        with self._lock:
            processes, self._processes = self._processes or [], None
        for process in processes:
            process.kill()
            process.join()
        super().shutdown(wait, cancel_futures=True)


def _portable() -> Callable[[bytes], Any]:
    """A function that makes a pickled call, and that the scheduler can unpickle.

    A local function travels by value, so only the worker that runs it imports treeconvex.
    """

    def treeconvex(pickled: bytes) -> Any:
        import pickle

        return pickle.loads(pickled)()

    return treeconvex


class Cluster(Executor):
    """Calls travel as bytes, so the workers need treeconvex but no shared disk."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise missing_extra("--scheduler", '"dask[distributed]"', "dask") from None
        self._dask: Any = distributed
        try:
            self._client = self._dask.Client(address, timeout=_CONNECT_SECONDS)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach the Dask scheduler at {address}: {error}") from None
        self.address = address
        logging.disable()  # Dask logs tracebacks, and our own messages tell what went wrong

    @property
    def _max_workers(self) -> int:
        """The threads that it has now. The name is that of the standard library's executors."""
        with suppress(Exception):
            return sum(self._client.nthreads().values()) if self.is_connected else 1
        return 1

    @property
    def is_connected(self) -> bool:
        """Whether the scheduler is still there."""
        return bool(self._client.status == "running")

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **named: Any) -> Future[Any]:
        if not self.is_connected:
            raise ConnectionError(f"the Dask scheduler at {self.address} was lost")
        pickled = pickle.dumps(partial(function, *arguments, **named))
        theirs = self._client.submit(_portable(), pickled, pure=False)
        ours: Future[Any] = Future()

        def relay(_: object) -> None:
            with suppress(InvalidStateError):  # it was cancelled
                try:
                    ours.set_result(theirs.result())
                except self._dask.KilledWorker:
                    ours.set_exception(WorkerDied())
                except BaseException as error:
                    ours.set_exception(error)

        theirs.add_done_callback(relay)
        return ours

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Leave the cluster, which then drops this client's work."""
        with suppress(Exception):
            self._client.close(timeout=2)
