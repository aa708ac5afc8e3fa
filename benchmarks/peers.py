"""One network for each solver. Each generator yields once it is built and once it is solved."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import treeconvex as tc
from treeconvex.network.network import model_of

Relations = list[tuple[int, int, Any]]


def matrices_of(net: tc.Network) -> Relations:
    """A generated network as plain NumPy matrices, the common starting point."""
    model = model_of(net)
    return [
        (*scope, c.relation.flags().copy())
        for scope, c, _, _ in model.constraints()
        if len(scope) == 2
    ]


def treeconvex(n: int, d: int, relations: Relations, _: str) -> Iterator[Any]:
    solve = tc.solve
    yield None
    net = tc.Network()
    for x in range(n):
        net.add_variable(x, range(d))
    for name, (x, y, matrix) in enumerate(relations):
        net.add_constraint(x, y, matrix=matrix, name=name)
    yield None
    result = solve(net)
    yield list(result.solution.values()) if result.backtrack_free and result.solution else None


def cp_sat(n: int, d: int, relations: Relations, encoding: str) -> Iterator[Any]:
    from ortools.sat.python import cp_model

    yield None
    model = cp_model.CpModel()
    if encoding == "support clauses":
        flags = [[model.new_bool_var("") for _ in range(d)] for _ in range(n)]
        for row in flags:
            model.add_exactly_one(row)
        for x, y, matrix in relations:
            for a in np.flatnonzero(~matrix.all(axis=1)).tolist():
                model.add_bool_or(
                    [~flags[x][a], *(flags[y][b] for b in np.flatnonzero(matrix[a]).tolist())]
                )
        values = [sum(a * flag for a, flag in enumerate(row)) for row in flags]
    else:
        values = [model.new_int_var(0, d - 1, "") for _ in range(n)]
        allowed = encoding == "allowed tuples"
        add = model.add_allowed_assignments if allowed else model.add_forbidden_assignments
        for x, y, matrix in relations:
            add([values[x], values[y]], np.argwhere(matrix == allowed).tolist())
    yield None
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 2
    solver.parameters.cp_model_presolve = encoding != "support clauses"
    solver.solve(model)
    yield [solver.value(value) for value in values]


def choco(n: int, d: int, relations: Relations, encoding: str) -> Iterator[Any]:
    from pychoco import Model
    from pychoco.parallel_portfolio import ParallelPortfolio

    yield None
    allowed, models = "allowed" in encoding, []
    for _ in range(2 if "portfolio" in encoding else 1):
        model = Model()
        values = [model.intvar(0, d - 1) for _ in range(n)]
        for x, y, matrix in relations:
            model.table(
                [values[x], values[y]], np.argwhere(matrix == allowed).tolist(), allowed
            ).post()
        models.append((model, values))
    yield None
    if len(models) == 1:
        model.get_solver().solve()
    else:
        portfolio = ParallelPortfolio()
        for model, _ in models:
            portfolio.add_model(model)
        portfolio.solve()
        values = next(values for model, values in models if model.get_solver().get_solution_count())
    yield [value.get_value() for value in values]


def python_constraint(n: int, d: int, relations: Relations, solver: str) -> Iterator[Any]:
    import constraint

    yield None
    problem = constraint.Problem(getattr(constraint, solver)())
    problem.addVariables(range(n), range(d))
    for x, y, matrix in relations:
        rows = matrix.tolist()
        problem.addConstraint(lambda a, b, rows=rows: rows[a][b], (x, y))
    yield None
    solution = problem.getSolution()
    yield [solution[x] for x in range(n)]


PEERS = [
    ("CP-SAT", cp_sat, ["forbidden tuples", "allowed tuples", "support clauses"]),
    ("Choco", choco, ["forbidden tuples", "allowed tuples", "allowed tuples, portfolio of two"]),
    (
        "python-constraint2",
        python_constraint,
        ["OptimizedBacktrackingSolver", "BacktrackingSolver"],
    ),
]
