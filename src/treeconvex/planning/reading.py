"""`read_plan`: a table of tasks as a network."""

from collections.abc import Mapping
from datetime import date
from typing import Any, NamedTuple

from treeconvex._labels import Label, brief, listing
from treeconvex._native import native
from treeconvex._runtime.caveats import caution, collecting
from treeconvex._runtime.watch import ticking
from treeconvex.errors import InputError, ReadWarning
from treeconvex.formats.text import File
from treeconvex.network.expressions.functions import maximum
from treeconvex.network.network import Network, model_of
from treeconvex.network.numbers import exact
from treeconvex.network.time.calendar import Calendar
from treeconvex.network.time.moments import ticks
from treeconvex.network.time.tasks import task_of
from treeconvex.planning.building import Builder
from treeconvex.planning.columns import TaskTable, table_in
from treeconvex.planning.entries import Entry, entries_in, warn_of_idle_resources
from treeconvex.planning.outline import last_of, tasks_of


def read_plan(
    path: File,
    calendar: Calendar,
    *,
    capacities: Mapping[Label, Any] | None = None,
    resources: bool = True,
    today: date | None = None,
    encoding: str | None = None,
    dates: str | None = None,
) -> Network:
    """Read a table of tasks, as a planning program exports it or as people type it.

    The plan starts at the calendar's first moment, and its objective is its end. `solve` meets the
    deadlines if it can, and otherwise makes the tasks the least late in all.

    Parameters
    ----------
    path : path or open file
        Delimited text or an `.xlsx` workbook. docs/planning.md lists the columns.
    calendar : Calendar
        It must be long enough for the whole plan.
    capacities : mapping, optional
        How much there is of some resources. There is 1 of any other.
    resources : bool
        Whether tasks have to share the resources.
    today : date or datetime, optional
        Finished work stays where it was, begun work goes on, and nothing else starts before this.
    encoding : str, optional
        Needed only for a legacy code page other than Windows-1252.
    dates : {"dmy", "mdy"}, optional
        The order in dates such as 3/4/27, if the table does not show it.

    Returns
    -------
    Network
        Each task is called by its name, and by its id too if another has the same name.
    """
    if not isinstance(calendar, Calendar):
        raise InputError(f"a plan needs a Calendar, not {brief(calendar)}")
    return network_for(read_tasks(path, encoding, dates), calendar, capacities, resources, today)


class Tasks(NamedTuple):
    """A table that has been read, and has yet to meet a calendar."""

    table: TaskTable
    entries: list[Entry]
    caveats: dict[str, None]


def read_tasks(path: File, encoding: str | None, dates: str | None) -> Tasks:
    """The tasks of a file, without its summaries."""
    with collecting() as caveats:
        table = table_in(path, encoding)
        entries = entries_in(table, dates)
        has_type = "constraint" in table.columns
        table.say_what_is_ignored([] if has_type else ["constraint date"])
        warn_of_idle_resources(table, entries)
        return Tasks(table, tasks_of(table, entries), caveats)


def network_for(
    tasks: Tasks, calendar: Calendar, capacities: Any, resources: bool, today: Any
) -> Network:
    """The plan of some tasks on a calendar. `read_plan` explains the arguments."""
    with collecting() as caveats:
        builder = Builder(tasks.table, calendar, _today(tasks, native(today)))
        for entry in ticking(tasks.entries, 16):
            builder.add_task(entry)
        for entry in ticking(tasks.entries, 16):
            for link in dict.fromkeys(entry.links):
                builder.add_link(link, entry)
        limits = _capacities(capacities, tasks.entries)
        if resources:
            builder.add_resources(tasks.entries, limits)
    net, model = builder.net, model_of(builder.net)
    net.minimize(
        maximum([task_of(model, model.index[e.name]).finish for e in last_of(tasks.entries)])
    )
    model.caveats |= tasks.caveats | caveats
    return net


def _today(tasks: Tasks, given: Any) -> Any:
    """With actual dates and no today, work that has not begun could be put in the past."""
    actual = [
        e.dates[role][0] for e in tasks.entries for role in ("began", "ended") if role in e.dates
    ]
    if given is not None or not actual:
        return given
    latest = max(actual, key=ticks)
    caution(
        f"{tasks.table.grid.place} has actual dates, so today is taken to be the latest of them, "
        f"{latest}; give it with --today or today=",
        ReadWarning,
    )
    return latest


def _capacities(given: Any, entries: list[Entry]) -> dict[str, Any]:
    names = {name.casefold(): name for entry in entries for name in entry.demands}
    limits: dict[str, Any] = dict.fromkeys(names.values(), 1)
    if not hasattr(given or {}, "items"):
        raise InputError(f"capacities maps resources to amounts, and {brief(given)} does not")
    for name, amount in (given or {}).items():
        if str(name).casefold() not in names:
            known = listing(list(limits), 20) or "none"
            raise InputError(f"no task has the resource {brief(name)}; the table's are {known}")
        limits[names[str(name).casefold()]] = exact(amount, f"the capacity of {brief(name)}")
    return limits
