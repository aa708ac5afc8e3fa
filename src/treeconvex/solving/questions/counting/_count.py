"""Count solutions by search that splits what is left into components, and remembers them.

After propagation, a binary constraint on a fixed variable no longer constrains anything, and
neither does an entailed propagator. What is left falls into components whose counts multiply, and
each count depends only on that component's domains and on the residues of its propagators. After
Bayardo and Pehoushek, "Counting Models Using Connected Components" (2000). The trace of the search
is an AND/OR circuit (Huang and Darwiche, 2007), which a `Trace` can keep.
"""

from itertools import islice
from typing import Any

import cython
import numpy as np
from cython.cimports.libc.stdlib import qsort
from cython.cimports.treeconvex._bits import i32, i64, word
from cython.cimports.treeconvex.consistency.arc._domains import Domains, after, high, low
from cython.cimports.treeconvex.consistency.arc._engine import Engine
from cython.cimports.treeconvex.consistency.arc._propagator import Propagator
from cython.cimports.treeconvex.solving.questions.counting._trace import Trace
from cython.cimports.treeconvex.solving.search._brancher import blame

CACHE_BYTES = cython.declare(i64, 256 * 1024 * 1024)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def compare(a: cython.p_const_void, b: cython.p_const_void) -> cython.int:
    return cython.cast(cython.pointer[i32], a)[0] - cython.cast(cython.pointer[i32], b)[0]


@cython.cfunc
def in_order(numbers: cython.pointer[i32], count: i64) -> bytes:
    qsort(numbers, count, 4, compare)
    return cython.cast(cython.p_char, numbers)[: 4 * count]


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def numbers_in(packed: bytes) -> cython.pointer[i32]:
    return cython.cast(cython.pointer[i32], cython.cast(cython.p_char, packed))


@cython.final
@cython.cclass
class Frame:
    """A component being counted: the sum, over one variable's values, of a product of parts."""

    members: bytes  # its variables in rising order, as 32-bit integers
    key: bytes
    variable: i64
    last: i64  # the last position that has been tried; a range is tried in two halves
    total: Any
    product: Any
    parts: list  # components under the current value that are still to be counted
    node: i64  # in the trace, and then the nodes that are to be its children and its grandchildren
    branches: list
    factors: list


@cython.final
@cython.cclass
class Counter:
    """Counts by search. It splits what is left into components, and remembers their counts."""

    engine: Engine
    domains: Domains
    implied: cython.uchar[::1]  # for each propagator: do the arcs say the same?
    cache: dict
    cached_bytes: i64
    weight: cython.double[::1]
    seen: i64[::1]
    judged: i64[::1]  # when each propagator was last looked at: negative if it was entailed
    visit: i64
    found: i32[::1]
    active: i32[::1]
    buffer: word[::1]
    stack: list
    is_consistent: cython.bint
    trace: Trace
    priority: cython.double[::1]

    def __init__(self, engine: Engine, implied: Any, priority: Any, trace: Trace = None) -> None:
        """It branches on the variable of the highest `priority`, and among those on degree."""
        self.engine, self.domains = engine, engine.domains
        self.priority = 1e12 * np.asarray(priority)
        self.trace = trace
        self.implied = np.array(implied, np.uint8)
        n = self.domains.variables
        propagators = len(engine.propagators)
        self.cache = {}
        self.weight = np.zeros(n)
        self.seen, self.judged = np.zeros(n, np.int64), np.zeros(propagators, np.int64)
        self.found, self.active = np.zeros(n + 1, np.int32), np.zeros(propagators + 1, np.int32)
        self.buffer = np.zeros(self.domains.live.shape[0] + engine.watcher.shape[0] + 2, np.uint64)
        self.is_consistent = engine.propagate()
        if self.is_consistent:
            engine.order_arcs_by_reach()

    @property
    def depth(self) -> int:
        """How many levels `suspend` would give."""
        return len(self.stack)

    def start(self, members: Any, live: Any) -> None:
        """Begin on some variables that nothing joins to the others, given these live values.

        What earlier counts left in the cache stays.
        """
        d = self.domains
        while d.depth:
            d.ascend()
        d.descend()
        frame: Frame = Frame()
        frame.members = np.asarray(members, np.int32).tobytes()
        frame.branches = []
        frame.product = 0
        fits = self.is_consistent and d.narrow_to(live)
        if self.is_consistent and self.engine.propagate() and fits:
            self.split(frame)
        self.stack = [frame]

    def run(self, work: i64 = 2**62) -> int | None:
        """The count, or None once it has done about so much more work."""
        stack = self.stack
        stop = self.domains.work + work
        while True:
            frame: Frame = stack[len(stack) - 1]
            if self.domains.work > stop and frame.last >= 0 and frame.key is not None:
                return None
            if frame.parts and frame.product:
                stack.append(self.open(frame))
                continue
            if self.trace is not None and frame.product:
                frame.branches.append(self.trace.join(frame.factors, True))
            if len(stack) == 1:
                if self.trace is not None and frame.product:
                    self.trace.root = frame.branches[0]
                return frame.product
            if frame.last >= 0:
                frame.total += frame.product
                self.domains.ascend()
            if not self.try_next_value(frame):
                stack.pop()
                self.remember(frame)
                parent: Frame = stack[len(stack) - 1]
                parent.product *= frame.total
                parent.factors.append(frame.node)

    def suspend(self) -> list:
        """After `run` gave None: what is left, as a level for each frame, the innermost first.

        A level is (total, product, factors, terms), where factors and terms are lists of arguments
        for `start`. It counts `total`, plus the terms, plus the product of `product`, the factors
        and the level before it.
        """
        d = self.domains
        levels = []
        frame: Frame
        for frame in self.stack[::-1]:
            live = d.words()
            parts = frame.parts if frame.product else []
            factors = [(np.frombuffer(part[0], np.int32), live) for part in parts]
            terms = []
            d.ascend()
            if frame.key is not None:
                d.descend()
                if d.keep_between(frame.variable, frame.last + 1, 2**62):
                    terms.append((np.frombuffer(frame.members, np.int32), d.words()))
                d.ascend()
            levels.append((frame.total or 0, frame.product, factors, terms))
        return levels

    @cython.cfunc
    def try_next_value(self, frame: Frame) -> cython.bint:
        d, x = self.domains, frame.variable
        first = -1 if frame.key is None else after(d, x, frame.last)
        if first < 0:
            return False
        if d.is_range[x]:
            frame.last = high(d, x) if first > low(d, x) else first + d.count[x] // 2 - 1
        else:
            frame.last = first
        d.descend()
        d.keep_between(x, first, frame.last)
        if self.engine.propagate():
            self.split(frame)
        else:
            frame.product = 0
            blame(self.engine, self.weight)
        return True

    @cython.cfunc
    def open(self, parent: Frame) -> Frame:
        """A frame for the parent's next part. If its count is known, it has no key."""
        d = self.domains
        frame: Frame = Frame()
        active: bytes
        frame.members, active, frame.variable = parent.parts.pop()
        frame.last = -1
        members = numbers_in(frame.members)
        self.buffer[0], self.buffer[1] = len(frame.members), len(active)
        used: i64 = 2
        for i in range(len(frame.members) // 4):
            for k in range(d.at[members[i]], d.at[members[i] + 1]):
                self.buffer[used] = d.live[k]
                used += 1
        for i in range(len(active) // 4):
            propagator = cython.cast(Propagator, self.engine.propagators[numbers_in(active)[i]])
            used += propagator.residue(d, cython.address(self.buffer[used]))
        state = cython.cast(cython.p_char, cython.address(self.buffer[0]))[: 8 * used]
        key = state + frame.members + active
        known = self.cache.get(key)
        if known is None:
            frame.key = key
            frame.total = 0
            frame.branches = []
        else:
            frame.total, frame.node = known
        return frame

    @cython.cfunc
    def remember(self, frame: Frame) -> cython.void:
        if frame.key is not None:
            self.cached_bytes += len(frame.key) + 192
            if self.cached_bytes > CACHE_BYTES:
                # The latest entries are the likeliest to be asked for again.
                self.cache = dict(islice(self.cache.items(), len(self.cache) // 2, None))
                self.cached_bytes = sum([len(key) + 192 for key in self.cache])
            if frame.branches:
                frame.node = self.trace.join(frame.branches, False)
            self.cache[frame.key] = frame.total, frame.node

    @cython.cfunc
    def split(self, frame: Frame) -> cython.void:
        """Find the components of the frame's unfixed variables, and where to branch in each."""
        d, e = self.domains, self.engine
        frame.product = 1
        frame.parts = []
        frame.factors = []
        members = numbers_in(frame.members)
        self.visit += 1
        for i in range(len(frame.members) // 4):
            if self.trace is not None and d.count[members[i]] == 1:
                self.trace.add_values(d, members[i], frame.factors)
            if d.count[members[i]] == 1 or self.seen[members[i]] == self.visit:
                continue
            branch = self.found[0] = members[i]
            self.seen[branch] = self.visit
            best: cython.double = 0
            head: i64 = 0
            tail: i64 = 1
            active: i64 = 0
            while head < tail:
                x = self.found[head]
                head += 1
                degree: i64 = 0
                for k in range(e.first[x], e.first[x + 1]):
                    if d.count[e.target[k]] > 1:
                        degree += 1
                        tail = self.reach(e.target[k], tail)
                for k in range(e.watch_first[x], e.watch_first[x + 1]):
                    number = e.watcher[k]
                    if self.implied[number] or self.judged[number] == -self.visit:
                        continue
                    if self.judged[number] != self.visit:
                        propagator = cython.cast(Propagator, e.propagators[number])
                        if propagator.entailed(d):
                            self.judged[number] = -self.visit
                            continue
                        self.judged[number], self.active[active] = self.visit, number
                        active += 1
                        for slot in range(propagator.arity):
                            if d.count[propagator.scope[slot]] > 1:
                                tail = self.reach(propagator.scope[slot], tail)
                        d.work += 4 * propagator.arity
                    degree += 1
                score = self.priority[x] + (degree + self.weight[x]) / d.count[x]
                if score > best:
                    best, branch = score, x
                d.spend(4 * (e.first[x + 1] - e.first[x]) + 16)
            if tail == 1 and not active:
                frame.product *= d.count[branch]
                d.spend(
                    len(frame.members) // 64
                    + (20 * d.count[branch] if self.trace is not None else 0)
                )
                if self.trace is not None:
                    self.trace.add_values(d, branch, frame.factors)
            else:
                variables = in_order(cython.address(self.found[0]), tail)
                frame.parts.append(
                    (variables, in_order(cython.address(self.active[0]), active), branch)
                )

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def reach(self, y: i64, tail: i64) -> i64:
        if self.seen[y] == self.visit:
            return tail
        self.seen[y], self.found[tail] = self.visit, y
        return tail + 1
