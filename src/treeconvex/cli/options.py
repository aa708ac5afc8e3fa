"""The arguments and options that several commands share."""

from click import Context, Group, HelpFormatter, IntRange, argument, option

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
resources = option(
    "--resources", is_flag=True, help="Read the resources of a .sch file, and minimise its end."
)
catalogue = option("--catalogue", is_flag=True, help="Read a folder of CSV files as one network.")
# A command that takes no batch reads a folder as a catalogue with or without it.
catalogue_anyway = option("--catalogue", is_flag=True, expose_value=False, hidden=True)
layout = option(
    "--layout", metavar="FILE", help="A table that says what a catalogue's sheets and columns are."
)
destination = option(
    "--output", "-o", "destination", required=True, metavar="FILE", help="The page to write, or -."
)
jobs = option(
    "--jobs",
    type=IntRange(1),
    default=1,
    metavar="N",
    help="Use N processes: for several files at once, or to split the search of one.",
)
scheduler = option("--scheduler", metavar="ADDRESS", help="Use this Dask cluster in the same way.")
set_format = option(
    "--format",
    metavar="NAME",
    help="lines, rows, padded, columns, cells, long, matrix, csv, tsv, printed, json, hif, "
    "hyperbench, pace, dimacs, hmetis or cats; else detected.",
)
header = option("--header/--no-header", default=None, help="Whether a table has a header.")
labels = option(
    "--labels/--no-labels", default=None, help="Whether a table's first column names the sets."
)
items = option(
    "--items",
    metavar="LAYOUT",
    help="How bids list their items: spaces, +, &, and, /, whole, padded, marks or rows.",
)
exclusive = option("--exclusive", is_flag=True, help="Each bidder wins at most one bid.")
decimal = option("--decimal", metavar="MARK", help="The decimal mark of the prices: . or ,")


class Commands(Group):
    """A group whose help gives each command's whole first sentence, wrapped rather than cut."""

    def format_commands(self, ctx: Context, formatter: HelpFormatter) -> None:
        with formatter.section("Commands"):
            commands = sorted(self.commands.items())
            formatter.write_dl([(name, c.get_short_help_str(1000)) for name, c in commands])


def at_most_one(**flags: object) -> None:
    """Refuse options that do not go together."""
    chosen = [f"--{name}" for name, value in flags.items() if value]
    if len(chosen) > 1:
        raise InputError(f"{' and '.join(chosen)} cannot be used together; choose one")
