"""Networks of relations between points, intervals and regions, solved by path consistency.

The variables have no finite domain. A constraint is a set of *base relations*, such as
{before, meets}, and those take the place of values in Zhang and Bao's pipeline.
"""

from treeconvex.qualitative.calculus import Calculus
from treeconvex.qualitative.classification import Classification, classify
from treeconvex.qualitative.explanation import Conflict, explain
from treeconvex.qualitative.files import read, write
from treeconvex.qualitative.network import Network
from treeconvex.qualitative.solving import Result, solve
from treeconvex.qualitative.tightening import minimal_network, path_consistency

__all__ = [
    "Calculus",
    "Classification",
    "Conflict",
    "Network",
    "Result",
    "classify",
    "explain",
    "minimal_network",
    "path_consistency",
    "read",
    "solve",
    "write",
]
