"""`treeconvex sets`."""

from collections.abc import Sequence
from typing import Any

import click

import treeconvex as tc
from treeconvex._labels import counted
from treeconvex._runtime.caveats import as_facts
from treeconvex.cli import options, output, records
from treeconvex.cli.auction import without_native_output
from treeconvex.cli.conditions import Clock, opened, working

_REPAIR_SECONDS = 10


@click.command()
@options.file
@options.set_format
@options.header
@options.labels
@click.option(
    "--method",
    type=click.Choice(["acyclicity", "spanning-tree"]),
    default="acyclicity",
    help="The test of tree convexity.",
)
@click.option("--dot", metavar="FILE", help="Write the witness forest as DOT; - prints only that.")
@click.option(
    "--repair",
    is_flag=True,
    help=f"Find the fewest sets to drop for a tree, within {_REPAIR_SECONDS} seconds by default.",
)
@options.time_limit
@options.as_json
@options.encoding
@options.allow
def sets(
    file: str,
    format: str | None,
    header: bool | None,
    labels: bool | None,
    method: str,
    dot: str | None,
    repair: bool,
    time_limit: float | None,
    as_json: bool,
    encoding: str | None,
    allow: tuple[str, ...],
) -> int:
    """Test a set family for tree convexity, row convexity and acyclicity, with evidence."""
    from treeconvex.sets.evidence import fact_of, family_of
    from treeconvex.sets.item_graphs import item_graph_of

    clock, repaired = Clock(time_limit), None
    with working(allow):
        with clock.running():
            source = opened(file)
            family = tc.read_sets(source, format, header=header, labels=labels, encoding=encoding)
            tree = tc.check_tree_convex(family, method)
            verdicts = {
                "tree_convex": tree,
                "row_convex": tc.check_row_convex(family),
                "acyclic": tc.check_acyclic(family),
            }
            evidence = {name: records.of_evidence(verdict) for name, verdict in verdicts.items()}
            graph = item_graph_of(family_of(tree))
            distance = {"extra": graph.extra, "width": graph.width}
        if repair:
            with without_native_output():
                seconds = _REPAIR_SECONDS if time_limit is None else clock.left
                repaired = tc.repair(family, time_limit=seconds)
    status = output.ANSWERED if repaired is None or repaired.optimal else output.OUT_OF_TIME
    if dot is not None:
        _write_forest(tree, family, repaired, dot, file)
        if dot == "-" and (tree or repaired):
            return status
    elements = len(family_of(tree).labels)
    if as_json:
        output.say_json(
            {"format": family.format, "sets": len(family), "elements": elements}
            | {name: bool(verdict) for name, verdict in verdicts.items()}
            | {"evidence": evidence, "names": family.names, "reading": family.reading}
            | {"item_graph": {"edges": graph.edges, **distance}}
            | ({} if repaired is None else {"repair": _record(repaired, family.names)})
            | records.of_caveats(family.caveats)
        )
        return status
    facts = [
        ("format", f"{family.format} ({'as asked' if format else 'detected'})"),
        ("read as", family.reading),
        *as_facts(family.caveats),
        ("size", f"{counted(len(family), 'set')} on {counted(elements, 'element')}"),
        *(fact_of(verdict, family.names) for verdict in verdicts.values()),
    ]
    facts += [] if tree else [("item graph", str(graph))]
    facts += [] if repaired is None else [("repair", repaired.describe(family.names, len(family)))]
    output.say_facts(facts)
    return status


def _record(repaired: "tc.Repair", names: Sequence[object] | None) -> records.Record:
    public = {key: value for key, value in vars(repaired).items() if not key.startswith("_")}
    return public | {"names": [s if names is None else names[s] for s in repaired.dropped]}


def _write_forest(
    tree: "tc.TreeConvexity",
    family: Sequence[Any],
    repaired: "tc.Repair | None",
    dot: str,
    file: str,
) -> None:
    if repaired is not None:
        dropped = set(repaired.dropped)
        tree = tc.check_tree_convex([s for k, s in enumerate(family) if k not in dropped])
    if tree:
        output.deliver(tree.to_dot(), dot, source=file)
    else:
        output.note("note: the family is not tree convex, so there is no forest to write")
