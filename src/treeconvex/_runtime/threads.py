"""Run another library's solver aside, so that this thread can watch the clock and Ctrl-C."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

T = TypeVar("T")

_NAME = "treeconvex background"


def in_background(work: Callable[[], T]) -> Future[T]:
    """Unlike an executor's thread, this one does not keep the process from ending."""
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, name=_NAME, daemon=True).start()
    return outcome


def is_busy() -> bool:
    """Whether some such work, which may have been abandoned, is still going on."""
    return any(thread.name == _NAME for thread in threading.enumerate())
