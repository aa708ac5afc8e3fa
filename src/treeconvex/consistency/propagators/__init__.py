"""A propagator for each kind of constraint, and the engine that runs them over a network."""

from collections.abc import Sequence
from functools import cache
from importlib import import_module
from typing import Any

from treeconvex._watch import tick
from treeconvex.consistency._engine import Engine
from treeconvex.network.bits import BitNetwork


@cache
def _factory(name: str) -> Any:
    return import_module(f"{__name__}.{name}").propagator


def engine_for(net: BitNetwork, implied: bool = True, extra: Sequence[Any] = ()) -> Engine:
    """An engine that has not propagated yet. `implied` constraints only help search along."""
    propagators = list(extra)
    shared: dict[object, Any] = {}
    for count, posted in enumerate(net.posted):
        if count & 0xFF == 0:
            tick()
        if implied or not posted.implied:
            propagators.append(_factory(posted.constraint.propagator)(posted, net, shared))
    return Engine(net, propagators)
