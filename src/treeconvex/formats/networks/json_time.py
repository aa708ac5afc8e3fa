"""Calendars in treeconvex's JSON format, both ways."""

from datetime import date, datetime, time
from itertools import pairwise
from typing import Any

from treeconvex._labels import brief
from treeconvex.errors import InputError
from treeconvex.network.domain import Domain, Subset
from treeconvex.network.records import (
    Record,
    duration_of,
    list_in,
    pairs_in,
    record_of,
)
from treeconvex.network.spans import Spans, places_in
from treeconvex.network.time.calendar import Calendar, arguments_of
from treeconvex.network.time.clocks import clock_of
from treeconvex.network.time.moments import in_units, require_one_kind, ticks

_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def calendar_entry(calendar: Calendar) -> Record:
    """An entry of "calendars"."""
    stated = arguments_of(calendar)
    entry = {key: stated[key].isoformat() for key in ("first", "last")}
    entry["step"] = in_units(stated["step"])
    if stated["weekdays"] is not None:
        entry["weekdays"] = [_DAYS[day] for day in stated["weekdays"]]
    if stated["hours"] is not None:
        entry["hours"] = [[end.isoformat() for end in pair] for pair in stated["hours"]]
    if stated["holidays"]:
        entry["holidays"] = [day.isoformat() for day in stated["holidays"]]
    return entry


def read_calendar(entry: Any) -> Calendar:
    """The calendar of such an entry."""
    record = record_of(entry, ["first", "last", "step", "weekdays", "hours", "holidays"])
    first, last = (_moment(record.get(key), key) for key in ("first", "last"))
    rest: dict[str, Any] = {}
    for key, read in (("weekdays", _weekday), ("hours", _hours), ("holidays", _holiday)):
        if key in record:
            rest[key] = list(map(read, list_in(record, key)))
    return Calendar(first, last, duration_of(record.get("step"), "the step"), **rest)


def _moment(text: Any, what: str) -> Any:
    try:
        return (date if len(text) <= 10 else datetime).fromisoformat(text)
    except (TypeError, ValueError):
        raise InputError(
            f'{what} is {brief(text)}; write it as "2027-01-04" or "2027-01-04T09:00"'
        ) from None


def _holiday(text: Any) -> Any:
    return _moment(text, "a holiday")


def _weekday(day: Any) -> Any:
    return _DAYS.index(day) if day in _DAYS else day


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
        first, last = (_moment(end, "the end of a period") for end in pair)
        require_one_kind({clock.line.kind, type(first), type(last)})
        runs.append(places_in(clock.span, range(ticks(first), ticks(last) + 1)))
    runs = list(filter(None, runs))
    if any(a.stop > b.start for a, b in pairwise(runs)):
        raise InputError('"within" lists periods in rising order')
    return clock.moments_in(Spans(runs))
