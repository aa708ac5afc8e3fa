"""`treeconvex classify`."""

from typing import Annotated

import typer
from typer import Option

import treeconvex as tc
from treeconvex.cli import batch, options, output, records
from treeconvex.cli.conditions import Clock, limit_changes, working
from treeconvex.cli.tasks import Task

_HEADINGS = ["tree convex", "row convex", "connected row convex", "tree-preserving"]


def classify(
    files: options.Files,
    propagate: Annotated[
        bool, Option("--propagate", help="Give the verdicts after path consistency too.")
    ] = False,
    details: Annotated[
        bool, Option("--details", help="Add a table of the domains and one of the constraints.")
    ] = False,
    time_limit: options.TimeLimit = None,
    as_json: options.Json = False,
    as_csv: options.Csv = False,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    encoding: options.Encoding = None,
    allow: options.Allow = None,
) -> None:
    """Say which tractable classes a network is in, with the evidence."""
    many = batch.is_batch(files, as_csv, jobs, scheduler)
    options.at_most_one(json=as_json, csv=as_csv)
    options.at_most_one(jobs=jobs > 1, scheduler=scheduler)
    if many and details:
        raise tc.InputError("--details takes one file alone")
    arguments = {"propagate": propagate}
    task = Task("classify", files[0], time_limit, encoding, (), limit_changes(allow), arguments)
    with working(allow):
        if many:
            raise typer.Exit(batch.run(task, files, as_json, as_csv, jobs, scheduler))
        with Clock(time_limit).running():
            given = tc.classify(task.network(), propagate=propagate)
            record = records.of_classification(given) if as_json else None
            stages = [] if as_json else [c for c in (given, given.propagated) if c is not None]
            summaries = [(c._facts(), _tables(c) if details else []) for c in stages]
    if as_json:
        output.say_json(record)
    for title, (facts, tables) in zip(
        ("As given", "After path consistency"), summaries, strict=False
    ):
        if propagate:
            output.say(*[""] * (title != "As given"), title)
        output.say_facts(facts)
        for heading, rows in tables:
            output.say("")
            output.say_table([heading, *_HEADINGS], rows)


def _tables(found: "tc.Classification") -> list[tuple[str, list[list[str]]]]:
    domains = [[str(x), *map(output.yes_no, classes)] for x, classes in found.variables.items()]
    pairs = [[f"{x}, {y}", *map(output.yes_no, c)] for (x, y), c in found.constraints.items()]
    return [("domain", domains), ("constraint on", pairs)]
