"""The report on a network, on a set family and on an auction."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from treeconvex._labels import Label, counted, listing
from treeconvex.auctions.clearing import determine_winners, money
from treeconvex.classification.classify import Classification, classify
from treeconvex.errors import TimeLimitError
from treeconvex.formats.auctions.bids import BidList
from treeconvex.formats.sets import SetList
from treeconvex.network.compiler import compiled
from treeconvex.network.kinds.lag_graph import LagGraph
from treeconvex.network.network import Network, constraints_of
from treeconvex.network.tree import RootedTree
from treeconvex.report.canvas import MOST_LABELS
from treeconvex.report.families import (
    MOST_CELLS,
    MOST_NODES,
    draw_forest,
    draw_obstruction,
    draw_order,
)
from treeconvex.report.networks import MOST_VARIABLES, draw_graph, draw_relation
from treeconvex.report.page import Section, render
from treeconvex.report.plans import MOST_BARS, draw_placement, draw_windows
from treeconvex.sets.evidence import ForestVerdict, RowConvexity, Verdict
from treeconvex.sets.family import Sets
from treeconvex.sets.recognition import check_acyclic, check_row_convex, check_tree_convex
from treeconvex.solving.extremes import bounds
from treeconvex.solving.result import Result
from treeconvex.solving.routes import solve

_MOST_PICTURES = 8
_WIDE = (8.0, 4.6)
_ANSWERS = {
    "satisfiable": "This network has a solution.",
    "unsatisfiable": "This network has no solution.",
    "unknown": "Time ran out before it was known whether this network has a solution.",
}


def network_page(net: Network, *, title: str = "Network", time_limit: float | None = 60) -> str:
    """Classify and solve a network, and give the report as HTML. `time_limit` is for solving."""
    found, result = classify(net), solve(net, time_limit=time_limit)
    graph = Section(
        "The constraint graph",
        "A line joins two variables that constrain each other. A variable is eliminated when its "
        "images fit one tree, or when at most two neighbours still constrain it.",
    ).showing(MOST_VARIABLES, len(net.variables), "variables")
    graph.draw(partial(draw_graph, found, result), "", (6.4, 5))
    solution = Section("A solution").tabulate(
        ["variable", "value"], list((result.solution or {}).items())
    )
    facts = [fact for fact in found._facts() if fact[0] not in ("obstruction", "conclusion")]
    facts += [
        fact for fact in result._facts() if fact[0] not in ("status", "convex as given", "route")
    ]
    sections = [
        *_plans(net, result, time_limit),
        graph,
        _obstructions(found),
        _trees(found),
        _relations(found),
        solution,
    ]
    return render(title, f"{_ANSWERS[result.status]} {found.conclusion}", facts, sections)


def _plans(net: Network, result: Result, time_limit: float | None) -> list[Section]:
    """The solution in pictures, where the network is a schedule or a placement."""
    model, solution = constraints_of(net), result.solution
    if solution is None:
        return []
    schedule = Section(
        "When each task can start", "Both ends of each bar are reached by some solution."
    )
    graphs = [p for p in compiled(model).posted if isinstance(p.constraint, LagGraph)]
    timed = {*model.lags[:, :2].ravel().tolist(), *(x for posted in graphs for x in posted.scope)}
    names = [name for x, name in enumerate(model.names) if x in timed]
    with suppress(TimeLimitError):
        if names and (ends := bounds(net, time_limit=time_limit)):
            size = (8.0, 1.2 + 0.22 * min(len(names), MOST_BARS))
            schedule.draw(partial(draw_windows, {x: ends[x] for x in names}, solution), "", size)
    placement = Section(
        "Where each variable goes", "The declared tree, with the variables at their values."
    )
    groups: dict[RootedTree, list[int]] = {}
    for x, tree in model.trees.items():
        groups.setdefault(tree, []).append(x)
    for tree, members in list(groups.items())[:2]:
        sites = {model.names[x]: solution[model.names[x]] for x in members}
        size = (8.0, 1.5 + 0.2 * min(len(tree.parents), 45))
        placement.draw(partial(draw_placement, model.domains[members[0]], tree, sites), "", size)
    return [schedule.showing(MOST_BARS, len(names), "tasks"), placement]


def _obstructions(found: Classification) -> Section:
    section = Section(
        "Why some domains have no tree",
        "Each coloured box or row is an image: the values that one value of a neighbour allows.",
    )
    for name in found.blocking[:_MOST_PICTURES]:
        verdict = found._verdict(name)
        section.draw(partial(draw_obstruction, verdict), _sentence(str(verdict.obstruction)))
    return section.showing(_MOST_PICTURES, len(found.blocking), "such domains")


def _trees(found: Classification) -> Section:
    section = Section("The tree on each domain", "Every image is connected in its domain's tree.")
    convex = np.setdiff1d(np.flatnonzero(found._convex), list(found._domains.unlisted)).astype(int)
    # Domains that have a choice of values and some constraint come first.
    idle = (found._net.counts < 3) | ((np.diff(found._net.adjacency[0]) == 0) & ~found._net.pinned)
    for x in convex[np.argsort(idle[convex], kind="stable")][:_MOST_PICTURES].tolist():
        name = found._model.names[x]
        verdict = found._verdict(name)
        sizes = np.diff(verdict._family.start)
        images = np.flatnonzero(sizes[:-1])
        caption, highlight = f"{name}.", []
        if len(images):  # show the one that is closest to half the domain
            image = verdict._image(int(images[np.abs(sizes[images] - sizes[-1] / 2).argmin()]))
            caption = f"{name}. In colour, the values that {image._condition} allows."
            highlight = [image.values]
        section.draw(partial(draw_forest, verdict, highlight), caption)
    return section.showing(_MOST_PICTURES, len(convex), "domains")


def _relations(found: Classification) -> Section:
    section = Section(
        "The relations",
        "A filled cell is an allowed pair. Values stand in their witness order, so the rows of "
        "a row convex relation are unbroken.",
    )
    names, ends = found._model.names, found._net.tail.reshape(-1, 2)
    for x, y in ends[:_MOST_PICTURES].tolist():
        caption = listing(found._domains.names(x, y), 3)
        section.draw(partial(draw_relation, found, names[x], names[y]), caption)
    return section.showing(_MOST_PICTURES, len(ends), "relations")


def sets_page(sets: Sets, *, title: str = "Set family") -> str:
    """Test a set family three ways, and give the report as HTML."""
    names, read_as = getattr(sets, "names", None), _read_as(sets)
    if not hasattr(sets, "shape"):
        sets = [s if isinstance(s, set | frozenset) else list(s) for s in sets]
    tree = check_tree_convex(sets)
    family = tree._family
    largest = int(np.diff(family.start).argmax()) if len(family) else None
    highlight = [] if largest is None else [tree._member(largest, names)]
    verdicts: list[Verdict] = [tree, check_row_convex(sets), check_acyclic(sets)]
    sections = [
        _evidence(
            "Tree convexity", tree, names, highlight, "Every set is connected in this forest."
        ),
        _evidence("Row convexity", verdicts[1], names, [], "Every set is unbroken in this order."),
        _evidence(
            "Acyclicity",
            verdicts[2],
            names,
            [],
            "The nodes are the sets, by position; those that hold any one element are connected.",
        ),
    ]
    size = f"{counted(len(family), 'set')} on {counted(len(family.labels), 'element')}"
    summary = listing([f"{'' if verdict else 'not '}{verdict._property}" for verdict in verdicts])
    facts = [*read_as, ("size", size), *(verdict._fact(names) for verdict in verdicts)]
    return render(title, f"This family is {summary}.", facts, sections)


def auction_page(
    bids: Iterable[tuple[Iterable[Label], Any]],
    *,
    title: str = "Auction",
    time_limit: float | None = 60,
) -> str:
    """Clear an auction, and give the report as HTML. `time_limit` is for clearing."""
    named = bids if isinstance(bids, BidList) else None
    bids = list(bids)
    result = determine_winners(bids, time_limit)
    names = [f"bid {number}" for number in range(len(bids))] if named is None else named.titles()
    won = [result.convexity._member(bid, names) for bid in result.winners]
    tree = _evidence(
        "The item tree", result.convexity, names, won, "Every bundle is connected in it."
    )
    item_title = str if named is None else named.item_title
    rows = [
        (name, money(bids[bid][1]), listing([item_title(item) for item in items], 20))
        for bid, (name, items) in zip(result.winners, won, strict=True)
    ]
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
    sections = [tree, Section("The winners").tabulate(["winner", "price", "items"], rows), prices]
    facts = [*_read_as(named), *result._facts(), result.convexity._fact(names)]
    return render(title, verdict, facts, sections)


def _read_as(contents: object) -> list[tuple[str, str]]:
    return [("read as", contents.reading)] if isinstance(contents, SetList | BidList) else []


def _evidence(
    heading: str,
    verdict: Verdict,
    names: Sequence[object] | None,
    highlight: list[tuple[str, list[Label]]],
    meaning: str,
) -> Section:
    section = Section(heading)
    family = verdict._family
    if verdict.obstruction is not None:
        caption = _sentence(verdict.describe(names))
        section.draw(partial(draw_obstruction, verdict, names), caption, (6.4, 4.2))
        return section.showing(MOST_LABELS, len(verdict.obstruction.members), "members, at most,")
    if isinstance(verdict, RowConvexity):
        section.draw(partial(draw_order, verdict, names), meaning, _WIDE)
        return section.showing(MOST_CELLS, max(len(family), len(family.labels)), "rows and columns")
    if isinstance(verdict, ForestVerdict):
        coloured = f" In colour: {listing([name for name, _ in highlight])}." if highlight else ""
        sets = [members for _, members in highlight]
        section.draw(partial(draw_forest, verdict, sets), meaning + coloured, _WIDE)
    return section.showing(MOST_NODES, len(family.labels), "nodes")


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."
