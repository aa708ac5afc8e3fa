"""Results go to stdout; progress, notes and errors go to stderr. Users' text stays text."""

import errno
import json
import os
import sys
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from treeconvex._labels import Label, in_columns, printable
from treeconvex._runtime.caveats import as_facts
from treeconvex.cli.spinner import SPINNER
from treeconvex.errors import InputError, TimeLimitError

ANSWERED, BAD_INPUT, OUT_OF_TIME = 0, 2, 3

_verdicts: list[str] = []


class ClosedPipe(Exception):
    """Whoever was reading stdout has stopped. Click would report that as a failure."""


def write(text: str) -> None:
    """Put finished text on stdout at once, in the console's encoding."""
    SPINNER.hide()
    try:
        sys.stdout.write(text)
        sys.stdout.flush()
    except OSError as error:
        if is_closed_pipe(error):
            raise ClosedPipe from None
        raise


def is_closed_pipe(error: OSError) -> bool:
    """Whether writing failed because the reader has gone. Windows calls that a bad argument."""
    return isinstance(error, BrokenPipeError) or (
        sys.platform == "win32" and error.errno == errno.EINVAL
    )


def write_document(text: str) -> None:
    """The same for a file's contents, which are UTF-8 whatever the console's code page."""
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    write(text)


def deliver(text: str, destination: str, source: str = "-") -> None:
    """Write a document to a file, or to stdout for -. It never replaces the file it came from."""
    from treeconvex.formats.text import save

    if destination == "-":
        write_document(text)
    else:
        require_other_file(destination, source)
        save(destination, text)


def require_other_file(destination: str, source: str) -> None:
    """Refuse to write over the input."""
    both = (source, destination)
    if "-" not in both and all(map(os.path.exists, both)) and os.path.samefile(*both):
        raise InputError(f"{destination} is the input file; choose another name for the output")


def say(*lines: str) -> None:
    """Print lines, with any control characters in them spelt out."""
    write("".join(f"{printable(line)}\n" for line in lines))


def say_verdict(verdict: str) -> None:
    """Print the `s` line of the XCSP3 competition, unless it has been printed."""
    if not _verdicts:
        _verdicts.append(verdict)
        say(f"s {verdict}")


def say_facts(facts: Iterable[tuple[str, object]]) -> None:
    """Print names and values in two columns."""
    say(*in_columns(list(facts)))


def say_caveats(caveats: Collection[str]) -> None:
    """Print the caveats after an answer that is not a list of facts."""
    if caveats:
        say("")
        say_facts(as_facts(caveats))


def say_json(record: object) -> None:
    """Print one line of JSON. A `Decimal` becomes a string, since a float could change it."""
    with any_digits():
        write(json.dumps(record, default=str) + "\n")


@contextmanager
def any_digits() -> Iterator[None]:
    """Let a count be printed however long it is."""
    before = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)
    try:
        yield
    finally:
        sys.set_int_max_str_digits(before)


def say_table(columns: list[str], rows: Iterable[Iterable[object]]) -> None:
    """Print a table."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for column in columns:
        table.add_column(column, overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    console = Console(width=None if sys.stdout.isatty() else 200)
    with console.capture() as captured:
        console.print(table)
    write("".join(f"{line.rstrip()}\n" for line in captured.get().splitlines()))


def keyed(mapping: Mapping[Label, Any]) -> dict[str, Any]:
    """String keys for JSON. Other names are spelt as JSON; so are all, if two would clash."""
    plain = {
        k if isinstance(k, str) else json.dumps(k, default=str): value
        for k, value in mapping.items()
    }
    return (
        plain
        if len(plain) == len(mapping)
        else {json.dumps(k, default=str): v for k, v in mapping.items()}
    )


def note(text: str) -> None:
    """Print a line on stderr."""
    SPINNER.hide()
    print(printable(text), file=sys.stderr, flush=True)


def message_of(error: BaseException) -> str:
    """An error in words."""
    if isinstance(error, MemoryError):
        return "out of memory; use a smaller input or a larger machine"
    return str(error)


def complain(error: BaseException) -> None:
    """Report an error."""
    note(f"error: {message_of(error)}")


def status_of(error: BaseException) -> int:
    """The exit status for an error."""
    return OUT_OF_TIME if isinstance(error, TimeLimitError) else BAD_INPUT


def yes_no(verdict: object) -> str:
    """A three-valued verdict in a table."""
    return "?" if verdict is None else "yes" if verdict else "no"
