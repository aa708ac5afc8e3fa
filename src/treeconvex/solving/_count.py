"""Count solutions by search that splits what is left into components, and remembers them.

Once the network is arc consistent, a fixed variable no longer constrains anything. What is left
falls into components whose counts multiply, and each count depends only on that component's
domains. After Bayardo and Pehoushek, "Counting Models Using Connected Components" (2000).
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.stdlib import qsort
from cython.cimports.treeconvex._bits import i32, i64, next_bit, word
from cython.cimports.treeconvex.consistency._arc import Propagator
from cython.cimports.treeconvex.network._view import domain, width

CACHE_BYTES = cython.declare(i64, 256 * 1024 * 1024)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def compare(a: cython.p_const_void, b: cython.p_const_void) -> cython.int:
    return cython.cast(cython.pointer[i32], a)[0] - cython.cast(cython.pointer[i32], b)[0]


@cython.final
@cython.cclass
class Frame:
    """A component being counted: the sum, over one variable's values, of a product of parts."""

    members: bytes  # its variables in rising order, as 32-bit integers
    key: bytes
    variable: i64
    value: i64
    total: Any
    product: Any
    parts: list  # components under the current value that are still to be counted


@cython.final
@cython.cclass
class Counter(Propagator):
    cache: dict
    cached_bytes: i64
    weight: cython.double[::1]
    seen: i64[::1]
    visit: i64
    found: i32[::1]
    buffer: word[::1]

    def __init__(self, net: Any) -> None:
        Propagator.__init__(self, net)
        self.cache = {}
        self.weight = np.zeros(self.variables)
        self.seen = np.zeros(self.variables, np.int64)
        self.found = np.zeros(self.variables + 1, np.int32)
        self.buffer = np.zeros_like(net.live)

    def run(self) -> int:
        if not self.propagate():
            return 0
        self.sharpen()
        frame: Frame = Frame()
        frame.members = np.arange(self.variables, dtype=np.int32).tobytes()
        self.split(frame)
        stack = [frame]
        while True:
            frame = stack[len(stack) - 1]
            if frame.parts and frame.product:
                stack.append(self.open(frame))
                continue
            if len(stack) == 1:
                return frame.product
            if frame.value >= 0:
                frame.total += frame.product
                self.ascend()
            if not self.try_next_value(frame):
                stack.pop()
                self.remember(frame)
                cython.cast(Frame, stack[len(stack) - 1]).product *= frame.total

    @cython.cfunc
    def try_next_value(self, frame: Frame) -> cython.bint:
        x = frame.variable
        if frame.key is None:
            return False
        frame.value = next_bit(domain(self, x), width(self, x), frame.value + 1)
        if frame.value < 0:
            return False
        self.descend()
        self.assign(x, frame.value)
        if self.propagate():
            self.split(frame)
        else:
            frame.product = 0
            self.weight[self.culprit] += 1
            self.weight[self.victim] += 1
        return True

    @cython.cfunc
    def open(self, parent: Frame) -> Frame:
        """A frame for the parent's next part. If its count is known, it has no key."""
        frame: Frame = Frame()
        frame.members, frame.variable = parent.parts.pop()
        frame.value = -1
        members = cython.cast(cython.pointer[i32], cython.cast(cython.p_char, frame.members))
        used: i64 = 0
        for i in range(len(frame.members) // 4):
            for k in range(self.at[members[i]], self.at[members[i] + 1]):
                self.buffer[used] = self.live[k]
                used += 1
        key = frame.members + cython.cast(cython.p_char, cython.address(self.buffer[0]))[: 8 * used]
        key += len(frame.members).to_bytes(8, "little")
        frame.total = self.cache.get(key)
        if frame.total is None:
            frame.key, frame.total = key, 0
        return frame

    @cython.cfunc
    def remember(self, frame: Frame) -> cython.void:
        if frame.key is not None:
            self.cached_bytes += len(frame.key) + 128
            if self.cached_bytes > CACHE_BYTES:
                self.cache.clear()
                self.cached_bytes = 0
            self.cache[frame.key] = frame.total

    @cython.cfunc
    def split(self, frame: Frame) -> cython.void:
        """Find the components of the frame's unfixed variables, and where to branch in each."""
        frame.product, frame.parts = 1, []
        members = cython.cast(cython.pointer[i32], cython.cast(cython.p_char, frame.members))
        self.visit += 1
        for i in range(len(frame.members) // 4):
            if self.count[members[i]] == 1 or self.seen[members[i]] == self.visit:
                continue
            branch = self.found[0] = members[i]
            self.seen[branch] = self.visit
            best: cython.double = 0
            head: i64 = 0
            tail: i64 = 1
            while head < tail:
                x = self.found[head]
                head += 1
                degree: i64 = 0
                for k in range(self.first[x], self.first[x + 1]):
                    y = self.target[k]
                    if self.count[y] > 1:
                        degree += 1
                        if self.seen[y] != self.visit:
                            self.seen[y] = self.visit
                            self.found[tail] = y
                            tail += 1
                score = (degree + self.weight[x]) / self.count[x]
                if score > best:
                    best, branch = score, x
                self.spend(4 * (self.first[x + 1] - self.first[x]) + 16)
            if tail == 1:
                frame.product *= self.count[branch]
            else:
                qsort(cython.address(self.found[0]), tail, 4, compare)
                part = cython.cast(cython.p_char, cython.address(self.found[0]))[: 4 * tail]
                frame.parts.append((part, branch))
