"""What is left of a network once some variables have been taken from it."""

from dataclasses import dataclass, replace

import numpy as np

from treeconvex._arrays import Ints
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.consistency.convexity.meets import Rootings


@dataclass(frozen=True)
class Step:
    """Some variables of `net` are taken. Given values for those `kept`, they can all get theirs.

    They get them in the reverse of `order`, and no choice that fits the earlier ones can fail.
    With `rootings`, they are instead whole components that are closed under meets.
    """

    net: FlatNetwork
    order: Ints
    kept: Ints
    rootings: Rootings | None = None


@dataclass(frozen=True)
class Reduction:
    """`net` has the solutions of `given`, and each solution of `core_net` extends to some.

    The variables that one step keeps are those of the next, and at last those of `core_net`,
    whose numbers in `given` are `core`.
    """

    given: FlatNetwork
    net: FlatNetwork
    core_net: FlatNetwork
    core: Ints
    steps: tuple[Step, ...] = ()
    convex_domains: int | None = None
    """How many domains were tree convex as given."""
    pairs_pruned: int = 0
    convex: bool | None = None
    """True if every variable passed its test after propagation, and False if one failed it."""
    order: Ints | None = None
    """If the core is path consistent on a chordal graph, an order of elimination for that."""
    stopped_early: bool = False
    """Elimination ran out of its budget."""
    reason: str | None = None
    """What left nothing to search, if that was not convexity."""

    @classmethod
    def of(cls, net: FlatNetwork) -> "Reduction":
        """Nothing has been taken yet."""
        return cls(net, net, net, np.arange(len(net)))

    @property
    def is_refuted(self) -> bool:
        """Whether it is known that there is no solution."""
        return self.net.wiped_out

    @property
    def is_open(self) -> bool:
        """Whether something is left to decide."""
        return bool(len(self.core)) and not self.is_refuted

    def tightened(self, core_net: FlatNetwork) -> "Reduction":
        """With another form of the core, which has the same solutions."""
        if core_net.wiped_out:
            nothing = self.net.emptied()
            return replace(self, net=nothing, core_net=nothing)
        return replace(self, net=self.net if self.steps else core_net, core_net=core_net)

    def without(
        self, net: FlatNetwork, order: Ints, rest: FlatNetwork, rootings: Rootings | None = None
    ) -> "Reduction":
        """After a step. `rest` has the constraints that stay, still on all the core's variables."""
        if rest.wiped_out:
            return self.tightened(rest)
        stays = np.ones(len(net), bool)
        stays[order] = False
        kept = np.flatnonzero(stays)
        steps = (*self.steps, Step(net, order, kept, rootings))
        return replace(self, steps=steps, core=self.core[kept], core_net=rest.induced(kept))
