"""`treeconvex classify`."""

import click

import treeconvex as tc
from treeconvex.cli import batch, options, output, records
from treeconvex.cli.conditions import Clock, limit_changes, working
from treeconvex.cli.tasks import Task

_HEADINGS = ["tree convex", "row convex", "connected row convex", "tree-preserving"]


@click.command()
@options.files
@click.option("--propagate", is_flag=True, help="Give the verdicts after path consistency too.")
@click.option("--details", is_flag=True, help="Add tables of the domains and the constraints.")
@options.time_limit
@options.as_json
@options.as_csv
@options.catalogue
@options.jobs
@options.scheduler
@options.layout
@options.resources
@options.encoding
@options.allow
def classify(
    files: tuple[str, ...],
    propagate: bool,
    details: bool,
    time_limit: float | None,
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
    """Say which tractable classes a network is in, with the evidence.

    Several files, or a folder, give a row for each.
    """
    from treeconvex.classification.classify import classification_facts

    catalogue = catalogue or layout is not None
    many = batch.is_batch(files, catalogue, as_csv, jobs > 1 or scheduler is not None)
    options.at_most_one(json=as_json, csv=as_csv)
    options.at_most_one(jobs=jobs > 1, scheduler=scheduler)
    if many and details:
        raise tc.InputError("--details takes one file alone")
    arguments = {"propagate": propagate}
    task = Task(
        "classify",
        files[0],
        time_limit,
        encoding,
        (),
        limit_changes(allow),
        arguments,
        resources=resources,
        layout=layout,
    )
    with working(allow) as caveats:
        if many:
            return batch.run(task, files, as_json, as_csv, jobs, scheduler)
        with Clock(time_limit).running():
            given = tc.classify(task.network(), propagate=propagate)
            record = records.of_classification(given) if as_json else {}
            stages = [] if as_json else [c for c in (given, given.propagated) if c is not None]
            summaries = [(classification_facts(c), _tables(c) if details else []) for c in stages]
    if as_json:
        output.say_json(record | records.of_caveats(caveats))
    for title, (facts, tables) in zip(
        ("As given", "After path consistency"), summaries, strict=False
    ):
        if propagate:
            output.say(*[""] * (title != "As given"), title)
        output.say_facts(facts)
        for heading, rows in tables:
            output.say("")
            output.say_table([heading, *_HEADINGS], rows)
    return output.ANSWERED


def _tables(found: "tc.Classification") -> list[tuple[str, list[list[str]]]]:
    from treeconvex.classification.classify import is_refuted

    if is_refuted(found):
        return []
    domains = [[str(x), *map(output.yes_no, classes)] for x, classes in found.variables.items()]
    pairs = [[f"{x}, {y}", *map(output.yes_no, c)] for (x, y), c in found.constraints.items()]
    return [("domain", domains), ("constraint on", pairs)]
