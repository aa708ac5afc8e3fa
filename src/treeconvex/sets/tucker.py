"""A minimal family without the consecutive ones property, in O(log m) tests.

After Lindzey and McConnell, "On Finding Tucker Submatrices and Lekkerkerker-Boland Subgraphs".
Bisection finds one indispensable set at a time. Either a few of them already fail, or we hold
five. A minimal family of five or more sets is one of Tucker's three long patterns, whose sets
overlap in a cycle: one of the five, z, and a shortest chain of overlaps among the others.
"""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from itertools import combinations

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._labels import Label
from treeconvex._runtime.watch import tick
from treeconvex.sets._refinement import Refiner
from treeconvex.sets.family import Family

_LONG = 5


def minimal_obstruction(family: Family) -> tuple[tuple[int, ...], tuple[Label, ...]]:
    """The positions of a minimal failing subfamily, and three elements that prove it fails."""
    suspects = Refiner(family.recogniser()).run()[1].astype(np.int64)
    family = family.take(suspects).compact()
    needed, others = _indispensable(family)
    members = np.concatenate([needed, others])
    guesses: Iterable[list[int]] = ()
    if len(others):
        members = _shortest_cycle(family, needed, members)
        guesses = (gap.triple() for gap in _gaps(family, needed, members))
    triple = _asteroidal_triple(family.take(members), guesses)
    return tuple(sorted(suspects[members].tolist())), tuple(family.labelled(np.array(triple)))


def _fails(family: Family, *parts: Ints) -> bool:
    tick()
    return not Refiner(family.take(np.concatenate(parts)).recogniser()).run()[0]


def _shortest_failing_prefix(family: Family, fixed: Ints, sets: Ints) -> Ints:
    def fails(length: int) -> bool:
        return _fails(family, fixed, sets[:length])

    if len(sets) and not fails(len(sets) - 1):
        return sets
    return sets[: bisect_left(range(len(sets)), True, key=fails)]


def _indispensable(family: Family) -> tuple[Ints, Ints]:
    """Up to five sets that every obstruction among them and the others must hold."""
    needed, others = np.empty(0, np.int64), np.arange(len(family))
    while len(needed) < _LONG:
        others = _shortest_failing_prefix(family, needed, others)
        if not len(others):
            break
        needed, others = np.append(needed, others[-1]), others[:-1]
    return needed, others


class _Gap:
    """Sets laid out as intervals, of which `a` and `b` meet z either side of a hole in z."""

    def __init__(self, family: Family, z: int, sets: Ints) -> None:
        self.z, self.sets = z, sets
        rest = family.take(sets)
        self.order = Refiner(rest.recogniser()).run()[1]
        places = np.argsort(self.order)[rest.items]
        self.left = np.minimum.reduceat(places, rest.start[:-1])
        self.right = np.maximum.reduceat(places, rest.start[:-1])
        self.in_z = np.isin(self.order, family[z])
        self.meets_z = np.logical_or.reduceat(self.in_z[places], rest.start[:-1])

    def locate(self, anchor: int) -> bool:
        """Look for a, b and the hole among the sets that overlaps connect to `anchor`."""
        connected = np.array(list(self.reach(int(np.flatnonzero(self.sets == anchor)[0]))))
        meeting = connected[self.meets_z[connected]]
        if not len(meeting):
            return False
        self.a = int(meeting[self.right[meeting].argmin()])
        self.b = int(meeting[self.left[meeting].argmax()])
        between = np.arange(self.right[self.a] + 1, self.left[self.b])
        self.holes = between[~self.in_z[between]]
        return len(self.holes) > 0

    def reach(self, source: int) -> dict[int, int]:
        """Breadth-first search through overlaps: each interval reached, and where from."""
        left, right = self.left.tolist(), self.right.tolist()
        starting: list[list[int]] = [[] for _ in self.order]
        ending: list[list[int]] = [[] for _ in self.order]
        for s in np.argsort(self.right - self.left, kind="stable").tolist():
            starting[left[s]].append(s)
            ending[right[s]].append(s)
        came_from = {source: source}
        queue = [source]
        for s in queue:
            tick()
            found = []
            for place in range(left[s], right[s]):
                while starting[place + 1] and right[starting[place + 1][-1]] > right[s]:
                    found.append(starting[place + 1].pop())
                while ending[place] and left[ending[place][-1]] < left[s]:
                    found.append(ending[place].pop())
            for t in found:
                if t not in came_from:
                    came_from[t] = s
                    queue.append(t)
        return came_from

    def chain(self) -> Ints:
        """A shortest chain of overlapping sets from b to a."""
        came_from = self.reach(self.a)
        chain = [self.b]
        while chain[-1] != self.a:
            chain.append(came_from[chain[-1]])
        return self.sets[chain]

    def triple(self) -> list[int]:
        """The hole, and the farthest elements that a and b lead to without crossing it."""
        hole = self.holes[0]
        clear = (self.right < hole) | (self.left > hole)
        size = len(self.order)
        cover = np.bincount(self.left[clear], minlength=size)
        cover -= np.bincount(self.right[clear], minlength=size)
        ends = np.concatenate([[-1], np.flatnonzero(np.cumsum(cover) == 0)])
        low = ends[np.searchsorted(ends, self.left[self.a]) - 1] + 1
        high = ends[np.searchsorted(ends, self.right[self.b])]
        return [int(self.order[place]) for place in (low, hole, high)]


def _gaps(family: Family, needed: Ints, members: Ints) -> Iterator[_Gap]:
    for i, z in enumerate(needed.tolist()):
        gap = _Gap(family, z, members[members != z])
        if gap.locate(needed[i - 1]):
            yield gap


def _shortest_cycle(family: Family, needed: Ints, members: Ints) -> Ints:
    gap = next(_gaps(family, needed, members))
    z = np.array([gap.z])
    chain = _shortest_failing_prefix(family, z, gap.chain())
    return np.concatenate([z, _shortest_failing_prefix(family, z, chain[::-1])])


def _asteroidal_triple(family: Family, guesses: Iterable[list[int]]) -> list[int]:
    """Try the guesses; a short pattern has none, but also few different elements to try."""
    dual = family.dual()
    pieces: dict[int, Ints] = {}

    def linked(u: int, v: int, avoided: int) -> bool:
        if avoided not in pieces:
            tick()
            sets = np.setdiff1d(np.arange(len(family)), dual[avoided])
            pieces[avoided] = family.take(sets).searched().roots()
        return bool(pieces[avoided][u] == pieces[avoided][v])

    def candidates() -> Iterator[Iterable[int]]:
        yield from guesses
        kinds = {dual[v].tobytes(): v for v in np.unique(family.items).tolist()}
        yield from combinations(kinds.values(), 3)

    return next(
        [u, v, w]
        for u, v, w in candidates()
        if linked(u, v, w) and linked(v, w, u) and linked(w, u, v)
    )
