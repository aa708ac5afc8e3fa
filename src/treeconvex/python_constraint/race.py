"""Run the library's search and ours by turns, so that the whole is never much slower than theirs.

The library's search, compiled, knows how long the library itself would have taken so far. Ours runs
only while the total stays within a fixed multiple of that. It cannot be suspended, so the other
takes its turns inside our ticks. Where a forecast says that the library has far to go, ours gets
its share of that time in advance.
"""

import math
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Protocol

from constraint import Domain, FunctionConstraint

from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import Overtaken, racing, tick, until
from treeconvex.errors import TimeLimitError
from treeconvex.python_constraint._follower import Follower
from treeconvex.python_constraint.forecast import Forecast
from treeconvex.python_constraint.given import Given, Solution

EVERY = 2**62
_REFERENCE_CALL = 0.65e-6  # seconds for what `_nanosecond` times, where the follower's costs hold
_LEAST_TURN, _LONGEST_TURN = 2e-4, 0.01  # seconds
_LONGEST_BATCH = 1024
_FORECAST_SHARE = 0.12  # of the time so far
_PER_SOLUTION = 600  # nanoseconds, at the very least


class Withdrawn(BaseException):
    """Our search cannot answer for this problem. A user's `except Exception` must not hide it."""


class Rival(Protocol):
    """Our search."""

    @property
    def may_withdraw(self) -> bool: ...

    def solutions(self, reserve: Callable[[float], object]) -> Iterator[Solution]:
        """Start afresh. Before a step that cannot tick, it calls `reserve` with the seconds."""

    def still_holds(self, solution: Solution) -> bool:
        """Whether users' classes accept a solution now, since a program may tighten one."""


def _nanosecond() -> float:
    """The seconds that this machine and this version of the library take for one of `saved`."""
    rule, domain, values = FunctionConstraint(max), Domain([0]), {0: 0, 1: 1}

    times = []
    for _ in range(12):
        started = time.perf_counter()
        rule((0, 1), values, values)
        domain.pushState()
        domain.popState()
        times.append(time.perf_counter() - started)
    return 1e-9 * min(min(times) / _REFERENCE_CALL, 4)


class Race:
    """`error` is what the follower has raised, which put it out of the race.

    If `is_counted`, turns go by work and not by the clock, so the same search wins every time.
    """

    def __init__(
        self,
        follower: Follower,
        rival: Rival,
        deadline: float,
        is_counted: bool,
        error: Exception | None,
    ) -> None:
        self._follower, self._rival, self._deadline = follower, rival, deadline
        self._is_counted, self._error = is_counted, error
        self._has_rival, self._nanosecond = True, _nanosecond()
        self._most = EVERY
        self._batch: list[Solution] = []
        self._rival_seconds = 0.0
        self._turn_began: float | None = None
        self._forecast: Forecast | None = None
        self._forecast_seconds = 0.0

    # The account

    def _credit(self) -> float:
        """The seconds that our search may still take."""
        follower, share = self._follower, thresholds.plug_in_slowdown
        if self._error is not None:
            return math.inf
        if self._is_counted:
            return float(1e-9 * share * follower.saved - self._rival_seconds)
        ahead = 1.0 if self._forecast is None else self._forecast.work / (follower.saved + 1)
        spent, saved = (max(ahead, 1) * amount for amount in (follower.spent, follower.saved))
        # The library would have to make the solutions that ours has found, too.
        made = self._nanosecond * _PER_SOLUTION * len(self._batch)
        theirs = max(spent + self._nanosecond * saved, made)
        ours = self._rival_seconds
        ours += 0 if self._turn_began is None else time.perf_counter() - self._turn_began
        fair = thresholds.plug_in_share * spent + made
        return float(min(share * theirs - spent, fair) - ours)

    def _look_ahead(self) -> bool:
        """Improve the forecast, at our search's expense, if that is due."""
        forecast, follower = self._forecast, self._follower
        if forecast is None or not forecast.can_improve:
            return False
        if self._forecast_seconds > _FORECAST_SHARE * (follower.spent + self._rival_seconds):
            return False
        started = time.perf_counter()
        forecast.improve(follower.saved)
        took = time.perf_counter() - started
        self._forecast_seconds += took
        self._rival_seconds += took
        return True

    def _lack(self, wanted: float) -> float:
        """The credit that our search lacks. Once it has withdrawn, none is enough."""
        return wanted - self._credit() if self._has_rival else math.inf

    def _is_ready(self) -> bool:
        """Whether the follower has something to give, and so cannot go on."""
        follower = self._follower
        return self._error is None and (follower.is_finished or len(follower.found) >= self._most)

    def _limits(self, lack: float) -> tuple[float, float]:
        """The seconds and the work for a turn of the follower's, which is to earn some credit."""
        turn = min(max(lack, _LEAST_TURN), _LONGEST_TURN)
        return (math.inf, 1e9 * turn) if self._is_counted else (turn, 1e9 * turn)

    @contextmanager
    def _watching(self) -> Iterator[None]:
        """If the follower raises, our search tells whether that matters."""
        try:
            yield
        except TimeLimitError:
            raise
        except Exception as error:
            if not self._has_rival:
                raise
            self._error = error
        tick()

    def _follow(self, wanted: float) -> None:
        """Let the follower run until there is so much credit, or it is ready."""
        while not self._is_ready() and (lack := self._lack(wanted)) > 0:
            with self._watching():
                if not self._look_ahead():
                    self._follower.run(self._most, *self._limits(lack))

    def _pause(self, wanted: float) -> bool:
        """Within our turn: let the follower earn some credit. Gives whether we must stop."""
        if self._credit() >= wanted:
            return False
        self._stop_clock()
        self._follow(wanted + max(_LEAST_TURN, self._rival_seconds / 50))
        self._start_clock()
        return self._is_ready()

    def _has_lost(self, work: int) -> bool:
        self._rival_seconds += 1e-9 * work if self._is_counted else 0
        return self._pause(0)

    def _reserve(self, seconds: float) -> None:
        with racing(lambda work: False):
            if self._pause(seconds):
                raise Overtaken

    def _start_clock(self) -> None:
        self._turn_began = None if self._is_counted else time.perf_counter()

    def _stop_clock(self) -> None:
        if self._turn_began is not None:
            self._rival_seconds += time.perf_counter() - self._turn_began
        self._turn_began = None

    def _turn(self, found: Iterator[Solution], batch: list[Solution], most: int) -> bool | None:
        """Add our solutions to a batch. Gives whether they are all; None if we were stopped."""
        self._start_clock()
        try:
            with racing(self._has_lost):
                for solution in found:
                    batch.append(solution)
                    if len(batch) >= most:
                        return False
                    if not len(batch) & 0xFF:
                        tick(200_000)
                return True
        except Overtaken:
            return None
        except Withdrawn:
            self._has_rival = False
            if self._error is not None:
                raise self._error from None
            return None
        finally:
            self._stop_clock()

    # The three questions

    def listed(self, most: int, forecast: Forecast | None) -> list[Solution]:
        """Up to `most` solutions, from whichever search has them first."""
        self._most, self._forecast, batch = most, forecast, self._batch
        with until(self._deadline):
            self._follow(_LEAST_TURN)
            if (
                not self._is_ready()
                and self._turn(self._rival.solutions(self._reserve), batch, most) is not None
            ):
                return batch
            self._follow(0)
        found: list[Solution] = self._follower.found
        return found

    def lazily(self) -> Iterator[Solution]:
        """Each solution as soon as either search has it.

        The follower stops at each of its solutions. If ours is then out of credit, it is dropped,
        and starts again once there is twice as much as it had. What ours finds is held back
        while the follower keeps up, which spares comparing the two.
        """
        self._most, follower = 1, self._follower
        given, theirs, ours = Given(), Counter[object](), Counter[object]()
        found, held, wanted, before = None, list[Solution](), _LEAST_TURN, 0.0
        while len(given) + len(follower.given or ()) < thresholds.remembered_solutions or (
            self._error and (found is None or held)
        ):
            if self._error is None:
                stream = self._guarded(follower.stream(*self._limits(self._lack(wanted))))
                yield from stream if follower.given is not None else given.new(stream, theirs)
                if follower.is_finished:
                    return
            if self._lack(wanted) > 0:
                continue
            if found is None:
                found, held, ours = self._rival.solutions(self._reserve), [], Counter()
                before = self._rival_seconds
            size, raised = len(held) + min(1 + len(held) + len(ours), _LONGEST_BATCH), None
            try:
                with until(self._deadline):
                    is_all = self._turn(found, held, size)
            except Exception as error:  # it comes after the solutions before it
                is_all, raised = True, error
            wanted = _LEAST_TURN
            if is_all is None:
                found, wanted = None, 2 * (self._rival_seconds - before) + _LEAST_TURN
            elif is_all or self._error or len(held) > 2 * len(follower.given or ()):
                list(given.new(follower.given or (), theirs))
                follower.given = None
                yield from given.new(filter(self._rival.still_holds, held), ours)
                held.clear()
            if raised is not None:
                raise raised
            if is_all:
                return
        leads = ours.total() > theirs.total() and not self._rival.may_withdraw
        if found is None or not (leads or self._error):
            follower.given = None
            yield from given.rest(follower.stream(math.inf, math.inf), theirs)
            return
        try:
            yield from given.rest(_timed(found, self._deadline), ours)
        except Withdrawn:
            assert self._error is not None
            raise self._error from None

    def _guarded(self, stream: Iterator[Solution]) -> Iterator[Solution]:
        with self._watching():
            yield from stream


def _timed(found: Iterator[Solution], deadline: float) -> Iterator[Solution]:
    """The same solutions, with a time limit on each step."""
    if deadline == math.inf:
        yield from found
    while True:
        with until(deadline):
            tick()
            solution = next(found, None)
        if solution is None:
            return
        yield solution
