"""The arguments and options that several commands share."""

from click import IntRange, argument, option

from treeconvex.errors import InputError

file = argument("file")
files = argument("files", nargs=-1, required=True)
as_json = option("--json", "as_json", is_flag=True, help="Print JSON, one line for each result.")
as_csv = option("--csv", "as_csv", is_flag=True, help="Print a CSV row for each file.")
time_limit = option(
    "--time-limit", type=float, metavar="SECONDS", help="Give up after this long, reading included."
)
encoding = option(
    "--encoding", metavar="NAME", help="The code page, if not Unicode or Windows-1252."
)
allow = option(
    "--allow", multiple=True, metavar="LIMIT=N", help="Change a limit, as in domain_size=5000000."
)
given = option(
    "--given", multiple=True, metavar="VARIABLE=VALUE", help="Fix a variable; may be repeated."
)
jobs = option("--jobs", type=IntRange(1), default=1, metavar="N", help="Work on N files at once.")
scheduler = option("--scheduler", metavar="ADDRESS", help="Send the files to this Dask cluster.")
set_format = option(
    "--format",
    metavar="NAME",
    help="lines, rows, matrix, csv, tsv, json, hif, hyperbench, pace or cats; else detected.",
)
exclusive = option("--exclusive", is_flag=True, help="Each bidder wins at most one bid.")
decimal = option("--decimal", metavar="MARK", help="The decimal mark of the prices: . or ,")


def at_most_one(**flags: object) -> None:
    """Refuse options that do not go together."""
    chosen = [f"--{name}" for name, value in flags.items() if value]
    if len(chosen) > 1:
        raise InputError(f"{' and '.join(chosen)} cannot be used together; choose one")
