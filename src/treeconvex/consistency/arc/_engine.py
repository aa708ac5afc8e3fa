"""The propagation queue, with word-parallel revision of binary constraints built in.

A variable that shrinks has its arcs revised (after Lecoutre and Vion, 2008), and then tells its
propagators. Those run in turn whenever no variable is waiting.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import (
    bit,
    copy,
    drop,
    i64,
    lowest,
    meet,
    next_bit,
    same,
    size_of,
    size_of_both,
    subtract,
    word,
)
from cython.cimports.treeconvex.consistency.arc._domains import Domains, bits_of, touch, words_of
from cython.cimports.treeconvex.consistency.arc._propagator import FAILED, SCHEDULED, Propagator

from treeconvex._arrays import offsets
from treeconvex._runtime.budget import Crawling


@cython.final
@cython.cclass
class Engine:
    """The arcs that leave y are the slots `first[y]:first[y + 1]`.

    Slot k leads to `target[k]`, and can prune it only while y has at most `reach[k]` values.
    After a wipe-out, `failed` is the propagator that found it or, if that is None, `culprit` is
    the variable whose values emptied `victim`. The `listener` notices every variable.
    """

    def __init__(self, net: Any, propagators: list, most_turns: i64 = 0) -> None:
        """Unless `most_turns` is 0, one `propagate` may run only so many propagators."""
        self.most_turns = most_turns
        self.domains = Domains(net)
        self.first, arcs = net.adjacency
        self.target = net.head[arcs]
        self.forward = net.matrix[arcs]
        self.backward = net.matrix[arcs ^ 1]
        self.pool = net.pool
        self.reach = np.full(len(arcs), 2**31 - 1, np.int32)
        self.lost = np.zeros(np.diff(net.at).max(initial=0) + 1, np.uint64)
        self.propagators = []
        self.post(propagators)

    def post(self, fresh: list) -> None:
        """Take on more propagators, at the root and while none is waiting."""
        self.propagators += fresh
        count = len(self.propagators)
        arities = np.array([p.arity for p in self.propagators], np.int64)
        watched = np.concatenate([np.empty(0, np.int32), *[p.scope for p in self.propagators]])
        order = np.argsort(watched, kind="stable")
        owners = np.repeat(np.arange(count, dtype=np.int32), arities)[order]
        self.watch_first = offsets(np.bincount(watched, minlength=self.domains.variables))
        self.watcher = owners
        self.watched_slot = (order - offsets(arities)[owners]).astype(np.int32)
        self.ring, self.slow = np.zeros((2, count), np.int32)
        self.scheduled = np.zeros(count, np.uint8)
        for number in range(count - len(fresh), count):
            self.schedule(number)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def order_arcs_by_reach(self) -> cython.int:
        """Set each `reach` to the most values of y that one target value conflicts with.

        Then sort each variable's slots by it: "different" is revised only once y is fixed.
        """
        d = self.domains
        for y in range(d.variables):
            words = words_of(d, y)
            for k in range(self.first[y], self.first[y + 1]):
                x = self.target[k]
                if k > self.first[y] and repeats_previous_slot(self, d, k):
                    self.reach[k] = self.reach[k - 1]
                    continue
                rows = cython.address(self.pool[self.backward[k]])
                fewest: i64 = d.count[y]
                a = next_bit(bits_of(d, x), words_of(d, x), 0)
                while a >= 0:
                    fewest = min(fewest, size_of_both(rows + a * words, bits_of(d, y), words))
                    a = next_bit(bits_of(d, x), words_of(d, x), a + 1)
                self.reach[k] = d.count[y] - fewest
                d.spend(2 * d.count[x] * words)
        owner = np.repeat(np.arange(d.variables), np.diff(self.first))
        order = np.argsort((owner << 32) - np.asarray(self.reach), kind="stable")
        self.target = np.asarray(self.target)[order]
        self.forward = np.asarray(self.forward)[order]
        self.backward = np.asarray(self.backward)[order]
        self.reach = np.asarray(self.reach)[order]
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def schedule(self, number: i64) -> cython.int:
        if self.scheduled[number]:
            return 0
        self.scheduled[number] = 1
        if cython.cast(Propagator, self.propagators[number]).slow:
            self.slow[self.slow_size] = number
            self.slow_size += 1
        else:
            back, room = self.ring_front + self.ring_size, self.ring.shape[0]
            self.ring[back if back < room else back - room] = number
            self.ring_size += 1
        return 0

    @cython.ccall
    @cython.exceptval(-1, check=False)
    def propagate(self) -> cython.bint:
        """Reach the fixed point; False on a wipe-out. Nothing is left waiting either way.

        Past `most_turns` it raises `Crawling`. The domains are then sound, and the engine is spent.
        """
        turns: i64 = 0
        d = self.domains
        d.round += 1
        self.failed = None
        alive: cython.bint = True
        while d.waiting or self.ring_size or self.slow_size:
            if d.work >= d.due:
                d.spend(0)
            if d.waiting:
                y = d.queue[d.front]
                d.front = d.front + 1 if d.front + 1 < d.variables else 0
                d.waiting -= 1
                d.queued[y] = 0
                if alive:
                    alive = revise_neighbours(self, d, y) and notify(self, d, y)
                continue
            number = next_scheduled(self)
            if alive:
                turns += 1
                if turns == self.most_turns:
                    raise Crawling
                propagator = cython.cast(Propagator, self.propagators[number])
                d.work += propagator.overhead
                if not propagator.propagate(d):
                    alive, self.failed = False, propagator
        return alive


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def next_scheduled(e: Engine) -> i64:
    if e.ring_size:
        number = e.ring[e.ring_front]
        e.ring_front = e.ring_front + 1 if e.ring_front + 1 < e.ring.shape[0] else 0
        e.ring_size -= 1
    else:
        e.slow_size -= 1
        number = e.slow[e.slow_size]
    e.scheduled[number] = 0
    return number


@cython.cfunc
@cython.inline
@cython.exceptval(-1, check=False)
def notify(e: Engine, d: Domains, y: i64) -> cython.bint:
    for k in range(e.watch_first[y], e.watch_first[y + 1]):
        answer = cython.cast(Propagator, e.propagators[e.watcher[k]]).notice(d, e.watched_slot[k])
        if answer == SCHEDULED:
            e.schedule(e.watcher[k])
        elif answer == FAILED:
            e.failed = e.propagators[e.watcher[k]]
            return False
    d.work += 4 * (e.watch_first[y + 1] - e.watch_first[y])
    if e.listener is not None and e.listener.notice(d, y) == FAILED:
        e.culprit = e.victim = y
        return False
    return True


@cython.cfunc
@cython.exceptval(check=False)
def repeats_previous_slot(e: Engine, d: Domains, k: i64) -> cython.bint:
    x, z = e.target[k], e.target[k - 1]
    if e.backward[k] != e.backward[k - 1] or words_of(d, x) != words_of(d, z):
        return False
    return same(bits_of(d, x), bits_of(d, z), words_of(d, x))


@cython.cfunc
@cython.exceptval(check=False)
def unsupported(e: Engine, d: Domains, y: i64, k: i64) -> cython.bint:
    """Whether y leaves values of slot k's target without support; they go in `lost`."""
    x = e.target[k]
    words, source_words = words_of(d, x), words_of(d, y)
    lost, sources = cython.address(e.lost[0]), bits_of(d, y)
    copy(lost, bits_of(d, x), words)
    if d.count[y] <= 2 * d.count[x]:
        rows = cython.address(e.pool[e.forward[k]])
        b = next_bit(sources, source_words, 0)
        while b >= 0:
            if not subtract(lost, rows + b * words, words):
                return False
            d.work += words
            b = next_bit(sources, source_words, b + 1)
        return True
    rows = cython.address(e.pool[e.backward[k]])
    some = False
    a = next_bit(lost, words, 0)
    while a >= 0:
        if meet(rows + a * source_words, sources, source_words):
            drop(lost, a)
        else:
            some = True
        d.work += source_words
        a = next_bit(lost, words, a + 1)
    return some


@cython.cfunc
@cython.inline
@cython.exceptval(-1, check=False)
def lose(e: Engine, d: Domains, x: i64, words: i64) -> cython.bint:
    """Take the values in `lost` from x, unless they are all that it has."""
    gone = size_of(cython.address(e.lost[0]), words)
    if gone == d.count[x]:
        return False
    touch(d, x)
    subtract(bits_of(d, x), cython.address(e.lost[0]), words)
    d.count[x] -= gone
    return True


@cython.cfunc
@cython.inline
@cython.exceptval(-1, check=False)
def revise_neighbours(e: Engine, d: Domains, y: i64) -> cython.bint:
    size = d.count[y]
    narrow: cython.bint = words_of(d, y) == 1
    sources: word
    lost: word
    alive: cython.bint
    for k in range(e.first[y], e.first[y + 1]):
        if e.reach[k] < size:
            break
        x = e.target[k]
        if d.count[x] == 1 and not d.queued[x]:
            continue  # its one value has been propagated, so all of y's values go with it
        if narrow and words_of(d, x) == 1:
            rows = cython.address(e.pool[e.forward[k]])
            sources, lost = d.live[d.at[y]], d.live[d.at[x]]
            while sources and lost:
                lost &= ~rows[lowest(sources)]
                sources ^= bit(lowest(sources))
            e.lost[0] = lost
            alive = not lost or lose(e, d, x, 1)
        else:
            d.spend(1)
            alive = not unsupported(e, d, y, k) or lose(e, d, x, words_of(d, x))
        if not alive:
            e.culprit, e.victim = y, x
            return False
    d.work += 8 * (e.first[y + 1] - e.first[y]) + 8
    return True
