"""Verify evidence from its definition, with Python sets and none of the recognition code."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from treeconvex.errors import InputError

_Rows = Sequence[set[Hashable]]


def verify(sets: Any, evidence: Any, claim: str | None = None) -> bool:
    """Whether some evidence proves its verdict about a family.

    Cycle and Helly obstructions are also checked to be minimal.

    Parameters
    ----------
    sets : iterable of iterables, mapping from names to those, sparse matrix or boolean array
    evidence : result or dict
        The result of a `check_` function, or a dict with `edges`, `order` or `obstruction`, as
        `treeconvex sets --json` prints.
    claim : {"tree_convex", "row_convex", "acyclic"}, optional
        What a dict is evidence about.

    Returns
    -------
    bool

    Examples
    --------
    >>> verify(["ab", "bc"], {"edges": [("a", "b"), ("b", "c")]}, "tree_convex")
    True
    >>> verify(["ab", "bc"], {"order": ["b", "a", "c"]}, "row_convex")
    False
    """
    claim = claim or getattr(evidence, "_property", "").replace(" ", "_")
    if claim not in ("tree_convex", "row_convex", "acyclic"):
        raise InputError("say what is claimed: 'tree_convex', 'row_convex' or 'acyclic'")
    rows = _rows(sets)
    obstruction = _field(evidence, "obstruction")
    by_name: dict[Hashable, set[Hashable]] = dict(enumerate(rows))
    if claim == "acyclic":
        by_name = _holders(rows)
    try:
        if obstruction is not None:
            return _refutes(by_name, obstruction, claim)
        if broken := _field(evidence, "broken"):
            return not any(_is_connected([rows[s]], evidence._tested) for s in broken)
        if claim == "row_convex":
            return _is_consecutive(rows, list(_field(evidence, "order")))
        return _is_connected(list(by_name.values()), list(_field(evidence, "edges")))
    except (TypeError, ValueError, LookupError, AttributeError):
        return False


def _field(evidence: Any, name: str) -> Any:
    return evidence.get(name) if isinstance(evidence, dict) else getattr(evidence, name, None)


def _rows(sets: Any) -> _Rows:
    if hasattr(sets, "tocsr") or (isinstance(sets, np.ndarray) and sets.dtype == bool):
        if hasattr(sets, "tocsr"):
            sets = sets.tocsr(copy=True)
            sets.sum_duplicates()
        rows: _Rows = [set() for _ in range(sets.shape[0])]
        for row, column in zip(*(axis.tolist() for axis in sets.nonzero()), strict=True):
            rows[row].add(column)
        return rows
    return [set(members) for members in (sets.values() if isinstance(sets, Mapping) else sets)]


def _holders(rows: _Rows) -> dict[Hashable, set[Hashable]]:
    holders: dict[Hashable, set[Hashable]] = {}
    for position, row in enumerate(rows):
        for element in row:
            holders.setdefault(element, set()).add(position)
    return holders


def _is_consecutive(rows: _Rows, order: list[Hashable]) -> bool:
    place = {element: i for i, element in enumerate(order)}
    spans = ([place[element] for element in row] for row in rows if row)
    return len(place) == len(order) and all(max(s) - min(s) + 1 == len(s) for s in spans)


def _is_connected(rows: _Rows, edges: list[tuple[Hashable, Hashable]]) -> bool:
    """In a forest, a set is connected when at most one of its members lacks its parent."""
    neighbours: dict[Hashable, list[Hashable]] = {}
    for a, b in edges:
        neighbours.setdefault(a, []).append(b)
        neighbours.setdefault(b, []).append(a)
    nobody = object()
    parent: dict[Hashable, Hashable] = {}
    trees = 0
    for root in neighbours:
        if root not in parent:
            trees += 1
            parent[root] = nobody
            reached = [root]
            for node in reached:
                for other in neighbours[node]:
                    if other not in parent:
                        parent[other] = node
                        reached.append(other)
    return len(edges) == len(parent) - trees and all(
        sum(parent.get(element, nobody) not in row for element in row) <= 1 for row in rows
    )


def _refutes(by_name: dict[Hashable, set[Hashable]], obstruction: Any, claim: str) -> bool:
    names = list(_field(obstruction, "members"))
    members = [by_name[name] for name in names]
    count = len(members)
    holders = _holders(members)
    kind = _field(obstruction, "kind")
    if kind == "cycle":
        ring = {frozenset((i, (i + 1) % count)) for i in range(count)}
        return count >= 4 and {frozenset(h) for h in holders.values() if len(h) > 1} == ring
    if kind == "helly":
        # Any count - 1 of them share an element, which for three or more makes every pair meet.
        nearly_all = {frozenset(h) for h in holders.values() if len(h) == count - 1}
        return count >= 3 and len(nearly_all) == count and not set.intersection(*members)
    triple = set(_field(obstruction, "triple"))
    return (
        (kind, claim, len(triple)) == ("asteroidal", "row_convex", 3)
        and triple <= holders.keys()
        and all(
            v in _linked(u, members, holders, holders[(triple - {u, v}).pop()])
            for u, v in combinations(triple, 2)
        )
    )


def _linked(
    source: Hashable, members: _Rows, holders: dict[Any, set[Any]], barred: Iterable[Hashable]
) -> set[Hashable]:
    """The elements that chains of members lead to from `source`, avoiding the barred members."""
    used = set(barred)
    seen = {source}
    reached = [source]
    for element in reached:
        for position in holders[element] - used:
            used.add(position)
            reached.extend(members[position] - seen)
            seen |= members[position]
    return seen
