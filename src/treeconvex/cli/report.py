"""`treeconvex report`."""

import os
import re
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

from typer import Option

import treeconvex as tc
from treeconvex.cli import options, output
from treeconvex.cli.auction import without_native_output
from treeconvex.cli.conditions import opened, working

if TYPE_CHECKING:
    from treeconvex.formats.text import Source


class Kind(StrEnum):
    NETWORK = "network"
    SETS = "sets"
    AUCTION = "auction"


def report(
    file: options.OneFile,
    destination: Annotated[
        str, Option("--output", "-o", metavar="FILE", help="The page to write, or - for stdout.")
    ],
    kind: Annotated[Kind | None, Option(help="What the file holds; else detected.")] = None,
    format: options.SetFormat = None,
    exclusive: options.Exclusive = False,
    decimal: options.DecimalMark = None,
    time_limit: Annotated[
        float, Option(metavar="SECONDS", help="The most to spend on solving or clearing.")
    ] = 60,
    encoding: options.Encoding = None,
    allow: options.Allow = None,
) -> None:
    """Write one self-contained HTML page about a network, a set family or an auction."""
    from treeconvex.formats.auctions import auction_in
    from treeconvex.formats.networks import network_in
    from treeconvex.formats.sets import sets_in
    from treeconvex.formats.text import load

    pages = tc.report
    with working(allow), without_native_output():
        source = load(opened(file), encoding)
        title = os.path.basename(source.name)
        kind = kind or (Kind.SETS if format else _detect(source))
        if kind is Kind.NETWORK:
            page = pages.network_page(network_in(source), title=title, time_limit=time_limit)
        elif kind is Kind.AUCTION:
            bids = auction_in(source, exclusive, decimal)
            page = pages.auction_page(bids, title=title, time_limit=time_limit)
        else:
            page = pages.sets_page(sets_in(source, format), title=title)
    output.deliver(page, destination, source=file)


def _detect(source: "Source") -> Kind:
    from treeconvex.formats import bid_table, cats

    start = source.text.lstrip()[:1]
    if re.match(r"\s*<(\?xml|!|instance\b)", source.text) or source.suffix == ".xml":
        return Kind.NETWORK
    if start == "{" and re.search(r'"treeconvex"|"variables"\s*:\s*\[\s*\{', source.text):
        return Kind.NETWORK
    return Kind.AUCTION if cats.resembles(source) or bid_table.header_of(source) else Kind.SETS
