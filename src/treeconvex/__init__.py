"""Recognise and solve tree convex constraint networks, set families and auctions.

Each name loads its module on first use, so that importing the package costs almost nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from treeconvex._version import __version__ as __version__

_HOMES = {
    "_runtime.limits": "limits",
    "_runtime.watch": "progress",
    "auctions.clearing": "Allocation determine_winners",
    "classification.classify": "Classification classify",
    "consistency.arc.closure": "arc_consistency",
    "consistency.path.complete": "path_consistency",
    "errors": "InputError LimitError MissingExtraError ReadWarning TimeLimitError "
    "TreeConvexError UnsupportedError",
    "formats.auctions": "read_auction",
    "formats.networks": "read_network write_network",
    "formats.sets": "read_sets",
    "network.time.calendar": "Calendar",
    "network.expressions._expression": "Expression",
    "network.expressions.functions": "element maximum minimum where",
    "network.hierarchy": "Hierarchy",
    "network.kinds.table": "ANY",
    "network.network": "Network",
    "network.task": "Task",
    "planning.reading": "read_plan",
    "planning.timetables": "timetable",
    "sets.checker": "verify",
    "sets.evidence": "Acyclicity Obstruction RowConvexity TreeConvexity",
    "sets.item_graphs": "ItemGraph item_graph",
    "sets.repairs": "Repair repair",
    "sets.recognition": "check_acyclic check_row_convex check_tree_convex is_acyclic "
    "is_row_convex is_tree_convex",
    "solving.questions.configurator": "Configurator",
    "solving.questions.counting.count": "count_solutions",
    "solving.questions.enumeration": "solutions",
    "solving.questions.conflicts.explanation": "explain",
    "solving.questions.values.extremes": "bounds",
    "solving.questions.values.feasibility": "feasible_values",
    "solving.questions.values.minimal": "lag_bounds minimal_network",
    "solving.questions.conflicts.shortfall": "shortfall",
    "solving.outcome": "Status",
    "solving.result": "Result",
    "solving.solve": "solve",
    "teaching": "steps",
}
_MODULE_OF = {name: module for module, names in _HOMES.items() for name in names.split()}

if TYPE_CHECKING:
    from treeconvex import generators as generators
    from treeconvex import qualitative as qualitative
    from treeconvex import report as report
    from treeconvex._runtime.limits import limits as limits
    from treeconvex._runtime.watch import progress as progress
    from treeconvex.auctions.clearing import Allocation as Allocation
    from treeconvex.auctions.clearing import determine_winners as determine_winners
    from treeconvex.classification.classify import Classification as Classification
    from treeconvex.classification.classify import classify as classify
    from treeconvex.consistency.arc.closure import arc_consistency as arc_consistency
    from treeconvex.consistency.path.complete import path_consistency as path_consistency
    from treeconvex.errors import InputError as InputError
    from treeconvex.errors import LimitError as LimitError
    from treeconvex.errors import MissingExtraError as MissingExtraError
    from treeconvex.errors import ReadWarning as ReadWarning
    from treeconvex.errors import TimeLimitError as TimeLimitError
    from treeconvex.errors import TreeConvexError as TreeConvexError
    from treeconvex.errors import UnsupportedError as UnsupportedError
    from treeconvex.formats.auctions import read_auction as read_auction
    from treeconvex.formats.networks import read_network as read_network
    from treeconvex.formats.networks import write_network as write_network
    from treeconvex.formats.sets import read_sets as read_sets
    from treeconvex.network.expressions._expression import Expression as Expression
    from treeconvex.network.expressions.functions import element as element
    from treeconvex.network.expressions.functions import maximum as maximum
    from treeconvex.network.expressions.functions import minimum as minimum
    from treeconvex.network.expressions.functions import where as where
    from treeconvex.network.hierarchy import Hierarchy as Hierarchy
    from treeconvex.network.kinds.table import ANY as ANY
    from treeconvex.network.network import Network as Network
    from treeconvex.network.task import Task as Task
    from treeconvex.network.time.calendar import Calendar as Calendar
    from treeconvex.planning.reading import read_plan as read_plan
    from treeconvex.planning.timetables import timetable as timetable
    from treeconvex.sets.checker import verify as verify
    from treeconvex.sets.evidence import Acyclicity as Acyclicity
    from treeconvex.sets.evidence import Obstruction as Obstruction
    from treeconvex.sets.evidence import RowConvexity as RowConvexity
    from treeconvex.sets.evidence import TreeConvexity as TreeConvexity
    from treeconvex.sets.item_graphs import ItemGraph as ItemGraph
    from treeconvex.sets.item_graphs import item_graph as item_graph
    from treeconvex.sets.recognition import check_acyclic as check_acyclic
    from treeconvex.sets.recognition import check_row_convex as check_row_convex
    from treeconvex.sets.recognition import check_tree_convex as check_tree_convex
    from treeconvex.sets.recognition import is_acyclic as is_acyclic
    from treeconvex.sets.recognition import is_row_convex as is_row_convex
    from treeconvex.sets.recognition import is_tree_convex as is_tree_convex
    from treeconvex.sets.repairs import Repair as Repair
    from treeconvex.sets.repairs import repair as repair
    from treeconvex.solving.outcome import Status as Status
    from treeconvex.solving.questions.configurator import Configurator as Configurator
    from treeconvex.solving.questions.conflicts.explanation import explain as explain
    from treeconvex.solving.questions.conflicts.shortfall import shortfall as shortfall
    from treeconvex.solving.questions.counting.count import count_solutions as count_solutions
    from treeconvex.solving.questions.enumeration import solutions as solutions
    from treeconvex.solving.questions.values.extremes import bounds as bounds
    from treeconvex.solving.questions.values.feasibility import feasible_values as feasible_values
    from treeconvex.solving.questions.values.minimal import lag_bounds as lag_bounds
    from treeconvex.solving.questions.values.minimal import minimal_network as minimal_network
    from treeconvex.solving.result import Result as Result
    from treeconvex.solving.solve import solve as solve
    from treeconvex.teaching import steps as steps
else:
    __all__ = sorted(_MODULE_OF)

    def __getattr__(name: str) -> object:
        if name in ("generators", "python_constraint", "qualitative", "report"):
            return import_module(f"treeconvex.{name}")
        if name not in _MODULE_OF:
            raise AttributeError(f"module 'treeconvex' has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"treeconvex.{_MODULE_OF[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return [
            *__all__,
            "__version__",
            "generators",
            "qualitative",
        ]  # others may lack their extras
