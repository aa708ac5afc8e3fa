"""Move a python-constraint model to treeconvex by changing one line."""

from itertools import combinations

from constraint import Problem

import treeconvex as tc
from treeconvex.python_constraint import TreeConvexSolver, from_problem

problem = Problem(TreeConvexSolver())  # it was Problem()
problem.addVariables(range(8), range(8))
for i, j in combinations(range(8), 2):
    problem.addConstraint(lambda a, b, gap=j - i: a != b and abs(a - b) != gap, (i, j))

print("ways to place eight queens:", len(problem.getSolutions()))

# The same model as a network can answer more.
net = from_problem(problem)
print("with a queen in the corner, the next may stand at", tc.feasible_values(net, {0: 0})[1])
