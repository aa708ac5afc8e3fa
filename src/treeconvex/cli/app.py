"""The commands, gathered into one application.

It is built on Click, whose import takes a tenth of the time of Typer's. On most files, start-up
is most of the run.
"""

import click

from treeconvex._version import __version__
from treeconvex.cli import (
    auction,
    classify,
    explain,
    explore,
    generate,
    layout,
    options,
    plan,
    qualitative,
    report,
    sets,
    solve,
)


@click.group(
    cls=options.Commands,
    commands=[
        solve.solve,
        classify.classify,
        explain.explain,
        qualitative.qualitative,
        layout.layout,
        plan.plan,
        sets.sets,
        auction.auction,
        report.report,
        explore.explore,
        generate.generate,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, message="treeconvex %(version)s")
def app() -> None:
    """Recognise and solve tree convex constraint networks, set families and auctions.

    In place of a file, - reads standard input. Exit status: 0 answered (either way), 2 bad or
    unsupported input, 3 out of time, 130 interrupted.
    """
