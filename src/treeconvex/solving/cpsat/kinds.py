"""The kinds of constraint that CP-SAT has a form for. Any other is handed over as a table."""

from collections.abc import Callable
from typing import Any

from treeconvex.network.constraint import Constraint
from treeconvex.network.kinds.all_different import AllDifferent
from treeconvex.network.kinds.clause import Clause
from treeconvex.network.kinds.distance import Distance
from treeconvex.network.kinds.element import Element
from treeconvex.network.kinds.is_a import IsA
from treeconvex.network.kinds.lag_graph import LagGraph
from treeconvex.network.kinds.product import Polynomial, Product
from treeconvex.network.kinds.readings import Readings
from treeconvex.network.kinds.resource import Load
from treeconvex.network.kinds.restriction import Restriction
from treeconvex.network.kinds.table import Table
from treeconvex.network.kinds.weighted_sum import WeightedSum

# For each kind, the method of `Translation` that states it, and when that can be done.
_FORMS: dict[type, tuple[str, Callable[[Any], bool]]] = {
    AllDifferent: ("all_different", lambda c: c.is_on_one_scale or not c.by_bounds),
    Clause: ("clause", lambda c: True),
    Distance: ("relation", lambda c: True),
    Element: ("element", lambda c: True),
    IsA: ("is_a", lambda c: True),
    LagGraph: ("lags", lambda c: True),
    Load: ("load", lambda c: True),
    Polynomial: ("polynomial", lambda c: c.fits_machine),
    Product: ("product", lambda c: True),
    Readings: ("readings", lambda c: True),
    Restriction: ("restriction", lambda c: True),
    Table: ("table", lambda c: True),
    WeightedSum: ("sum", lambda c: c.fits_machine),
}


def form_for(constraint: Constraint) -> str | None:
    """The name of the method that states a constraint."""
    for kind in type(constraint).__mro__:
        if kind in _FORMS:
            name, applies = _FORMS[kind]
            if applies(constraint):
                return name
    return None
