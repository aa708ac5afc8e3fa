"""Put a search together from its parts."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._labels import brief
from treeconvex._runtime.thresholds import thresholds
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.consistency.arc._engine import Engine
from treeconvex.consistency.arc._propagator import Propagator
from treeconvex.consistency.propagators import engine_for, propagators_for
from treeconvex.errors import InputError
from treeconvex.network.constraint import Posted
from treeconvex.network.kinds.resource import Load
from treeconvex.solving.search._brancher import Brancher
from treeconvex.solving.search._nogoods import Nogoods
from treeconvex.solving.search._search import Search


def geometric_restarts(allowance: float) -> Iterator[int]:
    """The backtracks allowed in each run: a tenth more each time."""
    while True:
        yield int(allowance)
        allowance *= 1.1


def implied_constraints(net: FlatNetwork) -> list[Posted]:
    """The all-differents and the packings that other constraints state between them."""
    from treeconvex.consistency.implied.capacities import hidden_packings
    from treeconvex.consistency.implied.cliques import hidden_all_differents

    return [*(hidden_all_differents(net) if len(net.head) else ()), *hidden_packings(net)]


class _Learner:
    """Posts the implied constraints, once search has worked several times as long as that takes."""

    def __init__(self, net: FlatNetwork, is_wanted: bool) -> None:
        self._net = net
        self._due = math.inf
        if is_wanted:
            per_arc = thresholds.work_before_implied_per_arc
            self._due = thresholds.work_before_implied + per_arc * len(net.head)

    def __call__(self, engine: Engine) -> None:
        if engine.domains.work >= self._due:
            self._due = math.inf
            net = self._net.with_live(engine.domains.words())
            engine.post(propagators_for(net, implied_constraints(net)))


def search_of(
    net: FlatNetwork,
    seed: int = 0,
    *,
    extra: Sequence[Propagator] = (),
    allowance: int = 30,
    learns: bool = True,
    most_turns: int = 0,
) -> Search:
    """A search at its root. `seed` is 0 to try values in order, or else odd.

    `allowance` is the least number of backtracks for its first run. If it `learns`, it finds
    implied constraints. Unless `most_turns` is 0, it raises `Crawling` as `Engine` does.
    """
    engine = engine_for(net, extra=extra, most_turns=most_turns)
    restarts = geometric_restarts(max(allowance, len(net) / 20))
    brancher = Brancher(engine, seed)
    if not seed and (tasks := _tasks_on_resources(net)):
        brancher.place(np.array(tasks, np.int64))
    return Search(engine, brancher, restarts, Nogoods(len(net)), _Learner(net, learns))


def _tasks_on_resources(net: FlatNetwork) -> list[tuple[int, int, int]]:
    """Each such variable, with the time of its first value and its step."""
    tasks: set[tuple[int, int, int]] = set()
    for scope, constraint, _, _ in net.posted:
        if type(constraint) is Load and all(domain.is_machine for domain in constraint.domains):
            pairs = zip(scope, constraint.domains, strict=True)
            tasks.update((x, domain.values[0], domain.step) for x, domain in pairs)
    return sorted(tasks)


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
