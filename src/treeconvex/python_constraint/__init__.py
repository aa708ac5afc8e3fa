"""For python-constraint 1.4 and python-constraint2: `Problem(TreeConvexSolver())`."""

from importlib.util import find_spec

from treeconvex.errors import missing_extra

if find_spec("constraint") is None:
    raise missing_extra("treeconvex.python_constraint", "python-constraint2", "constraint")

from treeconvex.python_constraint.conversion import from_problem
from treeconvex.python_constraint.solver import TreeConvexSolver

__all__ = ["TreeConvexSolver", "from_problem"]
