"""When a task that starts at each position of its domain starts and ends."""

from bisect import bisect_right
from collections.abc import Sequence
from datetime import date, timedelta
from functools import cached_property
from typing import Any, NamedTuple

from treeconvex._runtime.watch import ticking
from treeconvex.network.constraint import Constraint
from treeconvex.network.domain import Domain, Subset
from treeconvex.network.model import Model
from treeconvex.network.numbers import Exact, exact, readable
from treeconvex.network.time.calendar import Calendar
from treeconvex.network.time.clocks import clock_of
from treeconvex.network.time.moments import DAY, Timeline, moment_at, ticks
from treeconvex.network.widening import as_lag


class Length(NamedTuple):
    """How long a resource says that it is held, and the working time that measures that, if any."""

    duration: Exact
    work: Timeline | None


def task_variables(model: Model) -> list[int]:
    """The tasks, and the variables that lags or resources speak of, on one scale of time."""
    is_timed: dict[Constraint, bool] = {}
    found = set(model.tasks)
    for scope, constraint, _, _ in ticking(model.constraints()):
        if not found.issuperset(scope):
            if constraint not in is_timed:
                is_long = any(d.is_large_range or d.timeline for d in constraint.domains)
                is_lag = is_long and as_lag(constraint) is not None
                is_timed[constraint] = constraint.is_about_time or is_lag
            found.update(scope if is_timed[constraint] else ())
    dated = [x for x in sorted(found) if model.domains[x].timeline]
    return dated or sorted(found)


class Times:
    """Its times are numbers, or microseconds on dates. A *rank* is a start's place by time.

    A variable that is no task lasts as long as any resource is held for it.
    """

    def __init__(self, domain: Domain, duration: Any) -> None:
        self.domain, self._line = domain, domain.timeline
        self.duration = duration
        if duration is not None:
            self.duration = exact(duration, "a duration") if self._line is None else ticks(duration)
        self.lengths: list[Length] = []

    @cached_property
    def by_time(self) -> Sequence[int]:
        """The position at each rank."""
        positions = range(self.domain.size)
        if self.domain.step or (self._line is not None and self._line.is_rising):
            return positions
        if isinstance(self.domain.values, range):
            return positions[::-1]
        return sorted(positions, key=self.start)

    def rank(self, position: int) -> int:
        """That of a position."""
        return self.by_time.index(position)

    def start(self, position: int) -> Any:
        """When it starts."""
        return self.domain.plain[position] if self._line is None else self._line.time(position)

    def end(self, position: int) -> Any:
        """Work ends with its last step, and not when the next working day begins."""
        start = self.start(position)
        if self.duration is None:
            return max([start, *(end_of(start, length) for length in self.lengths)])
        clock = clock_of(self.domain, None, self.duration)
        return start + self.duration if clock is None else clock.line.time(position)

    def ending_by(self, last: Any) -> Subset:
        """The positions from which it ends by some time."""
        kept = self.by_time[: bisect_right(self.by_time, last, key=self.end)]
        if isinstance(kept, range) and kept:
            return self.domain.between(*sorted([kept[0], kept[-1]]))
        return self.domain.at(kept)

    def between(self, earlier: int, later: int) -> Any:
        """The time from one position to another. On a calendar it is working time."""
        if self._line is None:
            return readable(self.start(later) - self.start(earlier))
        if isinstance(self.domain.values, Calendar):
            return timedelta(microseconds=(later - earlier) * self._line.step)
        return timedelta(microseconds=self.start(later) - self.start(earlier))

    def finish(self, start: Any, end: Any) -> Any:
        """An end as users see it. Work on dates finishes on its last day."""
        if self._line is None:
            return readable(end)
        is_after_work = end > start or (
            self.duration == 0 and isinstance(self.domain.values, Calendar)
        )
        if self._line.kind is date and is_after_work:
            return moment_at((end - 1) // DAY * DAY, date)
        return moment_at(end, self._line.kind)


def end_of(start: Any, length: Length) -> Any:
    """When a resource that is taken at some time is given back."""
    duration, work = length
    if work is None or not duration:
        return start + duration
    steps, rest = divmod(int(duration) - 1, work.step)
    step = work.before(start) + steps
    beyond = max(step - work.size + 1, 0)
    return work.time(step - beyond) + beyond * work.step + rest + 1
