"""`solutions`: every solution, lazily."""

from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

from treeconvex._labels import Label
from treeconvex._runtime.watch import begin, deadline_after, out_of_time, until
from treeconvex.compilation.compiler import compiled
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.compilation.normal import Normal
from treeconvex.errors import TimeLimitError
from treeconvex.network.checker import Checker
from treeconvex.network.network import Network, constraints_of
from treeconvex.solving.pipeline import every_solution, reduced
from treeconvex.solving.search.assembly import require_executor
from treeconvex.solving.solve import kernel_seed

if TYPE_CHECKING:
    from concurrent.futures import Executor


def solutions(
    net: Network,
    time_limit: float | None = None,
    seed: int | None = None,
    *,
    executor: "Executor | None" = None,
) -> Iterator[dict[Label, Label]]:
    """Each solution once, of the network as it stands now, in memory that does not grow.

    On a backtrack-free network there is no dead end between one solution and the next.

    Parameters
    ----------
    net : Network
    time_limit : float, optional
        Once this many seconds have passed since the call, the iterator raises `TimeLimitError`
        rather than end as if it were complete.
    seed : int, optional
        Shuffles the order, repeatably.
    executor : concurrent.futures.Executor, optional
        A long search is split among its workers. The order then varies from run to run.

    Returns
    -------
    iterator of dict

    Examples
    --------
    >>> net = Network()
    >>> net.add_variables("xy", range(2))
    >>> net.add_all_different("xy")
    >>> sorted((s["x"], s["y"]) for s in solutions(net))
    [(0, 1), (1, 0)]
    """
    model = constraints_of(net)
    require_executor(executor)
    deadline = deadline_after(time_limit)
    seed = kernel_seed(seed)
    with until(deadline), suppress(TimeLimitError):  # it is for the iterator to raise
        normal = Normal(model)
        return _stream(normal, compiled(normal.model), Checker(model), deadline, seed, executor)
    return _out_of_time()


def _out_of_time() -> Iterator[dict[Label, Label]]:
    yield from ()
    raise out_of_time()


def _stream(
    normal: Normal,
    net: FlatNetwork,
    checker: Checker,
    deadline: float,
    seed: int,
    executor: "Executor | None",
) -> Iterator[dict[Label, Label]]:
    with until(deadline):
        begin("enumeration")
        found = every_solution(reduced(net), seed, executor)
    while True:
        # The deadline must not stay in force while the caller's own code runs.
        with until(deadline):
            begin("enumeration")
            positions = next(found, None)
        if positions is None:
            normal.original.warn_of_doubts()
            return
        yield checker.solution(normal.restored(positions))
