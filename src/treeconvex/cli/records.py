"""Results as JSON-ready records, whose keys are named after the library's attributes."""

import math
from collections.abc import Collection
from typing import TYPE_CHECKING, Any

from treeconvex.cli.output import keyed

if TYPE_CHECKING:
    from treeconvex.classification.classify import Classification
    from treeconvex.sets.evidence import Obstruction, Verdict
    from treeconvex.solving.result import Result

Record = dict[str, Any]


def of_caveats(caveats: Collection[str]) -> Record:
    """The key that any record has if something was assumed."""
    return {"caveats": list(caveats)} if caveats else {}


def of_result(result: "Result") -> Record:
    """Every field of a result."""
    solution = None if result.solution is None else keyed(result.solution)
    bound = None if result.bound in (math.inf, -math.inf) else result.bound
    costs = None if result.costs is None else keyed(result.costs)
    changed = {"status": result.status.value, "solution": solution, "bound": bound, "costs": costs}
    return vars(result) | changed


def of_obstruction(obstruction: "Obstruction | None") -> Record | None:
    """An obstruction's kind, members, triple and text."""
    return None if obstruction is None else dict(vars(obstruction))


def of_evidence(verdict: "Verdict") -> Record:
    """The witness and the obstruction, one of which is None."""
    witness = "order" if hasattr(verdict, "order") else "edges"
    return {witness: getattr(verdict, witness), "obstruction": of_obstruction(verdict.obstruction)}


def of_classes(classification: "Classification") -> Record:
    """The verdicts on a whole network, without their evidence."""
    from treeconvex.classification.classify import is_refuted
    from treeconvex.classification.summary import CLASSES

    is_empty = is_refuted(classification)  # then every test would pass, and mean nothing
    record = {name: None if is_empty else getattr(classification, name) for name in CLASSES}
    after = classification.propagated
    return record | {
        "graph": classification.graph._asdict(),
        "acyclic": classification.acyclic,
        "closed_under_meets": classification.closed_under_meets,
        "blocking": classification.blocking,
        "decided_by": classification.decided_by,
        "conclusion": classification.conclusion,
        "globally_consistent": classification.globally_consistent,
        "closure": classification.closure,
        "propagated": None if after is None else of_classes(after),
    }


def of_classification(classification: "Classification") -> Record:
    """The verdicts on a network, its domains and its constraints, with their evidence."""
    from treeconvex.classification.classify import is_refuted
    from treeconvex.classification.domains import image_of

    if is_refuted(classification):
        nothing: Record = {"domains": {}, "undecided": {}, "constraints": []}
        nothing |= {"hypergraph": of_evidence(classification.hypergraph)}
        return of_classes(classification) | nothing | {"trees": None, "orders": None}
    domains = {}
    for name, classes in classification.variables.items():
        verdict, row = classification.domains[name], classification.rows[name]
        evidence: Record = (
            {"edges": None, "obstruction": None} if verdict is None else of_evidence(verdict)
        )
        if verdict is not None and verdict.obstruction is not None:
            images = (image_of(verdict, s)._asdict() for s in verdict.obstruction.members)
            evidence["obstruction"]["images"] = list(images)
        domains[name] = classes._asdict() | evidence | {"order": None if row is None else row.order}
    pairs = classification.constraints.items()
    trees, orders, after = classification.trees, classification.orders, classification.propagated
    return of_classes(classification) | {
        "domains": keyed(domains),
        "undecided": keyed(classification.undecided),
        "hypergraph": of_evidence(classification.hypergraph),
        "constraints": [{"on": pair, **classes._asdict()} for pair, classes in pairs],
        "trees": None if trees is None else keyed(trees),
        "orders": None if orders is None else keyed(orders),
        "propagated": None if after is None else of_classification(after),
    }
