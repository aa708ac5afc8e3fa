"""`treeconvex solve` and `treeconvex explain`."""

from enum import StrEnum
from itertools import islice
from typing import Annotated

import typer
from typer import Option

import treeconvex as tc
from treeconvex._labels import counted
from treeconvex.cli import batch, options, output, records
from treeconvex.cli.conditions import Clock, limit_changes, working
from treeconvex.cli.output import keyed, say, say_json
from treeconvex.cli.tasks import Task
from treeconvex.errors import InputError, TimeLimitError, UnsupportedError


class Method(StrEnum):
    AUTO = "auto"
    PATH = "path"
    SEARCH = "search"


Given = Annotated[
    list[str] | None, Option(metavar="VARIABLE=VALUE", help="Fix a variable; may be repeated.")
]


def solve(
    files: options.Files,
    method: Annotated[Method, Option(help="The route to a single solution.")] = Method.AUTO,
    time_limit: options.TimeLimit = None,
    seed: Annotated[int | None, Option(help="Choose values at random, repeatably.")] = None,
    given: Given = None,
    every: Annotated[bool, Option("--all", help="Stream every solution as JSON Lines.")] = False,
    limit: Annotated[int | None, Option(min=0, metavar="N", help="Stop --all after N.")] = None,
    count: Annotated[bool, Option("--count", help="Count the solutions exactly.")] = False,
    feasible: Annotated[
        bool, Option("--feasible", help="List the values that some solution uses.")
    ] = False,
    as_json: options.Json = False,
    as_csv: options.Csv = False,
    competition: Annotated[
        bool, Option("--competition", help="Print the XCSP3 competition's s and v lines.")
    ] = False,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    encoding: options.Encoding = None,
    allow: options.Allow = None,
) -> None:
    """Find a solution of a network, or all of them, or their number, or the feasible values."""
    options.at_most_one(json=as_json, csv=as_csv, competition=competition)
    options.at_most_one(all=every, count=count, feasible=feasible, competition=competition)
    options.at_most_one(all=every, count=count, feasible=feasible, method=method != Method.AUTO)
    options.at_most_one(jobs=jobs > 1, scheduler=scheduler)
    if limit is not None and not every:
        raise InputError("--limit goes with --all; add --all")
    arguments = {"method": method.value, "seed": seed}
    task = Task(
        "solve", files[0], time_limit, encoding, tuple(given or ()), limit_changes(allow), arguments
    )
    with working(allow):
        if batch.is_batch(files, as_csv, jobs, scheduler):
            if every or count or feasible or competition:
                raise InputError("--all, --count, --feasible and --competition take one file alone")
            raise typer.Exit(batch.run(task, files, as_json, as_csv, jobs, scheduler))
        if every:
            _stream(task, limit)
        elif count:
            _count(task, as_json)
        elif feasible:
            _feasible(task, as_json)
        else:
            result = _for_competition(task) if competition else _summarised(task, as_json)
            raise typer.Exit(output.OUT_OF_TIME if result.status == "unknown" else output.ANSWERED)


def _summarised(task: Task, as_json: bool) -> "tc.Result":
    result = task.solved()
    if as_json:
        say_json(records.of_result(result))
        return result
    output.say_facts(result._facts())
    if result.solution:
        say("", *(f"{name} = {value}" for name, value in result.solution.items()))
    return result


def _for_competition(task: Task) -> "tc.Result":
    from treeconvex.formats.xcsp3 import solution_line

    try:
        result = task.solved()
    except UnsupportedError:
        say("s UNSUPPORTED")
        raise
    say(*(f"c {name}: {fact}" for name, fact in result._facts()[1:]), f"s {result.status.upper()}")
    if result.solution is not None:
        say(solution_line(result.solution))
    return result


def _stream(task: Task, limit: int | None) -> None:
    clock = Clock(task.time_limit)
    printed = 0
    try:
        with clock.running():
            found = tc.solutions(task.network(), clock.left, task.arguments["seed"])
        for solution in islice(found, limit):
            say_json(keyed(solution))
            printed += 1
    except TimeLimitError:
        raise TimeLimitError(
            f"the time limit passed after {counted(printed, 'solution')}; the list is incomplete"
        ) from None
    if printed == limit:
        output.note(f"note: stopped at --limit {limit}; there may be more solutions")


def _count(task: Task, as_json: bool) -> None:
    with Clock(task.time_limit).running():
        number = tc.count_solutions(task.network())
    with output.any_digits():
        say_json({"count": number} if as_json else number)


def _feasible(task: Task, as_json: bool) -> None:
    with Clock(task.time_limit).running():
        values = tc.feasible_values(task.network())
    if as_json:
        say_json({"feasible_values": keyed(values)})
    elif not all(values.values()):
        say("No solution, so no value is feasible.")
    else:
        say(*(f"{name}: {', '.join(map(str, kept))}" for name, kept in values.items()))


def explain(
    file: options.OneFile,
    given: Given = None,
    time_limit: options.TimeLimit = None,
    as_json: options.Json = False,
    encoding: options.Encoding = None,
    allow: options.Allow = None,
) -> None:
    """Name a minimal set of constraints that cannot hold together."""
    with working(allow), Clock(time_limit).running():
        names = tc.explain(Task("explain", file, None, encoding, tuple(given or ())).network())
    if as_json:
        say_json({"status": "unsatisfiable" if names else "satisfiable", "constraints": names})
    elif names:
        say("No solution. These cannot hold together, though any fewer of them can:")
        say(*(f"  {name}" for name in names))
    else:
        say("The network has a solution, so there is nothing to explain.")
