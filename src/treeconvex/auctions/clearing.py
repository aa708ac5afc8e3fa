"""`determine_winners`: on the item tree where there is one, and with HiGHS elsewhere."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import MAX_PREC, Decimal, localcontext
from fractions import Fraction
from typing import Any

import numpy as np

from treeconvex._arrays import Flags, Ints
from treeconvex._labels import Label, brief, counted, html_table, listing
from treeconvex._watch import begin, deadline_after
from treeconvex.auctions import _tree
from treeconvex.errors import InputError
from treeconvex.sets.evidence import Obstruction, TreeConvexity
from treeconvex.sets.family import Family, as_family

Price = Any
"""An int, a float, a `Fraction` or a `Decimal`."""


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
    """The bids that each method dealt with: `"item tree"` and `"HiGHS"`."""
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
        rows = [("winners", listing(self.winners, 30)), self.convexity._fact()]
        return html_table("Allocation", [*self._facts(), *rows])


def money(amount: Price) -> str:
    """An amount without floating point's noise."""
    return f"{amount:.12g}" if isinstance(amount, float) else str(amount)


def determine_winners(
    bids: Iterable[tuple[Iterable[Label], Price]], time_limit: float | None = None
) -> Allocation:
    """Choose bids with disjoint bundles and the greatest total price. Items may go unsold.

    `bids` are (items, price) pairs. Each independent group of bids that is tree convex is
    cleared in linear time, exactly unless prices are floats. HiGHS clears the others; after
    `time_limit` seconds it gives the best allocation so far, with `optimal` False.

    >>> result = determine_winners([("ab", 5), ("bc", 4), ("a", 2)])
    >>> result.winners, result.revenue, result.prices
    ([1, 2], 6, {'a': 2, 'b': 4, 'c': 0})
    """
    deadline = deadline_after(time_limit)
    begin("clearing")
    bundles, offers, zero = _validated(bids)
    search = bundles.searched()
    broken = search.broken_sets()
    component = search.roots()[bundles.items[bundles.start[:-1]]]
    convex = ~np.isin(component, component[broken])
    with localcontext(prec=MAX_PREC):
        winners, prices = _tree.clear(search, offers, convex.view(np.uint8), zero)
        others, slack = _clear_others(bundles, offers, component, convex, deadline)
        winners = sorted(winners + others)
        won = [offers[bid] for bid in winners]
        revenue = math.fsum(won) if isinstance(zero, float) else sum(won, zero)
    forest = None if broken.any() else np.asarray(search.parent)[: len(bundles.labels)]
    return Allocation(
        winners=winners,
        revenue=revenue,
        optimal=slack is None,
        bound=revenue if slack is None else _as(zero, Fraction(revenue) + slack),
        prices=None if forest is None else dict(zip(bundles.labels, prices, strict=True)),
        cleared_by={
            "item tree": np.flatnonzero(convex).tolist(),
            "HiGHS": np.flatnonzero(~convex).tolist(),
        },
        convexity=TreeConvexity(bundles, forest),
    )


def _as(zero: Price, amount: Fraction) -> Price:
    if isinstance(zero, Decimal):
        return Decimal(amount.numerator) / amount.denominator
    return type(zero)(amount)


def _clear_others(
    bundles: Family, offers: list[Price], component: Ints, convex: Flags, deadline: float
) -> tuple[list[int], Fraction | None]:
    """The winners in the other components, and how much more they might earn, if not optimal."""
    bids = np.array([bid for bid in np.flatnonzero(~convex).tolist() if offers[bid]], np.int64)
    if not len(bids):
        return [], None
    from treeconvex.auctions import highs

    begin("HiGHS")
    bids = bids[np.argsort(component[bids], kind="stable")]
    winners: list[int] = []
    slack = None
    for part in sorted(np.split(bids, np.flatnonzero(np.diff(component[bids])) + 1), key=len):
        prices = [offers[bid] for bid in part.tolist()]
        outcome = highs.clear(bundles.take(part).compact(), prices, deadline)
        winners += part[outcome.winners].tolist()
        if outcome.bound is not None:
            slack = (slack or 0) + outcome.bound - sum(Fraction(prices[b]) for b in outcome.winners)
    return winners, slack


def _validated(bids: Iterable[Any]) -> tuple[Family, list[Price], Price]:
    """The bundles, the prices in one numeric type, and that type's zero."""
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
    kinds = set(map(type, offers))
    if kinds <= {int} and min(offers, default=0) >= 0:
        return family, offers, 0
    if kinds == {float} and min(offers) >= 0 and math.isfinite(sum(offers)):
        return family, offers, 0.0
    return family, *_uniform([_price(bid, offer) for bid, offer in enumerate(offers)])


def _price(bid: int, offer: Any) -> Price:
    offer = offer.item() if isinstance(offer, np.integer | np.floating) else offer
    if isinstance(offer, int | float | Fraction | Decimal):
        finite = isinstance(offer, int | Fraction) or Decimal(offer).is_finite()
        if finite and offer >= 0:
            return offer
    raise InputError(f"bid {bid} has the price {brief(offer)}; give a finite number, zero or more")


def _uniform(offers: list[Price]) -> tuple[list[Price], Price]:
    kind = next(
        (k for k in (float, Fraction, Decimal) if any(isinstance(o, k) for o in offers)), int
    )
    if kind is float and sum(map(Fraction, offers)) > 1e308:
        raise InputError("the prices add up to more than a float can hold; scale them down")
    return [kind(offer) for offer in offers], kind(0)
