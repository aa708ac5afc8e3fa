"""The search for the lightest repair of one connected family."""

import math
import random
import time
from collections.abc import Iterable, Sequence

import numpy as np

from treeconvex._arrays import offsets
from treeconvex._runtime.thresholds import thresholds
from treeconvex.sets._keeping import Keeper
from treeconvex.sets._linking import Linker
from treeconvex.sets.family import Family
from treeconvex.sets.item_graphs import likely_forest

_FIRST_TURN = 0.25  # seconds for HiGHS; twice as many each time that they were too few
_EXCHANGES_PER_DROPPED_SET = 3


class RepairSearch:
    """Exchanges lower the `cost` of the `best` repair, and obstructions raise the `bound`.

    Every obstruction must lose a set, so no repair weighs less than the lightest sets that hit
    all those found so far. Where the rest is not tree convex, that shows further obstructions.
    """

    def __init__(self, family: Family, weights: list[int]) -> None:
        self.weights, self.bound = weights, 0
        self._sizes: list[int] = np.diff(family.start).tolist()
        search, heaviest = family.searched(), max(weights) or 1
        linker = Linker(search, np.array([max(w / heaviest, 1e-9) for w in weights]))
        search.parent = likely_forest(search, linker, thresholds.item_graph_work)
        self._keeper = Keeper(search, np.asarray(search.parent))
        self._kept = np.asarray(self._keeper.kept)
        self._kept[:] = ~search.broken_sets()
        broken = self._by_worth(np.flatnonzero(self._kept == 0).tolist())
        self.best = [s for s in broken if not self._keeper.add(s)]
        self.cost = self._weight_of(self.best)
        self._obstructions: dict[frozenset[int], None] = {}
        self._random, self._turn = random.Random(0), _FIRST_TURN
        self._has_begun = False

    def improve(self, deadline: float) -> bool:
        """Work for a while. Gives whether more work could help."""
        if not self._has_begun:
            self._has_begun = True
            self._exchange(_EXCHANGES_PER_DROPPED_SET * len(self.best), deadline, share=0.25)
            self._pack_obstructions(deadline)
            return self.bound < self.cost
        known, ends = len(self._obstructions), min(deadline, time.monotonic() + self._turn)
        hitting = self._hitting_set(ends)
        was_cut_short = time.monotonic() >= ends
        if self.bound < self.cost:
            self._start_from(hitting, deadline)
        if was_cut_short:
            self._exchange(math.inf, min(deadline, time.monotonic() + self._turn))
            self._turn *= 2
        else:
            self._exchange(_EXCHANGES_PER_DROPPED_SET * len(self.best), deadline)
        return self.bound < self.cost and (was_cut_short or len(self._obstructions) > known)

    def _weight_of(self, sets: Iterable[int]) -> int:
        return sum(map(self.weights.__getitem__, sets))

    def _by_worth(self, sets: Iterable[int]) -> list[int]:
        """The heavy first; and then the small, which stand in the way of fewer others."""
        return sorted(sets, key=lambda s: (-self.weights[s], self._sizes[s]))

    def _obstacle(self, s: int) -> frozenset[int] | None:
        """Keep a set, or else give an obstruction that it forms with kept ones."""
        if self._keeper.add(s):
            return None
        found = frozenset(self._keeper.obstruction())
        self._obstructions[found] = None
        return found

    def _keep_all_but(self, dropped: Sequence[int], deadline: float) -> bool:
        """Come back to a repair, unless time runs out."""
        wanted = np.ones(len(self._kept), bool)
        wanted[dropped] = False
        self._kept &= wanted
        missing = np.flatnonzero(wanted & (self._kept == 0)).tolist()
        return all(time.monotonic() < deadline and self._keeper.add(s) for s in missing)

    def _record(self, dropped: Iterable[int]) -> None:
        listed = list(dropped)
        if (cost := self._weight_of(listed)) <= self.cost:
            self.best, self.cost = listed, cost

    def _pack_obstructions(self, deadline: float) -> None:
        """A quick bound: each obstruction uses up as much weight as its lightest set has left."""
        left, bound = list(self.weights), 0
        if not self._keep_all_but(self.best, deadline):
            return
        for s in self._by_worth(self.best):
            while left[s] and time.monotonic() < deadline and (found := self._obstacle(s)):
                least = min(left[t] for t in found)
                bound += least
                for t in found:
                    left[t] -= least
                    self._kept[t] &= left[t] > 0
        self.bound = max(self.bound, bound)

    def _hitting_set(self, deadline: float) -> list[int]:
        """The lightest sets found that hit every known obstruction. It raises the bound."""
        from treeconvex.sets.packing import heaviest_packing

        weights = self.weights
        rows = [sorted(found) for found in self._obstructions if all(weights[s] for s in found)]
        free = [s for s, weight in enumerate(weights) if not weight]
        if not rows:
            return free
        sizes = np.array(list(map(len, rows)))
        listed = Family(offsets(sizes), np.concatenate(rows).astype(np.int32), range(len(weights)))
        listed = listed.compact()
        offers = [weights[s] for s in listed.labels]
        kept, most = heaviest_packing(listed.dual(), offers, deadline, sizes - 1)
        self.bound = max(self.bound, sum(offers) - most)
        return [*free, *np.delete(np.array(listed.labels), kept).tolist()]

    def _start_from(self, hitting: list[int], deadline: float) -> None:
        """Keep all that can be kept, and offer the sets of `hitting` last."""
        self._kept[hitting] = 0
        others = set(np.flatnonzero(self._kept == 0).tolist()) - set(hitting)
        dropped = []
        for s in [*self._by_worth(others), *self._by_worth(hitting)]:
            if time.monotonic() >= deadline:
                return
            if self._obstacle(s):
                dropped.append(s)
        self._record(dropped)

    def _exchange(self, steps: float, deadline: float, share: float = 1) -> None:
        """Force dropped sets in, one at a time, and undo each exchange that leaves less weight.

        A dropped set is tried again only when its obstruction has lost a member.
        """
        deadline = min(deadline, time.monotonic() + share * (deadline - time.monotonic()))
        if self.bound >= self.cost or not self._keep_all_but(self.best, deadline):
            return
        dropped = _Dropped()
        for s in self.best:
            if time.monotonic() >= deadline:
                return
            dropped.add(s, self._obstacle(s) or frozenset())
        cost = self.cost
        while steps > 0 and self.bound < cost and time.monotonic() < deadline:
            steps -= 1
            cost -= self._force_in(self._random.choice(dropped.sets), dropped)
        self._record(dropped.sets)

    def _force_in(self, s: int, dropped: "_Dropped") -> int:
        """One exchange, and the weight that it gains."""
        evicted: list[int] = []
        while len(evicted) <= thresholds.evicted_sets and (found := self._obstacle(s)):
            others = sorted(found - {s})
            evicted.append(min(others, key=lambda t: self.weights[t] * self._random.random()))
            self._kept[evicted[-1]] = 0
        freed = {t for one in evicted for t in dropped.blocked_by.get(one, ())} - {s}
        tried = self._by_worth([*freed, *evicted]) if self._kept[s] else []
        outcomes = {s: None} | {t: self._obstacle(t) for t in tried}
        gained = [t for t in (s, *freed) if self._kept[t]]
        lost = [t for t in evicted if not self._kept[t]]
        gain = self._weight_of(gained) - self._weight_of(lost)
        if gain < 0 or not self._kept[s]:
            self._kept[gained] = 0
            for t in lost:
                self._keeper.add(t)
            return 0
        for t, found in outcomes.items():
            dropped.discard(t)
            if found:
                dropped.add(t, found)
        return gain


class _Dropped:
    """The dropped `sets`, each with an obstruction whose other members are kept."""

    def __init__(self) -> None:
        self.sets: list[int] = []
        self.blocked_by: dict[int, set[int]] = {}
        self._entries: dict[int, tuple[int, frozenset[int]]] = {}

    def add(self, s: int, obstruction: frozenset[int]) -> None:
        self._entries[s] = len(self.sets), obstruction
        self.sets.append(s)
        for t in obstruction:
            self.blocked_by.setdefault(t, set()).add(s)

    def discard(self, s: int) -> None:
        if s not in self._entries:
            return
        place, obstruction = self._entries.pop(s)
        last = self.sets.pop()
        if last != s:
            self.sets[place], self._entries[last] = last, (place, self._entries[last][1])
        for t in obstruction:
            self.blocked_by[t].discard(s)
