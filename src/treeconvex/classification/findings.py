"""What a classification rests on, for the layers that describe and draw it."""

from functools import cache, cached_property

import numpy as np

from treeconvex._labels import Label, brief
from treeconvex._runtime.watch import ticking
from treeconvex.classification.domains import Domains, DomainTreeConvexity
from treeconvex.compilation.compiler import compiled
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.compilation.normal import Normal
from treeconvex.consistency.convexity.meets import minimal_parts
from treeconvex.consistency.convexity.recognition import convex_domains
from treeconvex.errors import LimitError
from treeconvex.network.constraint import Images
from treeconvex.network.model import Model


class Findings:
    """`net` is the exact form of the `model` or, its closure on the graph `closure`."""

    def __init__(self, net: FlatNetwork, model: Model, closure: str | None) -> None:
        self.net, self.model, self.closure, self.is_closure = net, model, closure, bool(closure)
        self.domains = Domains(net, model)
        self.verdicts = cache(self.domains.verdicts)
        self.is_convex = convex_domains(net)
        """For each variable, whether no test has failed."""
        for x in ticking(np.flatnonzero(net.pinned).tolist()):
            verdict = self.verdicts(x)[0]
            self.is_convex[x] = verdict is None or bool(verdict)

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
        """The network in the form that `solve` would take."""
        return self.net if self.is_closure else compiled(Normal(self.model).model)

    @cached_property
    def images(self) -> Images | None:
        """The shape that all images have, where the kinds tell of those that were not listed."""
        if not self.net.beyond_arcs or not self.is_convex.all():
            return None
        net = self.for_solving
        if net.wiped_out or len(net) > len(self.model.names):
            return None
        return next((shape for shape, flags in minimal_parts(net).items() if flags.all()), None)
