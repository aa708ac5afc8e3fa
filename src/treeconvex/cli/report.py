"""`treeconvex report`."""

import os
import re
from typing import TYPE_CHECKING

import click

import treeconvex as tc
from treeconvex.cli import options, output
from treeconvex.cli.auction import without_native_output
from treeconvex.cli.conditions import opened, working

if TYPE_CHECKING:
    from treeconvex.formats.text import Source


@click.command()
@options.file
@options.destination
@options.catalogue_anyway
@click.option(
    "--kind",
    type=click.Choice(["network", "sets", "auction"]),
    help="What the file holds; else detected.",
)
@click.option("--steps", is_flag=True, help="Show the pipeline on a small network, step by step.")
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
    help="The most to spend on solving or clearing.",
)
@options.resources
@options.encoding
@options.allow
def report(
    file: str,
    destination: str,
    kind: str | None,
    steps: bool,
    format: str | None,
    header: bool | None,
    labels: bool | None,
    exclusive: bool,
    decimal: str | None,
    items: str | None,
    time_limit: float,
    resources: bool,
    encoding: str | None,
    allow: tuple[str, ...],
) -> None:
    """Write one self-contained HTML page about a network, a set family or an auction."""
    from treeconvex.formats.auctions import auction_in
    from treeconvex.formats.networks import catalogue_or_text, network_in
    from treeconvex.formats.sets import sets_in
    from treeconvex.network.network import model_of

    if steps and kind not in (None, "network"):
        raise tc.InputError("--steps goes with a network")
    kind = "network" if steps else kind
    with working(allow) as caveats, without_native_output():
        source = catalogue_or_text(opened(file), encoding)
        title = os.path.basename(os.path.normpath(getattr(source, "name", file)))
        if kind is None and not isinstance(source, tc.Network):
            kind = "sets" if format else _detect(source)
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
            page = tc.report.sets_page(sets, title=title)
    output.deliver(page, destination, source=file)


def _steps(net: "tc.Network", title: str) -> str:
    from treeconvex.teaching.page import page_of

    taken = tc.steps(net)
    return page_of(taken, taken.caveats, title)


def _detect(source: "Source") -> str:
    from treeconvex.formats.auctions import bid_table, cats
    from treeconvex.formats.networks import features, progen, psplib, wcsp

    start = source.text.lstrip()[:1]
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
