"""Put a search together from its parts."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._labels import brief
from treeconvex._thresholds import thresholds
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.consistency._engine import Engine
from treeconvex.consistency.propagators import engine_for, propagators_for
from treeconvex.errors import InputError
from treeconvex.solving.search._brancher import Brancher
from treeconvex.solving.search._nogoods import Nogoods
from treeconvex.solving.search._search import Search

_WORK_PER_ARC = 5_000  # several times what looking for hidden all-differents takes


def geometric_restarts(allowance: float) -> Iterator[int]:
    """The backtracks allowed in each run: a tenth more each time."""
    while True:
        yield int(allowance)
        allowance *= 1.1


class _CliqueLearner:
    def __init__(self, net: FlatNetwork, is_wanted: bool) -> None:
        self._net = net
        due = thresholds.work_before_cliques + _WORK_PER_ARC * len(net.head)
        self._due = due if is_wanted and len(net.head) else math.inf

    def __call__(self, engine: Engine) -> None:
        if engine.domains.work >= self._due:
            from treeconvex.consistency.cliques import hidden_all_differents

            self._due = math.inf
            net = self._net.with_live(engine.domains.words())
            engine.post(propagators_for(net, hidden_all_differents(net)))


def search_of(
    net: FlatNetwork,
    seed: int = 0,
    extra: Sequence[Any] = (),
    allowance: int = 30,
    learns: bool = True,
) -> Search:
    """A search at its root. `seed` is 0 to try values in order, or else odd.

    `allowance` is the least for its first run. If it `learns`, it finds hidden all-differents.
    """
    engine = engine_for(net, extra=extra)
    restarts = geometric_restarts(max(allowance, len(net) / 20))
    brancher = Brancher(engine, seed)
    tasks = [
        np.column_stack([scope, constraint.starts])
        for scope, constraint, _, _ in net.posted
        if constraint.starts is not None
    ]
    if tasks and not seed:
        brancher.place(np.unique(np.concatenate(tasks), axis=0))
    return Search(engine, brancher, restarts, Nogoods(len(net)), _CliqueLearner(net, learns))


def solutions_of(net: FlatNetwork, seed: int = 0) -> Iterator[Ints]:
    """Each solution once, by search."""
    search = search_of(net, seed)
    while (values := search.advance().solution) is not None:
        yield values


def require_executor(executor: object) -> None:
    """Check a user's argument."""
    if executor is not None and not (hasattr(executor, "submit") and hasattr(executor, "shutdown")):
        raise InputError(
            f"the executor must be a concurrent.futures.Executor, not {brief(executor)}"
        )
    if hasattr(executor, "get_executor"):
        raise InputError("a Dask client is no executor; pass client.get_executor()")
