"""A classification as one row of a table, with a column for each fact."""

from typing import Any

from treeconvex.classification.classify import Classification, findings_of, is_refuted
from treeconvex.classification.conclusion import conclusion_of

CLASSES = ("tree_convex", "row_convex", "connected_row_convex", "tree_preserving")


def row_of(found: Classification) -> dict[str, Any]:
    """No cell lists variables."""
    basis, graph = findings_of(found), found.graph
    return {
        "variables": graph.variables,
        "largest_domain": int(basis.net.counts.max(initial=0)),
        "edges": graph.edges,
        "width": graph.width,
        "forest": graph.forest,
        **{name: getattr(found, name) for name in CLASSES},
        "acyclic": found.acyclic,
        "closed_under_meets": found.closed_under_meets,
        "globally_consistent": found.globally_consistent,
        "path_consistency": _closure_in_words(found.propagated),
        "decided_by": found.decided_by,
        "conclusion": conclusion_of(found, basis, with_names=False),
    }


def _closure_in_words(closure: Classification | None) -> str | None:
    if closure is None:
        return None
    if is_refuted(closure):
        return "no solution"
    return {True: "tree convex", False: "not tree convex", None: "undecided"}[closure.tree_convex]
