"""Amounts of time and dates, as planning programs write them and people type them."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from typing import NamedTuple

from treeconvex._labels import brief
from treeconvex.errors import InputError, UnsupportedError
from treeconvex.network.time.calendar import Calendar, arguments_of
from treeconvex.network.time.hours import DAYS, weekly_windows
from treeconvex.network.time.moments import DAY, spoken, ticks
from treeconvex.network.time.tasks import FOR_CPSAT

_UNITS = {
    "minute": "m min mins minute minutes",
    "hour": "h hr hrs hour hours",
    "day": "d dy dys day days wd workday workdays",
    "week": "w wk wks week weeks",
    "month": "mo mon mons month months",
    "%": "%",
}
_UNIT_OF = {word: unit for unit, words in _UNITS.items() for word in words.split()}
_AMOUNT = re.compile(r"(e?)\s*([0-9]{1,9}(?:[.,][0-9]{1,9})?|[.,][0-9]{1,9})\s*([a-z%][a-z ]*)?\??")
_ELAPSED = {"minute": DAY // 1440, "hour": DAY // 24, "day": DAY, "week": 7 * DAY}


class Amount(NamedTuple):
    """So many of a unit. With no unit, the table did not say."""

    number: Fraction
    unit: str | None
    is_elapsed: bool = False


def unit_in(words: str) -> tuple[str, bool] | None:
    """The unit that some words name, and whether they mean elapsed time."""
    found = re.fullmatch(r"(?:(elapsed|calendar)|working|work|business)?\s*(\S+)", words.strip())
    word = found[2] if found else ""
    if found and word in _UNIT_OF:
        return _UNIT_OF[word], bool(found[1])
    return (_UNIT_OF[word[1:]], True) if word[:1] == "e" and word[1:] in _UNIT_OF else None


def amount_of(text: str, usual: tuple[str, bool] | None) -> Amount:
    """Such as `3 days`, `2w`, `7ed` or `e7d`. A bare number has the `usual` unit."""
    found = _AMOUNT.fullmatch(text.strip().lower().removeprefix("~"))
    if found is None and re.fullmatch(
        r"[0-9.]+\s*\w*\s*(-|\N{EN DASH}|to|or|/|\.\.)\s*[0-9].*", text
    ):
        raise UnsupportedError(f"{brief(text)} is not one fixed amount; {FOR_CPSAT}")
    unit = None if found is None or not found[3] else unit_in(found[3])
    if found is None or (found[3] and unit is None):
        raise InputError(f"{brief(text)} is no amount of time; write it as 3 days, 4h, 2w or 7ed")
    if re.fullmatch(r"[1-9][0-9]{0,2}[.,][0-9]{3}", found[2]):
        raise InputError(f"the mark in {found[2]} could be for thousands or for decimals")
    name, is_elapsed = unit or usual or (None, False)
    return Amount(Fraction(found[2].replace(",", ".")), name, is_elapsed or bool(found[1]))


class Measure:
    """Turns amounts into whole steps of a calendar's time."""

    def __init__(self, calendar: Calendar) -> None:
        stated = arguments_of(calendar)
        self._step = ticks(stated["step"])
        self._counts_days = self._step >= DAY
        weekly = weekly_windows(stated).values()
        self._days = [DAY if self._counts_days else sum(b - a for a, b in own) for own in weekly]

    def time_of(self, amount: Amount) -> timedelta:
        """Working time, or elapsed time if the amount is."""
        total = amount.number * self._unit(amount) if amount.number else 0
        if total % self._step:
            step = spoken(timedelta(microseconds=self._step))
            raise InputError(
                f"it is no whole number of the calendar's steps of {step}; use a finer calendar"
            )
        if abs(int(total)) > 3_000_000 * DAY:
            raise InputError("it is longer than any calendar")
        return timedelta(microseconds=int(total))

    def _unit(self, amount: Amount) -> int:
        if amount.unit is None and not self._counts_days:
            raise InputError("it has no unit, and could be hours or days; write 3h or 3d")
        unit = amount.unit or "day"
        if unit not in _ELAPSED:
            raise InputError(f"the calendar cannot measure a {unit}; write it in weeks or days")
        if amount.is_elapsed:
            return _ELAPSED[unit]
        if unit == "week":
            return sum(self._days)
        if unit == "day" and len(set(self._days)) != 1:
            raise InputError("the calendar's days differ in length; write it in hours or weeks")
        if unit != "day" and self._counts_days:
            raise InputError(
                f"a calendar of whole days cannot measure {unit}s; give it working hours"
            )
        return self._days[0] if unit == "day" else _ELAPSED[unit]


_MONTHS = "january february march april may june july august september october november december"
_CLOCK = re.compile(
    r"(?:[ T]|, )\s*([0-9]{1,2}):([0-9]{2})(?::([0-9]{2}))?\s*([ap]m)?$", re.IGNORECASE
)
ORDERS = ("dmy", "mdy")


def _readings(text: str) -> dict[str, date]:
    """The date that some text is in each order in which it is one."""
    day_name = re.match(rf"(?i)({'|'.join(DAYS)})[a-z]*\.?,?\s+", text)
    text = text[day_name.end() :] if day_name else text
    parts = re.findall(r"[a-z]+|[0-9]+", re.sub(r"(?<=[0-9])(st|nd|rd|th)\b", "", text.lower()))
    if len(parts) != 3 or re.search(r"[^\w\s,./'-]", text):
        return {}
    months = [
        k
        for k, name in enumerate(_MONTHS.split(), 1)
        for p in parts
        if p[2:] and name.startswith(p)
    ]
    numbers = [int(part) for part in parts if part.isdigit() and len(part) <= 4]
    if len(months) == 1 and len(numbers) == 2:
        year, day = numbers if numbers[0] > 31 else numbers[::-1]
        triples = dict.fromkeys(ORDERS, (year, months[0], day))
    elif len(numbers) != 3:
        return {}
    elif len(parts[0]) == 4:
        triples = dict.fromkeys(ORDERS, (numbers[0], numbers[1], numbers[2]))
    else:
        first, second, year = numbers
        triples = {"dmy": (year, second, first), "mdy": (year, first, second)}
    readings = {}
    for order, (year, month, day) in triples.items():
        with suppress(ValueError):
            found = date(year + 2000 * (year < 100), month, day)
            if day_name is None or DAYS[found.weekday()] == day_name[1].title():
                readings[order] = found
    return readings


class Dates:
    """Reads the dates of one table. Any that can be read in only one order settles it for all."""

    def __init__(self, texts: Iterable[str], order: str | None) -> None:
        if order not in (None, *ORDERS):
            raise InputError(f"the order of dates is 'dmy' or 'mdy', not {brief(order)}")
        self._orders = set(ORDERS) if order is None else {order}
        if order is None:
            for text in texts:
                # A date that fits none of the orders left is refused later, with its cell.
                if fitting := self._orders & set(_readings(_CLOCK.sub("", text))):
                    self._orders = fitting

    def moment_of(self, text: str) -> date:
        """A datetime if the text has a time of day, and else a date."""
        clock = _CLOCK.search(text)
        readings = _readings(_CLOCK.sub("", text))
        days = sorted({day for order, day in readings.items() if order in self._orders})
        if not days:
            fault = "is not in the order of the table's other dates" if readings else "is no date"
            raise InputError(f"{brief(text)} {fault}; write it as 2027-03-01")
        if days[1:]:
            raise InputError(
                f"{brief(text)} could be {days[0]} or {days[1]}; "
                "write it so, or give the order with --dates or dates=, as dmy or mdy"
            )
        if clock is None:
            return days[0]
        hour, half = int(clock[1]), (clock[4] or "").lower()
        hour = hour % 12 + 12 * (half == "pm") if half and hour <= 12 else hour
        try:
            return datetime.combine(days[0], time(hour, int(clock[2]), int(clock[3] or 0)))
        except ValueError:
            raise InputError(f"{brief(text)} has no time of day that there is") from None
