"""Bounds on a sum whose totals need Python's integers. It reasons as `_sum` does, more slowly."""

from typing import Any

import cython
from cython.cimports.treeconvex._bits import i64
from cython.cimports.treeconvex.consistency.arc._domains import Domains, low
from cython.cimports.treeconvex.consistency.arc._propagator import Propagator


def propagator(posted: Any, net: Any, shared: dict) -> Propagator:
    """The propagator of a `WeightedSum`."""
    return BigSum(posted.scope, posted.constraint)


@cython.final
@cython.cclass
class BigSum(Propagator):
    constraint: Any

    def __init__(self, scope: Any, constraint: Any) -> None:
        Propagator.__init__(self, scope, True)
        self.constraint = constraint

    @cython.ccall
    @cython.exceptval(-1, check=False)
    def propagate(self, domains: Domains) -> cython.bint:
        c = self.constraint
        ends = []
        for i, weights in enumerate(c.weights):
            if isinstance(weights, int):
                added = [weights * position for position in domains.bounds(self.scope[i])]
            else:
                added = [weights[position] for position in domains.positions(self.scope[i])]
            ends.append((min(added), max(added)))
        domains.spend(500 * self.arity)
        lowest, highest = sum([end[0] for end in ends]), sum([end[1] for end in ends])
        always = c.least <= lowest and highest <= c.most
        settled = always or highest < c.least or lowest > c.most or c.least > c.most
        inside = c.inside
        if c.is_reified:
            truth = self.scope[self.arity - 1]
            if settled:
                return domains.keep_between(truth, always == inside, always == inside)
            if domains.count[truth] > 1:
                return True
            inside = inside == bool(low(domains, truth))
        if settled:
            return always == inside
        least, most = c.least, c.most
        if not inside:
            if lowest < least and highest > most:
                return True
            least, most = (most + 1, highest) if lowest >= least else (lowest, least - 1)
        for i, (smallest, largest) in enumerate(ends):
            if not self.keep(domains, i, least - highest + largest, most - lowest + smallest):
                return False
        return True

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def keep(self, domains: Domains, i: i64, least: Any, most: Any) -> cython.bint:
        """Keep the values for which term i adds from `least` to `most`."""
        x, weights = self.scope[i], self.constraint.weights[i]
        if not isinstance(weights, int):
            for position in domains.positions(x):
                if not least <= weights[position] <= most and not domains.remove(x, position):
                    return False
            return True
        if weights < 0:
            weights, least, most = -weights, -most, -least
        if not weights:
            return True
        first, last = [max(-1, min(end, 2**62)) for end in (-(-least // weights), most // weights)]
        return domains.keep_between(x, first, last)
