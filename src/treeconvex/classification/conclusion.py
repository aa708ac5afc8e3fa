"""What a classification guarantees, by which theorem, and what stands in the way."""

from treeconvex._labels import counted, listing
from treeconvex.classification.argument import PATH_CONSISTENCY, Verdicts
from treeconvex.classification.findings import Findings

_MEETS = (
    "after arc consistency every relation is closed under meets, so that decides it at any width "
    "(Jeavons, Cohen and Gyssens)"
)


def conclusion_of(found: Verdicts, basis: Findings, with_names: bool = True) -> str:
    """In a sentence or two. Without names it fits a cell of a table."""
    if basis.net.wiped_out:
        if basis.is_closure:
            return "Path consistency leaves a domain empty, so there is no solution."
        return "A domain is empty, so there is no solution."
    sentences = [_as_it_stands(found, basis, with_names)]
    if with_names and found.blocking and not (basis.net.beyond_arcs and found.closed_under_meets):
        sentences.append(f"Not tree convex: {listing(found.blocking, 5)}.")
    if found.propagated is not None and found.decided_by == PATH_CONSISTENCY:
        sentences.append("But path consistency decides it without search.")
    return " ".join(sentences)


def _as_it_stands(found: Verdicts, basis: Findings, with_names: bool) -> str:
    if basis.net.beyond_arcs and found.closed_under_meets:
        return f"It can be decided without search: {_MEETS}."
    if basis.net.beyond_arcs:
        return _with_wide_constraints(found, _left_to_search(basis, with_names))
    if basis.closure == "chordal" and found.tree_convex:
        return (
            "The closure is tree convex and path consistent on a chordal graph, so each value in "
            "it is in a solution, and so is each pair that it allows on an edge (the Helly "
            "property of subtrees). The network as given may have dead ends."
        )
    if basis.is_closure and found.tree_convex:
        return (
            "The closure is tree convex and strongly path consistent, so it is globally "
            "consistent and minimal (the Helly property of subtrees): any choices that the "
            "closure allows extend to a solution. The network as given may have dead ends."
        )
    return _guarantee(found, basis) or _no_guarantee(found, _left_to_search(basis, with_names))


def _guarantee(found: Verdicts, basis: Findings) -> str | None:
    if found.graph.forest:
        reason = "the graph is a forest, so arc consistency decides it (Freuder)"
    elif found.connected_row_convex:
        reason = (
            "connected row convex constraints stay so under path consistency "
            "(Deville, Barette and Van Hentenryck)"
        )
    elif found.tree_preserving:
        reason = (
            "tree-preserving constraints stay so under path consistency (Kong, Li, Li and Long)"
        )
    elif found.graph.width <= 2:
        reason = "the induced width is 2, so directional path consistency decides it"
    elif found.closed_under_meets:
        reason = _MEETS
    else:
        return None
    if reason != _MEETS and basis.for_solving.pinned.any() and found.closed_under_meets:
        reason += f". Moreover, {_MEETS}"
    return f"It can be decided without search: {reason}."


def _no_guarantee(found: Verdicts, left: str) -> str:
    open_classes = {
        "connected row convex": found.connected_row_convex,
        "tree-preserving": found.tree_preserving,
    }
    unsettled = [name for name, verdict in open_classes.items() if verdict is None]
    if found.tree_convex:
        opening = (
            "Tree convex as given, which alone guarantees nothing: propagation can destroy it."
        )
    else:
        opening = "" if unsettled else "No class guarantees an answer without search."
    if unsettled:
        names = " or ".join(unsettled)
        opening += f" A witness that it is {names} was not found, nor a proof that it is not."
    if left:
        return f"{opening.strip()} Arc consistency and elimination leave {left}."
    return f"{opening.strip()} Even so, arc consistency and elimination decide this network."


def _with_wide_constraints(found: Verdicts, left: str) -> str:
    if found.acyclic and not left:
        return (
            "It can be decided without search: the scopes are acyclic, so semijoins along "
            "their join forest decide it (Beeri, Fagin, Maier and Yannakakis)."
        )
    opening = (
        "The scopes are acyclic, but too large to join."
        if found.acyclic
        else "The scopes are not acyclic."
    )
    if found.tree_convex:
        opening += " Tree convexity alone guarantees nothing with constraints this wide."
    if left:
        return f"{opening} Semijoins and elimination leave {left}."
    return f"{opening} Even so, propagation, semijoins and elimination decide this network."


def _left_to_search(basis: Findings, with_names: bool) -> str:
    if not basis.left.is_open:
        return ""
    names = basis.model.names
    core = [names[x] for x in basis.left.core.tolist() if x < len(names)]
    words = f"{counted(len(core), 'variable')} to search"
    return f"{words} ({listing(core, 5)})" if with_names else words
