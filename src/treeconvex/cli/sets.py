"""`treeconvex sets`."""

from enum import StrEnum
from typing import Annotated

from typer import Option

import treeconvex as tc
from treeconvex._labels import counted
from treeconvex.cli import options, output, records
from treeconvex.cli.conditions import Clock, opened, working


class Method(StrEnum):
    ACYCLICITY = "acyclicity"
    SPANNING_TREE = "spanning-tree"


def sets(
    file: options.OneFile,
    format: options.SetFormat = None,
    method: Annotated[Method, Option(help="The test of tree convexity.")] = Method.ACYCLICITY,
    dot: Annotated[
        str | None,
        Option(metavar="FILE", help="Write the witness forest as DOT; - prints only it."),
    ] = None,
    time_limit: options.TimeLimit = None,
    as_json: options.Json = False,
    encoding: options.Encoding = None,
    allow: options.Allow = None,
) -> None:
    """Test a set family for tree convexity, row convexity and acyclicity, with evidence."""
    with working(allow), Clock(time_limit).running():
        family = tc.read_sets(opened(file), format, encoding=encoding)
        tree = tc.check_tree_convex(family, method.value)
        verdicts = {
            "tree_convex": tree,
            "row_convex": tc.check_row_convex(family),
            "acyclic": tc.check_acyclic(family),
        }
        evidence = {name: records.of_evidence(verdict) for name, verdict in verdicts.items()}
    elements = len(tree._family.labels)
    if dot is not None and not tree:
        output.note("note: the family is not tree convex, so there is no forest to write")
    elif dot is not None:
        output.deliver(tree.to_dot(), dot, source=file)
        if dot == "-":
            return
    if as_json:
        sizes = {"format": family.format, "sets": len(family), "elements": elements}
        booleans = {name: bool(verdict) for name, verdict in verdicts.items()}
        output.say_json(sizes | booleans | {"evidence": evidence, "names": family.names})
        return
    size = f"{counted(len(family), 'set')} on {counted(elements, 'element')}"
    facts = [
        ("format", f"{family.format} ({'as asked' if format else 'detected'})"),
        ("size", size),
    ]
    output.say_facts([*facts, *(verdict._fact(family.names) for verdict in verdicts.values())])
