"""`treeconvex sets`."""

import click

import treeconvex as tc
from treeconvex._caveats import as_facts
from treeconvex._labels import counted
from treeconvex.cli import options, output, records
from treeconvex.cli.conditions import Clock, opened, working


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
    time_limit: float | None,
    as_json: bool,
    encoding: str | None,
    allow: tuple[str, ...],
) -> None:
    """Test a set family for tree convexity, row convexity and acyclicity, with evidence."""
    from treeconvex.sets.evidence import fact_of, family_of

    with working(allow), Clock(time_limit).running():
        family = tc.read_sets(opened(file), format, header=header, labels=labels, encoding=encoding)
        tree = tc.check_tree_convex(family, method)
        verdicts = {
            "tree_convex": tree,
            "row_convex": tc.check_row_convex(family),
            "acyclic": tc.check_acyclic(family),
        }
        evidence = {name: records.of_evidence(verdict) for name, verdict in verdicts.items()}
    elements = len(family_of(tree).labels)
    if dot is not None and not tree:
        output.note("note: the family is not tree convex, so there is no forest to write")
    elif dot is not None:
        output.deliver(tree.to_dot(), dot, source=file)
        if dot == "-":
            return
    if as_json:
        sizes = {"format": family.format, "sets": len(family), "elements": elements}
        booleans = {name: bool(verdict) for name, verdict in verdicts.items()}
        output.say_json(
            sizes
            | booleans
            | {"evidence": evidence, "names": family.names, "reading": family.reading}
            | records.of_caveats(family.caveats)
        )
        return
    size = f"{counted(len(family), 'set')} on {counted(elements, 'element')}"
    facts = [
        ("format", f"{family.format} ({'as asked' if format else 'detected'})"),
        ("read as", family.reading),
        *as_facts(family.caveats),
        ("size", size),
    ]
    output.say_facts([*facts, *(fact_of(verdict, family.names) for verdict in verdicts.values())])
