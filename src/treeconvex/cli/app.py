"""The commands, gathered into one application."""

from typing import Annotated

import typer

from treeconvex import __version__
from treeconvex.cli import auction, classify, generate, report, sets, solve
from treeconvex.cli.output import say

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


def _version(asked: bool) -> None:
    if asked:
        say(f"treeconvex {__version__}")
        raise typer.Exit


@app.callback()
def _treeconvex(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Recognise and solve tree convex constraint networks, set families and auctions.

    Exit status: 0 answered (either way), 2 bad or unsupported input, 3 out of time,
    130 interrupted.
    """


for command in (
    solve.solve,
    classify.classify,
    solve.explain,
    sets.sets,
    auction.auction,
    report.report,
    generate.generate,
):
    app.command()(command)
