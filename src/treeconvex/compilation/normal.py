"""Declare ranges anew, so that twins reach the compiler as the same thing.

A descending range, a list of evenly spaced integers, and a range that its restrictions reduce to
every so-manyth value or to a small part, each become the rising range of what is left.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import ticking
from treeconvex.network.costs.amounts import Cost
from treeconvex.network.domain import Domain
from treeconvex.network.kinds.restriction import Restriction
from treeconvex.network.model import Model


class Normal:
    """Declares odd ranges anew, and translates positions between the two declarations.

    `model` has the solutions of the `original`, with the same values and the same prices. For each
    variable that was declared anew, `places` has the old position of each new one.
    """

    def __init__(self, original: Model) -> None:
        self.original = original
        self.places = _places(original)
        self.model = _redeclared(original, self.places) if self.places else original

    def restored(self, positions: Ints) -> Ints:
        """A solution as positions in the original domains."""
        if self.places:
            positions = positions.copy()
            for x, places in self.places.items():
                positions[x] = places[positions[x]]
        return positions

    def original_positions(self, x: int, positions: Ints) -> Ints:
        """Some new positions of x as original ones."""
        places = self.places.get(x)
        return positions if places is None else places.start + places.step * positions

    def moved(self, choices: Mapping[int, int]) -> dict[int, int] | None:
        """Original positions as new ones; None if one of them has gone."""
        if any(x in self.places and p not in self.places[x] for x, p in choices.items()):
            return None
        return {x: self.places[x].index(p) if x in self.places else p for x, p in choices.items()}

    def is_reversed(self, x: int) -> bool:
        """Whether the values of x are now in the opposite order."""
        return x in self.places and self.places[x].step < 0


def _places(model: Model) -> dict[int, range]:
    """For each variable that should be declared anew, the positions that it keeps, rising."""
    long = {d for d in set(model.domains) if d.size > thresholds.small_domain and d.progression}
    if not long:
        return {}
    odd = {d for d in long if d.values is not d.progression or d.values[0] > d.values[-1]}
    masks = model.hard().store.masks
    candidates = {x for x in masks if model.domains[x].is_large_range}
    if odd:  # they fall, or are lists
        candidates.update(x for x, domain in enumerate(model.domains) if domain in odd)
    if not candidates:
        return {}
    in_arithmetic, held = _uses(model)
    is_lagged = np.zeros(len(model.domains), bool)
    is_lagged[model.store.lags[:, :2]] = True
    found = {}
    for x in ticking(sorted(candidates - held)):
        domain = model.domains[x]
        places = whole = range(domain.size)
        if x in masks and domain.is_large_range:
            hull = domain.spans(masks[x]).hull or whole
            is_narrow = x in in_arithmetic and len(hull) * thresholds.narrowing <= domain.size
            if hull.step > 1 or is_narrow:
                places = hull
        if (places != whole or domain in odd) and (x in in_arithmetic or is_lagged[x]):
            found[x] = places[::-1] if domain.values[0] > domain.values[-1] else places
    return found


def _uses(model: Model) -> tuple[set[int], set[int]]:
    """The variables that stand to gain, other than by lags, and those that positions hold."""
    in_arithmetic = {x for cost in model.costs for x in cost.scope}
    if model.objective is not None:
        in_arithmetic |= {x for action, x in model.objective.program if action == "variable"}
    held = {*model.trees, *np.unique(model.store.pairs[:, :2]).tolist()}
    for scope, constraint, _, _ in ticking(model.store.objects):
        if not constraint.is_subset:
            (in_arithmetic if constraint.goes_by_values else held).update(scope)
    held.update(x for c in model.costs if c.amounts is None or c.rows is not None for x in c.scope)
    return in_arithmetic, held


def _redeclared(original: Model, places: dict[int, range]) -> Model:
    model = original.only(np.ones(len(original.constraint_names), bool))
    for x, kept in places.items():
        values = original.domains[x].progression or range(0)
        first = values[kept[0]]
        step = values.step * kept.step
        model.domains[x] = model.domain_for(range(first, first + step * len(kept), step))
    # The constraints are added again, each on the new domains.
    model.store.objects = []
    model.store.masks = {}
    model.shared = {}
    moved = cache(lambda constraint, *domains: constraint.on(domains))
    for posted in ticking(original.store.objects):
        scope, constraint, _, _ = posted
        if not places.keys().isdisjoint(scope):
            domains: list[Domain] = [model.domains[x] for x in scope]
            if constraint.is_subset:
                kept_values = domains[0].adopted(constraint.mask, constraint.domains[0])
                constraint = Restriction(domains[0], kept_values)
            else:
                constraint = moved(constraint, *domains)
        model.store.add(posted._replace(constraint=constraint))
    model.costs = [_moved_cost(cost, places) for cost in original.costs]
    if original.penalties:  # a name that was made up must not change with a constraint's size
        model.constraint_names = list(original.readable_names())
    return model


def _moved_cost(cost: Cost, places: dict[int, range]) -> Cost:
    if cost.amounts is None or places.keys().isdisjoint(cost.scope):
        return cost
    numbers = cost.amounts.numbers
    for axis, x in enumerate(cost.scope):
        if x in places:
            numbers = numbers.take(np.arange(places[x].start, places[x].stop, places[x].step), axis)
    return replace(cost, amounts=cost.amounts._replace(numbers=numbers))
