"""Keep both ends of a range out of its holes."""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import i64
from cython.cimports.treeconvex.consistency.arc._domains import Domains, high, low
from cython.cimports.treeconvex.consistency.arc._propagator import Propagator


def propagator(posted: Any, net: Any, shared: dict) -> Propagator:
    """The propagator of a `Restriction` on a range."""
    runs = [(run[0], run[len(run) - 1], run.step) for run in posted.constraint.mask.runs]
    return Holes(posted.scope, np.array(runs, np.int64))


@cython.final
@cython.cclass
class Holes(Propagator):
    runs: i64[:, ::1]  # the first position, the last, and the step

    def __init__(self, scope: Any, runs: Any) -> None:
        Propagator.__init__(self, scope)
        self.runs = runs

    @cython.cfunc
    @cython.exceptval(check=False)
    def run_at(self, position: i64) -> i64:
        """The last run that starts no later than a position, which the first one must."""
        first: i64 = 0
        end: i64 = self.runs.shape[0]
        while end - first > 1:
            middle = (first + end) >> 1
            if self.runs[middle, 0] <= position:
                first = middle
            else:
                end = middle
        return first

    @cython.ccall
    @cython.exceptval(-1, check=False)
    def propagate(self, domains: Domains) -> cython.bint:
        """The domain starts out between the first run and the last."""
        x = self.scope[0]
        least, most = low(domains, x), high(domains, x)
        k = self.run_at(least)
        if least > self.runs[k, 1]:
            least = self.runs[k + 1, 0]
        else:
            least += (self.runs[k, 1] - least) % self.runs[k, 2]
        k = self.run_at(most)
        most = min(most, self.runs[k, 1])
        most -= (most - self.runs[k, 0]) % self.runs[k, 2]
        return least <= most and domains.keep_between(x, least, most)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def entailed(self, domains: Domains) -> cython.bint:
        k = self.run_at(low(domains, self.scope[0]))
        return self.runs[k, 2] == 1 and high(domains, self.scope[0]) <= self.runs[k, 1]
