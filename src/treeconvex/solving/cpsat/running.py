"""Run CP-SAT, and check what it says."""

import math
import os
import queue
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

import numpy as np
from ortools.sat.python import cp_model

from treeconvex._arrays import Ints
from treeconvex._threads import in_background
from treeconvex._watch import tick
from treeconvex.errors import UnsupportedError
from treeconvex.network.bits import BitNetwork
from treeconvex.solving.cpsat.translation import Translation

if TYPE_CHECKING:
    from treeconvex.solving.optimisation.parts import Part

_WORKERS = 8  # fewer would leave out strategies that matter, even on fewer processors


class CpSat:
    """Runs it in a thread, so that our own search can go on in this one."""

    def __init__(self, is_required: bool) -> None:
        self.is_required = is_required

    @contextmanager
    def optimising(self, part: "Part", state: int, seconds: float) -> Iterator[Callable[[], bool]]:
        """While it works, a function tells the part what it has found, and says if it has ended."""
        translation = Translation(part.net)
        translation.minimise(part)
        found: queue.SimpleQueue[Any] = queue.SimpleQueue()

        class Collector(cp_model.CpSolverSolutionCallback):
            def on_solution_callback(self) -> None:
                found.put(translation.positions(self.response_proto))

        def collect() -> None:
            while not found.empty():
                if isinstance(news := found.get(), np.ndarray):
                    part.offer(_verified(part.net, news))
                elif math.isfinite(news):  # the bound is a float, so allow for its rounding
                    part.bound = max(
                        part.bound, min(math.ceil(news - abs(news) * 2**-50 - 1e-6), part.cost)
                    )

        def has_ended() -> bool:
            ended = outcome.done()
            collect()
            if ended and self._accepts(outcome.result(), translation):
                if outcome.result() == cp_model.OPTIMAL:
                    _settle(part, solver.value(translation.total))
                elif outcome.result() == cp_model.INFEASIBLE:
                    _settle(part, None)
            return ended

        solver = _solver(state, seconds)
        solver.best_bound_callback = found.put
        try:
            with _running(solver, translation.model, Collector(), not self.is_required) as outcome:
                yield has_ended
        finally:
            collect()

    @contextmanager
    def deciding(self, net: BitNetwork, state: int) -> Iterator[Callable[[], Ints | bool | None]]:
        """While it works, a function gives its solution, False if there is none, or else None."""
        translation, solver = Translation(net), _solver(state, math.inf)
        if not net.wide:  # on binary constraints the further strategies only cost time
            solver.parameters.num_workers = max(1, (os.cpu_count() or 1) - 1)

        def answer() -> Ints | bool | None:
            if not outcome.done() or not self._accepts(outcome.result(), translation):
                return None
            if outcome.result() in (cp_model.OPTIMAL, cp_model.FEASIBLE):
                return _verified(net, translation.positions(solver.response_proto))
            return False if outcome.result() == cp_model.INFEASIBLE else None

        with _running(solver, translation.model) as outcome:
            yield answer

    def _accepts(self, status: Any, translation: Any) -> bool:
        if status == cp_model.MODEL_INVALID and self.is_required:
            raise UnsupportedError(
                f"CP-SAT cannot take this problem: {translation.model.validate()[:200]}"
            )
        return bool(status != cp_model.MODEL_INVALID)


def _solver(state: int, seconds: float) -> Any:
    solver = cp_model.CpSolver()
    settings = solver.parameters
    settings.num_workers = max(_WORKERS, os.cpu_count() or 1)
    settings.random_seed = state >> 33
    settings.absolute_gap_limit = 0
    settings.catch_sigint_signal = False
    settings.max_time_in_seconds = max(seconds, 0)
    return solver


@contextmanager
def _running(
    solver: Any, model: Any, callback: Any = None, gives_way: bool = False
) -> Iterator["Future[Any]"]:
    def run() -> Any:
        if gives_way:
            _give_way(solver.parameters.num_workers)
        return solver.solve(model, callback)

    tick()
    outcome = in_background(run)
    try:
        yield outcome
    finally:
        while not outcome.done():  # a request to stop is lost if it has not started yet
            solver.stop_search()
            wait([outcome], timeout=0.01)


def _give_way(workers: int) -> None:
    """With too few processors, leave our search about as much time as all these workers together.

    On Linux a thread has a niceness of its own, and passes it on to the threads that it starts.
    Each step of it takes a fifth off the thread's share.
    """
    if sys.platform == "linux" and workers >= len(os.sched_getaffinity(0)):
        with suppress(OSError):
            os.nice(round(math.log(workers, 1.25)))


def _settle(part: "Part", optimum: int | None) -> None:
    if optimum != (None if part.best is None else part.cost):
        raise AssertionError("CP-SAT's optimum is not the best cost; this is a bug in treeconvex")
    part.bound = part.cost


def _verified(net: BitNetwork, positions: Ints) -> Ints:
    if net.fixed(dict(enumerate(positions.tolist()))).wiped_out or not net.accepts(positions):
        raise AssertionError("CP-SAT's solution broke a constraint; this is a bug in treeconvex")
    return positions
