"""Working hours: the same on each day, or for each weekday and for particular dates."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime, time
from itertools import pairwise
from numbers import Integral
from typing import Any

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._labels import brief
from treeconvex._native import native, natives
from treeconvex._runtime.limits import require
from treeconvex.errors import InputError
from treeconvex.network.time.moments import DAY, moment_at, moment_kind, ticks

DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_EPOCH_WEEKDAY = 5
_BYTES_PER_RUN = 100

Shifts = tuple[tuple[time, time], ...]
"""The start and the end of each stretch of one day's work."""


class HoursByDay(dict[int | date, Shifts]):
    """The shifts of some weekdays, and of some dates. It never changes."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))


def listed(items: Any, what: str) -> list[Any]:
    """An argument that must be a collection."""
    if not isinstance(items, Iterable) or isinstance(items, str):
        raise InputError(f"{what} must be a collection, not {brief(items)}")
    return list(map(native, natives(items)))


def weekday_of(day: Any) -> int:
    """A weekday's number, checked."""
    if isinstance(day, bool) or not isinstance(day, Integral) or not 0 <= int(day) < 7:
        raise InputError(f"a weekday is from 0 for Monday to 6 for Sunday, not {brief(day)}")
    return int(day)


def whole_date(day: Any, what: str) -> date:
    """A date, which may be given as its midnight."""
    if moment_kind(day) is None or ticks(day) % DAY:
        raise InputError(f"{what} is a whole date, not {brief(day)}")
    found: date = moment_at(ticks(day), date)
    return found


def hours_of(given: Any) -> Shifts | HoursByDay:
    """The argument `hours`, checked."""
    if not isinstance(given, Mapping):
        return _shifts(given)
    hours = HoursByDay()
    for key, pairs in given.items():
        day = native(key)
        is_date = moment_kind(day) is not None
        hours[whole_date(day, "a day with hours") if is_date else weekday_of(day)] = _shifts(pairs)
    return hours


def _window(start: time, end: time) -> tuple[int, int]:
    """From the midnight at which its day begins. It may run past the next."""
    first, last = (ticks(datetime.combine(date.min, t)) % DAY for t in (start, end))
    return first, last if last > first else last + DAY


def _shifts(given: Any) -> Shifts:
    pairs = []
    for pair in listed(given, "hours"):
        if not (isinstance(pair, Sequence) and [type(end) for end in pair] == [time, time]):
            raise InputError(f"hours lists pairs such as (time(9), time(17)), not {brief(pair)}")
        if pair[0] == pair[1] != time(0):
            raise InputError(
                f"the hours from {pair[0]} end before they begin, or last a whole day; "
                "for a whole day, give two pairs"
            )
        pairs.append((pair[0], pair[1]))
    pairs.sort()
    for one, other in pairwise(pairs):
        if _window(*one)[1] > _window(*other)[0]:
            raise InputError(f"the hours from {one[0]} overlap those from {other[0]}; join them")
    return tuple(pairs)


def weekly_windows(stated: Mapping[str, Any]) -> dict[int, list[tuple[int, int]]]:
    """For each weekday on which a calendar has work, when that is."""
    hours, days = stated["hours"], range(7) if stated["weekdays"] is None else stated["weekdays"]
    if hours is None:
        return {day: [(0, DAY)] for day in days}
    shifts = {day: hours.get(day, ()) if isinstance(hours, HoursByDay) else hours for day in days}
    return {day: [_window(*pair) for pair in own] for day, own in shifts.items() if own}


def working_periods(first: int, last: int, stated: Mapping[str, Any]) -> Ints:
    """The start and the end of each stretch of work, on the days from one time to another."""
    weekly, hours = weekly_windows(stated), stated["hours"]
    most = max(map(len, weekly.values()), default=1)
    require("relation_memory", _BYTES_PER_RUN * most * ((last - first) // DAY), "the calendar")
    # A night shift of the day before may run into the first.
    days = np.arange(first // DAY - 1, last // DAY + 1)
    dated = [day for day in hours if isinstance(day, date)] if isinstance(hours, dict) else []
    days = days[~np.isin(days, [ticks(day) // DAY for day in (*stated["holidays"], *dated)])]
    blocks = [np.empty((0, 2), np.int64)]
    for weekday, windows in weekly.items():
        own = days[(days + _EPOCH_WEEKDAY) % 7 == weekday]
        blocks.append((own[:, None, None] * DAY + np.array(windows, np.int64)).reshape(-1, 2))
    for day in dated:
        if day in stated["holidays"] and hours[day]:
            raise InputError(f"{day} is a holiday, and also has hours; keep one")
        windows = [_window(*pair) for pair in hours[day]]
        blocks.append(ticks(day) + np.array(windows, np.int64).reshape(-1, 2))
    periods: Ints = np.concatenate(blocks)
    periods = periods[np.argsort(periods[:, 0])]
    for k in np.flatnonzero(periods[1:, 0] < periods[:-1, 1])[:1]:
        night, morning = (moment_at(int(start), datetime) for start in periods[k : k + 2, 0])
        raise InputError(f"the hours from {night} run into those from {morning}; shorten one")
    return periods
