"""`treeconvex report`."""

import os
import re
from typing import TYPE_CHECKING

import click

import treeconvex as tc
from treeconvex.cli import batch, options, output
from treeconvex.cli.auction import without_native_output
from treeconvex.cli.conditions import limit_changes, opened, working
from treeconvex.cli.tasks import Task

if TYPE_CHECKING:
    from treeconvex.formats.text import Source

_NO_STEPS = "--steps goes with a network or a set family"


@click.command()
@options.file
@options.destination
@options.catalogue
@click.option(
    "--kind",
    type=click.Choice(["network", "sets", "auction", "collection"]),
    help="What the file holds; else detected.",
)
@click.option("--steps", is_flag=True, help="Go through a small network or set family in steps.")
@options.set_format
@options.header
@options.labels
@options.exclusive
@options.decimal
@options.items
@click.option(
    "--time-limit",
    default=60.0,
    show_default=True,
    metavar="SECONDS",
    help="The most to spend on solving or clearing, or on each file of a collection.",
)
@options.layout
@options.resources
@options.encoding
@options.allow
def report(
    file: str,
    destination: str,
    catalogue: bool,
    kind: str | None,
    steps: bool,
    format: str | None,
    header: bool | None,
    labels: bool | None,
    exclusive: bool,
    decimal: str | None,
    items: str | None,
    time_limit: float,
    layout: str | None,
    resources: bool,
    encoding: str | None,
    allow: tuple[str, ...],
) -> None:
    """Write one self-contained HTML page about a network, a set family or an auction.

    A folder of networks gives a table of their classes, and a chart.
    """
    from treeconvex.formats.auctions import auction_in
    from treeconvex.formats.networks import catalogue_or_text, network_in
    from treeconvex.formats.sets import sets_in
    from treeconvex.network.network import model_of

    if kind is None and os.path.isdir(file) and not (catalogue or layout or steps):
        kind = "collection" if batch.is_collection(file) else None
    if steps and kind == "collection":
        raise tc.InputError(_NO_STEPS)
    if kind == "collection":
        limits, arguments = limit_changes(allow), {"propagate": True}
        task = Task("classify", file, time_limit, encoding, (), limits, arguments, None, resources)
        with working(allow):
            page = _collection(task)
        output.deliver(page, destination, source=file)
        return
    with working(allow) as caveats, without_native_output():
        source = catalogue_or_text(opened(file), encoding, layout)
        title = os.path.basename(os.path.normpath(getattr(source, "name", file)))
        if kind is None and not isinstance(source, tc.Network):
            kind = "sets" if format else _detect(source)
        if steps and kind == "auction":
            raise tc.InputError(_NO_STEPS)
        if isinstance(source, tc.Network) or kind == "network":
            net = source if isinstance(source, tc.Network) else network_in(source, resources)
            model_of(net).caveats |= dict.fromkeys(caveats)
            page = (
                _steps(net, title)
                if steps
                else tc.report.network_page(net, title=title, time_limit=time_limit)
            )
        elif kind == "auction":
            bids = auction_in(source, exclusive, decimal, items)
            bids.caveats = tuple(caveats)
            page = tc.report.auction_page(bids, title=title, time_limit=time_limit)
        else:
            sets = sets_in(source, format, header, labels)
            sets.caveats = tuple(caveats)
            page = _steps(sets, title) if steps else tc.report.sets_page(sets, title=title)
    output.deliver(page, destination, source=file)


def _steps(subject: object, title: str) -> str:
    from treeconvex.teaching import steps_page

    return steps_page(tc.steps(subject), title)


def _collection(task: Task) -> str:
    from treeconvex.report.collection import collection_page

    if not os.path.isdir(task.file):
        raise tc.InputError(f"a collection is a folder of networks, and {task.file} is no folder")
    rows = list(batch.rows_for(batch.tasks_for(task, (task.file,)), 1, None))
    return collection_page(rows, task.file, os.path.basename(os.path.abspath(task.file)))


def _detect(source: "Source") -> str:
    from treeconvex.formats import foreign
    from treeconvex.formats.auctions import bid_table, cats
    from treeconvex.formats.networks import features, progen, psplib, wcsp

    start = source.text.lstrip()[:1]
    if start not in "{<[" and foreign.other_kind(source.text) == foreign.TASKS:
        raise source.error(1, f"this is {foreign.TASKS}")
    if features.reader_of(source) is not None:
        return "network"
    if any(reader.resembles(source) for reader in (progen, psplib, wcsp)):
        return "network"
    if source.suffix == ".rcp":  # without its suffix, such rows of numbers could as well be sets
        return "network"
    if re.match(r"\s*<(\?xml|!|instance\b)", source.text) or source.suffix == ".xml":
        return "network"
    if start == "{" and re.search(r'"treeconvex"|"variables"\s*:\s*\[\s*\{', source.text):
        return "network"
    return "auction" if cats.resembles(source) or bid_table.header_of(source) else "sets"
