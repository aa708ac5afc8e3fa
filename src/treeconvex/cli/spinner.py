"""The progress line on stderr. It appears only on a terminal, and only once work is slow."""

import sys
import time
from typing import Any

_QUIET_SECONDS = 0.7


class _Spinner:
    def __init__(self) -> None:
        self._live: Any = None
        self._since = time.monotonic()

    def show(self, stage: str, seconds: float) -> None:
        """A callback for `treeconvex.progress`."""
        if time.monotonic() - self._since < _QUIET_SECONDS or not sys.stderr.isatty():
            return
        from rich.console import Console
        from rich.live import Live
        from rich.spinner import Spinner

        if self._live is None:
            self._spinner = Spinner("line")
            self._live = Live(
                self._spinner,
                console=Console(stderr=True),
                auto_refresh=False,
                transient=True,
                redirect_stdout=False,
                redirect_stderr=False,
            )
            self._live.start()
        self._spinner.update(text=f"{stage}, {seconds:.0f} s")
        self._live.refresh()

    def hide(self) -> None:
        """Clear the line before anything else is printed."""
        self._since = time.monotonic()
        if self._live is not None:
            self._live.stop()
            self._live = None


SPINNER = _Spinner()
