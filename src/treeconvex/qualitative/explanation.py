"""`explain`: a minimal set of facts that cannot hold together."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from treeconvex._arrays import Flags, Ints
from treeconvex._labels import Label, html_table, printable
from treeconvex._runtime.watch import begin, rows_of, tick, ticking
from treeconvex.qualitative.chains import chain_of
from treeconvex.qualitative.closures import loaded
from treeconvex.qualitative.network import Network, asking
from treeconvex.qualitative.pairs import Pairs
from treeconvex.qualitative.solving import Attempt
from treeconvex.solving.questions.conflicts.shrinking import shrunk


class Conflict(list[Label]):
    """The names of some facts. It prints as its `chain`, the sentences that show the conflict."""

    def __init__(self, names: Iterable[Label] = (), chain: Iterable[str] = ()) -> None:
        super().__init__(names)
        self.chain = list(chain)

    def __str__(self) -> str:
        return "\n".join(map(printable, self.chain)) or "The facts can all hold."

    def _repr_html_(self) -> str:
        return html_table("Conflict", enumerate(str(self).split("\n"), 1))


def explain(net: Network, time_limit: float | None = None) -> Conflict:
    """Name facts that cannot hold together, though any fewer can, and tell why.

    The set is minimal, not always the smallest.

    Parameters
    ----------
    net : Network
    time_limit : float, optional
        After this many seconds it raises `TimeLimitError`.

    Returns
    -------
    Conflict
        A list of names, which is empty if the network has a solution.

    Examples
    --------
    >>> net = Network("point")
    >>> for x, y in ["ab", "bc", "ca", "cd"]:
    ...     net.add(x, y, "before")
    >>> explain(net)
    ['a before b', 'b before c', 'c before a']
    >>> print(explain(net))
    Given: a before b.
    Given: b before c.
    So, by way of b: a before c.
    But given: c before a.
    The last two cannot both hold.
    """
    with asking(net, time_limit) as facts:
        begin("explanation")
        stated = facts.stated()
        # Each fact is a group of its own, unless it shares a name. The first one stands for it.
        firsts: dict[Label, int] = {}
        group = np.arange(len(facts))
        for number, name in facts.names.items():
            group[number] = firsts.setdefault(name, number)

        def conflicts(keep: Flags) -> bool:
            tick()
            return not Attempt().is_consistent(stated.taken(keep[group]).renumbered().merged())

        keep = group == np.arange(len(facts))
        if not conflicts(keep):
            return Conflict()
        order = np.argsort(-_distances(stated), kind="stable")
        needed = np.flatnonzero(shrunk(keep, order[keep[order]], conflicts)[group]).tolist()
        in_order, chain = chain_of(facts, needed)
        return Conflict(facts.titles(dict.fromkeys(group[in_order].tolist())), chain)


def _distances(stated: Pairs) -> Ints:
    """How far each fact is from where path consistency fails. The far ones are dropped first."""
    merged = stated.merged()
    if not merged.relations.all():
        empty = merged.relations.argmin()
        reached = [int(merged.x[empty]), int(merged.y[empty])]
    elif (closure := loaded(merged)).propagate():
        return np.bitwise_count(stated.relations).astype(np.int64)  # then the loose ones are
    else:
        reached = np.flatnonzero(np.isin(closure.numbers, closure.kernel.culprits)).tolist()
    neighbours = defaultdict(list)
    for x, y in rows_of(np.column_stack([merged.x, merged.y])):
        neighbours[x].append(y)
        neighbours[y].append(x)
    steps = dict.fromkeys(reached, 0)
    for x in ticking(reached):
        fresh = [y for y in neighbours[x] if y not in steps]
        steps |= dict.fromkeys(fresh, steps[x] + 1)
        reached += fresh
    distances = np.full(stated.variables, stated.variables)
    distances[list(steps)] = list(steps.values())
    found: Ints = distances[stated.x] + distances[stated.y]
    return found
