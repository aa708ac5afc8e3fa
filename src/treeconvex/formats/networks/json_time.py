"""Calendars in treeconvex's JSON format, both ways."""

from datetime import date, datetime, time
from itertools import pairwise
from typing import Any

from treeconvex._labels import Label, brief
from treeconvex.errors import InputError
from treeconvex.formats.networks.json_goals import spelt
from treeconvex.network.domain import Domain, Subset
from treeconvex.network.model import Work
from treeconvex.network.records import (
    Record,
    duration_of,
    labels_in,
    list_in,
    pairs_in,
    record_of,
    written,
)
from treeconvex.network.spans import Spans, places_in
from treeconvex.network.time.calendar import Calendar, arguments_of
from treeconvex.network.time.clocks import clock_of
from treeconvex.network.time.hours import DAYS, HoursByDay, Shifts
from treeconvex.network.time.moments import DAY, in_units, require_one_kind, ticks


def calendar_entry(calendar: Calendar) -> Record:
    """An entry of "calendars"."""
    stated = arguments_of(calendar)
    entry = {key: stated[key].isoformat() for key in ("first", "last")}
    entry["step"] = in_units(stated["step"])
    if stated["weekdays"] is not None:
        entry["weekdays"] = [DAYS[day] for day in stated["weekdays"]]
    if isinstance(hours := stated["hours"], HoursByDay):
        entry["hours"] = {
            day.isoformat() if isinstance(day, date) else DAYS[day]: _written_shifts(shifts)
            for day, shifts in hours.items()
        }
    elif hours is not None:
        entry["hours"] = _written_shifts(hours)
    if stated["holidays"]:
        entry["holidays"] = [day.isoformat() for day in stated["holidays"]]
    return entry


def _written_shifts(shifts: Shifts) -> list[list[str]]:
    return [[end.isoformat() for end in pair] for pair in shifts]


def calendar_since(calendar: Calendar) -> int:
    """The first version of the format that has its kind of hours."""
    hours = arguments_of(calendar)["hours"] or ()
    is_new = isinstance(hours, HoursByDay) or any(time(0) < end < start for start, end in hours)
    return 4 if is_new else 3


def read_calendar(entry: Any) -> Calendar:
    """The calendar of such an entry."""
    record = record_of(entry, ["first", "last", "step", "weekdays", "hours", "holidays"])
    first, last = (moment_in(record.get(key), key) for key in ("first", "last"))
    rest: dict[str, Any] = {}
    for key, read in (("weekdays", _weekday), ("hours", _hours), ("holidays", _holiday)):
        if key == "hours" and isinstance(days := record.get(key), dict):
            rest[key] = {_day(day): list(map(read, list_in(days, day))) for day in days}
        elif key in record:
            rest[key] = list(map(read, list_in(record, key)))
    return Calendar(first, last, duration_of(record.get("step"), "the step"), **rest)


def moment_in(text: Any, what: str) -> Any:
    """A date or a datetime, from its ISO text."""
    try:
        return (date if len(text) <= 10 else datetime).fromisoformat(text)
    except (TypeError, ValueError):
        raise InputError(
            f'{what} is {brief(text)}; write it as "2027-01-04" or "2027-01-04T09:00"'
        ) from None


def _holiday(text: Any) -> Any:
    return moment_in(text, "a holiday")


def _day(text: str) -> Any:
    return DAYS.index(text) if text in DAYS else moment_in(text, 'a day that is not such as "Mon"')


def _weekday(day: Any) -> Any:
    return DAYS.index(day) if day in DAYS else day


def _hours(pair: Any) -> tuple[time, ...]:
    try:
        return tuple(time.fromisoformat("00:00" if end == "24:00" else end) for end in pair)
    except (TypeError, ValueError):
        raise InputError(f'hours are pairs such as ["09:00", "17:00"], not {brief(pair)}') from None


def periods(domain: Domain, subset: Spans) -> list[list[str]]:
    """The first and the last moment of each run of a subset of a calendar."""
    runs = (r for run in subset.runs for r in ([run] if run.step == 1 else map(_alone, run)))
    return [[domain.values[end].isoformat() for end in (run[0], run[-1])] for run in runs]


def _alone(position: int) -> range:
    return range(position, position + 1)


def read_periods(domain: Domain, record: Record) -> Subset:
    """The moments of a domain that are in any of the periods under "within"."""
    clock, runs = clock_of(domain), list[range]()
    assert clock is not None
    for pair in pairs_in(record, "within"):
        first, last = (moment_in(end, "the end of a period") for end in pair)
        require_one_kind({clock.line.kind, type(first), type(last)})
        runs.append(places_in(clock.span, range(ticks(first), ticks(last) + 1)))
    runs = list(filter(None, runs))
    if any(a.stop > b.start for a, b in pairwise(runs)):
        raise InputError('"within" lists periods in rising order')
    return clock.moments_in(Spans(runs))


WORK_KEYS = ("duration", "deadline", "resources", "progress")


def work_entry(work: Work, domain: Domain) -> Record:
    """The keys that make a variable a task."""
    entry: Record = {}
    if domain.timeline is None:
        entry["duration"] = spelt(work.duration)
    else:
        entry["duration"] = in_units(work.duration, 1 < domain.timeline.step < DAY)
    if work.deadline is not None:
        entry["deadline"] = work.deadline.isoformat()
    if work.resources:
        entry["resources"] = [written(name, "a resource's name") for name in work.resources]
    return entry | ({} if work.progress is None else {"progress": work.progress})


def read_work(record: Record, name: Label, domain: Domain) -> Work:
    """The task that those keys describe."""
    from treeconvex.network.time.tasks import checked_duration

    if "duration" not in record:
        raise InputError('only a task has these keys, and a task needs a "duration"')
    duration = checked_duration(name, duration_of(record["duration"], "the duration"), domain)
    deadline = moment_in(record["deadline"], "the deadline") if "deadline" in record else None
    if deadline is not None:
        if not isinstance(domain.values, Calendar):
            raise InputError('a "deadline" needs a task on a calendar; otherwise state a rule')
        require_one_kind({type(domain.values[0]), type(deadline)})
        ticks(deadline)
    if record.get("progress") not in (None, "begun", "finished"):
        raise InputError('"progress" is "begun" or "finished"')
    resources = tuple(labels_in(record, "resources")) if "resources" in record else ()
    return Work(duration, deadline, resources, record.get("progress"))
