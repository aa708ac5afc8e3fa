"""The `treeconvex` command. Each command imports what it needs when it runs, to start quickly."""

import gc
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress


def main() -> None:
    """Run the command line, and exit with its status."""
    # Nothing here multiplies dense matrices, and starting BLAS threads slows NumPy's import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(50_000)  # imports and readers make many objects, and few of them are garbage
    try:
        status = _run()
        sys.stdout.flush()
    except KeyboardInterrupt:
        status = 130
    except OSError as error:
        from treeconvex.cli.output import is_closed_pipe

        if not is_closed_pipe(error):
            print(f"error: {error}", file=sys.stderr)
            os._exit(2)
        status = 0
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    if status == 130 or _has_abandoned_work():
        with suppress(OSError):
            sys.stdout.flush()
        os._exit(status)
    gc.freeze()  # or Python would go through them all once more as it ends
    sys.exit(status)


def _has_abandoned_work() -> bool:
    """HiGHS or CP-SAT may still be running in a thread that cannot be stopped at once."""
    threads = sys.modules.get("treeconvex._runtime.threads")
    return threads is not None and bool(threads.is_busy())


@contextmanager
def _ending_in_a_verdict() -> Iterator[None]:
    """A competition wants its `s` line whatever goes wrong, even with the arguments."""
    from treeconvex.cli.output import say_verdict
    from treeconvex.errors import UnsupportedError

    if "--competition" not in sys.argv:
        yield
        return
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # how a competition ends a run
    try:
        yield
    except BaseException as error:
        say_verdict("UNSUPPORTED" if isinstance(error, UnsupportedError) else "UNKNOWN")
        raise


def _run() -> int:
    import click

    from treeconvex.cli.app import app
    from treeconvex.cli.output import ClosedPipe, complain, status_of
    from treeconvex.errors import TreeConvexError

    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        with _ending_in_a_verdict():
            return int(app(prog_name="treeconvex", standalone_mode=False) or 0)
    except click.Abort:
        raise KeyboardInterrupt from None
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except ClosedPipe:
        raise BrokenPipeError from None
    except (TreeConvexError, MemoryError) as error:
        complain(error)
        return status_of(error)
