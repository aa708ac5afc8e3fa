"""`classify`: the whole picture of a network."""

from functools import cache, cached_property
from typing import NamedTuple

from treeconvex._labels import Label, counted, html_table, listing, tree_convex_share
from treeconvex._watch import begin
from treeconvex.classification.domains import DomainRowConvexity, Domains, DomainTreeConvexity
from treeconvex.classification.layouts import as_edges
from treeconvex.classification.subclasses import ORDERS, TREES, Classes, Subclasses, verdict_of
from treeconvex.consistency.closure import arc_closure, convex_domains, path_closure
from treeconvex.consistency.elimination import low_fill_order, reduced
from treeconvex.network.bits import BitNetwork
from treeconvex.network.compiler import compiled
from treeconvex.network.model import Model
from treeconvex.network.network import Network, model_of

_PAIRS_FOR_WIDTH = 5_000_000


class Shape(NamedTuple):
    """The constraint graph. `width` is an upper bound on its induced width."""

    variables: int
    edges: int
    components: int
    forest: bool
    width: int


def classify(net: Network, *, propagate: bool = False) -> "Classification":
    """Test a network as given: after its restrictions, with constraints on a pair intersected.

    With `propagate`, `.propagated` holds the verdicts after strong path consistency too.

    >>> net = Network()
    >>> net.add_variables("xy", range(3))
    >>> net.add_constraint("x", "y", lambda a, b: a != b, name="apart")
    >>> print(classify(net).domains["y"].obstruction)
    the values of y allowed by x=0, x=1 and x=2 meet pairwise but share none (from apart)
    """
    model = model_of(net).copy()
    begin("classification")
    given = compiled(model, exact=True, whole=True)
    result = Classification(given, model)
    if propagate:
        begin("path consistency")
        result.propagated = Classification(path_closure(arc_closure(given))[0], model, closed=True)
        begin("classification")
    return result


class Classification:
    """The verdicts on a network as it stood when classified. Each is worked out on first use."""

    def __init__(self, net: BitNetwork, model: Model, closed: bool = False) -> None:
        self._net, self._model, self._closed = net, model, closed
        self._convex = convex_domains(net)
        self._domains = Domains(net, model)
        self._verdicts = cache(self._domains.verdicts)
        self.tree_convex: bool = bool(self._convex.all())
        """Each domain has one tree that fits the images from all its constraints."""
        self.propagated: Classification | None = None
        """The verdicts after strong path consistency, if they were asked for."""

    @cached_property
    def domains(self) -> dict[Label, DomainTreeConvexity]:
        """For each variable, a `check_tree_convex` result that also has its `.images`."""
        return {name: self._verdicts(x)[0] for x, name in enumerate(self._model.names)}

    @cached_property
    def rows(self) -> dict[Label, DomainRowConvexity]:
        """For each variable, a `check_row_convex` result that also has its `.images`."""
        return {name: self._verdicts(x)[1] for x, name in enumerate(self._model.names)}

    @cached_property
    def row_convex(self) -> bool:
        """Each domain has one order in which all its images are consecutive."""
        return self.tree_convex and all(self._verdicts(x)[1] for x in range(len(self._net)))

    @cached_property
    def _subclasses(self) -> Subclasses:
        return Subclasses(self._net, self._model)

    @cached_property
    def connected_row_convex(self) -> bool | None:
        """True with the witness `orders`, False with a proof, and None if neither was found."""
        return verdict_of(self._subclasses.layouts(ORDERS))

    @cached_property
    def tree_preserving(self) -> bool | None:
        """True with the witness `trees`, False with a proof, and None if neither was found."""
        return self.tree_convex and verdict_of(self._subclasses.layouts(TREES))

    @cached_property
    def trees(self) -> dict[Label, list[tuple[Label, Label]]] | None:
        """A tree on each domain that every constraint preserves, if such trees were found."""
        found = self.tree_convex and self._subclasses.layouts(TREES)
        if not isinstance(found, dict):
            return None
        names = enumerate(self._model.names)
        return {name: as_edges(found[x], self._domains.values(x)) for x, name in names}

    @cached_property
    def orders(self) -> dict[Label, list[Label]] | None:
        """An order of each domain that makes every constraint connected row convex, if found."""
        found = self._subclasses.layouts(ORDERS)
        if not isinstance(found, dict):
            return None
        return {
            name: list(map(self._domains.values(x).__getitem__, found[x].tolist()))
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
            tree, row = map(bool, self._verdicts(x))
            connected, preserving = (self._subclasses.of_domain(k, x) for k in (ORDERS, TREES))
            classes[name] = Classes(tree, row, connected, preserving)
        return classes

    @cached_property
    def graph(self) -> Shape:
        """The shape of the constraint graph."""
        n, edges = len(self._net), len(self._net.head) // 2
        components = len(self._net.components())
        order, width = low_fill_order(self._net, _PAIRS_FOR_WIDTH + 32 * edges)
        return Shape(n, edges, components, edges == n - components, max(width, n - len(order) - 1))

    @cached_property
    def blocking(self) -> tuple[Label, ...]:
        """The variables whose domains are not tree convex."""
        return tuple(x for x, fits in zip(self._model.names, self._convex, strict=True) if not fits)

    @property
    def globally_consistent(self) -> bool | None:
        """True if the path consistent closure is tree convex, and so minimal; else None.

        It describes that closure, even here: the network as given may still have dead ends.
        """
        if self.propagated is not None:
            return self.propagated.globally_consistent
        return True if self._closed and self.tree_convex and not self._net.wiped_out else None

    @cached_property
    def conclusion(self) -> str:
        """What is guaranteed, by which theorem, and what stands in the way."""
        if self._net.wiped_out:
            return "A domain is empty, so there is no solution."
        if self._closed and self.tree_convex:
            return (
                "The closure is tree convex and strongly path consistent, so it is globally "
                "consistent and minimal (the Helly property of subtrees): any choices that the "
                "closure allows extend to a solution. The network as given may have dead ends."
            )
        return " ".join(
            filter(None, [self._guarantee() or self._no_guarantee(), self._in_the_way()])
        )

    def _guarantee(self) -> str | None:
        if self.graph.forest:
            reason = "the graph is a forest, so arc consistency decides it (Freuder)"
        elif self.connected_row_convex:
            reason = (
                "connected row convex constraints stay so under path consistency "
                "(Deville, Barette and Van Hentenryck)"
            )
        elif self.tree_preserving:
            reason = (
                "tree-preserving constraints stay so under path consistency (Kong, Li, Li and Long)"
            )
        elif self.graph.width <= 2:
            reason = "the induced width is 2, so directional path consistency decides it"
        else:
            return None
        return f"It can be decided without search: {reason}."

    def _no_guarantee(self) -> str:
        open_classes = {
            "connected row convex": self.connected_row_convex,
            "tree-preserving": self.tree_preserving,
        }
        unsettled = [name for name, verdict in open_classes.items() if verdict is None]
        if self.tree_convex:
            opening = (
                "Tree convex as given, which alone guarantees nothing: propagation can destroy it."
            )
        else:
            opening = "" if unsettled else "No class guarantees an answer without search."
        if unsettled:
            names = " or ".join(unsettled)
            opening += f" A witness that it is {names} was not found, nor a proof that it is not."
        opening = opening.strip()
        plan = reduced(self._net)
        core = [] if plan.net.wiped_out else [self._model.names[x] for x in plan.core.tolist()]
        if not core:
            return f"{opening} Even so, arc consistency and elimination decide this network."
        left = f"{counted(len(core), 'variable')} to search ({listing(core, 5)})"
        return f"{opening} Arc consistency and elimination leave {left}."

    def _in_the_way(self) -> str:
        return f"Not tree convex: {listing(self.blocking, 5)}." if self.blocking else ""

    def _facts(self) -> list[tuple[str, str]]:
        """The verdicts in words, for a summary."""
        words = {True: "yes", False: "no", None: "not found"}
        shape = self.graph
        share = tree_convex_share(shape.variables - len(self.blocking), shape.variables)
        form = "a forest" if shape.forest else f"induced width at most {shape.width}"
        size = (
            f"{counted(shape.edges, 'constrained pair')}, {counted(shape.components, 'component')}"
        )
        facts = [
            ("graph", f"{counted(shape.variables, 'variable')}, {size}, {form}"),
            ("tree convex", f"{words[self.tree_convex]} ({share})"),
            ("row convex", words[self.row_convex]),
            ("connected row convex", words[self.connected_row_convex]),
            ("tree-preserving", words[self.tree_preserving]),
        ]
        for name in self.blocking[:3]:
            facts.append(
                ("obstruction", str(self._verdicts(self._model.index[name])[0].obstruction))
            )
        return [*facts, ("conclusion", self.conclusion)]

    def __repr__(self) -> str:
        return f"<Classification: {'' if self.tree_convex else 'not '}tree convex>"

    def _repr_html_(self) -> str:
        title = "After path consistency" if self._closed else "Classification"
        after = "" if self.propagated is None else self.propagated._repr_html_()
        return html_table(title, self._facts()) + after
