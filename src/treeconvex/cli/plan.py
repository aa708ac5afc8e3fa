"""`treeconvex plan`."""

import os
from datetime import date, timedelta
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import click

import treeconvex as tc
from treeconvex._labels import brief, counted
from treeconvex._runtime.caveats import as_facts
from treeconvex.cli import options, output
from treeconvex.cli.conditions import opened, working

if TYPE_CHECKING:
    from treeconvex.planning.slack import Plan
    from treeconvex.planning.timetables import Timetable

_MOST_LATE_TASKS_TOLD = 5


@click.command()
@options.file
@click.option("--start", required=True, metavar="DATE", help="The first day, such as 2027-03-01.")
@click.option("--today", metavar="DATE", help="Replan: nothing that has not begun starts sooner.")
@click.option("--weekdays", metavar="DAYS", help="The working days; by default, Mon-Fri.")
@click.option(
    "--hours",
    multiple=True,
    metavar="[DAYS=]FROM-TO",
    help="Working hours, such as 08:00-12:00,13:00-17:00 or Fri=08:00-12:00; may be repeated.",
)
@click.option(
    "--holiday", multiple=True, metavar="DATE", help="A day off, or FIRST..LAST; may be repeated."
)
@click.option(
    "--capacity", multiple=True, metavar="NAME=N", help="How many of a resource there are; else 1."
)
@click.option("--resources/--no-resources", default=True, help="Whether tasks share the resources.")
@click.option(
    "--dates", type=click.Choice(["dmy", "mdy"]), help="The order in dates such as 3/4/27."
)
@click.option(
    "--output",
    "-o",
    "destinations",
    multiple=True,
    metavar="FILE",
    help="Write the timetable as .csv or .xlsx, a report as .html, or the model as .json.",
)
@click.option(
    "--time-limit",
    default=60.0,
    show_default=True,
    metavar="SECONDS",
    help="The most to spend on solving.",
)
@options.as_json
@options.encoding
@options.allow
def plan(
    file: str,
    start: str,
    today: str | None,
    weekdays: str | None,
    hours: tuple[str, ...],
    holiday: tuple[str, ...],
    capacity: tuple[str, ...],
    resources: bool,
    dates: str | None,
    destinations: tuple[str, ...],
    time_limit: float,
    as_json: bool,
    encoding: str | None,
    allow: tuple[str, ...],
) -> int:
    """Give dates to a table of tasks, so that the plan ends as soon as it can."""
    from treeconvex.planning import calendars
    from treeconvex.planning.reading import network_for, read_tasks
    from treeconvex.planning.timetables import Timetable, plan_of

    for destination in destinations:
        _check(destination, file)
    with working(allow):
        first = calendars.moment_in(start, "--start")
        now = None if today is None else calendars.moment_in(today, "--today")
        tasks = read_tasks(opened(file), encoding, dates)
        calendar = calendars.long_enough(tasks, first, now, weekdays, hours, holiday, resources)
        net = network_for(tasks, calendar, dict(map(_capacity, capacity)), resources, now)
        result = tc.solve(net, time_limit=time_limit)
        if result.status == "unknown":
            raise tc.TimeLimitError("time ran out before there was a plan; raise --time-limit")
        if not result:
            raise tc.InputError(
                f"{file}: these cannot hold together: {'; '.join(map(str, tc.explain(net)))}"
            )
        found = plan_of(net, result)
        table = Timetable(found)
        ids = [entry.id for entry in tasks.entries]
        for destination in destinations:
            _write(destination, net, result, found, table, ids, os.path.basename(file))
    if as_json and "-" not in destinations:
        output.say_json(_record(result, found, table, ids))
    elif "-" not in destinations:
        if not destinations:
            output.say(*str(table).split("\n"), "")
        _summarise(result, found, table)
    return output.ANSWERED if result.optimal else output.OUT_OF_TIME


def _check(destination: str, source: str) -> None:
    """A slip in a name should not cost the solving."""
    from treeconvex.formats.text import suffix_of

    output.require_other_file(destination, source)
    if destination != "-" and suffix_of(destination) not in (
        ".csv",
        ".tsv",
        ".xlsx",
        ".html",
        ".json",
    ):
        raise tc.InputError(f"cannot write {destination}: use .csv, .tsv, .xlsx, .html or .json")


def _capacity(text: str) -> tuple[str, Fraction]:
    name, _, amount = text.rpartition("=")
    if not name or not amount.strip().replace(".", "", 1).isdecimal():
        raise tc.InputError(f"--capacity takes NAME=N, as in Fitters=2, not {brief(text)}")
    return name.strip(), Fraction(amount)


def _write(
    destination: str,
    net: "tc.Network",
    result: "tc.Result",
    found: "Plan",
    table: "Timetable",
    ids: list[str],
    title: str,
) -> None:
    from treeconvex.formats.grids import as_csv
    from treeconvex.formats.text import suffix_of
    from treeconvex.planning import exports
    from treeconvex.planning.timetables import counts_hours

    rows = [row | {"id": own} for row, own in zip(table, ids, strict=True)]
    if destination == "-":
        output.write_document(as_csv(exports.cells_of(rows, counts_hours(table))))
    elif suffix_of(destination) == ".json":
        tc.write_network(net, destination)
    elif suffix_of(destination) == ".html":
        from treeconvex.report.answers import solved_page

        output.deliver(solved_page(net, result, title, found), destination)
    else:
        exports.write(rows, counts_hours(table), destination)


def _record(
    result: "tc.Result", found: "Plan", table: "Timetable", ids: list[str]
) -> dict[str, Any]:
    from treeconvex.planning.timetables import counts_hours, late_tasks, reasons_along

    unit = "hours" if counts_hours(table) else "days"

    def plain(value: Any) -> Any:
        if isinstance(value, timedelta):
            amount = value / timedelta(**{unit: 1})
            return int(amount) if amount.is_integer() else amount
        return value.isoformat() if isinstance(value, date) else value

    rows = [{key: plain(value) for key, value in row.items()} for row in table]
    return {
        "status": result.status.value,
        "end": plain(max(row["finish"] for row in table)),
        "optimal": result.optimal,
        "reason": result.reason,
        "unit": f"working {unit}",
        "tasks": [row | {"id": own} for row, own in zip(rows, ids, strict=True)],
        "critical_chain": [name for name, _ in reasons_along(found, found.critical_chain)],
        "late": [sentence for sentence, _ in late_tasks(found, table)],
        "caveats": result.caveats,
    }


def _summarise(result: "tc.Result", found: "Plan", table: "Timetable") -> None:
    from treeconvex.planning.timetables import ending_of, late_tasks, reasons_along

    late = list(late_tasks(found, table))
    soonest = "No plan is less late, or as late and ends sooner" if late else "No plan ends sooner"
    proof = (
        f"{soonest}: {result.reason}."
        if result.optimal
        else "Time ran out before that was proved the best."
    )
    output.say(f"{ending_of(table)} {proof}")
    for sentence, x in late[:_MOST_LATE_TASKS_TOLD]:
        output.say("", f"{sentence} This chain drives it:")
        output.say(
            *(f"  {name}: {reason}" for name, reason in reasons_along(found, found.chain_to(x)))
        )
    if others := late[_MOST_LATE_TASKS_TOLD:]:
        output.say(
            "", f"And {counted(len(others), 'more task')}:", *(f"  {text}" for text, _ in others)
        )
    if result.caveats:
        output.say("")
        output.say_facts(as_facts(result.caveats))
