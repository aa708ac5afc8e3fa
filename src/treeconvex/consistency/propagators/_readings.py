"""Keep the bounds of each task the same on all its clocks.

A bound would otherwise go back and forth between the lags of one clock and those of another, a
step at a time. So this follows the lags too, through the strongly connected parts of their graph
in topological order (Sharir, 1981), and sweeps each part until it is settled.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import byte, i64
from cython.cimports.treeconvex.consistency.arc._domains import Domains, high, low
from cython.cimports.treeconvex.consistency.arc._propagator import SCHEDULED, Propagator

from treeconvex._arrays import offsets
from treeconvex.network.edges import GUARD, WEIGHT

FAR = cython.declare(i64, 1 << 61)


def propagator(posted: Any, net: Any, shared: dict) -> Propagator:
    """The propagator of some `Readings`."""
    scope, blocks = np.array(posted.scope), [np.empty((0, GUARD), np.int64)]
    for k in sorted({k for x in posted.scope for k in net.holders[x]}):
        variables, constraint, _, _ = net.posted[k]
        if constraint.propagator == "_lag_graph":
            edges = constraint.edges[constraint.edges[:, GUARD] < 0, :GUARD]
            edges[:, :WEIGHT] = np.array(variables)[edges[:, :WEIGHT]]
            blocks.append(edges)
    edges, order = np.concatenate(blocks), np.argsort(scope)
    edges = edges[np.isin(edges[:, :WEIGHT], scope).all(axis=1)]
    edges[:, :WEIGHT] = order[scope[order].searchsorted(edges[:, :WEIGHT])]
    return Clocks(posted.scope, posted.constraint, edges)


def depth_first(count: i64, tails: Any, heads: Any, roots: i64[::1]) -> tuple:
    """The nodes in the reverse of the order in which they are finished, and the root of each."""
    first: i64[::1] = offsets(np.bincount(tails, minlength=count))
    head: i64[::1] = heads[np.argsort(tails, kind="stable")]
    arc: i64[::1] = np.array(first)
    tree: i64[::1] = np.full(count, -1, np.int64)
    order: i64[::1] = np.empty(count, np.int64)
    stack: i64[::1] = np.empty(count, np.int64)
    for k in range(count):
        depth: i64 = tree[roots[k]] < 0
        if depth:
            stack[0], tree[roots[k]] = roots[k], k
        while depth:
            x = stack[depth - 1]
            if arc[x] == first[x + 1]:
                depth, count = depth - 1, count - 1
                order[count] = x
                continue
            y = head[arc[x]]
            arc[x] += 1
            if tree[y] < 0:
                stack[depth], tree[y] = y, k
                depth += 1
    return np.asarray(order), np.asarray(tree)


def sweeping_order(count: i64, tails: Any, heads: Any, is_forward: Any) -> tuple:
    """The turn of each task, and the turn at which each strongly connected part begins."""
    everything = np.arange(count)
    _, part = depth_first(count, heads, tails, depth_first(count, tails, heads, everything)[0])
    order, _ = depth_first(count, tails[is_forward], heads[is_forward], everything)
    order = order[np.argsort(part[order], kind="stable")]
    return np.argsort(order), np.append(np.flatnonzero(np.diff(part[order], prepend=-1)), count)


@cython.final
@cython.cclass
class Clocks(Propagator):
    """Tasks are known by their turns. Side 0 is their earliest times, and side 1 their latest."""

    rows: i64[:, ::1]  # the readings, by task
    first_row: i64[::1]
    origins: i64[::1]
    steps: i64[::1]
    task: i64[::1]
    parts: i64[::1]
    arcs: i64[:, ::1]  # the source, the target and the weight, by side and then by task
    first_arc: i64[::1]
    is_due: byte[:, ::1]
    first_run: i64[::1]  # of each line; after its runs comes one for the end of time
    firsts: i64[::1]
    starts: i64[::1]
    line_steps: i64[::1]

    def __init__(self, scope: Any, readings: Any, edges: Any) -> None:
        Propagator.__init__(self, scope)
        rows, lines, task = readings.rows, readings.lines, np.empty(len(scope), np.int64)
        tasks, numbers = np.unique(rows[:, 5], return_inverse=True)
        task[rows[:, 0]] = task[rows[:, 1]] = numbers
        self.origins, self.steps = readings.origins, readings.steps
        tails, heads, weights = edges.T
        is_forward = weights + readings.origins[heads] - readings.origins[tails] >= 0
        turn, self.parts = sweeping_order(len(tasks), task[tails], task[heads], is_forward)
        self.task = task = turn[task]
        self.rows = rows[np.argsort(task[rows[:, 0]], kind="stable")]
        self.first_row = offsets(np.bincount(task[rows[:, 0]]))
        keys = np.concatenate([task[tails], len(tasks) + task[heads]])
        arcs = np.concatenate([edges, edges[:, [1, 0, 2]]])[np.argsort(keys, kind="stable")]
        self.arcs = np.ascontiguousarray(arcs)
        self.first_arc = offsets(np.bincount(keys, minlength=2 * len(tasks)))
        self.is_due = np.ones((2, len(tasks)), np.uint8)
        self.first_run = offsets(np.array([len(line.starts) for line in lines]))
        self.firsts = np.concatenate([np.append(line.firsts, FAR) for line in lines])
        self.starts = np.concatenate([line.starts for line in lines])
        self.line_steps = np.array([line.step for line in lines], np.int64)
        self.overhead = self.arity // 2 + 16

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def notice(self, domains: Domains, slot: i64) -> cython.int:
        self.is_due[0, self.task[slot]] = self.is_due[1, self.task[slot]] = 1
        return SCHEDULED

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def run_of(self, line: i64, keys: cython.pointer[i64], key: i64) -> i64:
        """The last run of a line whose key is no greater, or else the first."""
        first, end = self.first_run[line], self.first_run[line + 1]
        while end - first > 1:
            middle = (first + end) >> 1
            if keys[middle] <= key:
                first = middle
            else:
                end = middle
        return first

    @cython.cfunc
    @cython.exceptval(check=False)
    def moment(self, line: i64, position: i64) -> i64:
        if position < 0:
            return -FAR
        run = self.run_of(line, cython.address(self.starts[0]), position)
        return self.firsts[run] + self.line_steps[line] * (position - self.starts[run])

    @cython.cfunc
    @cython.exceptval(check=False)
    def before(self, line: i64, time: i64) -> i64:
        run = self.run_of(line, cython.address(self.firsts[0]), time)
        steps = rounded_up(max(time - self.firsts[run], 0), self.line_steps[line])
        return min(self.starts[run] + steps, self.starts[run + 1])

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def settle(self, domains: Domains, task: i64) -> cython.bint:
        """Make a task's own variables agree."""
        has_changed: cython.bint = True
        while has_changed:
            has_changed = False
            for k in range(self.first_row[task], self.first_row[task + 1]):
                line, offset, is_exact = self.rows[k, 2], self.rows[k, 3], self.rows[k, 4]
                x, t = self.scope[self.rows[k, 0]], self.scope[self.rows[k, 1]]
                origin, step = self.origins[self.rows[k, 1]], self.steps[self.rows[k, 1]]
                counts = domains.count[x] + domains.count[t]
                first = self.before(line, origin + step * low(domains, t))
                last = self.before(line, origin + step * high(domains, t) + is_exact) - is_exact
                if not domains.keep_between(x, first - offset, last - offset):
                    return False
                first = self.moment(line, low(domains, x) + offset - 1 + is_exact) + 1 - is_exact
                last = self.moment(line, high(domains, x) + offset)
                first, last = rounded_up(first - origin, step), -rounded_up(origin - last, step)
                if not domains.keep_between(t, first, last):
                    return False
                has_changed = has_changed or domains.count[x] + domains.count[t] < counts
                domains.spend(150)
        return True

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def push(self, domains: Domains, side: i64, task: i64) -> cython.bint:
        """Follow the lags that leave a task, or on side 1 those that reach it."""
        key = side * self.is_due.shape[1] + task
        for arc in range(self.first_arc[key], self.first_arc[key + 1]):
            source, target, weight = self.arcs[arc, 0], self.arcs[arc, 1], self.arcs[arc, 2]
            x, y, step = self.scope[source], self.scope[target], self.steps[target]
            due = weight + self.steps[source] * (-high(domains, x) if side else low(domains, x))
            if due > step * (-high(domains, y) if side else low(domains, y)):
                due = rounded_up(due, step)
                if not domains.keep_between(y, 0 if side else due, -due if side else 2 * FAR):
                    return False
                self.is_due[side, self.task[target]] = 1
        domains.spend(8 * (self.first_arc[key + 1] - self.first_arc[key]))
        return True

    @cython.ccall
    @cython.exceptval(-1, check=False)
    def propagate(self, domains: Domains) -> cython.bint:
        count: i64 = self.parts.shape[0] - 1
        for side in range(2):
            for number in range(count):
                part = count - 1 - number if side else number
                first, end = self.parts[part], self.parts[part + 1]
                is_open: cython.bint = True
                while is_open:
                    is_open = False
                    for k in range(first, end):
                        task = first + end - 1 - k if side else k
                        if self.is_due[side, task]:
                            self.is_due[side, task], is_open = 0, True
                            if not (self.settle(domains, task) and self.push(domains, side, task)):
                                return False
        return True


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def rounded_up(a: i64, b: i64) -> i64:
    """The quotient by a positive number. C rounds toward zero."""
    return a // b + (a % b > 0)
