"""`repair`: the lightest sets whose loss leaves a family tree convex."""

import math
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._labels import Label, brief, counted, html_table, in_stable_order, listing
from treeconvex._native import natives
from treeconvex._runtime.watch import begin, deadline_after
from treeconvex.errors import InputError
from treeconvex.sets.family import Family, Sets, as_family, groups_of, names_of
from treeconvex.sets.forest import labelled_links
from treeconvex.sets.recognition import witness_forest
from treeconvex.sets.repair_search import RepairSearch
from treeconvex.sets.units import Price, as_printed, in_whole_units


@dataclass(frozen=True, kw_only=True)
class Repair:
    """The result of `repair`."""

    dropped: list[int]
    """The positions of the sets to leave out, in rising order. None of them could be put back."""
    weight: Price
    """Their total weight, which is their number if no weights were given."""
    bound: Price
    """No repair weighs less. It equals `weight` when that is optimal."""
    optimal: bool
    edges: list[tuple[Label, Label]] = field(repr=False)
    """A forest in which every other set is connected."""
    _names: Sequence[object] | None = field(default=None, repr=False, compare=False)

    def describe(self, names: Sequence[object] | None = None, most: int = 12) -> str:
        """The repair in a sentence, which lists at `most` so many sets, by their `names`."""
        if not self.dropped:
            return "nothing needs to be dropped"
        names = self._names if names is None else names
        sets = listing([s if names is None else names[s] for s in self.dropped], most)
        proof = "no repair drops less" if self.optimal else f"any repair drops {self.bound} or more"
        weight = "" if self.weight == len(self.dropped) else f" of weight {self.weight}"
        return f"drop {counted(len(self.dropped), 'set')}{weight} ({proof}): {sets}"

    def _repr_html_(self) -> str:
        return html_table("Set family", [("repair", self.describe())])


def repair(
    sets: Sets, weights: Iterable[Price] | None = None, time_limit: float | None = None
) -> Repair:
    """Find the lightest sets whose loss leaves the rest tree convex.

    A first answer comes at once, and is improved until it is proved or time runs out. The problem
    is NP-hard, so give a time limit for a family that may be far from any tree.

    Parameters
    ----------
    sets : iterable of iterables, mapping from names to those, sparse matrix or boolean array
        The rows of a matrix are the sets.
    weights : iterable of numbers, optional
        What it costs to drop each set: zero or more. By default, 1. Sets that have names may be
        weighed by a mapping.
    time_limit : float, optional
        After this many seconds, give the best so far. The first answer is always finished.

    Returns
    -------
    Repair

    Examples
    --------
    >>> result = repair(["ab", "bc", "ca", "cd"], weights=[5, 2, 5, 1])
    >>> result.dropped, result.optimal, result.edges
    ([1], True, [('a', 'b'), ('a', 'c'), ('c', 'd')])
    """
    deadline = deadline_after(time_limit)
    begin("repairing")
    family, names = as_family(sets), names_of(sets)
    if isinstance(weights, Mapping) and names is not None:
        weights = _by_name(weights, names)
    units, as_weight = in_whole_units(_listed(weights, len(family)), "set", "weight")
    groups = [_Twins(family, group, units) for group in _unfit_groups(family)]
    searches = [RepairSearch(g.family, as_printed(g.weights, as_weight)) for g in groups]
    waiting = searches
    while waiting and time.monotonic() < deadline:
        waiting = [s for s in waiting if time.monotonic() < deadline and s.improve(deadline)]
    dropped: list[int] = []
    bound = 0
    for group, search in zip(groups, searches, strict=True):
        dropped += [s for kind in search.best for s in group.positions[kind]]
        bound += group.bound_from(search)
    forest = witness_forest(family.take(np.delete(np.arange(len(family)), dropped)))
    assert forest is not None
    weight = sum(units[s] for s in dropped)
    shown = as_weight(bound)
    return Repair(
        dropped=sorted(dropped),
        weight=as_weight(weight),
        bound=math.nextafter(shown, 0) if bound < weight and isinstance(shown, float) else shown,
        optimal=bound == weight,
        edges=labelled_links(family, forest),
        _names=names,
    )


def _by_name(weights: Mapping[Label, Price], names: Sequence[Label]) -> list[Price]:
    if unmatched := in_stable_order(weights.keys() ^ set(names)):
        raise InputError(f"{brief(unmatched[0])} is not named in both the sets and the weights")
    return [weights[name] for name in names]


def _listed(weights: Any, count: int) -> list[Any]:
    if weights is None:
        return [1] * count
    if not isinstance(weights, Iterable) or isinstance(weights, str | Mapping | set | frozenset):
        raise InputError(f"weights is a list with a number for each set, not {brief(weights)}")
    listed = natives(weights)
    if len(listed) != count:
        raise InputError(f"there are {counted(len(listed), 'weight')} for {counted(count, 'set')}")
    return listed


def _unfit_groups(family: Family) -> list[Ints]:
    """The components that are not tree convex. A set of one element is in no obstruction."""
    search, sets = family.searched(), np.flatnonzero(np.diff(family.start) > 1)
    component = search.roots()[family.items[family.start[sets]]]
    unfit = np.isin(component, component[search.broken_sets()[sets]])
    return groups_of(sets[unfit], component[unfit])


class _Twins:
    """Some sets with the equal ones merged, since those stand or fall together."""

    def __init__(self, family: Family, sets: Ints, units: list[int]) -> None:
        alike: dict[bytes, list[int]] = {}
        for s in sets.tolist():
            alike.setdefault(np.sort(family[s]).tobytes(), []).append(s)
        self.positions = list(alike.values())
        self.weights = [sum(units[s] for s in same) for same in self.positions]
        self.family = family.take(np.array([same[0] for same in self.positions])).compact()

    def bound_from(self, search: RepairSearch) -> int:
        """The bound of a search whose weights are nearly in proportion to these."""
        if search.bound == search.cost:
            return sum(self.weights[s] for s in search.best)
        pairs = zip(self.weights, search.weights, strict=True)
        return min(search.bound * own // other for own, other in pairs if other)
