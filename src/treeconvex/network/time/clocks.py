"""Dates as numbers: the time that has elapsed, or the working time of some calendar."""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._labels import Label, brief
from treeconvex.errors import InputError
from treeconvex.network.domain import Domain, Subset, mask_of
from treeconvex.network.spans import Spans
from treeconvex.network.time.calendar import Calendar, doubts_as_a_clock, timeline_of
from treeconvex.network.time.moments import DAY, Timeline, moment_kind, require_one_kind, ticks


class Clock:
    """What a clock shows at each moment of a `source` domain: a value of the range `domain`.

    It shows microseconds: those since the epoch, or those of the `calendar`'s moments so far.
    With a `duration`, it is read when so much work that began at the moment has ended.
    It never runs backwards, which is why lags on any mix of clocks are closed under meets.
    """

    def __init__(self, source: Domain, calendar: Calendar | None, duration: int | None) -> None:
        assert source.timeline is not None
        self.source, self.line, self.duration = source, source.timeline, duration
        if duration is not None:
            self.line = _ends_of(self.line, duration, isinstance(source.values, Calendar))
        self.work = None if calendar is None else timeline_of(calendar)
        self.is_own = calendar is not None and calendar == source.values and duration is None
        """It counts the source's own positions."""
        self.counts_hours = self.work is not None and self.work.step < DAY
        self.span = self.line.span
        self.doubts = (
            () if calendar is None else tuple(doubts_as_a_clock(calendar, source.timeline.span))
        )
        """Why it may not count working time as the user means."""
        if self.work is not None:
            first, last = map(self.work.before, (self.span[0], self.span[-1]))
            self.span = range(first * self.work.step, last * self.work.step + 1, self.work.step)

    @cached_property
    def domain(self) -> Domain:
        return Domain(self.span)

    def at(self, position: int) -> int:
        """The position in `domain` of what it shows."""
        if self.is_own:
            return position
        time = self.line.time(position)
        shown = time if self.work is None else self.work.before(time) * self.work.step
        return (shown - self.span.start) // self.span.step

    def read(self, positions: Ints) -> Ints:
        """`at` for an array."""
        times = self.line.times(positions)
        shown = times if self.work is None else self.work.each_before(times) * self.work.step
        return (shown - self.span.start) // self.span.step

    def moments_in(self, subset: Subset) -> Subset:
        """The positions at which the time that has elapsed is in a subset of `domain`."""
        runs = self.domain.spans(subset).runs
        if self.line.is_rising and all(run.step == 1 for run in runs):
            times = ((self.span[run[0]], self.span[run[-1]] + 1) for run in runs)
            found = np.array([list(map(self.line.before, ends)) for ends in times], np.int64)
            return self.source.compact(_joined(found.reshape(-1, 2)))
        if self.line.is_rising and self.source.is_large_range:
            shown = Spans(_moved(run, self.at) for run in self._stretches.runs)
            shared = Spans(runs) & shown
            return Spans(_moved(run, self._first_showing) for run in shared.runs)
        self.source.require_values()
        flags = Spans(runs).holds(self.read(np.arange(self.source.size)))
        return self.source.compact(mask_of(flags))

    def covering(self, subset: Subset) -> Subset:
        """A subset of `domain` for which `moments_in` gives some positions."""
        runs = self.source.spans(subset).runs
        if not self.line.is_rising:
            return self.domain.at(self.at(p) for run in runs for p in run)
        if all(run.step == 1 for run in runs):
            shown = Spans(range(self.at(run[0]), self.at(run[-1]) + 1) for run in runs)
        else:
            shown = Spans(_moved(run, self.at) for run in (Spans(runs) & self._stretches).runs)
        return self.domain.compact(shown)

    @cached_property
    def _stretches(self) -> Spans:
        """The source's positions, cut at each pause. Within a stretch, time passes evenly."""
        return Spans(range(*ends) for ends in pairwise(self.line.starts.tolist()))

    def _first_showing(self, position: int) -> int:
        return self.line.before(self.span[position])


def _moved(run: range, move: Callable[[int], int]) -> range:
    """Where a function takes a run, on which it must rise evenly."""
    first, last = move(run[0]), move(run[-1])
    step = (last - first) // (len(run) - 1) if len(run) > 1 else 1
    return range(first, last + 1, step)


def _ends_of(line: Timeline, duration: int, is_work: bool) -> Timeline:
    """For each moment, when work that starts at it is over.

    On a calendar that is when its last step ends, and for no work it is when the step before does.
    Past the calendar's end, every step counts.
    """
    if not is_work:
        return Timeline(line.kind, line.firsts + duration, line.starts, line.step)
    starts = line.starts - (duration // line.step - 1)
    first = min(max(int(starts.searchsorted(0, "right")) - 1, 0), len(line.firsts) - 1)
    kept = slice(first, max(int(starts[:-1].searchsorted(line.size)), first + 1))
    firsts, starts = line.firsts[kept] + line.step, np.append(starts[:-1][kept], line.size)
    firsts[0] -= starts[0] * line.step
    starts[0] = 0
    return Timeline(line.kind, firsts, starts, line.step)


def _joined(runs: Ints) -> Spans:
    """Rows of a first position and an end, in order, as the fewest spans."""
    joined: list[range] = []
    for first, end in runs[runs[:, 0] < runs[:, 1]].tolist():
        joined.append(
            range(joined.pop().start if joined and joined[-1].stop == first else first, end)
        )
    return Spans(joined)


def clock_of(
    domain: Domain, calendar: Calendar | None = None, duration: int | None = None
) -> Clock | None:
    """One object for the same arguments; None if the values are not moments."""
    if domain.timeline is None:
        return None
    known: dict[object, Clock] = vars(domain).setdefault("clocks", {})
    if (calendar, duration) not in known:
        known[calendar, duration] = Clock(domain, calendar, duration)
    return known[calendar, duration]


def in_numbers(domains: Sequence[Domain]) -> list[Domain]:
    """The domains, with elapsed time in place of any moments."""
    return [domain if (clock := clock_of(domain)) is None else clock.domain for domain in domains]


def has_moments(domain: Domain) -> bool:
    """Whether it is meant as dates or times, though they may not be of one kind."""
    return bool(domain.size) and moment_kind(domain.values[0]) is not None


def clocks_for(named: Sequence[tuple[Label, Domain]], calendar: Any) -> list[Clock]:
    """The clocks of some variables that a user puts in one constraint, with everything checked."""
    if calendar is not None and not isinstance(calendar, Calendar):
        raise InputError(f"calendar must be a Calendar, not {brief(calendar)}")
    clocks = []
    for name, domain in named:
        if (clock := clock_of(domain, calendar)) is None:
            refuse_as_moments(name, domain)
        else:
            clocks.append(clock)
    lines: set[Timeline] = {line for c in clocks for line in (c.line, c.work) if line is not None}
    require_one_kind({line.kind for line in lines})
    return clocks


def refuse_as_moments(name: Label, domain: Domain) -> None:
    """Say why a domain has no clock."""
    for value in domain.values if has_moments(domain) else domain.values[:1]:
        if moment_kind(value) is None:
            raise InputError(
                f"{brief(name)} has the value {brief(value)}, which is not a date; "
                "a timedelta or a calendar needs dates throughout"
            )
        ticks(value)
    require_one_kind({kind for kind in map(moment_kind, domain.values) if kind is not None})
    raise InputError(f"{brief(name)} has no values")


def shared_moments(domain: Domain, calendar: Calendar) -> Subset:
    """The values of a domain that are in a calendar."""
    (clock,) = clocks_for([("the variable", domain)], calendar)
    own, other = clock.line, timeline_of(calendar)
    if (
        own.is_rising
        and other.step == own.span.step
        and not (other.firsts[0] - own.span[0]) % other.step
    ):
        ends = other.firsts + other.step * np.diff(other.starts)
        return domain.compact(_joined(own.each_before(np.column_stack([other.firsts, ends]))))
    if not own.is_rising or domain.size <= other.size:
        times = own.times(np.arange(domain.size))
        return domain.compact(mask_of(other.each_before(times) < other.each_before(times + 1)))
    times = other.times(np.arange(other.size))
    return domain.compact(_joined(own.each_before(np.column_stack([times, times + 1]))))
