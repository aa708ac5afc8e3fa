"""`Calendar`: working time as a domain."""

import operator
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, time, timedelta
from functools import cached_property, partial
from typing import Any, overload

import numpy as np

from treeconvex._arrays import Ints, offsets
from treeconvex._labels import brief
from treeconvex._native import native
from treeconvex.errors import InputError
from treeconvex.network.time.hours import hours_of, listed, weekday_of, whole_date, working_periods
from treeconvex.network.time.moments import (
    DAY,
    Timeline,
    duration_in_ticks,
    has_ticks,
    moment_at,
    moment_kind,
    require_one_kind,
    spoken,
    ticks,
)

_LOOKED_BEYOND = 370 * DAY  # long enough to hold a working day, whatever the holidays


class Calendar(Sequence[Any]):
    """The dates or datetimes at which work can be done. It is never listed, so it may be very fine.

    Its moments are those among `first`, `first + step` and so on, up to `last`, that are on a
    working day and in working hours.

    Parameters
    ----------
    first, last : date or datetime
        Both are included. They are of one type, and have no time zone.
    step : timedelta
        For dates, a whole number of days.
    weekdays : iterable of int, optional
        The working days, with Monday as 0. By default, all.
    hours : iterable of pairs of `datetime.time`, or a mapping to such, optional
        The working hours of each day. Each end is excluded. A pair that ends before it starts runs
        into the next day, and belongs to the day on which it starts. A mapping gives the pairs of
        each weekday that has work, and of any date that differs from its weekday.
    holidays : iterable of dates, optional

    Examples
    --------
    >>> work = Calendar(date(2027, 1, 1), date(2027, 12, 31), timedelta(days=1), weekdays=range(5))
    >>> len(work), work[1]
    (261, datetime.date(2027, 1, 4))
    """

    def __init__(
        self,
        first: date,
        last: date,
        step: timedelta,
        *,
        weekdays: Iterable[int] | None = None,
        hours: Iterable[tuple[time, time]] | Mapping[Any, Any] | None = None,
        holidays: Iterable[date] = (),
    ) -> None:
        first, last = native(first), native(last)
        kind = _kind_of_ends(first, last)
        stride = duration_in_ticks(step, "the step")
        if stride <= 0:
            raise InputError(f"the step of a calendar must be positive, not {step}")
        if kind is date and (stride % DAY or hours is not None):
            raise InputError("a calendar of dates has whole days; for hours, give datetimes")
        self._stated = {
            "first": first,
            "last": last,
            "step": timedelta(microseconds=stride),
            "weekdays": None if weekdays is None else _weekdays(weekdays),
            "hours": None if hours is None else hours_of(hours),
            "holidays": _holidays(holidays),
        }
        self._timeline = _timeline(kind, ticks(first), ticks(last), stride, self._stated)
        self._hash = hash(tuple(self._stated.values()))

    def __reduce__(self) -> tuple[Any, ...]:
        """The hash of a date differs from one process to the next, so it is not pickled."""
        return partial(type(self), **self._stated), ()

    @cached_property
    def _has_whole_steps(self) -> bool:
        """Whether each stretch of working hours begins and ends on a step."""
        first, last = ticks(self._stated["first"]), ticks(self._stated["last"])
        if self._stated["hours"] is None:
            return True
        periods = working_periods(first, last, self._stated)
        # Where one stretch runs on into the next, as at midnight, neither ends.
        times, uses = np.unique(periods, return_counts=True)
        ends = times[(uses == 1) & (first <= times) & (times <= last)]
        return not ((ends - first) % self._timeline.step).any()

    def __len__(self) -> int:
        return self._timeline.size

    @overload
    def __getitem__(self, index: int) -> Any: ...

    @overload
    def __getitem__(self, index: slice) -> tuple[Any, ...]: ...

    def __getitem__(self, index: int | slice) -> Any:
        line = self._timeline
        if isinstance(index, slice):
            return tuple(map(self.__getitem__, range(line.size)[index]))
        if not -line.size <= operator.index(index) < line.size:
            raise IndexError("the calendar has no such position")
        return moment_at(line.time(index % line.size), line.kind)

    def __iter__(self) -> Iterator[Any]:
        return map(self.__getitem__, range(len(self)))

    def __contains__(self, value: object) -> bool:
        return position_in(self, value) is not None

    def index(self, value: Any, start: int = 0, stop: int | None = None) -> int:
        """The position of a moment."""
        position = position_in(self, value)
        if position is None or position not in range(len(self))[start:stop]:
            raise ValueError(f"{value} is not in the calendar")
        return position

    def count(self, value: Any) -> int:
        """1 if a moment is in the calendar, and otherwise 0."""
        return int(value in self)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Calendar) and self._stated == other._stated

    def __hash__(self) -> int:
        return self._hash

    def __repr__(self) -> str:
        return f"<Calendar: {len(self):,} from {self[0]} to {self[-1]}>"


def timeline_of(calendar: Calendar) -> Timeline:
    """Its moments as runs."""
    return calendar._timeline


def arguments_of(calendar: Calendar) -> dict[str, Any]:
    """What makes an equal calendar."""
    return calendar._stated


def position_in(calendar: Calendar, value: Any) -> int | None:
    """None for anything but one of its moments."""
    line = calendar._timeline
    if moment_kind(value) is not line.kind or not has_ticks(value):
        return None
    position = line.before(ticks(value))
    return position if position < line.size and line.time(position) == ticks(value) else None


def _kind_of_ends(first: Any, last: Any) -> type:
    kind, other = moment_kind(first), moment_kind(last)
    if kind is None or other is None:
        wrong = brief(first if kind is None else last)
        raise InputError(f"a calendar runs between two dates or two datetimes, not {wrong}")
    require_one_kind({kind, other})
    if ticks(last) < ticks(first):
        raise InputError(f"the calendar ends on {last}, before it begins on {first}")
    return kind


def _weekdays(given: Iterable[int]) -> tuple[int, ...]:
    days = listed(given, "weekdays")
    is_mask = 5 <= len(days) <= 7 and all(day in (0, 1) for day in days)
    if is_mask or (isinstance(given, Mapping) and not all(given.values())):
        raise InputError(
            f"{brief(given)} looks like a mask of weekdays; list the working days by their "
            "numbers, as in range(5) for Monday to Friday"
        )
    return tuple(sorted(set(map(weekday_of, days))))


def _holidays(given: Iterable[date]) -> tuple[date, ...]:
    return tuple(sorted({whole_date(day, "a holiday") for day in listed(given, "holidays")}))


def _timeline(kind: type, first: int, last: int, step: int, stated: dict[str, Any]) -> Timeline:
    step = min(step, 2**62)
    runs = _working_runs(first, last, step, stated)
    if not len(runs):
        raise InputError("the calendar is empty: none of its steps falls in working time")
    is_break = runs[1:, 0] > runs[:-1, 1]
    begins, ends = runs[np.append(True, is_break), 0], runs[np.append(is_break, True), 1]
    return Timeline(kind, first + begins * step, offsets(ends - begins), step)


def _working_runs(first: int, last: int, step: int, stated: dict[str, Any]) -> Ints:
    """The working periods in steps from the first time, without those in which no step falls."""
    times = working_periods(first, last, stated)
    runs: Ints = (-((first - times) // step)).clip(0, (last - first) // step + 1)
    return runs[runs[:, 0] < runs[:, 1]]


def doubts_as_a_clock(calendar: Calendar, span: range) -> Iterator[str]:
    """Why it may not count working time as meant, between the times of a span."""
    stated, line = calendar._stated, calendar._timeline
    first, last, step = ticks(stated["first"]), ticks(stated["last"]), line.step
    subject = f"the calendar from {stated['first']} to {stated['last']}"
    if not calendar._has_whole_steps:
        unit = spoken(stated["step"])
        yield (
            f"{subject} has working hours that are not whole steps of {unit} from its first "
            f"moment, and each of its moments counts as {unit} of work; "
            "choose a step and a first moment that fit the hours"
        )
    # Had the calendar gone on, would some of the span be working time?
    onward = first + ((last - first) // step + 1) * step
    backward = first - (first - max(span[0], first - _LOOKED_BEYOND)) // step * step
    beyond = {
        "begins after": (backward, first - 1),
        "ends before": (onward, min(span[-1] - 1, onward + _LOOKED_BEYOND)),
    }
    for words, (start, end) in beyond.items():
        if start <= end and len(_working_runs(start, end, step, stated)):
            yield (
                f"{subject} {words} the dates that it is to measure, and no time outside it "
                "counts as work; extend it to cover their domains"
            )
