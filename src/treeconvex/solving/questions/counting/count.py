"""`count_solutions`: dynamic programming on narrow components, and search on the others."""

from typing import TYPE_CHECKING

from treeconvex._runtime.watch import begin
from treeconvex.compilation.compiler import compiled
from treeconvex.compilation.normal import Normal
from treeconvex.consistency.arc.closure import arc_closure
from treeconvex.network.network import Network, asking
from treeconvex.solving.journal import Journal
from treeconvex.solving.pipeline import decided, reduced
from treeconvex.solving.portfolio import Portfolio
from treeconvex.solving.questions.counting.branching import is_mostly_boolean
from treeconvex.solving.questions.counting.factors import factors_of
from treeconvex.solving.questions.counting.products import product_of
from treeconvex.solving.search.assembly import require_executor

if TYPE_CHECKING:
    from concurrent.futures import Executor


def count_solutions(
    net: Network, time_limit: float | None = None, *, executor: "Executor | None" = None
) -> int:
    """The exact number of solutions.

    Independent parts are counted apart. The time is linear in the number of variables where
    the induced width is small, and can be exponential elsewhere, tree convex or not.

    Parameters
    ----------
    net : Network
    time_limit : float, optional
        After this many seconds it raises `TimeLimitError`.
    executor : concurrent.futures.Executor, optional
        A count that needs a long search is split among its workers.

    Returns
    -------
    int

    References
    ----------
    Dechter (1999), for bucket elimination.

    Bayardo and Pehoushek, "Counting Models Using Connected Components" (2000).

    Examples
    --------
    >>> net = Network()
    >>> net.add_variables(range(100), "abc")
    >>> for i in range(99):
    ...     net.add_constraint(i, i + 1, lambda a, b: a != b)
    >>> count_solutions(net) == 3 * 2**99
    True
    """
    require_executor(executor)
    with asking(net, time_limit) as model:
        begin("counting")
        given = compiled(Normal(model).model, by_value=True)
        if is_mostly_boolean(given) and given.beyond_arcs:  # deciding it would cost the most
            consistent = arc_closure(given)
        else:
            left = reduced(given)
            portfolio = Portfolio(Journal(announces=False), executor=executor)
            if decided(left, portfolio).solution is None:
                return 0
            # The pruned domains help; the edges that elimination added would only join things up.
            consistent = arc_closure(given.pruned_like(left.net))
        return product_of(factors_of(consistent, len(model.names), executor))
