"""`treeconvex explore`."""

import os

import click

from treeconvex.cli import options, output
from treeconvex.cli.conditions import Clock, working
from treeconvex.cli.tasks import Task


@click.command()
@options.file
@options.destination
@options.catalogue_anyway
@options.layout
@options.given
@options.time_limit
@options.encoding
@options.allow
def explore(
    file: str,
    destination: str,
    layout: str | None,
    given: tuple[str, ...],
    time_limit: float | None,
    encoding: str | None,
    allow: tuple[str, ...],
) -> None:
    """Write one self-contained HTML page on which choices can be made without a dead end."""
    from treeconvex.explore import page
    from treeconvex.network.network import model_of

    with working(allow), Clock(time_limit).running():
        net = Task("explore", file, None, encoding, given, layout=layout).network()
        text = page(model_of(net), os.path.basename(os.path.normpath(file)))
    output.deliver(text, destination, source=file)
