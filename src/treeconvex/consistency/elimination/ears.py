"""Semijoins along a join forest (Yannakakis, 1981), as far as the scopes are acyclic.

An *ear* is a constraint whose variables are its own, but for some that one other constraint, its
parent, has too. The parent keeps the rows that agree with some row of the ear, and the ear leaves
with its own variables. If it shares at most two, it needs no parent: what it allows them stays
behind. Acyclic scopes leave entirely, and each solution of the rest extends without a dead end.
"""

from dataclasses import replace
from itertools import combinations

import numpy as np

from treeconvex._arrays import Flags, Ints
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import tick
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.compilation.tabulation import with_relations
from treeconvex.consistency.arc.closure import arc_closure
from treeconvex.network.constraint import Posted, cells_of
from treeconvex.network.kinds.clause import Clause
from treeconvex.network.kinds.table import (
    EVERY,
    Table,
    distinct_rows,
    row_numbers,
    rows_where,
    spelt_out,
)
from treeconvex.sets.recognition import witness_forest


class _NoSolution(Exception):
    pass


def peel(net: FlatNetwork, must_stay: Flags) -> tuple[FlatNetwork, Ints, FlatNetwork] | None:
    """Take the ears off an arc consistent network; None if it has none.

    Gives the network of the ears, their own variables in order of leaving, and the network that is
    left, still on all the variables. After a wipe-out both networks are empty.
    """
    clauses = sum(type(posted.constraint) is Clause for posted in net.posted)
    if 4 * clauses > len(net.posted) and witness_forest(net.scopes().dual()) is None:
        return None  # as tables they would be slower to search, and a core would stay anyway
    peeler = _Peeler(net, must_stay)
    try:
        peeler.run()
    except _NoSolution:
        return net.emptied(), np.empty(0, np.int32), net.emptied()
    return peeler.result() if peeler.gone else None


class _Peeler:
    """Takes ears off one at a time.

    `holders[x]` has the constraints that are left on x, and `outer[x]` counts its arcs beyond them.
    """

    def __init__(self, net: FlatNetwork, must_stay: Flags) -> None:
        self.must_stay = must_stay.tolist()
        self.net = net = net.with_live(net.live.copy())
        self.counts = net.counts.tolist()
        self.posted = list(net.posted)
        self.holders: dict[int, set[int]] = {}
        for k, posted in enumerate(self.posted):
            if not posted.implied or self.cells(posted.scope) <= thresholds.ear_cells:
                for x in posted.scope:
                    self.holders.setdefault(x, set()).add(k)
        self.inner: dict[tuple[int, int], int] = {}  # the arcs within some scope
        held = np.zeros(len(net), bool)
        held[list(self.holders)] = True
        arcs = np.flatnonzero(held[net.tail] & held[net.head])
        for arc, x, y in zip(
            arcs.tolist(), net.tail[arcs].tolist(), net.head[arcs].tolist(), strict=True
        ):
            if not self.holders[x].isdisjoint(self.holders[y]):
                self.inner[x, y] = arc
        self.is_outer = np.ones(len(net.head), bool)
        self.is_outer[list(self.inner.values())] = False
        self.outer = np.bincount(net.tail[self.is_outer], minlength=len(net))
        # A rule that is stated all along a chain gives the same tables again and again. They are
        # made once, and stay one object, so that extraction prepares them once too.
        self.known: dict[object, Table] = {}
        self.shrunk: set[int] = set()
        self.too_large: set[int] = set()  # to list, with the domains as they are
        self.gone: list[int] = []  # constraints
        self.order: list[int] = []  # variables
        self.most_cells = (
            thresholds.acyclic_ear_cells
            if witness_forest(net.scopes().dual()) is not None
            else thresholds.ear_cells
        )
        self.cells_left = thresholds.ears_in_all * self.most_cells

    def cells(self, scope: tuple[int, ...]) -> int:
        return cells_of([self.counts[x] for x in scope])

    def run(self) -> None:
        self.pending = dict.fromkeys(sorted({k for ks in self.holders.values() for k in ks}))
        self.leaves: list[int] = np.flatnonzero(self.outer == 1).tolist() if self.holders else []
        while self.pending or self.leaves:
            tick()
            if self.leaves:
                self.peel_leaf(self.leaves.pop())
            else:
                self.peel_ear(self.pending.popitem()[0])

    def wake(self, x: int) -> None:
        holders = self.holders.get(x, ())
        if len(holders) <= 4:  # with more, nothing about x has changed for any of them
            self.pending.update(dict.fromkeys(sorted(holders)))
        if not holders and self.outer[x] == 1:
            self.leaves.append(x)

    def peel_leaf(self, x: int) -> None:
        """A binary constraint is an ear when one of its variables has nothing else."""
        if self.holders.get(x) or self.outer[x] != 1 or self.must_stay[x]:
            return
        first, arcs = self.net.adjacency
        leaving = arcs[first[x] : first[x + 1]]
        arc = int(leaving[self.is_outer[leaving]][0])
        y = int(self.net.head[arc])
        if x in self.shrunk:
            self.keep(y, np.flatnonzero(self.net.relation(arc).flags()[self.values(x)].any(axis=0)))
        self.is_outer[[arc, arc ^ 1]] = False
        self.outer[[x, y]] -= 1
        self.order.append(x)
        self.wake(y)

    def peel_ear(self, k: int) -> None:
        scope = self.posted[k].scope
        shared = [
            x for x in scope if len(self.holders[x]) > 1 or self.outer[x] or self.must_stay[x]
        ]
        if len(set(scope)) < len(scope):
            return
        if (
            len(shared) <= 1
            and self.posted[k].constraint.is_arc_consistent
            and not self.arcs_in(scope)
        ):
            self.revise(k)
        elif not self.join(k, shared):
            return
        self.gone.append(k)
        self.order += [x for x in reversed(scope) if x not in shared]
        for x in scope:
            self.holders[x].remove(k)
        for x in shared:
            self.wake(x)

    def join(self, k: int, shared: list[int]) -> bool:
        """Pass on what an ear allows its shared variables; False if it is no ear, or too large."""
        scope = self.posted[k].scope
        if not self.can_list(k):
            return False
        parent = None
        if len(shared) > 1:
            fewest_first = sorted((self.holders[x] for x in shared), key=len)
            parents = sorted(set.intersection(*fewest_first) - {k})
            parent = next((j for j in parents if self.can_list(j)), None)
            if parent is None and (len(shared) > 2 or len(shared) == len(scope)):
                return False
        ear = self.listed(k, shared)
        if ear is None:
            return False
        slots = [scope.index(x) for x in shared]
        if parent is not None:
            theirs = self.listed(parent, shared)
            if theirs is None:
                return False
            their_slots = [self.posted[parent].scope.index(x) for x in shared]
            self.set_table(parent, self.semijoin(theirs, their_slots, ear, slots))
            self.pending[parent] = None
            self.shrunk.update(self.posted[parent].scope)
        elif len(shared) == 1:
            self.keep(shared[0], ear.rows[:, slots[0]])
        elif shared:
            table = Table([ear.domains[slot] for slot in slots], distinct_rows(ear.rows[:, slots]))
            self.posted.append(Posted(tuple(shared), table, self.posted[k].number))
            self.shrunk.update(shared)
            for x in shared:
                self.holders[x].add(len(self.posted) - 1)
        return True

    def semijoin(
        self, parent: Table, their_slots: list[int], ear: Table, slots: list[int]
    ) -> Table:
        """The rows of a parent that agree with some row of an ear."""
        key = parent, ear, *their_slots, *slots
        if key not in self.known:
            numbers = row_numbers(np.concatenate([parent.rows[:, their_slots], ear.rows[:, slots]]))
            asked, offered = numbers[: len(parent.rows)], np.sort(numbers[len(parent.rows) :])
            agrees = offered.take(offered.searchsorted(asked), mode="clip") == asked
            same_rows = parent, np.packbits(agrees).tobytes()
            if same_rows not in self.known:
                self.known[same_rows] = Table(parent.domains, parent.rows[agrees])
            self.known[key] = self.known[same_rows]
        return self.known[key]

    def arcs_in(self, scope: tuple[int, ...]) -> list[tuple[int, int, int]]:
        """The binary constraints within a scope, as two slots and an arc."""
        pairs = combinations(enumerate(scope), 2) if self.inner else ()
        return [(i, j, self.inner[x, y]) for (i, x), (j, y) in pairs if (x, y) in self.inner]

    def can_list(self, k: int) -> bool:
        scope, constraint, *_ = self.posted[k]
        if constraint.allowed_rows is not None:
            return True
        if k in self.too_large:
            return False
        plain = len(set(scope)) == len(scope) > 2 and not self.net.is_range[list(scope)].any()
        if plain and self.cells(scope) * constraint.cost <= min(self.most_cells, self.cells_left):
            return True
        self.too_large.add(k)
        return False

    def listed(self, k: int, definite: list[int]) -> Table | None:
        """The rows that a constraint and the arcs within it allow; no ANY in some columns."""
        scope, constraint, *_ = self.posted[k]
        arcs = self.arcs_in(scope)
        slots = {*map(scope.index, definite), *(slot for i, j, _ in arcs for slot in (i, j))}
        matrices = tuple((i, j, int(self.net.matrix[arc])) for i, j, arc in arcs)
        key = constraint, frozenset(slots), matrices, *map(self.net.mask, scope)
        if key not in self.known:
            rows = self.rows_of(k, slots, arcs)
            if rows is None:
                return None
            self.known[key] = Table(constraint.domains, rows)
        self.set_table(k, self.known[key])
        return self.known[key]

    def rows_of(self, k: int, slots: set[int], arcs: list[tuple[int, int, int]]) -> Ints | None:
        """Those rows; None if spelling ANY out in some slots would make too many."""
        scope, constraint, *_ = self.posted[k]
        if (rows := constraint.allowed_rows) is not None:
            rows = rows[
                np.logical_and.reduce([self.flags(x)[rows[:, i]] for i, x in enumerate(scope)])
            ]
        else:
            self.cells_left -= self.cells(scope) * constraint.cost
            axes = [self.values(x) for x in scope]
            rows = rows_where(constraint.grid(axes), axes)
        for slot in slots:
            most = len(rows) + min(self.most_cells, self.cells_left)
            longer = spelt_out(rows, slot, self.values(scope[slot]), most)
            if longer is None:
                return None
            self.cells_left -= len(longer) - len(rows)
            rows = longer
        for i, j, arc in arcs:
            rows = rows[self.net.relation(arc).flags()[rows[:, i], rows[:, j]]]
        return rows

    def set_table(self, k: int, table: Table) -> None:
        if not len(table.rows):
            raise _NoSolution
        self.posted[k] = Posted(self.posted[k].scope, table, self.posted[k].number)

    def revise(self, k: int) -> None:
        """Make one constraint arc consistent again, if it may not be."""
        scope = self.posted[k].scope
        if self.shrunk.isdisjoint(scope):
            return
        alone = self.net.of_constraint(self.posted[k])
        closure = arc_closure(alone)
        if closure.wiped_out:
            raise _NoSolution
        self.net.live[self.net.words_of(np.array(scope))] = closure.live[:-1]
        for x, count in zip(scope, closure.counts.tolist(), strict=True):
            if count < self.counts[x]:
                self.counts[x] = count
                self.shrunk.add(x)

    def flags(self, x: int) -> Flags:
        """Which positions of x are live, and then True for the position of ANY."""
        words = self.net.live[self.net.at[x] : self.net.at[x + 1]]
        flags = np.unpackbits(words.view(np.uint8), count=64 * len(words) + 1, bitorder="little")
        flags[EVERY] = 1
        return flags.view(bool)

    def values(self, x: int) -> Ints:
        return self.net.values(x)

    def keep(self, x: int, positions: Ints) -> None:
        words = self.net.live[self.net.at[x] : self.net.at[x + 1]]
        flags = np.zeros(64 * len(words), bool)
        flags[positions] = True
        words &= np.packbits(flags, bitorder="little").view(np.uint64)
        count = int(np.bitwise_count(words).sum())
        if not count:
            raise _NoSolution
        if count < self.counts[x]:
            self.counts[x] = count
            self.too_large -= self.holders.get(x, set())
            self.shrunk.add(x)

    def result(self) -> tuple[FlatNetwork, Ints, FlatNetwork]:
        net = replace(self.net)  # without the counts from before
        has_left = np.zeros(len(net), bool)
        has_left[self.order] = True
        theirs = has_left[net.head] | has_left[net.tail]
        ears = tuple(self.posted[k] for k in self.gone)
        taken = replace(net, head=net.head[theirs], matrix=net.matrix[theirs], posted=ears)
        gone = set(self.gone)
        left = [posted for k, posted in enumerate(self.posted) if k not in gone]
        pairs = [
            posted
            for k, posted in enumerate(self.posted)
            if k not in gone
            and k >= len(net.posted)
            and posted.constraint.cells <= thresholds.acyclic_ear_cells
        ]
        as_arcs = set(map(id, pairs))
        rest = replace(net, posted=tuple(posted for posted in left if id(posted) not in as_arcs))
        return taken, np.array(self.order, np.int32), with_relations(rest, [p[:2] for p in pairs])
