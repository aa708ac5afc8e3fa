"""`classify`: the whole picture of a network."""

from copy import copy
from functools import cached_property

import numpy as np

from treeconvex._labels import Label, counted, html_table, tree_convex_share
from treeconvex._runtime.budget import Budget
from treeconvex._runtime.caveats import as_facts
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import begin
from treeconvex.classification.argument import argument_of
from treeconvex.classification.conclusion import conclusion_of
from treeconvex.classification.domains import DomainRowConvexity, DomainTreeConvexity
from treeconvex.classification.findings import Findings
from treeconvex.classification.layouts import as_edges
from treeconvex.classification.shape import Shape, shape_of
from treeconvex.classification.subclasses import (
    ORDERS,
    TREES,
    Classes,
    Found,
    Subclasses,
    verdict_of,
)
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.consistency.arc.closure import arc_closure
from treeconvex.consistency.convexity.meets import closed_parts
from treeconvex.consistency.convexity.recognition import have_interval_images
from treeconvex.consistency.path.chordal import chordal_closure
from treeconvex.consistency.path.complete import can_be_completed, path_closure, tied_values
from treeconvex.network.constraint import Images
from treeconvex.network.network import Network, constraints_of
from treeconvex.sets.evidence import Acyclicity
from treeconvex.sets.recognition import check_acyclic


def classify(net: Network, *, propagate: bool = False) -> "Classification":
    """Test a network as given: after its restrictions, with constraints on a pair intersected.

    Parameters
    ----------
    net : Network
    propagate : bool
        Whether `.propagated` is to hold the verdicts after strong path consistency too: on the
        complete graph if the network is small, and otherwise on a chordal one.

    Returns
    -------
    Classification

    References
    ----------
    Zhang and Bao, "A Survey of Tree Convex Sets Test".

    Kong, Li, Li and Long, "On Tree-Preserving Constraints".

    Zhang and Yap (2006), for the extension sets of wider constraints.

    Examples
    --------
    >>> net = Network()
    >>> net.add_variables("xy", range(3))
    >>> net.add_constraint("x", "y", lambda a, b: a != b, name="apart")
    >>> print(classify(net).domains["y"].obstruction)
    the values of y allowed by x=0, x=1 and x=2 meet pairwise but share none (from apart)
    """
    begin("classification")
    result = Classification(Findings.as_given(constraints_of(net).copy()))
    return with_closure(result) if propagate else result


def with_closure(given: "Classification") -> "Classification":
    """A classification that has its `propagated` too, and shares what is known already."""
    begin("path consistency")
    found = findings_of(given)
    closure, graph = _closure_of(arc_closure(found.net))
    begin("classification")
    result = copy(given)
    for changing in ("decided_by", "conclusion"):
        vars(result).pop(changing, None)
    result.propagated = Classification(Findings(closure, found.model, graph))
    return result


def _closure_of(net: FlatNetwork) -> tuple[FlatNetwork, str]:
    """The path consistent closure, and the graph that it is on."""
    if tied_values(net) > thresholds.complete_values or not can_be_completed(net):
        while closure := chordal_closure(net, thresholds.path_triangles, Budget()):
            closed = closure.network()
            net = arc_closure(closed) if closed.beyond_arcs else closed
            if net.wiped_out or np.array_equal(net.counts, closed.counts):
                return net, "chordal"
    return path_closure(net)[0], "complete"


class Classification:
    """The verdicts on a network as it stood when classified. Each is worked out on first use."""

    def __init__(self, found: Findings) -> None:
        self.closure = found.closure
        """In `propagated`, the graph that is path consistent: "complete" or "chordal"."""
        self._found, model = found, found.model
        self._net, self._model, self._verdicts = found.net, model, found.verdicts
        self.undecided: dict[Label, str] = {
            model.names[x]: why for x, why in found.domains.unlisted.items()
        }
        """The variables whose verdict is None, each with the reason."""
        is_known = found.images is not None or not self.undecided
        self.tree_convex: bool | None = bool(found.is_convex.all()) and (True if is_known else None)
        """Each domain has one tree that fits the images and extension sets into it."""
        self.caveats: tuple[str, ...] = tuple(model.caveats)
        """What was assumed in reading the file, and any other doubt about the model."""
        self.propagated: Classification | None = None
        """The verdicts after strong path consistency, if they were asked for."""

    @cached_property
    def domains(self) -> dict[Label, DomainTreeConvexity | None]:
        """For each variable, a `check_tree_convex` result that also has its `.images`."""
        return {name: self._verdicts(x)[0] for x, name in enumerate(self._model.names)}

    @cached_property
    def rows(self) -> dict[Label, DomainRowConvexity | None]:
        """For each variable, a `check_row_convex` result that also has its `.images`."""
        return {name: self._verdicts(x)[1] for x, name in enumerate(self._model.names)}

    @cached_property
    def row_convex(self) -> bool | None:
        """Each domain has one order in which all its images are consecutive."""
        if self.tree_convex is False or self._found.images is Images.INTERVALS:
            return self.tree_convex
        net = self._net
        by_kind = self._found.is_by_kind
        # Those that are convex by kind have only a few images listed, so a few of them will do.
        paths_at = self._found.domains.declared.paths_at
        alike = {frozenset(paths_at(x)): x for x in np.flatnonzero(by_kind).tolist()}
        others = np.flatnonzero((net.pinned | ~have_interval_images(net)) & ~by_kind).tolist()
        is_open = len(alike) < np.count_nonzero(by_kind)
        for x in [*alike.values(), *others]:
            verdict = _settled(self._verdicts(x)[1])
            if verdict is False:
                return False
            is_open |= verdict is None
        return None if is_open else True

    @cached_property
    def hypergraph(self) -> Acyclicity:
        """A `check_acyclic` result for the constraints' scopes, in the order they were added."""
        net, names = self._net, self._model.names
        closure = [*net.pairs.tolist(), *(posted.scope for posted in net.beyond_arcs)]
        scopes = closure if self._found.is_closure else self._model.scopes()
        return check_acyclic([[names[x] for x in scope] for scope in scopes])

    @property
    def acyclic(self) -> bool:
        """The scopes have a join forest. `hypergraph` has the evidence either way."""
        return bool(self.hypergraph)

    @cached_property
    def closed_under_meets(self) -> bool:
        """After arc consistency every relation is, on the declared trees or orders."""
        net = self._found.arc_consistent
        if net.wiped_out:
            return False
        return sum(int(flags.sum()) for flags, _ in closed_parts(net)) == len(net)

    def _layouts(self, kind: int) -> Found:
        """The subclasses are defined for binary relations, so other constraints leave them open."""
        if kind == TREES and self.tree_convex is False:
            return False
        if kind == TREES and self._found.images is not None and self._found.breaks_a_declared_tree:
            return False
        if kind == TREES and self._found.declared_trees is not None:
            return self._found.declared_trees
        return None if self._net.pinned.any() else self._subclasses.layouts(kind)

    @cached_property
    def _subclasses(self) -> Subclasses:
        return Subclasses(self._net, self._model)

    @cached_property
    def connected_row_convex(self) -> bool | None:
        """True with the witness `orders`, False with a proof, and None if neither was found."""
        return self._found.images is Images.INTERVALS or verdict_of(self._layouts(ORDERS))

    @cached_property
    def tree_preserving(self) -> bool | None:
        """True with the witness `trees`, False with a proof, and None if neither was found."""
        has_forests = any(len(tree.roots) > 1 for tree in set(self._model.trees.values()))
        if self._found.images is not None and not has_forests:
            return not self._found.breaks_a_declared_tree
        return verdict_of(self._layouts(TREES))

    @cached_property
    def trees(self) -> dict[Label, list[tuple[Label, Label]]] | None:
        """A tree on each domain that every constraint preserves, if such trees were found."""
        found = self._layouts(TREES)
        if not isinstance(found, dict):
            return None
        names = enumerate(self._model.names)
        return {name: as_edges(found[x], self._found.domains.values(x)) for x, name in names}

    @cached_property
    def orders(self) -> dict[Label, list[Label]] | None:
        """An order of each domain that makes every constraint connected row convex, if found."""
        found = self._layouts(ORDERS)
        if not isinstance(found, dict):
            return None
        return {
            name: list(map(self._found.domains.values(x).__getitem__, found[x].tolist()))
            for x, name in enumerate(self._model.names)
        }

    @cached_property
    def constraints(self) -> dict[tuple[Label, Label], Classes]:
        """For each constrained pair, in declared order, the verdicts on that pair alone."""
        names, subclasses = self._model.names, self._subclasses
        pairs = enumerate(subclasses.ends)
        return {(names[x], names[y]): subclasses.of_edge(edge) for edge, (x, y) in pairs}

    @cached_property
    def variables(self) -> dict[Label, Classes]:
        """For each variable, the verdicts on its domain and all its constraints together."""
        classes = {}
        for x, name in enumerate(self._model.names):
            tree, row = map(_settled, self._verdicts(x))
            connected, preserving = (
                None if self._net.pinned[x] else self._subclasses.of_domain(kind, x)
                for kind in (ORDERS, TREES)
            )
            classes[name] = Classes(tree, row, connected, preserving)
        return classes

    @cached_property
    def graph(self) -> Shape:
        """The shape of the constraint graph."""
        return shape_of(self._net)

    @cached_property
    def blocking(self) -> tuple[Label, ...]:
        """The variables whose domains are not tree convex."""
        return tuple(
            x for x, fits in zip(self._model.names, self._found.is_convex, strict=True) if not fits
        )

    @property
    def globally_consistent(self) -> bool | None:
        """True if the closure on the complete graph is tree convex, and so minimal; else None.

        It describes that closure, even here: the network as given may still have dead ends.
        """
        if self.propagated is not None:
            return self.propagated.globally_consistent
        binary = not self._net.beyond_arcs and not self._net.wiped_out
        return True if self.closure == "complete" and self.tree_convex and binary else None

    @cached_property
    def decided_by(self) -> str | None:
        """A short name for the cheapest argument that decides the network without search.

        It is None if there is none. Path consistency counts if `propagated` was asked for.
        """
        return argument_of(self, self._found)

    @cached_property
    def conclusion(self) -> str:
        """What is guaranteed, by which theorem, and what stands in the way."""
        return conclusion_of(self, self._found)

    def _facts(self) -> list[tuple[str, str]]:
        """The verdicts in words, for a summary."""
        if is_refuted(self):  # with no values left, every test would pass
            closure = ("closure", "empty")
            return [closure, ("conclusion", self.conclusion), *as_facts(self.caveats)]
        words = {True: "yes", False: "no", None: "not found"}
        shape, undecided = self.graph, {} if self.tree_convex else self.undecided
        passing = shape.variables - len(self.blocking) - len(undecided)
        share = tree_convex_share(passing, shape.variables, len(undecided))
        tested = words | {None: "undecided"}
        form = "a forest" if shape.forest else f"induced width at most {shape.width}"
        size = (
            f"{counted(shape.edges, 'constrained pair')}, {counted(shape.components, 'component')}"
        )
        facts = [
            ("graph", f"{counted(shape.variables, 'variable')}, {size}, {form}"),
            ("tree convex", f"{tested[self.tree_convex]} ({share})"),
            ("row convex", tested[self.row_convex]),
            ("connected row convex", words[self.connected_row_convex]),
            ("tree-preserving", words[self.tree_preserving]),
        ]
        if self.closure is not None:
            facts.insert(0, ("closure", f"path consistent on the {self.closure} graph"))
        if self.closed_under_meets:
            facts.append(("closed under meets", "yes, after arc consistency"))
        if self._net.beyond_arcs and self._found.images is None:
            why = "" if self.acyclic else f" ({self.hypergraph.obstruction})"
            facts.insert(1, ("acyclic", words[self.acyclic] + why))
            facts = [
                fact for fact in facts if fact[0] not in ("connected row convex", "tree-preserving")
            ]
        facts += [("undecided", f"{x}: {why}") for x, why in list(undecided.items())[:3]]
        for name in self.blocking[:3]:
            facts.append(("obstruction", str(self._found.verdict(name).obstruction)))
        if self.closure is None:
            facts.append(("decided by", self.decided_by or "search"))
        return [*facts, ("conclusion", self.conclusion), *as_facts(self.caveats)]

    def __repr__(self) -> str:
        if is_refuted(self):
            return "<Classification: no solution>"
        words = {True: "", False: "not ", None: "perhaps "}
        return f"<Classification: {words[self.tree_convex]}tree convex>"

    def _repr_html_(self) -> str:
        title = "After path consistency" if self._found.is_closure else "Classification"
        after = "" if self.propagated is None else self.propagated._repr_html_()
        return html_table(title, self._facts()) + after


def _settled(verdict: object) -> bool | None:
    return None if verdict is None else bool(verdict)


def is_refuted(classification: Classification) -> bool:
    """Whether it is of a closure in which path consistency has left no value."""
    return classification.closure is not None and classification._net.wiped_out


def findings_of(classification: Classification) -> Findings:
    """What a classification rests on, for the layers above."""
    return classification._found


def classification_facts(classification: Classification) -> list[tuple[str, str]]:
    """The verdicts in words, for the layers above."""
    return classification._facts()
