"""The answers, and their order, are the same on every run."""

import os
import subprocess
import sys

import pytest

pytest.importorskip("constraint")

# Close races of each kind. With an argument, the functions are slow at random.
PROGRAM = """
import hashlib, itertools, random, sys
from constraint import AllDifferentConstraint, Problem
from treeconvex.python_constraint import TreeConvexSolver

def far(a, b):
    for _ in range(random.randrange(int(sys.argv[1]))):
        pass
    return abs(a - b) > 1

def answers(seed):
    rng, problem = random.Random(seed), Problem(TreeConvexSolver())
    names = [f"v{k}" for k in range(8)]
    problem.addVariables(names, range(rng.randint(7, 9)))
    problem.addConstraint(AllDifferentConstraint(), rng.sample(names, 6))
    for _ in range(8):
        test = rng.choice([far, lambda a, b: a < b, lambda a, b: (a + b) % 3 == 0])
        problem.addConstraint(test, rng.sample(names, 2))
    some = list(itertools.islice(problem.getSolutionIter(), 3000))
    return problem.getSolution(), problem.getSolutions(), some

for seed in [*range(12), 0]:
    print(hashlib.md5(repr(answers(seed)).encode()).hexdigest())
"""


def test_neither_the_clock_nor_hashing_changes_an_answer():
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", PROGRAM, delay],
            env=os.environ | {"PYTHONHASHSEED": delay},
            text=True,
        ).split()
        for delay in ("1", "60")
    )
    assert first == second
    assert first[0] == first[-1]
