"""A shared resource: time-tabling, and a check for overload.

A task must run from its latest start to its earliest end. Those compulsory parts add up to a
profile, and each task is moved past wherever it would not fit on top (Le Pape, 1994). No window
may hold more work than it has room for (Wolf and Schrader, 2005).
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import i64
from cython.cimports.treeconvex.consistency.arc._domains import Domains, high, low
from cython.cimports.treeconvex.consistency.arc._propagator import Propagator

FAR = cython.declare(i64, 1 << 62)
WINDOWS = cython.declare(i64, 64)  # with more tasks than this, only some windows' ends are tried


def propagator(posted: Any, net: Any, shared: dict) -> Propagator:
    """The propagator of a `Load`."""
    return TimeTable(posted.scope, posted.constraint)


@cython.final
@cython.cclass
class TimeTable(Propagator):
    """From `times[k]` to `times[k + 1]` the profile has the height `heights[k]`.

    The orders of the tasks are kept from one turn to the next, since they seldom change much.
    """

    origins: i64[::1]
    steps: i64[::1]
    durations: i64[::1]
    demands: i64[::1]
    capacity: i64
    keys: i64[:, ::1]  # the earliest starts, the latest starts, the earliest ends, the latest ends
    orders: i64[:, ::1]
    times: i64[::1]
    heights: i64[::1]
    segments: i64
    tallest: i64

    def __init__(self, scope: Any, load: Any) -> None:
        Propagator.__init__(self, scope, True)
        self.origins, self.steps = load.origins, load.steps
        self.durations, self.demands, self.capacity = load.durations, load.demands, load.capacity
        self.keys = np.zeros((4, self.arity), np.int64)
        self.orders = np.tile(np.arange(self.arity), (4, 1))
        self.times, self.heights = np.zeros((2, 2 * self.arity + 2), np.int64)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def sort(self, domains: Domains, which: i64) -> cython.int:
        order, keys = cython.address(self.orders[which, 0]), cython.address(self.keys[which, 0])
        moves: i64 = 0
        for i in range(1, self.arity):
            task, k = order[i], i
            while k and keys[order[k - 1]] > keys[task]:
                order[k] = order[k - 1]
                k -= 1
            order[k] = task
            moves += i - k
            if moves > 64 * self.arity:
                np.asarray(self.orders)[which] = np.argsort(self.keys[which])
                break
        return domains.spend(2 * (moves + self.arity))

    @cython.cfunc
    @cython.exceptval(check=False)
    def build_profile(self) -> cython.void:
        rises, falls = cython.address(self.orders[1, 0]), cython.address(self.orders[2, 0])
        i: i64 = 0
        j: i64 = 0
        height: i64 = 0
        self.times[0], self.heights[0], self.segments, self.tallest = -FAR, 0, 1, 0
        while j < self.arity:
            is_rise: cython.bint = (
                i < self.arity and self.keys[1, rises[i]] < self.keys[2, falls[j]]
            )
            task = rises[i] if is_rise else falls[j]
            i, j = i + is_rise, j + (not is_rise)
            if self.keys[1, task] < self.keys[2, task]:
                height += self.demands[task] if is_rise else -self.demands[task]
                time = self.keys[1 if is_rise else 2, task]
                self.segments += time > self.times[self.segments - 1]
                self.times[self.segments - 1], self.heights[self.segments - 1] = time, height
                self.tallest = max(self.tallest, height)
        self.times[self.segments] = FAR

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def segment_at(self, time: i64) -> i64:
        first: i64 = 0
        end: i64 = self.segments
        while end - first > 1:
            middle = (first + end) >> 1
            if self.times[middle] <= time:
                first = middle
            else:
                end = middle
        return first

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def blocks(self, k: i64, task: i64) -> cython.bint:
        """Whether a segment leaves a task no room. Its own compulsory part has its room already."""
        if self.heights[k] + self.demands[task] <= self.capacity:
            return False
        return not self.keys[1, task] <= self.times[k] < self.keys[2, task]

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def move(self, domains: Domains, task: i64) -> cython.bint:
        first, last, duration = self.keys[0, task], self.keys[1, task], self.durations[task]
        k = self.segment_at(first)
        while self.times[k] < first + duration and first <= last:
            first = self.times[k + 1] if self.blocks(k, task) else first
            k += 1
            domains.work += 2
        k = self.segment_at(last + duration - 1)
        while k >= 0 and self.times[k + 1] > last and first <= last:
            last = self.times[k] - duration if self.blocks(k, task) else last
            k -= 1
            domains.work += 2
        origin, step = self.origins[task], self.steps[task]
        return first <= last and domains.keep_between(
            self.scope[task], (first - origin + step - 1) // step, (last - origin) // step
        )

    @cython.cfunc
    @cython.exceptval(check=False)
    def is_overloaded(self) -> cython.bint:
        """Floats cannot overflow, and the margin covers their rounding."""
        stride: i64 = 1 + (self.arity - 1) // WINDOWS
        k: i64 = self.arity - 1
        while k >= 0:
            end = self.keys[3, self.orders[3, k]]
            work: cython.double = 0
            for i in range(self.arity - 1, -1, -1):
                task = self.orders[0, i]
                if self.keys[3, task] <= end:
                    work += 1.0 * self.durations[task] * self.demands[task]
                    if work > (1 + 1e-9) * self.capacity * (end - self.keys[0, task]):
                        return True
            while k >= 0 and self.keys[3, self.orders[3, k]] == end:
                k -= stride
        return False

    @cython.ccall
    @cython.exceptval(-1, check=False)
    def propagate(self, domains: Domains) -> cython.bint:
        for task in range(self.arity):
            x, duration = self.scope[task], self.durations[task]
            first = self.origins[task] + self.steps[task] * low(domains, x)
            last = self.origins[task] + self.steps[task] * high(domains, x)
            self.keys[0, task], self.keys[2, task] = first, first + duration
            self.keys[1, task], self.keys[3, task] = last, last + duration
        self.sort(domains, 1)
        self.sort(domains, 2)
        self.build_profile()
        if self.tallest > self.capacity:
            return False
        has_moved: cython.bint = False
        for task in range(self.arity):
            count = domains.count[self.scope[task]]
            if count > 1 and self.tallest + self.demands[task] > self.capacity:
                if not self.move(domains, task):
                    return False
                has_moved = has_moved or domains.count[self.scope[task]] < count
        domains.spend(20 * self.arity)
        if has_moved:  # so there will be another turn
            return True
        self.sort(domains, 0)
        self.sort(domains, 3)
        domains.spend(self.arity * min(self.arity, WINDOWS))
        return not self.is_overloaded()
