"""Bounds on x * y == z, by interval multiplication and division."""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import i64
from cython.cimports.treeconvex.consistency.arc._domains import Domains, high, low
from cython.cimports.treeconvex.consistency.arc._propagator import Propagator


def propagator(posted: Any, net: Any, shared: dict) -> Propagator:
    """The propagator of a `Product`."""
    return Multiplication(posted.scope, [domain.values[0] for domain in posted.constraint.domains])


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def times(a: i64, b: i64) -> i64:
    """a * b, or ±2^62 if it is beyond that, which is beyond any value of the product's variable."""
    far: i64 = 1 << 62
    rough = cython.cast(cython.double, a) * cython.cast(cython.double, b)
    return far if rough > far else -far if rough < -far else a * b


@cython.final
@cython.cclass
class Multiplication(Propagator):
    origin: i64[::1]  # the value at position 0 of each slot

    def __init__(self, scope: Any, origins: list) -> None:
        Propagator.__init__(self, scope)
        self.origin = np.array(origins, np.int64)

    @cython.cfunc
    @cython.exceptval(check=False)
    def end(self, domains: Domains, slot: i64, upper: i64) -> i64:
        x = self.scope[slot]
        return self.origin[slot] + (high(domains, x) if upper else low(domains, x))

    @cython.ccall
    @cython.exceptval(-1, check=False)
    def propagate(self, domains: Domains) -> cython.bint:
        for slot in range(2, -1, -1):
            if slot < 2 and self.end(domains, 1 - slot, 0) <= 0 <= self.end(domains, 1 - slot, 1):
                if not self.keep_smaller(domains, slot):  # the other factor may be zero
                    return False
                continue
            least: i64 = 1 << 62
            most: i64 = -least
            for corner in range(4):
                if slot == 2:
                    down = up = times(
                        self.end(domains, 0, corner & 1), self.end(domains, 1, corner >> 1)
                    )
                else:
                    a, b = (
                        self.end(domains, 2, corner & 1),
                        self.end(domains, 1 - slot, corner >> 1),
                    )
                    inexact: cython.bint = a % b != 0
                    down = a // b - (inexact and (a < 0) != (b < 0))
                    up = down + inexact
                least, most = min(least, up), max(most, down)
            origin = self.origin[slot]
            if not domains.keep_between(self.scope[slot], least - origin, most - origin):
                return False
        return True

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def keep_smaller(self, domains: Domains, slot: i64) -> cython.bint:
        """If the product is not zero, a factor is not either, and is no larger than it."""
        least, most = self.end(domains, 2, 0), self.end(domains, 2, 1)
        if least <= 0 <= most:
            return True
        size, origin = max(most, -least), self.origin[slot]
        x = self.scope[slot]
        if not domains.keep_between(x, -size - origin, size - origin):
            return False
        return not low(domains, x) <= -origin <= high(domains, x) or domains.remove(x, -origin)
