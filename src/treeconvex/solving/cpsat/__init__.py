"""Hand what structure leaves hard to OR-Tools' CP-SAT. It is imported only when it is needed."""

from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from typing import TYPE_CHECKING

from treeconvex._caveats import caution
from treeconvex._thresholds import thresholds
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.errors import InputError, UnsupportedError, missing_extra
from treeconvex.network.model import Model

if TYPE_CHECKING:
    from treeconvex.solving.cpsat.running import CpSat

_OPAQUE = ("_checked", "_big_sum")

PROOF, BOUND = "CP-SAT proved it", "CP-SAT proved the bound"
"""The reasons of a result that rests on a claim of CP-SAT's."""


class Contradicted(Exception):
    """CP-SAT's claim or its solution has failed a check."""


def warn_of_contradiction() -> None:
    """Say that CP-SAT has erred."""
    caution(
        "CP-SAT made a claim that a check showed to be false, so its claims were dropped and "
        "treeconvex's own search went on",
        RuntimeWarning,
    )


def require_installed(cpsat: object) -> None:
    """Check `solve`'s argument."""
    if cpsat not in (None, True, False):
        raise InputError(f"cpsat is None, True or False, not {cpsat!r}")
    if cpsat and find_spec("ortools") is None:
        raise missing_extra("cpsat=True", "ortools", "cpsat")


def helper_for(
    net: FlatNetwork, model: Model, cpsat: bool | None, method: str, opaque: bool = False
) -> "Callable[[], CpSat] | None":
    """What loads CP-SAT, if it is wanted and installed, and can be told the whole problem."""
    if not (cpsat or (cpsat is None and method == "auto")):
        return None
    stuck = [
        p.number
        for p in net.beyond_arcs
        if p.constraint.propagator in _OPAQUE and p.constraint.cells > thresholds.cpsat_table_cells
    ]
    if cpsat and (stuck or opaque):
        what = model.readable_names()[stuck[0]] if stuck else "a cost or the objective"
        raise UnsupportedError(
            f"{what} is too large to tabulate, and CP-SAT has no other form for it; "
            "state it as an expression on machine integers, or leave cpsat=True out"
        )
    return (
        None if stuck or opaque or find_spec("ortools") is None else partial(_loaded, bool(cpsat))
    )


def _loaded(is_required: bool) -> "CpSat":
    from treeconvex.solving.cpsat.running import CpSat

    return CpSat(is_required)
