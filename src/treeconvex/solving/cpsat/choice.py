"""Whether CP-SAT is to work on a problem."""

import re
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

from treeconvex._runtime.thresholds import thresholds
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.errors import InputError, UnsupportedError, missing_extra
from treeconvex.network.model import Model

if TYPE_CHECKING:
    from treeconvex.solving.cpsat.running import CpSat


OLDEST_ORTOOLS = (9, 12)


def has_ortools() -> bool:
    """Whether a version that we can use is installed. Another package may pin an old one."""
    if find_spec("ortools") is None:
        return False
    version = getattr(import_module("ortools"), "__version__", "")  # this loads no solver
    return tuple(map(int, re.findall(r"[0-9]+", version)[:2])) >= OLDEST_ORTOOLS


@dataclass(frozen=True)
class CpSatChoice:
    """Whether a call wants CP-SAT where it can be had, or even requires it."""

    is_wanted: bool = False
    is_required: bool = False

    @classmethod
    def of(cls, cpsat: object, method: str) -> "CpSatChoice":
        """The choice that the arguments of `solve` make."""
        if cpsat not in (None, True, False):
            raise InputError(f"cpsat is None, True or False, not {cpsat!r}")
        if cpsat and not has_ortools():
            least = ".".join(map(str, OLDEST_ORTOOLS))
            raise missing_extra("cpsat=True", f'"ortools>={least}"', "cpsat")
        return cls(bool(cpsat) or (cpsat is None and method == "auto"), bool(cpsat))

    def can_take(self, net: FlatNetwork) -> bool:
        """Whether it is wanted and installed, and can be told the whole network."""
        return self.is_wanted and _stuck(net) is None and has_ortools()

    def require_forms(self, net: FlatNetwork, model: Model, has_opaque_costs: bool = False) -> None:
        """If it is required, refuse a problem that it cannot be told."""
        stuck = _stuck(net) if self.is_required else None
        if stuck is not None or (self.is_required and has_opaque_costs):
            what = "a cost or the objective" if stuck is None else model.readable_names()[stuck]
            raise UnsupportedError(
                f"{what} is too large to tabulate, and CP-SAT has no other form for it; "
                "state it as an expression on machine integers, or leave cpsat=True out"
            )

    def loaded(self) -> "CpSat":
        """Import it."""
        from treeconvex.solving.cpsat.running import CpSat

        return CpSat(self.is_required)


def _stuck(net: FlatNetwork) -> int | None:
    """The number of a constraint that CP-SAT has no form for, and that is too large for a table."""
    from treeconvex.solving.cpsat.kinds import form_for

    for _, constraint, number, _ in net.beyond_arcs:
        if form_for(constraint) is None and constraint.cells > thresholds.cpsat_table_cells:
            return number
    return None
