"""`solutions`: every solution, lazily."""

from collections.abc import Iterator

from treeconvex._labels import Label
from treeconvex._watch import begin, deadline_after, until
from treeconvex.consistency.reduction import reduced
from treeconvex.network.bits import BitNetwork
from treeconvex.network.checker import Checker
from treeconvex.network.compiler import compiled
from treeconvex.network.network import Network, constraints_of
from treeconvex.solving.extension import extensions
from treeconvex.solving.routes import random_state


def solutions(
    net: Network, time_limit: float | None = None, seed: int | None = None
) -> Iterator[dict[Label, Label]]:
    """Each solution once, of the network as it stands now, in memory that does not grow.

    On a backtrack-free network there is no dead end between one solution and the next. Once
    `time_limit` seconds have passed since the call, the iterator raises `TimeLimitError`
    rather than end as if it were complete. A `seed` shuffles the order, repeatably.

    >>> net = Network()
    >>> net.add_variables("xy", range(2))
    >>> net.add_all_different("xy")
    >>> sorted((s["x"], s["y"]) for s in solutions(net))
    [(0, 1), (1, 0)]
    """
    model = constraints_of(net)
    deadline, state = deadline_after(time_limit), random_state(seed)
    return _stream(compiled(model), Checker(model), deadline, state)


def _stream(
    net: BitNetwork, checker: Checker, deadline: float, state: int
) -> Iterator[dict[Label, Label]]:
    with until(deadline):
        begin("enumeration")
        found = extensions(reduced(net), state)
    while True:
        # The deadline must not stay in force while the caller's own code runs.
        with until(deadline):
            begin("enumeration")
            positions = next(found, None)
        if positions is None:
            return
        yield checker.solution(positions)
