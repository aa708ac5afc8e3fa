"""Bounds on x * y == z and on x * x == z, by interval multiplication, division and roots."""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import sqrt
from cython.cimports.treeconvex._bits import i64
from cython.cimports.treeconvex.consistency.arc._domains import Domains, high, low
from cython.cimports.treeconvex.consistency.arc._propagator import Propagator


def propagator(posted: Any, net: Any, shared: dict) -> Propagator:
    """The propagator of a `Product`."""
    origins = [domain.values[0] for domain in posted.constraint.domains]
    return (Multiplication if len(origins) == 3 else Squaring)(posted.scope, origins)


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


@cython.cfunc
@cython.exceptval(check=False)
def root(number: i64) -> i64:
    """The square root, rounded down. That of a float can be off by one."""
    found = cython.cast(i64, sqrt(number))
    while found * found > number:
        found -= 1
    while (found + 1) * (found + 1) <= number:
        found += 1
    return found


@cython.final
@cython.cclass
class Squaring(Propagator):
    base_origin: i64
    square_origin: i64

    def __init__(self, scope: Any, origins: list) -> None:
        Propagator.__init__(self, scope)
        self.base_origin, self.square_origin = origins

    @cython.ccall
    @cython.exceptval(-1, check=False)
    def propagate(self, domains: Domains) -> cython.bint:
        x, z = self.scope[0], self.scope[1]
        least = self.base_origin + low(domains, x)
        most = self.base_origin + high(domains, x)
        nearest: i64 = max(least, -most, 0)  # to zero
        farthest: i64 = max(most, -least)
        first = times(nearest, nearest) - self.square_origin
        last = times(farthest, farthest) - self.square_origin
        if not domains.keep_between(z, first, last):
            return False
        farthest = root(self.square_origin + high(domains, z))
        if not domains.keep_between(x, -farthest - self.base_origin, farthest - self.base_origin):
            return False
        smallest_square = self.square_origin + low(domains, z)
        if not smallest_square:
            return True
        too_near = root(smallest_square - 1)
        return domains.remove_between(x, -too_near - self.base_origin, too_near - self.base_origin)
