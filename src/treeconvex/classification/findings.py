"""What a classification rests on, for the layers that describe and draw it."""

from collections import defaultdict
from functools import cache, cached_property

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._labels import Label, brief
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import ticking
from treeconvex.classification.domains import Domains, DomainTreeConvexity
from treeconvex.classification.layouts import Declared
from treeconvex.compilation.compiler import Compiler, compiled, compiled_exactly
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.compilation.normal import Normal
from treeconvex.compilation.tabulation import listed
from treeconvex.consistency.arc.closure import arc_closure
from treeconvex.consistency.convexity.meets import live_flags, minimal_parts
from treeconvex.consistency.convexity.recognition import convex_domains
from treeconvex.errors import LimitError
from treeconvex.graphs.trees import RootedTree
from treeconvex.network.constraint import Images
from treeconvex.network.kinds.is_a import IsA
from treeconvex.network.model import Model
from treeconvex.solving.pipeline import reduced
from treeconvex.solving.reduction import Reduction


class Findings:
    """`net` is the exact form of the `model`, or its closure on the graph `closure`."""

    def __init__(self, net: FlatNetwork, model: Model, closure: str | None) -> None:
        self.net, self.model, self.closure, self.is_closure = net, model, closure, bool(closure)
        self.domains = Domains(net, model)
        self.verdicts = cache(self.domains.verdicts)
        self.is_convex = convex_domains(net)
        """For each variable, whether no test has failed."""
        self.is_by_kind = self.domains.declared.convex()
        """The variables whose declared trees fit all their images, with none listed."""
        for x in ticking(np.flatnonzero(net.pinned & ~self.is_by_kind).tolist()):
            verdict = self.verdicts(x)[0]
            self.is_convex[x] = verdict is None or bool(verdict)

    @classmethod
    def as_given(cls, model: Model) -> "Findings":
        """Large hierarchies get matrices only if their own trees do not settle the matter."""
        large = (p for p in model.store.objects if p.constraint.cells > thresholds.matrix_cells)
        if any(type(posted.constraint) is IsA for posted in large):
            found = cls(listed(Compiler(model, whole=True).build(), len(model.names)), model, None)
            if not found.domains.unlisted and found.is_convex.all():
                return found
        return cls(compiled_exactly(model, whole=True), model, None)

    def verdict(self, name: Label) -> DomainTreeConvexity:
        """The verdict on a domain, which must be decided."""
        x = self.model.position(name)
        if (verdict := self.verdicts(x)[0]) is None:
            raise LimitError(
                f"the domain of {brief(name)} is undecided: {self.domains.unlisted[x]}"
            )
        return verdict

    @cached_property
    def for_solving(self) -> FlatNetwork:
        """The network in the form that `solve` would take, unless resources have become pairs."""
        has_resources = any(p.constraint.resource is not None for p in self.model.store.objects)
        if self.is_closure or (has_resources and not self.net.beyond_arcs):
            return self.net
        return compiled(Normal(self.model).model)

    @cached_property
    def arc_consistent(self) -> FlatNetwork:
        """That form after arc consistency."""
        return arc_closure(self.for_solving)

    @cached_property
    def left(self) -> Reduction:
        """What the default route leaves to search."""
        return reduced(self.for_solving if self.net.beyond_arcs else self.net)

    @cached_property
    def declared_trees(self) -> dict[int, Ints] | None:
        """The declared trees on the live values, if the kinds show that they are preserved."""
        net = self.net
        if self.images is not Images.SUBTREES or len(net.head) or net.is_range.any():
            return None
        trees, tops = {}, defaultdict(set)
        for x in ticking(range(len(net)), 16):
            tree = self.domains.declared.fitting(x)
            if tree is not None:
                tops[net.component_labels[x]].add(self._tops(x))
            elif x in self.model.trees:
                tree = RootedTree(self.model.trees[x].among(live_flags(net, x))).joined.parents
            trees[x] = np.arange(net.counts[x]) - 1 if tree is None else tree
        # The links that join the pieces of a forest are preserved only if they are the same links.
        is_alike = all(len(own) == 1 or max(map(len, own)) == 1 for own in tops.values())
        return trees if is_alike else None

    @cached_property
    def breaks_a_declared_tree(self) -> bool:
        """Whether a restriction leaves a branching tree in pieces, so that it is no witness."""
        net, seen = self.net, set()
        for x, tree in ticking(self.model.trees.items(), 16):
            is_whole = net.is_range[x] or net.counts[x] == net.sizes[x]
            if is_whole or len(tree.roots) > 1 or (tree, net.mask(x)) in seen:
                continue
            seen.add((tree, net.mask(x)))
            is_in_pieces = not tree.is_connected(live_flags(net, x))
            if is_in_pieces and Declared.of(tree.parents, net.values(x)).tree is None:
                return True
        return False

    def _tops(self, x: int) -> tuple[Label, ...]:
        tops = self.model.trees[x].tops(live_flags(self.net, x))
        return tuple(self.model.domains[x].taken(tops))

    @cached_property
    def images(self) -> Images | None:
        """The shape that all images have, where the kinds tell of those that were not listed."""
        if not self.net.beyond_arcs or not self.is_convex.all():
            return None
        net = self.for_solving
        if net.wiped_out or len(net) > len(self.model.names):
            return None
        return next((shape for shape, flags in minimal_parts(net).items() if flags.all()), None)
