"""`determine_winners`: on an item tree or a narrow item graph, and with HiGHS elsewhere."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from treeconvex._labels import Label, brief, counted, html_table, listing
from treeconvex._runtime.watch import begin, deadline_after, until
from treeconvex.auctions import _tree
from treeconvex.errors import InputError, TimeLimitError
from treeconvex.sets.evidence import Obstruction, TreeConvexity, fact_of
from treeconvex.sets.family import Family, as_family, groups_of
from treeconvex.sets.units import Price, as_printed, in_whole_units


@dataclass(frozen=True, kw_only=True)
class Allocation:
    """The result of `determine_winners`."""

    winners: list[int]
    """The positions of the winning bids, in rising order."""
    revenue: Price
    optimal: bool
    bound: Price
    """No allocation earns more. It equals `revenue` when that is optimal."""
    prices: dict[Label, Price] | None = field(repr=False)
    """If the bids are tree convex: item prices that no bid beats, and that sum to the revenue."""
    cleared_by: dict[str, list[int]] = field(repr=False)
    """The bids of each method: `"item tree"`, `"HiGHS"`, and `"item graph"` if used."""
    convexity: TreeConvexity = field(repr=False)
    """The `check_tree_convex` result for the bundles."""

    @property
    def item_tree(self) -> list[tuple[Label, Label]] | None:
        """A forest on the items in which every bundle is connected, if there is one."""
        return self.convexity.edges

    @property
    def obstruction(self) -> Obstruction | None:
        """A minimal set of bids that rules an item tree out, if there is none."""
        return self.convexity.obstruction

    def _facts(self) -> list[tuple[str, str]]:
        """The outcome in words, for a summary."""
        quality = "optimal" if self.optimal else f"not proved optimal; at most {money(self.bound)}"
        methods = [f"{name} ({counted(len(b), 'bid')})" for name, b in self.cleared_by.items() if b]
        return [
            ("revenue", f"{money(self.revenue)} ({quality})"),
            ("cleared by", listing(methods) or "nothing: there are no bids"),
        ]

    def _repr_html_(self) -> str:
        rows = [("winners", listing(self.winners, 30)), fact_of(self.convexity)]
        return html_table("Allocation", [*self._facts(), *rows])


def money(amount: Price) -> str:
    """An amount without floating point's noise."""
    return f"{amount:.12g}" if isinstance(amount, float) else str(amount)


def determine_winners(
    bids: Iterable[tuple[Iterable[Label], Price]], time_limit: float | None = None
) -> Allocation:
    """Choose bids with disjoint bundles and the greatest total price. Items may go unsold.

    Each independent group of bids that is tree convex is cleared in linear time and exact
    arithmetic. One with a narrow item graph is cleared exactly too, by elimination. HiGHS clears
    the others.

    Parameters
    ----------
    bids : iterable of (items, price)
        A price is an int, a float, a `Fraction` or a `Decimal`, and is not negative.
    time_limit : float, optional
        After this many seconds, give the best allocation so far, with `optimal` False.

    Returns
    -------
    Allocation

    References
    ----------
    Frank, "Some Polynomial Algorithms for Certain Graphs and Hypergraphs", 1975, for item trees.

    Conitzer, Derryberry and Sandholm, "Combinatorial Auctions with Structured Item Graphs", 2004.

    Examples
    --------
    >>> result = determine_winners([("ab", 5), ("bc", 4), ("a", 2)])
    >>> result.winners, result.revenue, result.prices
    ([1, 2], 6, {'a': 2, 'b': 4, 'c': 0})
    """
    deadline = deadline_after(time_limit)
    begin("clearing")
    bundles, offers = _validated(bids)
    offers, as_price = in_whole_units(offers)
    search = bundles.searched()
    broken = search.broken_sets()
    component = search.roots()[bundles.items[bundles.start[:-1]]]
    convex = ~np.isin(component, component[broken])
    winners, prices = _tree.clear(search, offers, convex.view(np.uint8))
    cleared_by, slack = {"item tree": np.flatnonzero(convex).tolist(), "HiGHS": []}, 0
    for group in groups_of(np.flatnonzero(~convex), component[~convex]):
        method, own = "HiGHS", [offers[bid] for bid in group.tolist()]
        if any(own):
            method, chosen, gap = _clear_group(
                bundles.take(group).compact(), own, as_price, deadline
            )
            winners += group[chosen].tolist()
            slack += gap
        cleared_by.setdefault(method, []).extend(group.tolist())
    winners.sort()
    revenue = sum(offers[bid] for bid in winners)
    bound = as_price(revenue + slack)
    if slack and isinstance(bound, float):
        bound = math.nextafter(bound, math.inf)
    forest = None if broken.any() else np.asarray(search.parent)[: len(bundles.labels)]
    return Allocation(
        winners=winners,
        revenue=as_price(revenue),
        optimal=not slack,
        bound=bound,
        prices=None
        if forest is None
        else dict(zip(bundles.labels, map(as_price, prices), strict=True)),
        cleared_by={method: sorted(bids) for method, bids in cleared_by.items()},
        convexity=TreeConvexity(bundles, forest),
    )


def _clear_group(
    bundles: Family, offers: list[int], as_price: Callable[[int], Price], deadline: float
) -> tuple[str, list[int], int]:
    """For some connected bids: the method, its winners, and how much more might be earned."""
    from treeconvex.auctions.rings import clear_if_narrow

    with suppress(TimeLimitError), until(deadline):
        begin("item graph")
        if (chosen := clear_if_narrow(bundles, offers)) is not None:
            return "item graph", chosen, 0
    from treeconvex.sets.packing import heaviest_packing

    begin("HiGHS")
    paying = np.array([bid for bid, offer in enumerate(offers) if offer], np.int64)
    prices = [offers[bid] for bid in paying.tolist()]
    weights = as_printed(prices, as_price)
    chosen, bound = heaviest_packing(bundles.take(paying).compact(), weights, deadline)
    slack = 0
    if bound > sum(weights[bid] for bid in chosen):
        most = max(-(-bound * p // w) for p, w in zip(prices, weights, strict=True))
        slack = most - sum(prices[bid] for bid in chosen)
    return "HiGHS", paying[chosen].tolist(), slack


def _validated(bids: Iterable[Any]) -> tuple[Family, list[Price]]:
    """The bundles and the prices."""
    if not isinstance(bids, Iterable):
        raise InputError(f"expected a collection of (items, price) pairs, not {brief(bids)}")
    bundles = []
    offers: list[Price] = []
    for bid in bids:
        try:
            items, price = bid
        except (TypeError, ValueError):
            raise InputError(f"bid {len(offers)} is {brief(bid)}, not (items, price)") from None
        bundles.append(items)
        offers.append(price)
    try:
        family = as_family(bundles)
    except InputError as error:
        raise InputError(f"the bundles of the bids: {error}") from None
    for bid in np.flatnonzero(np.diff(family.start) == 0)[:1]:
        raise InputError(f"bid {bid} has an empty bundle; name at least one item")
    return family, offers


def allocation_facts(allocation: Allocation) -> list[tuple[str, str]]:
    """The outcome in words, for the layers above."""
    return allocation._facts()
