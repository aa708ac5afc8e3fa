"""Take the summary rows out of a plan, and hand their links and dates down to their tasks."""

from datetime import date, datetime
from graphlib import CycleError, TopologicalSorter

from treeconvex._labels import brief, listing
from treeconvex._runtime.watch import ticking
from treeconvex.errors import InputError, UnsupportedError
from treeconvex.planning.columns import TaskTable
from treeconvex.planning.entries import Entry, Predecessor


def tasks_of(table: TaskTable, entries: list[Entry]) -> list[Entry]:
    """The entries that are no summaries, with links only among themselves."""
    for entry in ticking(entries):
        with table.at(entry.row, "predecessors"):
            entry.links = [own for link in entry.links for own in _from_tasks(link)]
    for summary in (entry for entry in entries if entry.children):
        with table.at(summary.row, "predecessors"):
            _hand_down(summary)
    tasks = [entry for entry in entries if not entry.children]
    in_order(table, tasks)
    return tasks


def leaves_of(entry: Entry) -> list[Entry]:
    """The tasks within a summary; or a task itself."""
    within = [entry]
    for own in within:
        within += own.children
    return [own for own in within if not own.children]


def follows_whole(link: Predecessor) -> bool:
    """Whether a link keeps its second task wholly after its first."""
    return link.kind == "FS" and link.lag.number >= 0


def last_of(tasks: list[Entry]) -> list[Entry]:
    """Those that no other of them must follow. One that has started follows nothing any more."""
    waiting = (task for task in tasks if not {"began", "ended"} & task.dates.keys())
    followed = {link.first for task in waiting for link in task.links if follows_whole(link)}
    return [task for task in tasks if task not in followed]


def _from_tasks(link: Predecessor) -> list[Predecessor]:
    """A summary finishes with the last of its tasks, and starts with the first."""
    if not link.first.children:
        return [link]
    tasks = leaves_of(link.first)
    if link.lag.unit == "%":
        raise UnsupportedError(
            f"a share of the summary {brief(link.first.name)} is not known beforehand"
        )
    if link.kind[0] == "F":
        return [link._replace(first=task) for task in last_of(tasks) or tasks]
    within = set(tasks)
    firsts = [task for task in tasks if not any(_starts_later(own, within) for own in task.links)]
    if len(firsts) != 1:
        raise UnsupportedError(
            f"any of several tasks could start the summary {brief(link.first.name)}; "
            "link to one of those"
        )
    return [link._replace(first=firsts[0])]


def _starts_later(link: Predecessor, within: set[Entry]) -> bool:
    return link.kind[1] == "S" and link.lag.number >= 0 and within.issuperset(leaves_of(link.first))


def _hand_down(summary: Entry) -> None:
    tasks = leaves_of(summary)
    if any(link.kind[1] == "F" for link in summary.links):
        raise UnsupportedError(
            "a link to the finish of a summary does not say which of its tasks waits; "
            "link to one of them"
        )
    for role, own, pick in (("earliest", tasks, max), ("deadline", last_of(tasks), min)):
        for task in own if role in summary.dates else ():
            both = [summary.dates[role], task.dates.get(role, summary.dates[role])]
            task.dates[role] = pick(both, key=lambda dated: _as_text(dated[0], role))
    for task in tasks:
        task.links += summary.links


def _as_text(moment: date, role: str) -> str:
    """Dates and datetimes do not compare, but their text does. A day's deadline is at its end."""
    is_whole_day = role == "deadline" and not isinstance(moment, datetime)
    return moment.isoformat() + "T24" * is_whole_day


def in_order(table: TaskTable, tasks: list[Entry]) -> list[Entry]:
    """Each task after its predecessors. A cycle is an error."""
    try:
        graph = {task: [link.first for link in task.links] for task in tasks}
        return list(TopologicalSorter(graph).static_order())
    except CycleError as error:
        cycle: list[Entry] = error.args[1][1:]
        names = listing([f"{entry.name} (id {entry.id})" for entry in cycle], 12)
        fault = (
            f"{names} wait for each other in a cycle" if cycle[1:] else f"{names} waits for itself"
        )
        last = max(cycle, key=lambda entry: entry.row.line)
        raise InputError(f"{table.where(last.row, 'predecessors')}: {fault}") from None
