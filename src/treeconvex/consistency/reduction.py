"""Take from a network all that structure can decide, and leave the core that needs search."""

from dataclasses import dataclass, field

import numpy as np

from treeconvex._arrays import Ints
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.consistency.closure import arc_closure
from treeconvex.consistency.elimination import affordable_work, eliminate

_MOST_ROUNDS = 8
_WORTH_A_ROUND = 8  # variables left for each that the last step took


@dataclass(frozen=True)
class Step:
    """Some variables of `net` leave. Given values for those `kept`, they can all get theirs.

    They get them in the reverse of `order`, and no choice that fits the earlier ones can fail.
    """

    net: FlatNetwork
    order: Ints
    kept: Ints


@dataclass
class Reduction:
    """`net` has the solutions of the input, and each solution of `core_net` extends to some.

    The variables that one step keeps are those of the next, and at last those of `core_net`.
    """

    net: FlatNetwork
    steps: list[Step] = field(default_factory=list)
    pairs_pruned: int = 0
    convex: bool | None = None
    """True if all variables went, False if a failed test left one, and otherwise None."""
    stopped_early: bool = False
    """Elimination ran out of its budget."""

    def __post_init__(self) -> None:
        self.core_net = self.net
        self.core: Ints = np.arange(len(self.net))

    def leave(self, net: FlatNetwork, order: Ints, rest: FlatNetwork) -> None:
        """Take a step. `rest` has the constraints that stay, still on all its variables."""
        if rest.wiped_out:
            self.net = self.core_net = self.net.emptied()
            return
        stays = np.ones(len(net), bool)
        stays[order] = False
        self.steps.append(Step(net, order, kept := np.flatnonzero(stays)))
        self.core, self.core_net = self.core[kept], rest.induced(kept)

    @property
    def is_open(self) -> bool:
        """Whether something is left to decide."""
        return bool(len(self.core)) and not self.net.wiped_out

    def semijoins(self) -> bool:
        """Peel the ears off the core; False if it has none."""
        if not self.is_open or not self.core_net.posted:
            return False
        from treeconvex.consistency.ears import peel

        peeled = peel(self.core_net)
        if peeled is not None:
            self.leave(*peeled)
            self._propagate()
        return peeled is not None

    def elimination(self, budget: int | None = None) -> bool:
        """Eliminate what can be, within a budget: by default, the affordable one."""
        core = self.core_net
        if not self.is_open or core.pinned.all():
            return False
        done = eliminate(core, affordable_work(core) if budget is None else budget)
        self.pairs_pruned += done.pairs_pruned
        self.convex, self.stopped_early = done.convex, done.stopped_early
        if not self.steps:
            self.net = done.net
        self.leave(done.net, done.order, done.net)
        return bool(len(done.order))

    def further_rounds(self, budget: int | None = None) -> None:
        """Elimination can expose new ears, and their leaving can free more variables."""
        for _ in range(_MOST_ROUNDS if self.core_net.beyond_arcs else 0):
            if not self.is_open or len(self.steps[-1].order) * _WORTH_A_ROUND < len(self.core):
                return
            self._propagate()
            if not self.semijoins() or not self.elimination(budget):
                return

    def _propagate(self) -> None:
        if self.is_open:
            self.core_net = arc_closure(self.core_net)
            if self.core_net.wiped_out:
                self.net = self.net.emptied()


def reduced(net: FlatNetwork, budget: int | None = None) -> Reduction:
    """Arc consistency, then semijoins and elimination, the latter within a budget."""
    plan = Reduction(arc_closure(net))
    plan.semijoins()
    if plan.elimination(budget):
        plan.further_rounds(budget)
    return plan
