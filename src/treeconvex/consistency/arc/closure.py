"""The arc consistent closure of a network."""

import numpy as np

from treeconvex._runtime.watch import begin, ticking
from treeconvex.compilation.compiler import compiled_exactly
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.compilation.normal import Normal
from treeconvex.consistency.propagators import engine_for
from treeconvex.network.binding import binding
from treeconvex.network.network import Network, model_of, network_of


def arc_closure(net: FlatNetwork) -> FlatNetwork:
    """Remove each value that lacks support in some constraint."""
    if not net.wiped_out:
        engine = engine_for(net, implied=False)
        if engine.propagate():
            return net.with_live(engine.domains.words())
    return net.emptied()


def arc_consistency(net: Network) -> Network:
    """Remove each value that lacks support in some constraint.

    Parameters
    ----------
    net : Network

    Returns
    -------
    Network
        A new one with the same solutions. After a wipe-out every domain is empty.

    References
    ----------
    Lecoutre and Vion (2008), for revising an arc on bit sets.

    Examples
    --------
    >>> net = Network()
    >>> net.add_variables("xy", range(3))
    >>> net.add_constraint("x", "y", lambda a, b: a < b)
    >>> arc_consistency(net).domain("y")
    (1, 2)
    """
    model = model_of(net)
    begin("arc consistency")
    normal = Normal(binding(model))
    given = compiled_exactly(normal.model)
    closure = arc_closure(given)
    narrowed = model.copy()
    for x in ticking(np.flatnonzero(closure.counts < given.counts).tolist()):
        if x < len(model.names):
            left = closure.subset(x)
            left = (
                model.domains[x].adopted(left, closure.domains[x]) if x in normal.places else left
            )
            narrowed.restrict(x, left, f"arc consistency on {model.names[x]}")
    return network_of(narrowed)
