"""`path_consistency` and `minimal_network`: the same facts, with what follows from them."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from treeconvex._arrays import Words, members_of
from treeconvex._labels import Label, brief
from treeconvex._runtime.watch import begin, tick, ticking
from treeconvex.errors import InputError
from treeconvex.qualitative.calculus import algebra_of
from treeconvex.qualitative.classes import class_of
from treeconvex.qualitative.classification import MINIMAL, decided_by
from treeconvex.qualitative.closures import Loaded, loaded, on_complete_graph, settles
from treeconvex.qualitative.network import Facts, Network, asking, facts_of, network_of
from treeconvex.qualitative.pairs import Pairs
from treeconvex.qualitative.solving import ONLY_CLOSED, Attempt, parts_of, with_all_pairs


def path_consistency(net: Network) -> Network:
    """Tighten the relation of every pair of variables, until no triangle changes any.

    The time is cubic, and the memory is a byte or two for each pair, up to the limit `path_memory`.

    Parameters
    ----------
    net : Network

    Returns
    -------
    Network
        If a relation becomes empty, then all are.

    Examples
    --------
    >>> net = Network("rcc8")
    >>> net.add("park", "town", "NTPP")
    >>> net.add("town", "lake", "EC")
    >>> path_consistency(net).relation("park", "lake")
    frozenset({'DC'})
    """
    with asking(net, None) as facts:
        begin("path consistency")
        closure = on_complete_graph(facts.merged())
        return _like(net, _restricted_pairs(closure) if closure.propagate() else None)


def _restricted_pairs(closure: Loaded) -> Pairs:
    """Those of the complete graph that may not have any relation."""
    pairs, universal = closure.pairs, algebra_of(closure.pairs.calculus).universal
    anything = np.frombuffer(universal.to_bytes(closure.rows.shape[1], "little"), np.uint8)
    cells = [np.empty(0, np.int64)]
    for x in ticking(range(pairs.variables), 16):
        is_restricted = (closure.rows[x, :, x + 1 : pairs.variables] != anything[:, None]).any(
            axis=0
        )
        cells.append(np.flatnonzero(is_restricted) + ((x << 32) + x + 1))
    every = np.concatenate(cells)
    return pairs._replace(x=every >> 32, y=every & 0x7FFFFFFF, relations=closure.kernel.read(every))


def minimal_network(
    net: Network, pairs: Iterable[tuple[Label, Label]] = (), time_limit: float | None = None
) -> Network:
    """Keep just those base relations that some solution has, on the stated pairs and on others.

    If the relations have the Helly property, that takes one path consistency on a chordal graph.
    Otherwise each base relation is tried.

    Parameters
    ----------
    net : Network
    pairs : iterable of (x, y), optional
        Further pairs to ask about. Any other is left unconstrained.
    time_limit : float, optional
        After this many seconds it raises `TimeLimitError`.

    Returns
    -------
    Network
        If there is no solution, every relation is empty.

    Examples
    --------
    >>> net = Network("point")
    >>> for x, y in ["ab", "ac", "bd", "cd"]:
    ...     net.add(x, y, "<=")
    >>> net.add("b", "c", "!=")
    >>> minimal_network(net, [("a", "d")]).relation("a", "d")
    frozenset({'<'})
    """
    with asking(net, time_limit) as facts:
        asked = facts.merged().with_free(*_numbers_of(pairs, facts))
        begin("minimal network")
        if not Attempt().is_consistent(asked):
            return _like(net, None)
        if net.calculus.name is None:
            every = with_all_pairs(asked)
            places = every.places_of(asked.x, asked.y)
            tight = _like(net, asked._replace(relations=_feasible(every, places.tolist())[places]))
            facts_of(tight).caveats = tuple(dict.fromkeys([*facts.caveats, ONLY_CLOSED]))
            return tight
        relations = asked.relations.copy()
        for places in parts_of(asked):
            relations[places] = _feasible(asked.taken(places).renumbered(), range(len(places)))
        return _like(net, asked._replace(relations=relations))


def _numbers_of(pairs: Iterable[Any], facts: Facts) -> Any:
    numbers = []
    for pair in pairs:
        try:
            x, y = pair
        except (TypeError, ValueError):
            raise InputError(f"pairs has {brief(pair)}, which is not two variables") from None
        numbers.append((facts.number(x), facts.number(y)))
    return np.array(numbers, np.int64).reshape(-1, 2).T


def _feasible(pairs: Pairs, places: Iterable[int]) -> Words:
    """The relations of some pairs that have a solution. Those at `places` are minimal."""
    closure = loaded(pairs)
    closure.propagate()
    if decided_by(pairs) in MINIMAL:
        return closure.relations()
    kernel, is_decided = closure.kernel, class_of(pairs.relations, pairs.calculus) is not None
    search, proved = closure.search(), np.zeros_like(pairs.relations)
    kernel.keeps_trail = True
    for place in places:
        cell = int(closure.cells[place])
        while doubtful := kernel.get(cell) & ~int(proved[place]):
            tick()
            base, kernel.trailed = 1 << members_of(doubtful)[0], 0
            is_feasible = kernel.narrow(cell, base) and (is_decided or settles(search))
            if is_feasible and not is_decided:  # the same solution speaks for other pairs too
                found = closure.relations()
                proved |= np.where(np.bitwise_count(found) == 1, found, 0)
            kernel.undo(0)
            if is_feasible:
                proved[place] |= np.uint64(base)
            else:
                kernel.narrow(cell, kernel.get(cell) ^ base)
    return closure.relations()


def _like(net: Network, merged: Pairs | None) -> Network:
    """A network on the same variables, with other facts or with no solution."""
    facts = facts_of(net)
    is_refuted = merged is None
    if merged is None:
        first = facts.merged().taken(np.arange(min(1, len(facts.merged().x))))
        merged = first._replace(relations=np.zeros_like(first.relations))
    tight = network_of(facts.index, merged, is_merged=True)
    tight.name = net.name
    facts_of(tight).caveats, facts_of(tight).is_refuted = facts.caveats, is_refuted
    return tight
