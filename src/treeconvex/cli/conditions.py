"""The conditions that a command works under: its limits, its clock, and where it reads from."""

import signal
import sys
import threading
import time
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import IO

from treeconvex._runtime.caveats import collecting
from treeconvex._runtime.limits import limits
from treeconvex._runtime.watch import deadline_after, out_of_time, progress, until
from treeconvex.cli.output import note
from treeconvex.cli.spinner import SPINNER
from treeconvex.errors import InputError

_GRACE = 0.1


def opened(file: str) -> str | IO[bytes]:
    """What a reader takes for a file argument."""
    return sys.stdin.buffer if file == "-" else file


def limit_changes(allow: tuple[str, ...]) -> dict[str, int]:
    """The limits that `--allow` sets."""
    changes = {}
    for entry in allow:
        name, _, value = entry.partition("=")
        try:
            changes[name.strip().replace("-", "_")] = int(value)
        except ValueError:
            raise InputError(f"--allow takes LIMIT=N with a whole number, not {entry!r}") from None
    return changes


@contextmanager
def working(allow: tuple[str, ...]) -> Iterator[Collection[str]]:
    """Apply `--allow`, show progress, and print warnings as notes. Gives the caveats so far."""
    with limits(**limit_changes(allow)), progress(SPINNER.show), warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: note(f"note: {message}")
        try:
            with collecting() as caveats:
                yield caveats
        finally:
            SPINNER.hide()


class Clock:
    """A time limit that starts now."""

    def __init__(self, time_limit: float | None) -> None:
        self._deadline = deadline_after(time_limit)
        self._has_rung = False

    @property
    def left(self) -> float:
        """The seconds that remain."""
        return max(0.0, self._deadline - time.monotonic())

    @contextmanager
    def running(self) -> Iterator[None]:
        """Enforce the limit. An alarm covers what cannot tick, such as waiting on a pipe."""
        main = threading.current_thread() is threading.main_thread()
        alarmed = main and self.left < 1e8 and hasattr(signal, "setitimer")
        if alarmed:
            previous = signal.signal(signal.SIGALRM, self._ring)
            signal.setitimer(signal.ITIMER_REAL, self.left + _GRACE)
        try:
            with until(self._deadline):
                yield
        except Exception as error:
            if isinstance(error.__cause__, KeyboardInterrupt):  # Ctrl-C, as a compiled module loads
                raise KeyboardInterrupt from None
            if self._has_rung:  # a library may have caught the alarm, and raised its own error
                raise out_of_time() from None
            raise
        finally:
            if alarmed:
                signal.setitimer(signal.ITIMER_REAL, 0)
                signal.signal(signal.SIGALRM, previous)

    def _ring(self, _: int, frame: FrameType | None) -> None:
        """Stop the work, but let an import finish: an interrupted module may never load again."""
        while frame is not None and "importlib._bootstrap" not in frame.f_code.co_filename:
            frame = frame.f_back
        if frame is None:
            self._has_rung = True
            raise out_of_time()
        signal.setitimer(signal.ITIMER_REAL, _GRACE)
