"""State the tasks of a table on a calendar, with their progress, links and resources."""

from collections import defaultdict
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import Any

from treeconvex._labels import Label, brief
from treeconvex._runtime.caveats import caution
from treeconvex.errors import InputError, ReadWarning, UnsupportedError
from treeconvex.network.model import Work
from treeconvex.network.network import Network, model_of
from treeconvex.network.numbers import Exact, readable
from treeconvex.network.time.calendar import Calendar, arguments_of, timeline_of
from treeconvex.network.time.moments import DAY, moment_at, moment_kind, ticks
from treeconvex.network.time.tasks import declare_task
from treeconvex.planning.cells import Measure, amount_of
from treeconvex.planning.columns import TaskTable
from treeconvex.planning.entries import Entry, Predecessor


class Builder:
    """States tasks. An *instant* is in microseconds, and a day's work is over at its midnight."""

    def __init__(self, table: TaskTable, calendar: Calendar, today: Any) -> None:
        self.net = Network()
        self._model, self._table, self._calendar = model_of(self.net), table, calendar
        self._line, self._measure = timeline_of(calendar), Measure(calendar)
        self._first = ticks(arguments_of(calendar)["first"])
        if today is not None and moment_kind(today) is None:
            raise InputError(f"today is a date or a datetime, not {brief(today)}")
        self._today = None if today is None else self._instant(today)
        self._end_of_today = None if today is None else self._instant(today, is_end=True)
        if self._today is not None and self._line.before(self._today) == self._line.size:
            raise InputError(f"today is {today}, after the calendar's last moment; extend it")
        self._works: dict[Entry, Work] = {}
        self._ends: dict[Entry, int] = {}  # for work that has begun, the position that follows it
        self._is_anytime: set[Entry] = set()

    @cached_property
    def _anytime(self) -> Calendar:
        """For work that takes elapsed time, or that was done outside working time."""
        stated = arguments_of(self._calendar)
        return Calendar(stated["first"], stated["last"], stated["step"])

    def _instant(self, moment: date, is_end: bool = False) -> int:
        if self._line.kind is datetime and isinstance(moment, datetime):
            return ticks(moment)
        return (ticks(moment) // DAY + is_end) * DAY

    def _dated(self, entry: Entry, role: str) -> int | None:
        if role not in entry.dates:
            return None
        moment, row, column = entry.dates[role]
        instant = self._instant(moment, is_end=role in ("deadline", "ended"))
        if role in ("began", "ended"):
            with self._table.at(row, column):
                self._require_past(moment)
        return instant

    def _require_past(self, moment: date) -> None:
        """An actual date lies between the start of the plan and today."""
        assert self._end_of_today is not None
        # A day ends at the next one's first instant, so a day that ends there is not within.
        end = self._instant(moment, is_end=True)
        if end < self._first or (end == self._first and not isinstance(moment, datetime)):
            raise InputError(f"{moment} is before the plan starts; start the calendar sooner")
        start, is_whole_day = self._instant(moment), self._today != self._end_of_today
        if start > self._end_of_today or (start == self._end_of_today and is_whole_day):
            raise InputError(f"{moment} is after today, so it is no actual date")

    def add_task(self, entry: Entry) -> None:
        with self._table.at(entry.row, "duration"):
            duration = self._measure.time_of(entry.duration)
        began, ended = self._dated(entry, "began"), self._dated(entry, "ended")
        if (entry.duration.is_elapsed and duration) or self._was_outside_hours(entry, began, ended):
            self._is_anytime.add(entry)
        calendar = self._anytime if entry in self._is_anytime else self._calendar
        line, due = timeline_of(calendar), self._dated(entry, "deadline")
        steps, start, progress = ticks(duration) // line.step, None, None
        if began is not None or ended is not None:
            start, steps = self._as_done(entry, calendar, steps, began, ended)
            progress = "begun" if ended is None and steps else "finished"
            self._ends[entry] = start + steps
        if (start or 0) + max(steps, 1) > line.size:
            raise InputError(
                f"{self._table.where(entry.row, 'duration')}: it does not fit in the calendar; "
                "extend that"
            )
        deadline = None
        if due is not None:  # on whole days, it is named by the day that ends then
            deadline = moment_at(due - DAY if line.kind is date else due, line.kind)
        work = Work(
            timedelta(microseconds=steps * line.step), deadline, tuple(entry.demands), progress
        )
        self._works[entry] = work
        domain = self._model.domain_for(calendar)
        x = declare_task(self._model, entry.name, work, domain)
        if start is not None:
            self._model.restrict(x, domain.between(start, start), f"{entry.name} has {progress}")
            return
        bounds = {"may not start before its earliest date": self._dated(entry, "earliest")}
        bounds["cannot start before today"] = self._today
        for words, instant in bounds.items():
            if instant is not None and (first := line.before(instant)):
                self._model.restrict(
                    x, domain.between(first, line.size - 1), f"{entry.name} {words}"
                )

    def _was_outside_hours(self, entry: Entry, began: int | None, ended: int | None) -> bool:
        """Whether finished work began or ended when the calendar has none."""
        if ended is None:
            return False
        line = self._line
        starts = [] if began is None else [(began, entry.dates["began"][0])]
        for instant, moment in [*starts, (ended - 1, entry.dates["ended"][0])]:
            unit = line.step if line.kind is datetime and isinstance(moment, datetime) else DAY
            first = (
                self._first + (instant - self._first) // unit * unit
                if unit != DAY
                else instant // DAY * DAY
            )
            if line.before(first) == line.before(first + unit):
                return True
        return False

    def _as_done(
        self, entry: Entry, calendar: Calendar, steps: int, began: int | None, ended: int | None
    ) -> tuple[int, int]:
        """The position at which work really started, and the steps that it took or will take."""
        line = timeline_of(calendar)
        if not steps:  # a milestone is shown on the day that it names
            return line.before(
                self._instant(entry.dates["began" if ended is None else "ended"][0])
            ), 0
        if ended is not None:
            end = line.before(ended)
            start = max(end - steps, 0) if began is None else line.before(began)
            if began is not None and ended <= began:
                raise InputError(
                    f"{self._table.where(entry.row, 'ended')}: it is before the actual start"
                )
            return start, max(end - start, 1)
        assert began is not None and self._today is not None
        start = line.before(began)
        so_far = max(line.before(self._today) - start, 0)
        with self._table.at(entry.row, "remaining") as text:
            if text:
                left = self._measure.time_of(amount_of(text, self._table.usual_unit))
                return start, max(so_far + ticks(left) // line.step, 1)
        if so_far >= steps:
            caution(
                f"{entry.name} should have finished by today, and is taken to need one more step "
                "of the calendar; a column Remaining Duration says otherwise",
                ReadWarning,
            )
        return start, max(steps, so_far + 1)

    def add_link(self, link: Predecessor, entry: Entry) -> None:
        """What has started waits for nothing any more."""
        first, lag = link.first, link.lag
        with self._table.at(entry.row, "predecessors"):
            if lag.unit == "%":
                share = first.duration.number * lag.number / 100
                lag = first.duration._replace(
                    number=share, is_elapsed=lag.is_elapsed or first.duration.is_elapsed
                )
            time = self._measure.time_of(lag)
            if (
                time
                and not lag.is_elapsed
                and entry in self._is_anytime
                and entry not in self._ends
            ):
                raise UnsupportedError(
                    "this task takes elapsed time, so write its lags so too, as in 3ed"
                )
        if entry not in self._ends:
            self.net.add_link(first.name, entry.name, link.kind, time, elapsed=lag.is_elapsed)
        elif (
            self._works[first].progress != "finished"
            and link.kind != "SS"
            and self._works[entry].progress == "begun"
        ):
            caution(
                f"{entry.name} has begun, so it no longer waits for {first.name}, which has not "
                "finished",
                ReadWarning,
            )

    def add_resources(self, entries: list[Entry], limits: dict[str, Any]) -> None:
        """Work that has begun goes on even if it overloads a resource, and no other joins it."""
        users: dict[str, dict[Label, Exact]] = defaultdict(dict)
        left = dict(limits)
        for entry in sorted(entries, key=lambda entry: -self._ends.get(entry, 0)):
            work = self._works[entry]
            if work.progress == "finished" or not work.duration:
                continue
            for name, demand in entry.demands.items():
                with self._table.at(entry.row, "resources"):
                    if entry in self._is_anytime:
                        raise UnsupportedError(
                            "a task that takes elapsed time cannot hold a resource"
                        )
                    if demand > limits[name]:
                        raise InputError(
                            f"it needs {readable(demand)} of {name}, and there is "
                            f"{readable(limits[name])}; "
                            "say how many there are, with --capacity or capacities="
                        )
                if work.progress is not None:
                    demand = min(demand, left[name])
                    left[name] -= demand
                users[name][entry.name] = demand
        for name in (name for name in limits if name in users):
            self.net.add_cumulative(list(users[name]), users[name], limits[name], name)
