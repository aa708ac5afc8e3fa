"""Forward checking, for a constraint that can only be asked about whole assignments.

Once a single variable is open, each of its values is tried, and the answers are remembered. Of a
range, only the values at its ends can go.
"""

from typing import Any

import cython
from cython.cimports.treeconvex._bits import i64
from cython.cimports.treeconvex.consistency.arc._domains import Domains, after, high, low
from cython.cimports.treeconvex.consistency.arc._propagator import IGNORED, SCHEDULED, Propagator

MOST_REMEMBERED = cython.declare(i64, 1 << 21)  # positions, in all the assignments of one memory
MOST_SHAVED = cython.declare(i64, 16)


def propagator(posted: Any, net: Any, shared: dict) -> Propagator:
    """The propagator of any constraint."""
    if "open" not in shared:
        shared["open"] = (net.counts > 1).sum()
    # Search never comes back to the same values of all the variables.
    covers_all = (net.counts[list(set(posted.scope))] > 1).sum() == shared["open"]
    answers = None if covers_all else shared.setdefault(posted.constraint, {})
    return Checked(posted.scope, posted.constraint, answers)


@cython.final
@cython.cclass
class Checked(Propagator):
    holds: Any
    rules_out: Any
    answers: dict | None

    def __init__(self, scope: Any, constraint: Any, answers: dict | None) -> None:
        Propagator.__init__(self, scope, True)
        self.holds, self.answers = constraint.holds, answers
        # The plug-in's constraints can say that some positions, with -1 for open ones, must fail.
        self.rules_out = getattr(constraint, "rules_out", None)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def notice(self, domains: Domains, slot: i64) -> cython.int:
        return SCHEDULED if domains.count[self.scope[slot]] == 1 else IGNORED

    @cython.cfunc
    @cython.exceptval(check=False)
    def open_slot(self, domains: Domains) -> i64:
        """The one slot that is not fixed, or 0 if all are, or -1 if there are several."""
        found: i64 = -1
        for slot in range(self.arity):
            if domains.count[self.scope[slot]] > 1:
                if found >= 0:
                    return -1
                found = slot
        return max(found, 0)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def allows(self, domains: Domains, positions: list, slot: i64, position: i64) -> cython.bint:
        positions[slot] = position
        if self.answers is None:
            domains.spend(1000)
            return self.holds(positions)
        key = tuple(positions)
        answer = self.answers.get(key)
        if answer is None:
            domains.spend(5000)
            if len(self.answers) * self.arity > MOST_REMEMBERED:
                self.answers.clear()
            answer = self.answers[key] = self.holds(key)
        domains.spend(100)
        return answer

    @cython.ccall
    @cython.exceptval(-1, check=False)
    def propagate(self, domains: Domains) -> cython.bint:
        slot = self.open_slot(domains)
        if slot < 0 and self.rules_out is None:
            return True
        if slot < 0:
            domains.spend(5000)
            positions = [-1] * self.arity
            for k in range(self.arity):
                if domains.count[self.scope[k]] == 1:
                    positions[k] = low(domains, self.scope[k])
            return not self.rules_out(positions)
        x = self.scope[slot]
        positions = [low(domains, self.scope[k]) for k in range(self.arity)]
        if domains.is_range[x] and domains.count[x] > 1:
            for turn in range(2 * MOST_SHAVED):
                position = high(domains, x) if turn & 1 else low(domains, x)
                if not self.allows(domains, positions, slot, position) and not domains.remove(
                    x, position
                ):
                    return False
            return True
        position = low(domains, x)
        while position >= 0:
            if not self.allows(domains, positions, slot, position) and not domains.remove(
                x, position
            ):
                return False
            position = after(domains, x, position)
        return True

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def entailed(self, domains: Domains) -> cython.bint:
        slot = self.open_slot(domains)
        return slot >= 0 and not domains.is_range[self.scope[slot]]
