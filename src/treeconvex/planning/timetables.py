"""`timetable`: a plan as a table of dates."""

import html
import os
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import Any

from treeconvex._labels import Label, brief, printable
from treeconvex._runtime.watch import begin, ticking
from treeconvex.errors import InputError
from treeconvex.network.network import Network, model_of
from treeconvex.network.time.calendar import Calendar
from treeconvex.network.time.moments import DAY, spoken
from treeconvex.planning.slack import Drive, Plan
from treeconvex.planning.times import task_variables
from treeconvex.solving.result import Result

HEADINGS = ("task", "start", "finish", "free slack", "total slack", "critical", "late", "resources")


class Timetable(list[dict[str, Any]]):
    """A dict for each task. It prints as a table."""

    def __init__(self, plan: Plan) -> None:
        super().__init__(_row(plan, x) for x in ticking(plan.tasks))
        domains = {plan.model.domains[x] for x in plan.tasks}
        steps = [d.timeline.step for d in domains if d.timeline and isinstance(d.values, Calendar)]
        self._counts_hours = min(steps, default=DAY) < DAY

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write it as CSV or, with the `excel` extra, as a workbook.

        Parameters
        ----------
        path : path
            Its name ends in `.csv`, `.tsv` or `.xlsx`. Slack and lateness are written as numbers
            of working days or hours, and the column `unit` says which.
        """
        from treeconvex.planning.exports import write

        write(self, counts_hours(self), os.fspath(path))

    def __str__(self) -> str:
        rows = [HEADINGS, *(list(map(printable, cells)) for cells in worded_rows(self))]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        padded = (map(str.ljust, cells, widths) for cells in rows)
        return "\n".join("  ".join(cells).rstrip() for cells in padded)

    def _repr_html_(self) -> str:
        rows = [("th", HEADINGS), *(("td", cells) for cells in worded_rows(self))]
        body = (
            "<tr>"
            + "".join(f"<{tag}>{html.escape(printable(cell))}</{tag}>" for cell in cells)
            + "</tr>"
            for tag, cells in rows
        )
        return f'<table class="tex2jax_ignore mathjax_ignore">{"".join(body)}</table>'


def timetable(net: Network, result: Result) -> Timetable:
    """A solution's dates, with each task as early as its links and each resource's order allow.

    If that would make the objective worse, the tasks stay where the solution has them.

    Parameters
    ----------
    net : Network
        If it has no tasks, the variables of its lags and resources stand for them.
    result : Result
        From `solve`, with a solution.

    Returns
    -------
    list of dicts
        One for each task, in order, with `task`, `start`, `finish`, `free_slack`, `total_slack`,
        `critical`, `late` and `resources`. Slack and lateness are working time. The list prints as
        a table, and has `write(path)`.

    Examples
    --------
    >>> from treeconvex import solve
    >>> net = Network()
    >>> dig, order = net.add_task("dig", 3, range(9)), net.add_task("order", 1, range(9))
    >>> print(timetable(net, solve(net)))
    task   start  finish  free slack  total slack  critical  late  resources
    dig    0      3       0           0            yes
    order  0      1       2           2
    """
    return Timetable(plan_of(net, result))


def plan_of(net: Network, result: Result) -> Plan:
    """The plan of a solution, with the arguments checked."""
    model = model_of(net)
    if not isinstance(result, Result):
        raise InputError(f"expected the result of solve, not {brief(result)}")
    if result.solution is None:
        raise InputError(f"the result is {result.status}, so there is no timetable; try explain")
    if not net.is_solution(result.solution):
        raise InputError("the result is no solution of this network; solve it again")
    if not (variables := task_variables(model)):
        raise InputError("the network has no tasks; declare them with add_task")
    begin("timetable")
    return Plan(model, variables, result.solution)


def span_of(plan: Plan, x: int) -> tuple[Any, Any]:
    """The times between which a task's bar is drawn.

    A milestone falls where the work before it ends, unless it waits for a date of its own.
    """
    times, position = plan.times[x], plan.positions[x]
    start, end = times.start(position), times.end(position)
    if times.duration == 0:
        start = end = start if plan.is_held_alone(x) else end
    return start, end


def _row(plan: Plan, x: int) -> dict[str, Any]:
    times, position, work = plan.times[x], plan.positions[x], plan.model.tasks.get(x)
    start = finish = times.domain.values[position]
    if times.duration != 0 or not plan.is_held_alone(x):
        finish = times.finish(times.start(position), times.end(position))
    slack = plan.total_slack(x)
    return {
        "task": plan.model.names[x],
        "start": finish if times.duration == 0 else start,
        "finish": finish,
        "free_slack": plan.free_slack(x),
        "total_slack": slack,
        "critical": not slack and not plan.is_finished(x),
        "late": plan.lateness(x),
        "resources": list(
            dict.fromkeys([*(work.resources if work else ()), *plan.resources_of[x]])
        ),
    }


def counts_hours(table: Timetable) -> bool:
    """Whether its working time is in hours, and not in days."""
    return table._counts_hours


def moment_in_words(moment: Any) -> str:
    """With its weekday, and with no more of the clock than it needs."""
    if not isinstance(moment, date):
        return str(moment)
    clock = "" if not isinstance(moment, datetime) else " %H:%M:%S" if moment.second else " %H:%M"
    return moment.strftime(f"%a %Y-%m-%d{clock}")


def amount_in_words(amount: Any, table: Timetable) -> str:
    """Some of a timetable's working time."""
    return spoken(amount, counts_hours(table)) if amount else "0"


def worded_rows(table: Timetable) -> Iterator[list[str]]:
    """Its cells as people read them, under `HEADINGS`."""
    for row in table:
        yield [
            str(row["task"]),
            *(moment_in_words(row[key]) for key in ("start", "finish")),
            *(amount_in_words(row[key], table) for key in ("free_slack", "total_slack")),
            "yes" if row["critical"] else "",
            amount_in_words(row["late"], table) if row["late"] else "",
            ", ".join(map(str, row["resources"])),
        ]


def ending_of(table: Timetable) -> str:
    """One sentence."""
    end = max(row["finish"] for row in table)
    return f"The plan ends {'on' if isinstance(end, date) else 'at'} {moment_in_words(end)}."


def reasons_along(plan: Plan, chain: list[Drive]) -> list[tuple[Label, str]]:
    """Each task of a chain, with what it waits for."""
    model, rows = plan.model, []
    for before, (x, cause) in zip([None, *chain], chain, strict=False):
        if cause is None:
            reason = (
                "It starts at the first moment."
                if plan.is_held_alone(x)
                else "It starts when the objective is best."
            )
        elif before is not None and cause.constraint.resource is not None:
            reason = f"It waits for {model.name_of(cause)}, which {model.names[before.task]} has."
        else:
            name = model.constraint_names[cause.number]
            text = cause.constraint.text([model.names[y] for y in cause.scope])
            reason = f"{text if name is None else name}."
        rows.append((model.names[x], reason))
    return rows


def late_tasks(plan: Plan, table: Timetable) -> Iterator[tuple[str, int]]:
    """For each task that misses its deadline, a sentence and its variable."""
    for x, row in zip(plan.tasks, table, strict=True):
        if row["late"]:
            work, amount = plan.model.tasks.get(x), amount_in_words(row["late"], table)
            due = f", due {moment_in_words(work.deadline)}," if work and work.deadline else ""
            time = " of working time" if isinstance(row["late"], timedelta) else ""
            finish = moment_in_words(row["finish"])
            yield f"{row['task']}{due} finishes {finish}: it is late by {amount}{time}.", x
