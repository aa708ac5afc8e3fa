"""Run CP-SAT. Its solutions are checked; its proofs cannot be, so they are only claims."""

import atexit
import math
import os
import queue
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from treeconvex._arrays import Ints
from treeconvex._runtime.threads import in_background
from treeconvex._runtime.watch import tick
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.errors import UnsupportedError
from treeconvex.solving.cpsat.claims import Contradicted
from treeconvex.solving.cpsat.costs import Objective
from treeconvex.solving.cpsat.translation import Translation
from treeconvex.solving.subproblem import FORBIDDEN, Subproblem

_WORKERS = 8  # fewer would leave out strategies that matter, even on fewer processors
_SECONDS_TO_STOP = 0.2  # after this it is left to stop by itself

_stopping: set["Future[Any]"] = set()
atexit.register(wait, _stopping)  # it would crash if Python ended under it


class _Collector(cp_model.CpSolverSolutionCallback):
    """Passes solutions from its threads to ours."""

    def __init__(self, translation: Translation) -> None:
        super().__init__()
        self._translation = translation
        self.found: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def on_solution_callback(self) -> None:
        self.found.put(self._translation.positions(self.response_proto))


class CpSat:
    """Runs CP-SAT in a thread, so that our own search can go on in this one.

    What watches it raises `Contradicted` once a checked solution shows that it has erred.
    """

    def __init__(self, is_required: bool) -> None:
        self.is_required = is_required

    @contextmanager
    def working_on(
        self, problem: Subproblem, seed: int, seconds: float, is_alone: bool
    ) -> Iterator[Callable[[], bool]]:
        """While it works, a function tells the problem its news, and says whether it has ended."""
        translation = Translation(problem.net)
        objective = Objective(translation, problem) if problem.has_costs else None
        unit = 1 if objective is None else objective.unit
        collector = _Collector(translation)
        found = collector.found  # it has solutions, and bounds as floats

        def claim(bound: int) -> None:
            problem.claimed = max(problem.claimed, min(bound * unit, FORBIDDEN))

        def collect() -> None:
            while not found.empty():
                news = found.get()
                if isinstance(news, np.ndarray):
                    problem.offer(_checked(problem.net, news))
                elif objective is not None and math.isfinite(news):
                    rounding = (abs(news) + objective.largest) * 2**-50 + 1e-6
                    claim(math.ceil(news - rounding))

        def has_ended() -> bool:
            ended = outcome.done()
            collect()
            if ended and self._accepts(outcome.result(), translation):
                if outcome.result() == cp_model.OPTIMAL and objective is not None:
                    claim(solver.value(objective.total))
                elif outcome.result() == cp_model.INFEASIBLE:
                    claim(FORBIDDEN)
            if problem.claimed > problem.cost:
                raise Contradicted
            return ended

        solver = _solver(seed, seconds)
        if problem.has_costs:
            solver.best_bound_callback = found.put
        elif not problem.net.beyond_arcs:  # here the further strategies only cost time
            solver.parameters.num_workers = max(1, (os.cpu_count() or 1) - 1)
        gives_way = problem.has_costs and not is_alone
        try:
            with _running(solver, translation.model, collector, gives_way) as outcome:
                yield has_ended
        finally:
            collect()

    def solutions(self, problem: Subproblem, most: int, seed: int) -> Iterator[Ints]:
        """Each solution that costs at most `most`. That there are no others is its claim."""
        translation = Translation(problem.net)
        solver = _solver(seed, math.inf)
        objective = Objective(translation, problem)
        translation.model.clear_objective()
        translation.model.add(objective.total <= most // objective.unit)
        solver.parameters.enumerate_all_solutions, solver.parameters.num_workers = True, 1
        collector = _Collector(translation)
        count = 0
        with _running(solver, translation.model, collector) as outcome:
            while not (outcome.done() and collector.found.empty()):
                tick()
                with suppress(queue.Empty):
                    yield _checked(problem.net, collector.found.get(timeout=0.01))
                    count += 1
        if outcome.result() != cp_model.OPTIMAL or not count:  # the best so far is one of them
            raise Contradicted

    def _accepts(self, status: Any, translation: Translation) -> bool:
        if status == cp_model.MODEL_INVALID and self.is_required:
            raise UnsupportedError(
                f"CP-SAT cannot take this problem: {translation.model.validate()[:200]}"
            )
        return bool(status != cp_model.MODEL_INVALID)


def _solver(seed: int, seconds: float) -> Any:
    solver = cp_model.CpSolver()
    settings = solver.parameters
    settings.num_workers = max(_WORKERS, os.cpu_count() or 1)
    settings.random_seed = seed >> 33
    settings.absolute_gap_limit = 0
    settings.catch_sigint_signal = False
    settings.max_time_in_seconds = max(seconds, 0)
    # This step of presolve proves falsehoods when a conditional sum's coefficients total more than
    # 2^31 (OR-Tools 9.15; google/or-tools#5293). The rest of presolve has to stay on, since many
    # workers without it can call a solvable model infeasible (google/or-tools#5295).
    settings.presolve_inclusion_work_limit = 0
    # So does this step, on a maximum of terms with coefficients near 10^9, as dates can give.
    settings.auto_detect_greater_than_at_least_one_of = False
    return solver


@contextmanager
def _running(
    solver: Any, model: Any, callback: Any = None, gives_way: bool = False
) -> Iterator["Future[Any]"]:
    def run() -> Any:
        if gives_way:
            _give_way(solver.parameters.num_workers)
        return solver.solve(model, callback)

    def stop() -> None:
        while not outcome.done():  # a request to stop is lost if it has not started yet
            solver.stop_search()
            wait([outcome], timeout=0.01)

    tick()
    outcome = in_background(run)
    try:
        yield outcome
    finally:
        if not outcome.done():
            stopped = in_background(stop)
            _stopping.add(stopped)
            stopped.add_done_callback(_stopping.discard)
            wait([stopped], timeout=_SECONDS_TO_STOP)


def _give_way(workers: int) -> None:
    """With too few processors, leave our search about as much time as all these workers together.

    On Linux a thread has a niceness of its own, and passes it on to the threads that it starts.
    Each step of it takes a fifth off the thread's share.
    """
    if sys.platform == "linux" and workers >= len(os.sched_getaffinity(0)):
        with suppress(OSError):
            os.nice(round(math.log(workers, 1.25)))


def _checked(net: FlatNetwork, positions: Ints) -> Ints:
    is_whole = len(positions) == len(net) and bool((positions >= 0).all())
    if not (is_whole and net.has_live(positions) and net.accepts(positions)):
        raise Contradicted
    return positions
