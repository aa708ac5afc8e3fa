"""A propagator for each kind of constraint, and the engine that runs them over a network."""

from collections.abc import Iterable, Sequence
from functools import cache
from importlib import import_module
from typing import Any

from treeconvex._runtime.watch import tick
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.consistency.arc._engine import Engine
from treeconvex.consistency.arc._propagator import Propagator
from treeconvex.network.constraint import Posted


@cache
def _factory(name: str) -> Any:
    return import_module(f"{__name__}.{name}").propagator


def propagators_for(net: FlatNetwork, constraints: Iterable[Posted]) -> list[Propagator]:
    """A new propagator for each constraint."""
    propagators = []
    shared: dict[object, Any] = {}
    for count, posted in enumerate(constraints):
        if count & 0xFF == 0:
            tick()
        propagators.append(_factory(posted.constraint.propagator)(posted, net, shared))
    return propagators


def engine_for(
    net: FlatNetwork, implied: bool = True, extra: Sequence[Propagator] = (), most_turns: int = 0
) -> Engine:
    """An engine that has not propagated yet. `implied` constraints only help search along.

    Unless `most_turns` is 0, a propagation that takes more raises `Crawling`.
    """
    constraints = net.posted if implied else net.beyond_arcs
    return Engine(net, [*extra, *propagators_for(net, constraints)], min(most_turns, 2**62))
