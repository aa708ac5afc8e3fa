"""Time limits and progress. Long loops call `tick`; whoever runs them sets what it does.

A tick runs Python code, so it is also where a compiled kernel notices Ctrl-C.
"""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Real
from typing import Any, TypeVar

from treeconvex.errors import InputError, TimeLimitError

T = TypeVar("T")

_REPORT_INTERVAL = 0.1
_GRACE = 0.5  # seconds


class _Reporter:
    def __init__(self, callback: Callable[[str, float], object]) -> None:
        self.callback = callback
        self.stage = "working"
        self.started = self.last = time.monotonic()

    def report(self) -> None:
        self.last = time.monotonic()
        self.callback(self.stage, self.last - self.started)


_deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)
_reporter: ContextVar[_Reporter | None] = ContextVar("reporter", default=None)
_rival: ContextVar[Callable[[int], bool] | None] = ContextVar("rival", default=None)
_listener: ContextVar[Callable[[Any], object] | None] = ContextVar("listener", default=None)


@contextmanager
def progress(callback: Callable[[str, float], object]) -> Iterator[None]:
    """Report how the work inside a `with` block is going.

    Parameters
    ----------
    callback : callable
        `callback(stage, seconds)` is called when a stage begins, and up to ten times a second
        within one. An exception that it raises stops the work and reaches the caller.
    """
    token = _reporter.set(_Reporter(callback))
    try:
        yield
    finally:
        _reporter.reset(token)


def deadline_after(time_limit: float | None) -> float:
    """The moment at which a limit in seconds, starting now, runs out."""
    if time_limit is None:
        return math.inf
    if not isinstance(time_limit, Real) or not float(time_limit) >= 0:
        raise InputError(f"the time limit must be zero or more seconds, not {time_limit!r}")
    return time.monotonic() + float(time_limit)


@contextmanager
def until(deadline: float) -> Iterator[None]:
    """Make `tick` raise from `deadline` on, or from an enclosing deadline if that is sooner."""
    token = _deadline.set(min(deadline, _deadline.get()))
    try:
        yield
    finally:
        _deadline.reset(token)


@contextmanager
def unhurried() -> Iterator[None]:
    """Let a short step finish although time is up, where stopping would lose an answer."""
    token = _deadline.set(_deadline.get() + _GRACE)
    try:
        yield
    finally:
        _deadline.reset(token)


def seconds_left() -> float:
    """The time until the deadline in force."""
    return _deadline.get() - time.monotonic()


class Overtaken(Exception):
    """Another search has finished the same work."""


@contextmanager
def racing(has_lost: Callable[[int], bool]) -> Iterator[None]:
    """Make `tick` raise `Overtaken` as soon as a test passes.

    The test is given the tick's work, and may itself tick.
    """

    def ask(work: int) -> bool:
        asking = _rival.set(None)
        try:
            return has_lost(work)
        finally:
            _rival.reset(asking)

    token = _rival.set(ask)
    try:
        yield
    finally:
        _rival.reset(token)


@contextmanager
def listening(callback: Callable[[Any], object]) -> Iterator[None]:
    """Have `callback` told of the result each time that its solution or its bound improves."""
    token = _listener.set(callback)
    try:
        yield
    finally:
        _listener.reset(token)


def announce(result: object) -> None:
    """Tell any listener of a better result."""
    if (listener := _listener.get()) is not None:
        listener(result)


def out_of_time() -> TimeLimitError:
    """The error for a deadline that has passed."""
    return TimeLimitError("the time limit passed before the answer was complete; allow more time")


def tick(work: int = 20_000) -> None:
    """Stop if time is up, and report progress if that is due.

    `work` is a guess at the nanoseconds since the last tick, for turns that must be repeatable.
    """
    now = time.monotonic()
    if now >= _deadline.get():
        raise out_of_time()
    if (has_lost := _rival.get()) is not None and has_lost(work):
        raise Overtaken
    reporter = _reporter.get()
    if reporter is not None and now - reporter.last >= _REPORT_INTERVAL:
        reporter.report()


def ticking(items: Iterable[T], every: int = 256) -> Iterator[T]:
    """The items, with a tick before each run of so many."""
    for count, item in enumerate(items):
        if count % every == 0:
            tick()
        yield item


def rows_of(array: Any) -> Iterator[Any]:
    """The rows of an array as lists, a block at a time, with a tick before each."""
    for first in ticking(range(0, len(array), 1024), 1):
        yield from array[first : first + 1024].tolist()


def begin(stage: str) -> None:
    """Announce a stage of the work."""
    reporter = _reporter.get()
    if reporter is not None and reporter.stage != stage:
        reporter.stage = stage
        reporter.report()
    tick()
