"""The calendar that the options of the command describe, long enough for a table's tasks."""

import math
import re
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from typing import Any

from treeconvex._labels import brief
from treeconvex.errors import InputError
from treeconvex.network.time.calendar import Calendar
from treeconvex.network.time.hours import DAYS
from treeconvex.network.time.moments import DAY, moment_at, ticks
from treeconvex.planning.cells import Amount
from treeconvex.planning.outline import in_order
from treeconvex.planning.reading import Tasks

_MINUTES = {"minute": 1, "hour": 60}
_LAST_DAY = date(9990, 1, 1)


def moment_in(text: str, option: str) -> date:
    """An option's date, or its datetime."""
    try:
        moment = (date if len(text) <= 10 else datetime).fromisoformat(text)
    except ValueError:
        raise InputError(f"{option} takes a date such as 2027-03-01, not {brief(text)}") from None
    ticks(moment)  # which refuses a time zone
    return moment


def long_enough(
    tasks: Tasks,
    first: date,
    today: date | None,
    weekdays: str | None,
    hours: Sequence[str],
    holidays: Sequence[str],
    shares_resources: bool,
) -> Calendar:
    """It has whole days unless there are hours."""
    days = _weekdays(weekdays or "Mon-Fri")
    off = [day for text in holidays for day in _days_in(text, "--holiday")]
    shifts = _shifts(hours, days) if hours else None
    if shifts is None and isinstance(first, datetime):
        raise InputError("--start has a time of day, so give the working hours with --hours")
    weekly = dict.fromkeys(days, 1440)
    if shifts is not None:
        weekly = {
            day: sum(map(_length, own)) for day, own in shifts.items() if isinstance(day, int)
        }
    if not any(weekly.values()):
        raise InputError("--hours gives no weekday any work; give those of a usual day too")
    named = [
        first,
        today or first,
        *(own[0] for e in tasks.entries for role, own in e.dates.items() if role != "deadline"),
    ]
    weeks = _weeks_of_work(tasks, list(weekly.values()), shares_resources)
    length = 7 * (weeks + len(off) + len(shifts or ()) + 2)
    end = min(max(map(ticks, named)) // DAY + length, ticks(_LAST_DAY) // DAY) * DAY
    if shifts is None:
        return Calendar(first, moment_at(end, date), timedelta(days=1), weekdays=days, holidays=off)
    begin = moment_at(ticks(first), datetime)
    step = timedelta(minutes=_step(tasks, shifts, begin, max(weekly.values())))
    return Calendar(begin, moment_at(end, datetime), step, hours=shifts, holidays=off)


def _weekdays(text: str) -> list[int]:
    """Such as `Mon-Fri` or `Sun-Thu,Sat`."""
    days: list[int] = []
    for part in text.split(","):
        names = [name.strip().title()[:3] for name in part.split("-")]
        if len(names) > 2 or not set(names) <= set(DAYS):
            raise InputError(f"weekdays are written as Mon-Fri or Mon,Wed, not {brief(text)}")
        first, last = DAYS.index(names[0]), DAYS.index(names[-1])
        days += [(first + k) % 7 for k in range((last - first) % 7 + 1)]
    return sorted(set(days))


def _days_in(text: str, option: str) -> list[date]:
    days = []
    for part in text.split(","):
        ends = [ticks(moment_in(end.strip(), option)) // DAY for end in part.split("..", 1)]
        if ends[-1] < ends[0]:
            raise InputError(f"{option} {part} ends before it begins")
        days += [moment_at(day * DAY, date) for day in range(ends[0], ends[-1] + 1)]
    return days


def _shifts(hours: Sequence[str], weekdays: list[int]) -> dict[Any, list[tuple[time, time]]]:
    """Hours for named days take the place of those for every working day."""
    usual: list[tuple[time, time]] = []
    special: dict[Any, list[tuple[time, time]]] = {}
    for text in hours:
        days, _, spans = text.rpartition("=")
        pairs = list(map(_pair, spans.split(",")))
        usual += [] if days else pairs
        named = _days_in(days, "--hours") if days[:1].isdigit() else _weekdays(days) if days else []
        for day in named:
            special.setdefault(day, []).extend(pairs)
    return dict.fromkeys(weekdays if usual else [], usual) | special


def _pair(text: str) -> tuple[time, time]:
    found = re.fullmatch(r"\s*(\d\d?)(?::([0-5]\d))?\s*-\s*(\d\d?)(?::([0-5]\d))?\s*", text)
    if found is None or max(int(found[1]), int(found[3])) > 24:
        raise InputError(f"--hours takes spans such as 08:00-16:00, not {brief(text)}")
    if int(found[3]) < int(found[1]) <= 12 and not found[4]:
        raise InputError(f"--hours {text} would run through the night; use the 24-hour clock")
    start, end = (time(int(found[k]) % 24, int(found[k + 1] or 0)) for k in (1, 3))
    return start, end


def _minute(moment: time | datetime) -> int:
    return 60 * moment.hour + moment.minute


def _length(pair: tuple[time, time]) -> int:
    return (_minute(pair[1]) - _minute(pair[0])) % 1440 or 1440


def _amounts(tasks: Tasks) -> list[Amount]:
    return [own for e in tasks.entries for own in (e.duration, *(link.lag for link in e.links))]


def _step(
    tasks: Tasks, shifts: dict[Any, list[tuple[time, time]]], first: datetime, day: int
) -> int:
    """The most minutes, up to an hour, that measure all the hours and all the table's amounts."""
    units = _MINUTES | {"day": day}
    minutes = [own.number * units.get(own.unit or "", 0) for own in _amounts(tasks)]
    times = [end for pairs in shifts.values() for pair in pairs for end in pair]
    dated = [
        own[0] for e in tasks.entries for own in e.dates.values() if isinstance(own[0], datetime)
    ]
    clocks: list[time | datetime] = [first, *times, *dated]
    return math.gcd(60, *map(_minute, clocks), *map(int, minutes))


def _weeks_of_work(tasks: Tasks, weekly: list[int], shares_resources: bool) -> int:
    """More than the best plan takes: twice its longest path, and all the work that could queue."""
    days = sum(map(bool, weekly))

    def weeks(amount: Amount) -> float:
        per_week = {"minute": sum(weekly), "hour": sum(weekly) / 60, "week": 1}
        size = max(float(amount.number), 0) / per_week.get(amount.unit or "", days)
        return size + amount.is_elapsed  # after elapsed time, work may wait for a working day

    ends, queued = dict[object, float](), 0.0
    for entry in in_order(tasks.table, tasks.entries):
        lags = [
            (
                link.first,
                weeks(link.first.duration) * float(link.lag.number) / 100
                if link.lag.unit == "%"
                else weeks(link.lag),
            )
            for link in entry.links
        ]
        ends[entry] = weeks(entry.duration) + max(
            (ends[first] + max(lag, 0) for first, lag in lags), default=0
        )
        if shares_resources and entry.demands:
            queued += weeks(entry.duration)
    return math.ceil(2 * max(ends.values()) + queued)
