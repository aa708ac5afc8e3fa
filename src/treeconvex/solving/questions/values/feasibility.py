"""`feasible_values`: what is still possible after some choices."""

from collections.abc import Mapping

from treeconvex._labels import Label
from treeconvex._runtime.watch import begin
from treeconvex.compilation.normal import Normal
from treeconvex.network.network import Network, asking
from treeconvex.solving.questions.values.choices import compiled_under, positions_of
from treeconvex.solving.questions.values.possibilities import Possibilities


def feasible_values(
    net: Network, given: Mapping[Label, Label] | None = None, time_limit: float | None = None
) -> dict[Label, tuple[Label, ...]]:
    """For each variable, exactly the values that some solution uses.

    It needs no search on lags, or where the domains pass the test for tree convexity after path
    consistency, as those of tree-preserving and connected row convex networks always do.

    Parameters
    ----------
    net : Network
    given : mapping, optional
        Values that the solutions must have.
    time_limit : float, optional
        After this many seconds it raises `TimeLimitError`.

    Returns
    -------
    dict
        If there is no solution, every variable has no values.

    Examples
    --------
    >>> net = Network()
    >>> net.add_variables("xyz", range(3))
    >>> net.add_all_different("xyz")
    >>> feasible_values(net, {"x": 1})
    {'x': (1,), 'y': (0, 2), 'z': (0, 2)}
    """
    with asking(net, time_limit) as model:
        choices = positions_of(model, given)
        begin("feasible values")
        normal = Normal(model)
        return Possibilities(normal, compiled_under(normal, choices)).feasible()
