"""Put a search together from its parts."""

from collections.abc import Iterator, Sequence
from typing import Any

from treeconvex.consistency.propagators import engine_for
from treeconvex.network.bits import BitNetwork
from treeconvex.solving._brancher import Brancher
from treeconvex.solving._nogoods import Nogoods
from treeconvex.solving._search import Search


def geometric_restarts(variables: int) -> Iterator[int]:
    """The backtracks allowed in each run: a few at first, and a tenth more each time."""
    allowance = max(30, variables / 20)
    while True:
        yield int(allowance)
        allowance *= 1.1


def search_of(net: BitNetwork, state: int = 0, extra: Sequence[Any] = ()) -> Search:
    """A search at its root. `state` is 0 to try values in order, or else an odd seed."""
    engine = engine_for(net, extra=extra)
    return Search(engine, Brancher(engine, state), geometric_restarts(len(net)), Nogoods(len(net)))
