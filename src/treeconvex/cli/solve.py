"""`treeconvex solve`."""

import time
from collections.abc import Callable, Collection
from contextlib import suppress
from functools import partial
from itertools import islice

import click

import treeconvex as tc
from treeconvex._labels import counted, listing
from treeconvex._runtime.watch import until
from treeconvex.cli import batch, options, output, records
from treeconvex.cli.conditions import Clock, limit_changes, working
from treeconvex.cli.output import keyed, say, say_json
from treeconvex.cli.tasks import Task
from treeconvex.errors import InputError, TimeLimitError

_SECONDS_FOR_FEATURES = 10.0


@click.command()
@options.files
@click.option(
    "--method",
    type=click.Choice(["auto", "path", "search"]),
    default="auto",
    help="The route to a single solution.",
)
@options.time_limit
@click.option("--seed", type=int, help="Choose values at random, repeatably.")
@click.option("--cpsat/--no-cpsat", default=None, help="Require CP-SAT, or never use it.")
@options.given
@click.option("--all", "every", is_flag=True, help="Stream every solution as JSON Lines.")
@click.option("--limit", type=click.IntRange(0), metavar="N", help="Stop --all after N.")
@click.option("--count", is_flag=True, help="Count the solutions exactly.")
@click.option("--feasible", is_flag=True, help="List the values that some solution uses.")
@click.option("--bounds", is_flag=True, help="Give each variable's first and last feasible value.")
@click.option(
    "--minimal", is_flag=True, help="Write the network with only what some solution uses."
)
@click.option(
    "--output", "-o", "destination", default="-", metavar="FILE", help="Where --minimal writes."
)
@click.option("--sample", type=click.IntRange(1), metavar="N", help="Draw N solutions uniformly.")
@click.option("--competition", is_flag=True, help="Print the XCSP3 competition's s and v lines.")
@options.as_json
@options.as_csv
@options.catalogue
@options.jobs
@options.scheduler
@options.layout
@options.resources
@options.encoding
@options.allow
def solve(
    files: tuple[str, ...],
    method: str,
    time_limit: float | None,
    seed: int | None,
    cpsat: bool | None,
    given: tuple[str, ...],
    every: bool,
    limit: int | None,
    count: bool,
    feasible: bool,
    bounds: bool,
    minimal: bool,
    destination: str,
    sample: int | None,
    competition: bool,
    as_json: bool,
    as_csv: bool,
    catalogue: bool,
    jobs: int,
    scheduler: str | None,
    layout: str | None,
    resources: bool,
    encoding: str | None,
    allow: tuple[str, ...],
) -> int:
    """Find a solution of a network, or all of them, or their number, or the feasible values.

    Several files, or a folder, give a row for each.
    """
    options.at_most_one(json=as_json, csv=as_csv, competition=competition)
    questions = {
        "all": every,
        "count": count,
        "feasible": feasible,
        "bounds": bounds,
        "minimal": minimal,
        "sample": sample,
    }
    options.at_most_one(**questions, competition=competition)
    options.at_most_one(**questions, method=method != "auto")
    options.at_most_one(jobs=jobs > 1, scheduler=scheduler)
    if limit is not None and not every:
        raise InputError("--limit goes with --all; add --all")
    if destination != "-" and not minimal:
        raise InputError("--output goes with --minimal; add --minimal, or redirect the output")
    arguments = {"method": method, "seed": seed, "cpsat": cpsat}
    task = Task(
        "solve",
        files[0],
        time_limit,
        encoding,
        given,
        limit_changes(allow),
        arguments,
        resources=resources,
        layout=layout,
    )
    catalogue = catalogue or layout is not None
    asked = [name for name, flag in (questions | {"competition": competition}).items() if flag]
    has_workers = jobs > 1 or scheduler is not None
    if has_workers and not catalogue and (feasible or bounds or minimal or sample):
        raise InputError(
            f"--{asked[0]} is not split among workers; leave out --jobs and --scheduler"
        )
    with working(allow) as caveats:
        if batch.is_batch(files, catalogue, as_csv, has_workers and not asked):
            if asked:
                raise InputError(f"options such as --{asked[0]} take one file alone")
            return batch.run(task, files, as_json, as_csv, jobs, scheduler)
        with task.split(jobs, scheduler) as task:
            if every:
                _stream(task, limit)
            elif count:
                _count(task, as_json, caveats)
            elif feasible:
                _feasible(task, as_json, caveats)
            elif bounds:
                _bounds(task, as_json, caveats)
            elif minimal:
                _minimal(task, destination)
            elif sample:
                _sample(task, sample)
            else:
                return _solve(
                    task, _for_competition if competition else partial(_summarise, as_json=as_json)
                )
    return output.ANSWERED


def _solve(task: Task, show: "Callable[[tc.Result, records.Record], None]") -> int:
    """Ctrl-C shows the best solution so far, if there is one."""
    latest: list[tc.Result] = []
    about: records.Record = {}

    def improved(result: "tc.Result") -> None:
        is_better = not latest or latest[0].objective != result.objective
        latest[:] = [result]
        if is_better and show is _for_competition:
            say(f"o {result.objective}")

    try:
        result = task.solved(improved, lambda net: about.update(_about(net)))
    except KeyboardInterrupt:
        for result in latest:
            show(result, about)
        raise
    show(result, about)
    unfinished = result.status == "unknown" or (result and result.optimal is False)
    return output.OUT_OF_TIME if unfinished else output.ANSWERED


def _about(net: "tc.Network") -> records.Record:
    """How a catalogue was read, or the features that a feature model always and never has."""
    from treeconvex.network.network import model_of

    model = model_of(net)
    if model.groups is None:
        return {"read_as": model.readings} if model.readings else {}
    with until(time.monotonic() + _SECONDS_FOR_FEATURES), suppress(TimeLimitError):
        values = tc.feasible_values(net)
        kinds = (
            {"core_features": (True,), "dead_features": (False,)} if all(values.values()) else {}
        )
        return {key: [x for x in values if values[x] == only] for key, only in kinds.items()}
    return {}


def _summarise(result: "tc.Result", about: records.Record, as_json: bool) -> None:
    from treeconvex.solving.result import result_text

    if as_json:
        say_json(records.of_result(result) | about)
        return
    facts = [("read as", reading) for reading in about.get("read_as", ())]
    for key in ("core_features", "dead_features") if "core_features" in about else ():
        names = about[key]
        facts.append(
            (key.replace("_", " "), f"{len(names):,}: {listing(names, 40)}" if names else "none")
        )
    output.write(f"{result_text(result, facts)}\n")


def _for_competition(result: "tc.Result", _: records.Record) -> None:
    from treeconvex.formats.networks.xcsp import solution_line
    from treeconvex.solving.result import result_facts

    say(*(f"c {name}: {fact}" for name, fact in result_facts(result)[1:]))
    output.say_verdict("OPTIMUM FOUND" if result.optimal else result.status.upper())
    if result.solution is not None:
        say(solution_line(result.solution))


def _stream(task: Task, limit: int | None) -> None:
    clock = Clock(task.time_limit)
    printed = 0
    try:
        with clock.running():
            found = tc.solutions(
                task.network(),
                clock.left,
                task.arguments["seed"],
                executor=task.arguments.get("executor"),
            )
        for solution in islice(found, limit):
            say_json(keyed(solution))
            printed += 1
    except TimeLimitError:
        raise TimeLimitError(
            f"the time limit passed after {counted(printed, 'solution')}; the list is incomplete"
        ) from None
    if printed == limit:
        output.note(f"note: stopped at --limit {limit}; there may be more solutions")


def _count(task: Task, as_json: bool, caveats: Collection[str]) -> None:
    with Clock(task.time_limit).running():
        net = task.network()
        number = tc.count_solutions(net, executor=task.arguments.get("executor"))
    _note_free_variables(net)
    with output.any_digits():
        say_json({"count": number} | records.of_caveats(caveats) if as_json else number)


def _note_free_variables(net: "tc.Network") -> None:
    """Some solvers leave such variables out of their counts."""
    from treeconvex.network.network import model_of

    model = model_of(net)
    used = {x for scope in model.scopes() for x in scope}
    free = [name for x, name in enumerate(model.names) if x not in used]
    if free:
        subject = f"{counted(len(free), 'variable')} {'is' if len(free) == 1 else 'are'}"
        output.note(
            f"note: {subject} in no constraint ({listing(free, 4)}); every value of each counts"
        )


def _feasible(task: Task, as_json: bool, caveats: Collection[str]) -> None:
    with Clock(task.time_limit).running():
        values = tc.feasible_values(task.network())
    if as_json:
        say_json({"feasible_values": keyed(values)} | records.of_caveats(caveats))
    elif not all(values.values()):
        say("No solution, so no value is feasible.")
    else:
        say(*(f"{name}: {', '.join(map(str, kept))}" for name, kept in values.items()))


def _minimal(task: Task, destination: str) -> None:
    from treeconvex.formats.networks.json_writer import document
    from treeconvex.network.network import model_of

    output.require_other_file(destination, task.file)
    with Clock(task.time_limit).running():
        net = tc.minimal_network(task.network())
    if destination == "-":
        output.write_document(document(model_of(net)))
    else:
        tc.write_network(net, destination)
    if not all(model_of(net).mask(x) for x in range(len(net.variables))):
        output.note("note: there is no solution, so every domain is empty")


def _sample(task: Task, count: int) -> None:
    with Clock(task.time_limit).running():
        samples = tc.Configurator(task.network()).sample(count, task.arguments["seed"])
    for solution in samples:
        say_json(keyed(solution))
    if not samples:
        output.note("note: there is no solution to draw")


def _bounds(task: Task, as_json: bool, caveats: Collection[str]) -> None:
    with Clock(task.time_limit).running():
        ends = tc.bounds(task.network())
    if as_json:
        say_json({"bounds": None if ends is None else keyed(ends)} | records.of_caveats(caveats))
    elif ends is None:
        say("No solution, so there are no bounds.")
    else:
        say(*(f"{name}: {first} to {last}" for name, (first, last) in ends.items()))
