"""`bounds`: the first and the last feasible value of each variable."""

from collections.abc import Mapping

from treeconvex._labels import Label
from treeconvex._runtime.watch import begin
from treeconvex.compilation.normal import Normal
from treeconvex.consistency.arc.closure import arc_closure
from treeconvex.network.network import Network, asking
from treeconvex.solving.questions.values.choices import compiled_under, positions_of
from treeconvex.solving.questions.values.possibilities import Possibilities, Scale


def bounds(
    net: Network, given: Mapping[Label, Label] | None = None, time_limit: float | None = None
) -> dict[Label, tuple[Label, Label]] | None:
    """For each variable, the first and the last value in its domain that some solution uses.

    These are exact on every network. On lags they are each task's earliest and latest start, and
    take no search and no list of values.

    Parameters
    ----------
    net : Network
    given : mapping, optional
        Values that the solutions must have.
    time_limit : float, optional
        After this many seconds it raises `TimeLimitError`.

    Returns
    -------
    dict or None
        None if there is no solution.

    Examples
    --------
    >>> net = Network()
    >>> net.add_variables("xy", range(100))
    >>> net.add_lag("x", "y", 10, 30)
    >>> bounds(net, {"y": 50})
    {'x': (20, 40), 'y': (50, 50)}
    """
    with asking(net, time_limit) as model:
        choices = positions_of(model, given)
        begin("bounds")
        normal = Normal(model)
        closure = arc_closure(compiled_under(normal, choices))
        if closure.wiped_out:
            return None
        ends = closure.ends()
        if all(map(closure.accepts, ends.T)):
            return Scale(normal).bounds(ends[: len(model.names)])
        return Possibilities(normal, closure).bounds()
