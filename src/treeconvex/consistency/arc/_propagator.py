"""What the engine asks of a propagator. Each kind of constraint has a subclass."""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import bitset, i64
from cython.cimports.treeconvex.consistency.arc._domains import Domains, low
from cython.cimports.treeconvex.consistency.arc._propagator import SCHEDULED


@cython.cclass
class Propagator:
    """Removes values that one constraint rules out. A `slow` one waits for all the others.

    It may prune as little as it likes, provided that it fails once its variables are all fixed
    to values that break the constraint.
    """

    def __init__(self, scope: Any, slow: cython.bint = False) -> None:
        self.scope = np.array(scope, np.int32)
        self.arity = len(scope)
        self.slow = slow
        self.overhead = 8 * self.arity + 16  # the work of a turn, beyond what it counts itself

    def blame(self) -> tuple[Any, Any]:
        """After failing: the numbers of the constraints that it merges, and of those it used."""
        return [], []

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def notice(self, domains: Domains, slot: i64) -> cython.int:
        """The variable `scope[slot]` has shrunk: IGNORED, SCHEDULED, or FAILED at once."""
        return SCHEDULED

    @cython.ccall
    @cython.exceptval(-1, check=False)
    def propagate(self, domains: Domains) -> cython.bint:
        """Prune; False if the constraint cannot hold. Its own changes bring it another turn."""
        return True

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def entailed(self, domains: Domains) -> cython.bint:
        """After propagation: is every combination of the live values known to be allowed?"""
        return False

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def residue(self, domains: Domains, key: bitset) -> i64:
        """Describe what the fixed variables leave of the constraint, in at most `arity` words.

        Counting takes two states with equal residues and domains for one problem.
        """
        for i in range(self.arity):
            x = self.scope[i]
            key[i] = low(domains, x) if domains.count[x] == 1 else -1
        return self.arity
