"""The report on a set family and on an auction."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from treeconvex._labels import Label, counted, listing
from treeconvex._runtime.caveats import collecting
from treeconvex.auctions.clearing import allocation_facts, determine_winners, money
from treeconvex.formats.auctions.bids import BidList
from treeconvex.formats.sets import SetList
from treeconvex.report.canvas import MOST_LABELS
from treeconvex.report.families import (
    MOST_CELLS,
    MOST_NODES,
    draw_linked,
    draw_obstruction,
    draw_order,
)
from treeconvex.report.page import MOST_ROWS, Section, render, sentence
from treeconvex.sets.evidence import (
    ForestVerdict,
    RowConvexity,
    Verdict,
    fact_of,
    family_of,
    forest_of,
    member_of,
    property_of,
    titles_of,
)
from treeconvex.sets.family import Sets, names_of
from treeconvex.sets.item_graphs import Linked, item_graph_of, linked_of
from treeconvex.sets.recognition import check_acyclic, check_row_convex, check_tree_convex

_WIDE = (8.0, 4.6)

_Named = list[tuple[str, list[Label]]]


def sets_page(sets: Sets, *, title: str = "Set family") -> str:
    """Test a set family three ways, and report on it.

    Parameters
    ----------
    sets : iterable of iterables, mapping from names to those, sparse matrix or boolean array
    title : str

    Returns
    -------
    str
        One self-contained HTML page.
    """
    names, read_as = names_of(sets), _read_as(sets)
    assumed = getattr(sets, "caveats", ())
    if not hasattr(sets, "shape"):  # each set is read several times, so it may be no iterator
        given = sets.values() if isinstance(sets, Mapping) else sets
        kept: Any = (s if isinstance(s, set | frozenset) else list(s) for s in given)
        sets = SetList(kept, None if names is None else list(names), "json", "as given")
    with collecting() as caveats:
        tree = check_tree_convex(sets)
    family = family_of(tree)
    largest = int(np.diff(family.start).argmax()) if len(family) else None
    highlight = [] if largest is None else [member_of(tree, largest, names)]
    verdicts: list[Verdict] = [tree, check_row_convex(sets), check_acyclic(sets)]
    sections = [
        _evidence(
            "Tree convexity", tree, names, highlight, "Every set is connected in this forest."
        ),
        _nearest_graph(tree, highlight),
        _evidence("Row convexity", verdicts[1], names, [], "Every set is unbroken in this order."),
        _evidence(
            "Acyclicity",
            verdicts[2],
            names,
            [],
            "The nodes are the sets; those that hold any one element are connected.",
        ),
    ]
    size = f"{counted(len(family), 'set')} on {counted(len(family.labels), 'element')}"
    summary = listing(
        [f"{'' if verdict else 'not '}{property_of(verdict)}" for verdict in verdicts]
    )
    facts = [*read_as, ("size", size), *(fact_of(verdict, names) for verdict in verdicts)]
    return render(title, f"This family is {summary}.", sections, facts, [], [*assumed, *caveats])


def auction_page(
    bids: Iterable[tuple[Iterable[Label], Any]],
    *,
    title: str = "Auction",
    time_limit: float | None = 60,
) -> str:
    """Clear an auction, and report on it.

    Parameters
    ----------
    bids : iterable of (items, price)
    title : str
    time_limit : float, optional
        The seconds allowed for clearing.

    Returns
    -------
    str
        One self-contained HTML page.
    """
    named = bids if isinstance(bids, BidList) else None
    bids = list(bids)
    result = determine_winners(bids, time_limit)
    names = [f"bid {number}" for number in range(len(bids))] if named is None else named.titles()
    ranked = sorted(result.winners, key=lambda bid: -bids[bid][1])
    won = [member_of(result.convexity, bid, names) for bid in ranked]
    heading = "The item tree" if result.convexity else "Why the bundles fit no tree"
    tree = _evidence(heading, result.convexity, names, won, "Every bundle is connected in it.")
    tree.text = (
        "Items of one colour, joined by thick lines, go to one winner. White items stay unsold."
        if result.convexity
        else "Each coloured box or row is a bundle. No tree keeps them all connected."
    )
    item_title = str if named is None else named.item_title
    rows = [
        (name, money(bids[bid][1]), listing([item_title(item) for item in items], 20))
        for bid, (name, items) in zip(ranked, won, strict=True)
    ]
    lost = sorted(set(range(len(bids))) - set(result.winners), key=lambda bid: -bids[bid][1])
    owner = {item: name for name, items in won for item in items}
    losers = Section("The losing bids", "The highest come first.").tabulate(
        ["bid", "price", "items", "its items went to"],
        [
            (
                name,
                money(bids[bid][1]),
                listing([item_title(item) for item in items], 20),
                listing(list(dict.fromkeys(owner[i] for i in items if i in owner))) or "nobody",
            )
            for bid in lost[:MOST_ROWS]
            for name, items in [member_of(result.convexity, bid, names)]
        ],
    )
    losers.showing(MOST_ROWS, len(lost), "losing bids")
    prices = Section(
        "Prices that prove it",
        "No bid exceeds the price of its bundle, and the prices sum to the revenue, "
        "so no allocation can earn more. Items that are not listed cost nothing.",
    ).tabulate(
        ["item", "price"],
        [(item_title(i), money(p)) for i, p in (result.prices or {}).items() if p],
    )
    verdict = f"{len(won):,} of {counted(len(bids), 'bid')} won, for {money(result.revenue)}. "
    verdict += (
        "No allocation earns more." if result.optimal else "That is not proved to be the best."
    )
    winners = Section("The winners").tabulate(["winner", "price", "items"], rows)
    facts = [*_read_as(named), *allocation_facts(result), fact_of(result.convexity, names)]
    return render(
        title,
        verdict,
        [winners, losers],
        facts,
        [tree, _nearest_graph(result.convexity, won), prices],
        named.caveats if named is not None else (),
    )


def _read_as(contents: object) -> list[tuple[str, str]]:
    return [("read as", contents.reading)] if isinstance(contents, SetList | BidList) else []


def _evidence(
    heading: str,
    verdict: Verdict,
    names: Sequence[object] | None,
    highlight: _Named,
    meaning: str,
) -> Section:
    section = Section(heading)
    family = family_of(verdict)
    if verdict.obstruction is not None:
        caption = sentence(verdict.describe(names))
        section.draw(partial(draw_obstruction, verdict, names), caption, (6.4, 4.2))
        return section.showing(MOST_LABELS, len(verdict.obstruction.members), "members, at most,")
    if isinstance(verdict, RowConvexity):
        section.draw(partial(draw_order, verdict, names), meaning, _WIDE)
        return section.showing(MOST_CELLS, max(len(family), len(family.labels)), "rows and columns")
    if isinstance(verdict, ForestVerdict):
        forest = Linked(forest_of(verdict), np.empty((0, 2), np.int32))
        return _drawn(section, titles_of(verdict), forest, highlight, meaning)
    return section


def _drawn(
    section: Section, labels: Sequence[Label], linked: Linked, highlight: _Named, meaning: str
) -> Section:
    names, sets = [name for name, _ in highlight], [members for _, members in highlight]
    section.draw(partial(draw_linked, labels, linked, sets, names), meaning, _WIDE)
    return section.showing(MOST_NODES, len(labels), "nodes")


def _nearest_graph(verdict: Verdict, highlight: _Named) -> Section:
    """How far from a tree a family is. The section is empty if it is one."""
    if verdict:
        return Section("")
    graph = item_graph_of(family_of(verdict))
    section = Section("The item graph", sentence(str(graph)))
    return _drawn(section, *linked_of(graph), highlight, "The dashed links close rings.")
