"""A minimum cut with 64-bit capacities: push-relabel, highest label first.

It uses the gap and global relabelling heuristics of Cherkassky and Goldberg (1997).
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import i32, i64
from cython.cimports.treeconvex._runtime._meter import Metered

from treeconvex._arrays import offsets


@cython.final
@cython.cclass
class MinimumCut(Metered):
    """Finds a minimum cut by pushing flow towards the sink.

    A node's `excess` starts as what the source gives it, less what it can give the sink.

    Nodes with an excess wait in a list for their label; `members` lists all the nodes of each.
    """

    nodes: i64
    first: i64[::1]
    current: i64[::1]
    target: i32[::1]
    reverse: i32[::1]
    capacity: i64[::1]
    excess: i64[::1]
    label: i32[::1]
    active: i32[::1]
    next_active: i32[::1]
    members: i32[::1]
    next_member: i32[::1]
    previous_member: i32[::1]
    reached: i32[::1]
    highest: i64
    top: i64

    def __init__(self, excess: Any, tails: i32[::1], heads: i32[::1], capacities: i64[::1]) -> None:
        n = self.nodes = len(excess)
        self.excess = np.array(excess, np.int64)
        self.first = offsets(np.bincount(tails, minlength=n) + np.bincount(heads, minlength=n))
        self.current = np.array(self.first)
        self.target, self.reverse = np.zeros((2, 2 * tails.shape[0]), np.int32)
        self.capacity = np.zeros(2 * tails.shape[0], np.int64)
        self.label, self.active, self.next_active, self.reached = np.zeros((4, n + 1), np.int32)
        self.members, self.next_member, self.previous_member = np.zeros((3, n + 1), np.int32)
        for e in range(tails.shape[0]):
            forward, backward = self.current[tails[e]], self.current[heads[e]]
            self.current[tails[e]] += 1
            self.current[heads[e]] += 1
            self.target[forward] = heads[e]
            self.reverse[forward] = backward
            self.target[backward] = tails[e]
            self.reverse[backward] = forward
            self.capacity[forward] = capacities[e]

    def source_side(self) -> Any:
        """Flags for the nodes on the source's side of a minimum cut."""
        due: i64 = 0
        while self.work >= due or self.highest >= 0:
            if self.work >= due:
                self.relabel_all()
                due = self.work + 12 * self.nodes + 2 * self.target.shape[0] + 1
            elif self.active[self.highest] < 0:
                self.highest -= 1
            else:
                node = self.active[self.highest]
                self.active[self.highest] = self.next_active[node]
                self.discharge(node)
        self.relabel_all()
        return np.asarray(self.label)[: self.nodes] == self.nodes

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def activate(self, node: i64) -> cython.void:
        label = self.label[node]
        self.next_active[node] = self.active[label]
        self.active[label] = node
        self.highest = max(self.highest, label)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def enrol(self, node: i64, label: i64) -> cython.void:
        following = self.members[label]
        self.label[node] = label
        self.current[node] = self.first[node]
        self.next_member[node] = following
        self.previous_member[node] = -1
        self.members[label] = node
        if following >= 0:
            self.previous_member[following] = node
        self.top = max(self.top, label)

    @cython.cfunc
    def relabel_all(self) -> cython.void:
        """Label each node with its distance to one that can still give to the sink."""
        self.label[:] = self.nodes
        self.active[:] = -1
        self.members[:] = -1
        self.highest = -1
        self.top = 0
        count: i64 = 0
        for node in range(self.nodes):
            if self.excess[node] < 0:
                self.enrol(node, 0)
                self.reached[count] = node
                count += 1
        done: i64 = 0
        while done < count:
            node = self.reached[done]
            done += 1
            if self.excess[node] > 0:
                self.activate(node)
            for arc in range(self.first[node], self.first[node + 1]):
                other = self.target[arc]
                if self.label[other] == self.nodes and self.capacity[self.reverse[arc]] > 0:
                    self.enrol(other, self.label[node] + 1)
                    self.reached[count] = other
                    count += 1

    @cython.cfunc
    def discharge(self, node: i64) -> cython.void:
        while self.label[node] < self.nodes:
            label = self.label[node]
            for arc in range(self.current[node], self.first[node + 1]):
                other = self.target[arc]
                if self.capacity[arc] > 0 and self.label[other] == label - 1:
                    amount = min(self.capacity[arc], self.excess[node])
                    if self.excess[other] <= 0 < self.excess[other] + amount:
                        self.activate(other)
                    self.capacity[arc] -= amount
                    self.capacity[self.reverse[arc]] += amount
                    self.excess[other] += amount
                    self.excess[node] -= amount
                    if self.excess[node] == 0:
                        self.current[node] = arc
                        self.spend(1)
                        return
            self.relabel(node)

    @cython.cfunc
    def relabel(self, node: i64) -> cython.void:
        label = self.label[node]
        before = self.previous_member[node]
        after = self.next_member[node]
        self.spend(12 + self.first[node + 1] - self.first[node])
        if after >= 0:
            self.previous_member[after] = before
        if before >= 0:
            self.next_member[before] = after
        else:
            self.members[label] = after
        self.label[node] = self.nodes
        if self.members[label] < 0:  # a gap: nothing above it can reach the sink
            for above in range(label + 1, self.top + 1):
                other = self.members[above]
                while other >= 0:
                    self.label[other] = self.nodes
                    other = self.next_member[other]
                self.members[above] = self.active[above] = -1
            self.top = label
            return
        lowest: i64 = self.nodes
        for arc in range(self.first[node], self.first[node + 1]):
            if self.capacity[arc] > 0:
                lowest = min(lowest, self.label[self.target[arc]] + 1)
        if lowest < self.nodes:
            self.enrol(node, lowest)
