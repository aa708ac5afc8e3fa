"""The cheapest argument that decides a network without search."""

from typing import Any

from treeconvex.classification.findings import Findings
from treeconvex.solving.outcome import Proof

Verdicts = Any
"""A `Classification`."""

PATH_CONSISTENCY = "path consistency"


def argument_of(found: Verdicts, basis: Findings) -> str | None:
    """Its short name; None if there is none."""
    if basis.is_closure:
        is_convex = found.tree_convex and not basis.net.beyond_arcs
        return PATH_CONSISTENCY if is_convex or _without_closure(found, basis) else None
    own = _without_closure(found, basis)
    if own is None and found.propagated is not None:
        after: str | None = found.propagated.decided_by
        return after
    return own


def _without_closure(found: Verdicts, basis: Findings) -> str | None:
    """The arguments are in order of the time that each takes to give the answer."""
    is_binary = not basis.net.beyond_arcs
    if basis.net.wiped_out:
        return "empty domain"
    if is_binary and found.graph.forest:
        return "forest"
    if basis.arc_consistent.wiped_out:
        return "arc consistency"
    if found.closed_under_meets:
        return "meets"
    if is_binary and found.graph.width <= 2:
        return "width 2"
    if is_binary and found.connected_row_convex:
        return "connected row convex"
    if is_binary and found.tree_preserving:
        return "tree-preserving"
    if basis.left.is_open:
        return None
    if basis.left.proof is Proof.LINEAR:
        return "linear reasoning"
    return "acyclic" if not is_binary and found.acyclic else "elimination"
