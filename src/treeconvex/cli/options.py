"""The arguments and options that several commands share."""

from typing import Annotated

from typer import Argument, Option

from treeconvex.errors import InputError

OneFile = Annotated[
    str, Argument(metavar="FILE", help="The file to read, or - for standard input.")
]
Files = Annotated[
    list[str], Argument(metavar="FILE...", help="JSON or XCSP3 files, folders of them, or -.")
]
Json = Annotated[
    bool, Option("--json", help="Print JSON; JSON Lines if there are several results.")
]
Csv = Annotated[bool, Option("--csv", help="Print a CSV row for each file.")]
TimeLimit = Annotated[
    float | None, Option(metavar="SECONDS", help="Give up after this long, reading included.")
]
Encoding = Annotated[
    str | None, Option(metavar="NAME", help="The file's code page, if not Unicode or Windows-1252.")
]
Allow = Annotated[
    list[str] | None, Option(metavar="LIMIT=N", help="Change a limit, as in domain_size=5000000.")
]
Jobs = Annotated[int, Option(min=1, metavar="N", help="Work on this many files at once.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Send the files to this Dask cluster.")
]
SetFormat = Annotated[
    str | None,
    Option(
        "--format",
        metavar="NAME",
        help="lines, rows, matrix, csv, tsv, json, hif, hyperbench, pace or cats; else detected.",
    ),
]
Exclusive = Annotated[bool, Option("--exclusive", help="Each bidder wins at most one bid.")]
DecimalMark = Annotated[
    str | None, Option("--decimal", metavar="MARK", help="The decimal mark of the prices: . or ,")
]


def at_most_one(**flags: object) -> None:
    """Refuse options that do not go together."""
    given = [f"--{name}" for name, value in flags.items() if value]
    if len(given) > 1:
        raise InputError(f"{' and '.join(given)} cannot be used together; choose one")
