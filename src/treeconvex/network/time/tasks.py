"""Declare tasks, and say when one that starts at a given moment finishes."""

from collections.abc import Collection, Iterable
from datetime import date, timedelta
from typing import Any

from treeconvex._labels import Label, brief
from treeconvex._native import native
from treeconvex.errors import InputError, UnsupportedError
from treeconvex.network.domain import Domain
from treeconvex.network.expressions._expression import Expression, applied, variable
from treeconvex.network.expressions.finishes import FINISH, duration_on
from treeconvex.network.model import Model, Work
from treeconvex.network.numbers import exact
from treeconvex.network.task import Task
from treeconvex.network.time.calendar import Calendar
from treeconvex.network.time.clocks import has_moments, refuse_as_moments
from treeconvex.network.time.moments import DAY, ticks

FOR_CPSAT = "optional tasks, variable durations and several modes are a job for CP-SAT"


def checked_duration(name: Label, duration: Any, domain: Domain) -> Any:
    """A task's duration, which its domain must be able to measure."""
    if isinstance(duration, Expression | Collection) and not isinstance(duration, str):
        raise UnsupportedError(f"its duration is not one fixed amount; {FOR_CPSAT}")
    duration = native(duration)
    if domain.timeline is not None:
        duration_on(domain, duration)
        return timedelta(microseconds=ticks(duration))
    if has_moments(domain) or isinstance(duration, timedelta):
        refuse_as_moments(name, domain)
    domain.require_numbers(name)
    if exact(duration, "the duration") < 0:
        raise InputError(f"the duration is negative: {duration}")
    return duration


def declare_task(model: Model, name: Label, work: Work, domain: Domain) -> int:
    """Declare a task's start. On a calendar, the work has to end within that."""
    model.declare([name], domain)
    x = len(model.names) - 1
    model.tasks[x] = work
    if isinstance(domain.values, Calendar) and (steps := steps_of(work, domain)) > 1:
        last = max(domain.size - steps, -1)
        model.restrict(x, domain.between(0, last), f"{name} ends within its calendar")
    return x


def task_of(model: Model, x: int) -> Task:
    """A task as users hold it."""
    domain, duration = model.domains[x], model.tasks[x].duration
    start = variable(model.names[x], domain, model.lineage)
    finish = start + duration if domain.timeline is None else applied(FINISH, [start, duration])
    return Task(model.names[x], duration, start, finish)


def work_of(model: Model, x: int) -> Work:
    """That of a variable which must be a task."""
    if x not in model.tasks:
        raise InputError(f"{brief(model.names[x])} is no task; declare it with add_task")
    return model.tasks[x]


def steps_of(work: Work, domain: Domain) -> int:
    """How many moments of its calendar a task takes."""
    assert domain.timeline is not None
    return ticks(work.duration) // domain.timeline.step


def last_start_in_time(work: Work, domain: Domain) -> int:
    """The last position at which a task on a calendar meets its deadline. It may be negative."""
    line = domain.timeline
    assert line is not None
    due = ticks(work.deadline) + (DAY if line.kind is date else 0)
    return line.before(due - line.step + 1) - steps_of(work, domain)


def held_by(model: Model, tasks: Iterable[Any], calendar: Any) -> tuple[dict[Label, Any], Any]:
    """The durations of some tasks that share a resource, and the calendar that measures them."""
    listed = list(map(model.position, tasks))
    if len(set(listed)) < len(listed):
        raise InputError("a task is listed twice")
    durations = {model.names[x]: work_of(model, x).duration for x in listed}
    values = {x: model.domains[x].values for x in listed}
    calendars = {own if isinstance(own, Calendar) else None: x for x, own in values.items()}
    if len(calendars) > 1:
        one, other = (brief(model.names[x]) for x in list(calendars.values())[:2])
        raise UnsupportedError(
            f"{one} and {other} are on different calendars, so the time for which they hold a "
            f"resource would vary. Put them on one; {FOR_CPSAT}"
        )
    if calendar is not None and calendars.keys() - {calendar}:
        raise InputError("tasks work on their own calendar; leave calendar= out")
    return durations, next(iter(calendars), None)
