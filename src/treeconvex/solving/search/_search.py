"""Complete search that propagates at every node. It knows no kind of constraint.

It makes a choice, and when that fails it takes the opposite. It restarts when its policy says so,
and keeps what each run refuted as nogoods.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import byte, i64
from cython.cimports.treeconvex.consistency.arc._domains import Domains, after, high, low
from cython.cimports.treeconvex.consistency.arc._engine import Engine
from cython.cimports.treeconvex.solving.search._brancher import Brancher
from cython.cimports.treeconvex.solving.search._nogoods import Nogoods

from treeconvex._arrays import Ints, Words, grown
from treeconvex.solving.outcome import REFUTED, UNDECIDED, Outcome, Status

SATISFIABLE = Status.SATISFIABLE
LONGEST_NOGOOD = cython.declare(i64, 256)  # longer ones cost memory and seldom fire


@cython.final
@cython.cclass
class Search:
    """Looks for solutions depth first, and can stop after any number of backtracks and go on.

    The branch that it is on is the first `steps` choices in `path`. A choice is three numbers: a
    variable, and the first and last position that it keeps. Where a choice is `refuted`, the
    branch has its opposite.

    `restarts` is an iterator of how many backtracks each run may take. After each run, `learn` is
    given the engine at the root, and may post constraints that it finds to be implied.
    """

    engine: Engine
    domains: Domains
    brancher = cython.declare(Brancher, visibility="readonly")
    nogoods: Nogoods
    restarts: Any
    learn: Any
    allowance = cython.declare(i64, visibility="readonly")
    path: i64[::1]
    refuted: byte[::1]
    steps: i64
    exhausted: cython.bint
    at_solution: cython.bint
    is_listing: cython.bint  # `advance` has found a solution
    is_refuted: cython.bint  # the first choice that `run` was given
    backtracks = cython.declare(i64, visibility="readonly")

    def __init__(
        self, engine: Engine, brancher: Brancher, restarts: Any, nogoods: Nogoods, learn: Any
    ) -> None:
        self.engine, self.domains = engine, engine.domains
        self.brancher, self.restarts, self.nogoods = brancher, restarts, nogoods
        self.allowance = next(restarts)
        self.learn = learn
        self.path = np.zeros(3 * 64, np.int64)
        self.refuted = np.zeros(64, np.uint8)
        engine.listener = nogoods
        self.exhausted = not engine.propagate()
        if not self.exhausted:
            engine.order_arcs_by_reach()

    @property
    def work(self) -> int:
        """The work done so far, in word operations."""
        return self.domains.work

    def advance(self, patience: i64 = -1) -> Outcome:
        """The outcome of looking for the next solution, for at most `patience` backtracks.

        Restarts end with the first solution, so none is repeated.
        """
        stop = -1 if patience < 0 else self.backtracks + patience
        if self.is_listing:
            self.leave_solution()
            self.at_solution = self.explore(stop, 0)
        else:
            self.is_listing = self.run(-1, 0, 0, stop)
        return self.solution() if self.at_solution else REFUTED if self.exhausted else UNDECIDED

    def suspend(self) -> tuple[Words, tuple[Ints, Ints]] | None:
        """After `advance`: live values and nogoods that leave just the solutions still to come.

        Gives None if the search is over.
        """
        self.leave_solution()
        self.rewind(self.steps)
        return None if self.exhausted else (self.domains.words(), self.nogoods.listed())

    def forbid(self, begins: i64[::1], choices: i64[::1]) -> None:
        """At the root, take on the nogoods of a suspended search."""
        for g in range(begins.shape[0] - 1):
            nogood = choices[begins[g] : begins[g + 1]]
            self.exhausted = self.exhausted or not self.nogoods.forbid(self.domains, nogood)
        self.exhausted = self.exhausted or not self.engine.propagate()

    def attempt(self) -> Outcome:
        """The outcome of searching until the next restart."""
        if self.run(-1, 0, 0, self.backtracks + self.allowance):
            return self.solution()
        return REFUTED if self.exhausted else UNDECIDED

    def probe(self, x: i64, first: i64, last: i64, patience: i64) -> Outcome:
        """The outcome with x from `first` to `last`, which is one value unless x is a range.

        It gives up after `patience` backtracks. Not for `advance`.
        """
        self.rewind(LONGEST_NOGOOD)
        if self.run(x, first, last, self.backtracks + patience):
            return self.solution()
        if self.exhausted or self.is_refuted or not self.is_open(x, first, last):
            return REFUTED
        return UNDECIDED

    def narrow(self, x: i64, first: i64, last: i64) -> None:
        """Return to the root, and keep x from `first` to `last` for good. Not for `advance`."""
        self.rewind(LONGEST_NOGOOD)
        self.at_solution = False
        self.exhausted = self.exhausted or not self.domains.keep_between(x, first, last)
        self.exhausted = self.exhausted or not self.engine.propagate()

    def bounds(self, x: i64) -> tuple[int, int] | None:
        """Return to the root: the ends of what is left of x there, or None if nothing is."""
        self.rewind(LONGEST_NOGOOD)
        return None if self.exhausted else self.domains.bounds(x)

    @cython.cfunc
    def solution(self) -> object:
        result = np.empty(self.domains.variables, np.int64)
        values: i64[::1] = result
        for x in range(self.domains.variables):
            values[x] = low(self.domains, x)
        return tuple.__new__(Outcome, (SATISFIABLE, result, None))

    @cython.cfunc
    @cython.exceptval(check=False)
    def is_open(self, x: i64, first: i64, last: i64) -> cython.bint:
        return 0 <= after(self.domains, x, first - 1) <= last

    @cython.cfunc
    def run(self, x: i64, first: i64, last: i64, give_up: i64) -> cython.bint:
        """Search with restarts for a solution, under a first choice unless x is -1."""
        d = self.domains
        self.at_solution = self.is_refuted = False
        while (
            not self.exhausted
            and not self.is_refuted
            and (give_up < 0 or self.backtracks < give_up)
        ):
            if x >= 0 and not self.is_open(x, first, last):
                break
            stop = self.backtracks + self.allowance
            settled: cython.bint = x < 0 or (first <= low(d, x) and high(d, x) <= last)
            if (settled or self.decide(x, first, last)) and self.explore(
                stop if give_up < 0 else min(stop, give_up), d.depth
            ):
                self.at_solution = True
                break
            self.is_refuted = not settled and d.depth == 0
            if self.backtracks >= stop:
                self.allowance = next(self.restarts)
            self.rewind(LONGEST_NOGOOD)
            if not self.exhausted:
                self.learn(self.engine)
                self.exhausted = not self.engine.propagate()
        return self.at_solution

    @cython.cfunc
    def leave_solution(self) -> cython.void:
        if self.at_solution:
            self.at_solution = False
            self.exhausted = not self.retreat()

    @cython.cfunc
    def explore(self, stop: i64, floor: i64) -> cython.bint:
        """Go on until a solution, `stop` backtracks in all, or the end of the level `floor`."""
        d = self.domains
        while not self.exhausted and d.depth >= floor and (stop < 0 or self.backtracks < stop):
            x = self.brancher.choose()
            if x < 0:
                return True
            self.decide(x, self.brancher.first, self.brancher.last)
        return False

    @cython.cfunc
    def decide(self, x: i64, first: i64, last: i64) -> cython.bint:
        """Try a choice. If that fails, retreat to the next open branch and give False."""
        if self.steps == self.refuted.shape[0]:
            self.path, self.refuted = grown(self.path, 0), grown(self.refuted, 0)
        place = 3 * self.steps
        self.path[place], self.path[place + 1], self.path[place + 2] = x, first, last
        self.refuted[self.steps] = 0
        self.steps += 1
        self.domains.descend()
        self.domains.keep_between(x, first, last)
        if self.engine.propagate():
            return True
        self.backtracks += self.brancher.conflict(x)
        self.exhausted = not self.retreat()
        return False

    @cython.cfunc
    def retreat(self) -> cython.bint:
        """Refute the latest choices until the network is consistent; False if it never is."""
        while self.domains.depth:
            while self.refuted[self.steps - 1]:
                self.steps -= 1
            self.domains.ascend()
            self.refuted[self.steps - 1] = 1
            choice = cython.address(self.path[3 * self.steps - 3])
            self.domains.remove_between(choice[0], choice[1], choice[2])
            # Refuting one value after another of a range leaves only the latest to remember.
            if self.steps > 1 and self.refuted[self.steps - 2] and covers(choice, choice - 3):
                self.steps -= 1
                self.path[3 * self.steps - 2], self.path[3 * self.steps - 1] = choice[1], choice[2]
            if self.engine.propagate():
                return True
            self.backtracks += self.brancher.conflict(-1)
        return False

    @cython.cfunc
    def rewind(self, longest: i64) -> cython.void:
        """Return to the root. Each refuted choice, with the choices above it, is a nogood."""
        while self.domains.depth:
            self.domains.ascend()
        kept: i64 = 0
        for i in range(self.steps):
            if self.exhausted or kept > longest:
                break
            for k in range(3):
                self.path[3 * kept + k] = self.path[3 * i + k]
            if self.refuted[i]:
                self.exhausted = not self.nogoods.forbid(self.domains, self.path[: 3 * kept + 3])
            else:
                kept += 1
        self.steps = 0
        self.brancher.restart()
        self.exhausted = self.exhausted or not self.engine.propagate()


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def covers(choice: cython.pointer[i64], other: cython.pointer[i64]) -> cython.bint:
    return other[0] == choice[0] and choice[1] <= other[1] and other[2] <= choice[2]
