"""Give each part of a problem the best route that it allows, and keep the result up to date."""

import math
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._thresholds import thresholds
from treeconvex._watch import Overtaken, announce, begin, racing, seconds_left, tick, until
from treeconvex.compilation.compiler import compiled
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.consistency.closure import arc_closure
from treeconvex.errors import TimeLimitError
from treeconvex.network.checker import Checker
from treeconvex.network.goal import Goal, Price
from treeconvex.network.model import Model
from treeconvex.network.numbers import Exact
from treeconvex.solving.cpsat import (
    BOUND,
    PROOF,
    Contradicted,
    helper_for,
    warn_of_contradiction,
)
from treeconvex.solving.optimisation.branch_and_bound import BranchAndBound
from treeconvex.solving.optimisation.cut import minimum_cut
from treeconvex.solving.optimisation.elimination import eliminate, elimination_order
from treeconvex.solving.optimisation.least import least_solution
from treeconvex.solving.optimisation.lowering import Lowered
from treeconvex.solving.optimisation.subproblems import FORBIDDEN, Grid, Subproblem
from treeconvex.solving.result import Result, Status

if TYPE_CHECKING:
    from treeconvex.solving.cpsat.running import CpSat

_REASONS = {
    "least solution": "every cost is at its least",
    "min-plus elimination": "min-plus elimination weighed every solution",
    "minimum cut": "a minimum cut proves it",
    "branch and bound": "branch and bound left no better solution",
    "CP-SAT": PROOF,
    "enumeration": "every solution that could be better was priced",
}
_PAUSE = 0.01
_WORK_PER_STEP = 20_000  # for the Python around a step of branch and bound


class Optimiser:
    """Writes into `result` as it goes, so that the best solution outlives an interruption."""

    def __init__(
        self,
        model: Model,
        result: Result,
        state: int,
        cpsat: bool | None,
        stage: Callable[[str], AbstractContextManager[None]],
    ) -> None:
        self.model, self.result, self.state, self.cpsat, self.stage = (
            model,
            result,
            state,
            cpsat,
            stage,
        )
        self.goal, self.checker = Goal(model), Checker(model.hard())
        self.price: Price | None = None
        self.bound: Exact | None = None
        self.believed: Exact | None = None
        """The bound with CP-SAT's claims, and so at least `bound`, which is ours alone."""
        self.grid: Grid | None = None
        self.parts: list[Subproblem] = []
        self.routes: dict[str, None] = {}
        self._next_report = 0.0
        result.optimal = False

    def run(self) -> None:
        """Solve to optimality, unless time runs out."""
        with self.stage("compilation"):
            lowered = Lowered(self.goal, self.model.hard())  # `consider` applies any cost limit
            given = compiled(lowered.model)
            self.helper = helper_for(
                given, lowered.model, self.cpsat, self.result.method, lowered.opaque
            )
        with self.stage("arc consistency"):
            net = arc_closure(given)
        if not net.wiped_out:
            self.positions = net.ends()[:, 0].copy()
            if lowered.opaque:
                self.enumerate(Grid(lowered, net).parts(whole=True)[0], FORBIDDEN)
            else:
                self.refine(lowered, net)
        result = self.result
        result.backtrack_free = (
            result.method != "search" and not self.routes.keys() & list(_REASONS)[3:]
        )
        if self.price is None:
            result.status, result.bound = Status.UNSATISFIABLE, None
            result.reason = PROOF if "CP-SAT" in self.routes else None
        else:
            result.optimal, result.bound = True, result.objective
            result.reason = (
                "; ".join(_REASONS[name] for name in self.routes) or "it is the only solution"
            )

    def refine(self, lowered: Lowered, net: FlatNetwork) -> None:
        """Solve on rounded costs, more finely each time, until the exact price is proved."""
        while True:
            with self.stage("costs"):
                grid = Grid(lowered, net, None if self.price is None else self.price.total)
                if (
                    self.price is not None
                    and self.grid is not None
                    and 2 * grid.unit > self.grid.unit
                ):
                    break
                self.parts, self.grid = grid.parts(), grid
            try:
                self.solve_parts()
            finally:
                self.report()
            if (
                self.price is None
                or self.believed is None
                or self.price.total - self.believed <= self.price.slack
            ):
                return
        whole = grid.parts(whole=True)[0]
        most = math.floor((self.price.total - grid.floor) / grid.unit)
        if self.helper is not None and "CP-SAT" in self.routes:  # this is as hard as that was
            try:
                with self.stage("CP-SAT"):
                    for positions in self.helper().solutions(whole, most, self.state):
                        self.consider(positions)
            except Contradicted:
                self.drop_claims()
        if "CP-SAT" not in self.routes:
            self.enumerate(whole, most)

    def solve_parts(self) -> None:
        searches = []
        for part in sorted(self.parts, key=lambda part: len(part.variables)):
            if self.result.method == "search" or not self.by_structure(part):
                searches.append(part)
            elif part.best is None:
                return
        self.result.core = tuple(
            self.model.names[x]
            for p in searches
            for x in p.variables.tolist()
            if x < len(self.model.names)
        )
        self.result.eliminated = (self.result.variables - len(self.result.core)) * (
            self.result.method != "search"
        )
        if self.helper is not None and searches:
            if not self.cpsat:
                self.own_turn(searches)
            for k, part in enumerate(searches):
                if self.helper is not None and part.is_open and not self.has_failed():
                    left = len(searches) - k
                    self.with_help(
                        self.helper, part, seconds_left() / left if left > 1 else math.inf
                    )
        while any(part.is_open for part in searches) and not self.has_failed():
            self.branch(searches, math.inf)  # dropping CP-SAT's claims opens parts again
            self.report()

    def by_structure(self, part: Subproblem) -> bool:
        if self.tried("least solution", least_solution, part):
            return True
        order, work = elimination_order(part) or (None, math.inf)
        if work > thresholds.quick_min_plus_work and self.tried("minimum cut", minimum_cut, part):
            return True
        if order is None:
            return False
        if work > thresholds.quick_min_plus_work and any(
            len(p.scope) > 2 and p.constraint.noun != "lag" for p in part.net.beyond_arcs
        ):  # these often leave search little to do
            self.branch([part], min(work / 4, thresholds.optimising_turn))
        elif (
            work > thresholds.slow_min_plus_work and part.best is None and seconds_left() < math.inf
        ):
            self.branch(
                [part], thresholds.optimising_turn / 20
            )  # to have something if time runs out
        if not part.is_open:
            return True
        with self.stage("min-plus elimination"):
            eliminate(part, order)
        self.routes["min-plus elimination"] = None
        return True

    def tried(self, name: str, route: Callable[[Subproblem], bool], part: Subproblem) -> bool:
        with self.stage(name):
            if solved := route(part):
                self.routes[name] = None
        if name not in self.routes:
            del self.result.stages[name]
        return solved

    def has_failed(self) -> bool:
        return any(part.best is None and not part.is_open for part in self.parts)

    def own_turn(self, parts: list[Subproblem]) -> None:
        try:
            with until(time.monotonic() + thresholds.longest_turn_seconds):
                self.branch(parts, thresholds.optimising_turn)
        except TimeLimitError:
            tick()

    def with_help(self, helper: Callable[[], "CpSat"], part: Subproblem, seconds: float) -> None:
        """CP-SAT works on a part. Unless it was asked for, our search goes on beside it."""
        self.result.cpsat = True

        def is_over() -> bool:
            ended = has_ended()
            self.progress("CP-SAT")
            return ended or not part.is_open or self.helper is None

        try:
            with self.stage("CP-SAT"), helper().optimising(part, self.state, seconds) as has_ended:
                if not self.cpsat:
                    with suppress(Overtaken), racing(is_over):
                        self.take_turns([part], math.inf, "CP-SAT")
                while not is_over():
                    time.sleep(_PAUSE)
        except Contradicted:
            self.drop_claims()
        if self.cpsat and not part.is_open:
            self.second_opinion(part)
        self.report()

    def second_opinion(self, part: Subproblem) -> None:
        """Look briefly for a solution that CP-SAT says there is not."""
        doubter = BranchAndBound(replace(part, claimed=0), self.state)
        with self.stage("CP-SAT"):
            for _ in range(thresholds.second_opinion // _WORK_PER_STEP):
                if doubter.problem.is_open and doubter.search.work < thresholds.second_opinion:
                    doubter.step()
        if doubter.problem.best is not None:
            part.offer(doubter.problem.best)

    def drop_claims(self) -> None:
        """CP-SAT has erred, so nothing that it claimed stands, and it is not asked again."""
        warn_of_contradiction()
        self.helper, self.believed = None, self.bound
        self.routes.pop("CP-SAT", None)
        for part in self.parts:
            part.claimed = 0
        self.show_bound()

    def branch(self, parts: list[Subproblem], budget: float) -> None:
        if any(part.is_open for part in parts) and not self.has_failed():
            with self.stage("branch and bound"):
                self.take_turns(parts, budget, "branch and bound")

    def take_turns(self, parts: list[Subproblem], budget: float, stage: str) -> None:
        """The parts with no solution yet come first."""
        waiting = [BranchAndBound(part, self.state) for part in parts if part.is_open]
        while waiting and budget > 0:
            turn = min(waiting, key=lambda one: (one.problem.best is not None, one.search.work))
            work, backtracks = turn.search.work, turn.search.backtracks
            turn.step()
            budget -= turn.search.work - work + _WORK_PER_STEP
            self.result.backtracks += turn.search.backtracks - backtracks
            if not turn.problem.is_open:
                if turn.problem.bound >= turn.problem.cost:
                    self.routes["branch and bound"] = None
                waiting = (
                    [] if turn.problem.best is None else [one for one in waiting if one is not turn]
                )
            self.progress(stage)

    def enumerate(self, part: Subproblem, most: int) -> None:
        """Price each solution that the machine's costs cannot tell from the best."""
        self.routes["enumeration"] = None
        with self.stage("enumeration"):
            for positions in BranchAndBound(part, self.state, most).every_solution():
                tick()
                self.consider(positions)

    def progress(self, stage: str) -> None:
        """Report now and then, so that pricing takes a small share of the time."""
        started = time.monotonic()
        if started >= self._next_report:
            self.report()
            self._next_report = started + 10 * (time.monotonic() - started)
            found = "no solution yet" if self.price is None else f"best {self.result.objective}"
            begin(f"{stage}: {found}, bound {self.result.bound}")
        tick()

    def report(self) -> None:
        """Bring the result up to date with the parts."""
        if any(part.claimed > part.cost for part in self.parts):
            self.drop_claims()
        if any(part.bound < part.claimed == part.cost for part in self.parts):
            self.routes["CP-SAT"] = None
        if self.grid is None or self.has_failed():
            return
        ours = self.grid.floor + self.grid.unit * sum(part.bound for part in self.parts)
        believed = self.grid.floor + self.grid.unit * sum(part.believed for part in self.parts)
        self.bound = ours if self.bound is None else max(self.bound, ours)
        self.believed = believed if self.believed is None else max(self.believed, believed)
        self.show_bound()
        if all(part.best is not None for part in self.parts):
            positions = self.positions.copy()
            for part in self.parts:
                positions[part.variables] = np.asarray(part.best)
            if self.price is None or not np.array_equal(positions, self.positions):
                self.consider(positions)
                self.positions = positions

    def show_bound(self) -> None:
        if self.believed is not None:
            self.result.bound = self.goal.shown(self.believed)
            self.result.reason = None if self.believed == self.bound else BOUND

    def consider(self, positions: Ints) -> None:
        price, limit = self.goal.price(positions.tolist()), self.model.cost_limit
        if price is None or (limit is not None and price.total >= limit):
            return
        if self.bound is not None and price.total + price.slack < self.bound:
            raise AssertionError("a solution cost less than the bound; this is a bug in treeconvex")
        if self.believed is not None and price.total + price.slack < self.believed:
            self.drop_claims()
        if self.price is None or price.total < self.price.total:
            solution, shown = self.checker.solution(positions), self.goal.shown(price.total)
            result, self.price = self.result, price
            bound = -self.goal.sign * math.inf if self.believed is None else result.bound
            vars(result).update(
                solution=solution,
                objective=shown,
                bound=bound,
                broken=price.broken,
                status=Status.SATISFIABLE,
            )
            announce(result)
