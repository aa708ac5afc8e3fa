"""Many files: a row for each, streamed in the order given."""

import json
import os
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import replace
from numbers import Number

from treeconvex._labels import printable
from treeconvex._runtime.caveats import in_brief
from treeconvex._runtime.watch import deadline_after
from treeconvex.cli import output
from treeconvex.cli.records import Record
from treeconvex.cli.tasks import Task, row_for
from treeconvex.errors import InputError

_SUFFIXES = (".json", ".xml", ".wcsp", ".sch", ".sm", ".rcp", ".xlsx", ".uvl", ".cnf", ".dimacs")
_SOLVED = ["status", "backtrack_free", "variables", "eliminated", "backtracks", "seconds"]
_SHAPE = ["variables", "largest_domain", "edges", "width", "forest"]
_CLASSES = ["tree_convex", "row_convex", "connected_row_convex", "tree_preserving"]
_MORE = ["acyclic", "closed_under_meets", "path_consistency", "decided_by"]
_TABLES = {
    "solve": _SOLVED,
    "classify": ["status", *_CLASSES, "globally_consistent", "seconds", *_SHAPE, *_MORE],
}
# Programs read these by position, so a new column goes last.
_CSV = {
    "solve": [*_SOLVED, "solution", "error", "objective", "bound", "optimal", "reason", "caveats"],
    "classify": [
        *("status", *_CLASSES, "globally_consistent", "seconds"),
        *("conclusion", "error", "caveats", *_SHAPE, *_MORE),
    ],
}
_WIDTHS = {"status": 13, "decided_by": 20}


def is_batch(files: tuple[str, ...], catalogue: bool, as_csv: bool, has_workers: bool) -> bool:
    """Whether the answer is rows rather than one summary."""
    if catalogue and (len(files) > 1 or as_csv):
        raise InputError("--catalogue takes one folder, without --csv")
    return not catalogue and (len(files) > 1 or os.path.isdir(files[0]) or as_csv or has_workers)


def run(
    task: Task,
    files: tuple[str, ...],
    as_json: bool,
    as_csv: bool,
    jobs: int,
    scheduler: str | None,
) -> int:
    """Print the rows. The status is 2 if any file failed, or else 3 if any ran out of time."""
    tasks = tasks_for(task, files)
    statuses = set()
    with closing(rows_for(tasks, jobs, scheduler)) as rows:
        show: Callable[[Record], None] | None = output.say_json if as_json else None
        for row in rows:
            if show is None:
                show = _csv(_CSV[task.command]) if as_csv else _table(_TABLES[task.command], tasks)
            statuses.add(row["status"])
            show(row)
            if row["status"] == "satisfiable" and row["optimal"] is False:
                statuses.add("unknown")
    if "error" in statuses:
        return output.BAD_INPUT
    return output.OUT_OF_TIME if "unknown" in statuses else output.ANSWERED


def tasks_for(task: Task, files: tuple[str, ...]) -> list[Task]:
    """The same task on each file, and on each network file below a folder."""
    deadline_after(task.time_limit)
    return [_with_input(replace(task, file=file)) for file in _listed(files)]


def is_collection(folder: str) -> bool:
    """Whether a folder is mostly network files. Otherwise its tables are one catalogue."""
    from treeconvex.formats.text import suffix_of

    tables = sum(suffix_of(name) in (".csv", ".tsv") for name in os.listdir(folder))
    return len(_networks_in(folder)) > 2 * tables


def _networks_in(top: str) -> list[str]:
    from treeconvex.formats.text import suffix_of

    found = []
    for folder, folders, names in os.walk(top):
        folders[:] = [name for name in folders if not name.startswith(".")]
        visible = (name for name in names if not name.startswith((".", "~$")))
        found += [os.path.join(folder, n) for n in visible if suffix_of(n) in _SUFFIXES]
    return sorted(found)


def _listed(files: tuple[str, ...]) -> list[str]:
    listed = []
    for file in files:
        found = _networks_in(file) if os.path.isdir(file) else [file]
        if not found:
            raise InputError(
                f"the folder {file} holds no network files; for CSV tables, add --catalogue"
            )
        listed += found
    return listed


def _with_input(task: Task) -> Task:
    """Standard input can only be read here, not in a worker."""
    return task.carrying_data() if task.file == "-" else task


def rows_for(tasks: list[Task], jobs: int, scheduler: str | None) -> Generator[Record, None, None]:
    """The row of each task, in order."""
    if jobs == 1 and scheduler is None:
        yield from map(row_for, tasks)
        return
    if len(tasks) == 1 and tasks[0].command == "solve":
        with tasks[0].split(jobs, scheduler) as task:
            yield row_for(task)
        return
    from treeconvex.cli import workers

    finished = workers.rows_for(tasks, jobs, scheduler)
    early: dict[int, Record] = {}
    due = 0
    with closing(finished):
        for number, row in finished:
            early[number] = row
            while due in early:
                yield early.pop(due)
                due += 1


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return output.yes_no(value)
    return "" if value is None else f"{value:.3f}" if isinstance(value, float) else str(value)


def _remarks(row: Record) -> str:
    """The last column of the table: the error or the objective, and what qualifies the answer."""
    remarks = [row["error"]] if row["error"] else []
    if row.get("optimal"):
        remarks.append(f"(optimum {row['objective']})")
    elif row.get("objective") is not None:
        remarks.append(f"(best {row['objective']}, bound {row['bound']})")
    if row.get("cpsat") and "CP-SAT" in (row["reason"] or ""):
        remarks.append(f"({row['reason']})")
    remarks += [f"(caveat: {caveat})" for caveat in in_brief(row.get("caveats", ()))]
    return " ".join(remarks)


def _table(columns: list[str], tasks: list[Task]) -> Callable[[Record], None]:
    longest = max(len(printable(task.file)) for task in tasks)
    widths = [longest, *(_WIDTHS.get(name, len(name)) for name in columns), 0]
    names = ["file", *columns, "error"]

    def line(cells: list[str]) -> None:
        padded = (printable(cell).ljust(width) for cell, width in zip(cells, widths, strict=True))
        output.say("  ".join(padded).rstrip())

    line(names)
    return lambda row: line([*(_cell(row.get(name)) for name in names[:-1]), _remarks(row)])


def _csv(columns: list[str]) -> Callable[[Record], None]:
    from treeconvex.formats.grids import as_csv

    names = ["file", *columns]

    def line(cells: list[object]) -> None:
        output.write_document(as_csv([list(map(_csv_cell, cells))]))

    def show(row: Record) -> None:
        worded = {
            "seconds": _cell(row.get("seconds")),
            "caveats": "; ".join(row.get("caveats", ())),
        }
        line(list(map((row | worded).get, names)))

    line(list(names))
    return show


def _csv_cell(value: object) -> object:
    """A number is written in full."""
    if isinstance(value, bool | dict):
        return printable(json.dumps(value, default=str))
    return value if value is None or isinstance(value, Number) else printable(value)
