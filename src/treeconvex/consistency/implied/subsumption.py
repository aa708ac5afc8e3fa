"""Fewer and shorter clauses with the same solutions (Eén and Biere, 2005).

A clause makes any that contains it needless. If it is contained but for one opposite literal, the
other clause does without that literal.
"""

from collections import defaultdict, deque
from dataclasses import replace
from functools import cache

import numpy as np

from treeconvex._arrays import members_of
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import tick
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.network.constraint import Posted
from treeconvex.network.kinds.clause import Clause


def with_simpler_clauses(net: FlatNetwork) -> FlatNetwork:
    """The network without the clauses, and the literals, that it is as well off without."""
    stated = [posted for posted in net.posted if type(posted.constraint) is Clause]
    if not 0 < len(stated) <= thresholds.subsumed_clauses or net.wiped_out:
        return net
    fixed = np.where(net.counts == 1, net.ends()[:, 0], -1).tolist()
    clauses: dict[int, set[int]] = {}  # a literal is twice its variable, plus its position
    for k, (scope, clause, _, _) in enumerate(stated):
        pairs = list(zip(scope, vars(clause)["wanted"], strict=True))
        if all(fixed[x] != wanted for x, wanted in pairs):
            clauses[k] = {2 * x + wanted for x, wanted in pairs if fixed[x] < 0}
    _subsume(clauses)
    if not all(clauses.values()):
        return net.emptied()
    posted = [posted for posted in net.posted if type(posted.constraint) is not Clause]
    shared = cache(Clause)
    for k, literals in clauses.items():
        scope, wanted = zip(*(divmod(literal, 2) for literal in sorted(literals)), strict=True)
        clause = shared(tuple(net.domains[list(scope)]), wanted)
        posted.append(Posted(scope, clause, stated[k].number))
    return replace(net, posted=tuple(posted))


def _subsume(clauses: dict[int, set[int]]) -> None:
    holders: dict[int, int] = defaultdict(int)
    for k, clause in clauses.items():
        for literal in clause:
            holders[literal] |= 1 << k
    waiting = deque(sorted(clauses, key=lambda k: len(clauses[k])))
    while waiting:
        tick()
        literals = list(clauses.get(k := waiting.popleft(), ()))
        after = [~(1 << k)]  # those that hold all the literals from each place on
        for literal in reversed(literals):
            after.append(after[-1] & holders[literal])
        for other in members_of(after.pop() if literals else 0):
            for literal in clauses.pop(other):
                holders[literal] ^= 1 << other
        before = -1
        for literal in literals:
            for other in members_of(before & after.pop() & holders[literal ^ 1]):
                clauses[other].remove(literal ^ 1)
                holders[literal ^ 1] ^= 1 << other
                waiting.append(other)
            before &= holders[literal]
