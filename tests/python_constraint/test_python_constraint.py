"""These run under python-constraint 1.4 and under python-constraint2."""

import copy
import math
from itertools import combinations, product

import pytest
from hypothesis import given

import treeconvex as tc
from tests.randomness import randoms
from treeconvex._runtime.thresholds import thresholds
from treeconvex.python_constraint.built_in import DEFAULT_IS_DYNAMIC

pc = pytest.importorskip("constraint")

from tests.python_constraint.support import as_if_large, brute_force, counted, only  # noqa: E402
from treeconvex.python_constraint import TreeConvexSolver, from_problem  # noqa: E402

VERSION_2 = hasattr(pc, "parser")
COMPARISONS = {"Exact": lambda a, b: a == b, "Min": lambda a, b: a >= b, "Max": lambda a, b: a <= b}
KINDS = sorted(
    name.removesuffix("Constraint")
    for name in dir(pc)
    if name.endswith("Constraint") and name not in ("Constraint", "CompilableFunctionConstraint")
)


def draw_constraint(kind, scope, rng):
    """A constraint of a built-in class, and what it means."""
    make, bound = getattr(pc, f"{kind}Constraint"), rng.randint(-2, 6)
    some, n, exact = set(rng.sample(range(-2, 5), 4)), rng.randint(1, 2), rng.random() < 0.5
    if kind == "Function":
        return make(lambda *v: (sum(v) + bound) % 3 > 0), lambda v: (sum(v) + bound) % 3 > 0
    if kind.startswith("All"):
        return make(), lambda v: len(set(v)) == (len(v) if kind == "AllDifferent" else 1)
    if kind.endswith("InSet"):
        hits = lambda v: sum((a in some) != ("Not" in kind) for a in v)  # noqa: E731
        if not kind.startswith("Some"):
            return make(some), lambda v: hits(v) == len(v)
        return make(some, n, exact), lambda v: hits(v) == n if exact else hits(v) >= n
    compare = next(test for word, test in COMPARISONS.items() if word in kind)
    total = sum if kind.endswith("Sum") else math.prod
    if kind.startswith("Variable"):
        return make(scope[-1], scope[:-1]), lambda v: compare(total(v[:-1]), v[-1])
    if total is sum and rng.random() < 0.5:
        factors = [rng.randint(-2, 3) for _ in scope]
        return make(bound, factors), lambda v: compare(sum(map(int.__mul__, factors, v)), bound)
    return make(bound), lambda v: compare(total(v), bound)


def draw_problem(kind, rng, widest, solver=None):
    problem, meanings = pc.Problem(solver), []
    low = rng.choice([-2, 0, 1])
    for name in "abcd":
        problem.addVariable(name, rng.sample(range(low, 5), rng.randint(2, 4)))
    for chosen in [kind, *rng.choices(KINDS, k=rng.randint(0, 2))]:
        size = rng.randint(
            1 + chosen.startswith("Variable"), 4 if chosen.startswith("All") else widest
        )
        scope = rng.sample("abcd", size)
        if size > 1 and rng.random() < 0.2 and not chosen.endswith("InSet"):
            scope.insert(0, scope[-1])
        constraint, meaning = draw_constraint(chosen, scope, rng)
        problem.addConstraint(constraint, scope)
        meanings.append((scope, meaning))
    return problem, meanings


@pytest.mark.parametrize("kind", KINDS)
@given(rng=randoms)
def test_the_solver_on_every_built_in_class(kind, rng):
    problem, meanings = draw_problem(kind, rng, 4, TreeConvexSolver())
    try:
        arguments = problem._getArgs()
    except ValueError:  # the library's own preprocessing fails on some repeats and empty domains
        return
    if not arguments[0]:
        return
    # The oracle starts from the domains that the library hands over, perhaps wrongly pruned.
    domains = {name: list(domain) for name, domain in arguments[0].items()}
    expected = brute_force(domains, meanings)
    with as_if_large(rng) as most:
        solver = TreeConvexSolver(max_pairs=most, seed=rng.choice([None, 1]))
        assert counted(solver.getSolutions(*arguments)) == counted(expected)
        assert counted(solver.getSolutionIter(*arguments)) == counted(expected)
        assert solver.getSolution(*arguments) in (expected or [None])
    assert not solver.used_fallback
    assert {name: list(domain) for name, domain in arguments[0].items()} == domains


@pytest.mark.parametrize("kind", KINDS)
@given(rng=randoms)
def test_from_problem_on_every_built_in_class(kind, rng):
    problem, meanings = draw_problem(kind, rng, 4)

    def state():
        domains = {name: list(domain) for name, domain in problem._variables.items()}
        return domains, [(copy.deepcopy(vars(c)), list(scope)) for c, scope in problem._constraints]

    before = state()
    with as_if_large(rng) as most:
        net = from_problem(problem, max_pairs=most)
    expected = brute_force(before[0], meanings)
    assert counted(tc.solutions(net)) == counted(expected)
    assert tc.count_solutions(net) == len(expected)
    assert state() == before


def queens(problem):
    problem.addVariables(range(7), range(7))
    for i, j in combinations(range(7), 2):
        problem.addConstraint(lambda a, b, gap=j - i: abs(a - b) not in (0, gap), (i, j))


def sudoku(problem):
    for r, c in product(range(9), repeat=2):
        clue = (3 * r + r // 3 + c) % 9
        problem.addVariable((r, c), [clue] if r > 1 and (r * 5 + c * 7) % 4 else list(range(9)))
    for k in range(9):
        box = [(k // 3 * 3 + i // 3, k % 3 * 3 + i % 3) for i in range(9)]
        for cells in ([(k, i) for i in range(9)], [(i, k) for i in range(9)], box):
            problem.addConstraint(pc.AllDifferentConstraint(), cells)


def colouring(problem):
    problem.addVariables(["WA", "NT", "SA", "Q", "NSW", "V", "T"], ["red", "green", "blue"])
    for border in "WA-NT WA-SA NT-SA NT-Q SA-Q SA-NSW SA-V Q-NSW NSW-V".split():  # noqa: SIM905
        problem.addConstraint(lambda a, b: a != b, border.split("-"))


def zebra(problem):
    for group in (
        "red green ivory yellow blue",
        "english spaniard ukrainian norwegian japanese",
        "dog snails fox horse zebra",
        "coffee tea milk juice water",
        "gold kools chesterfield lucky parliament",
    ):
        problem.addVariables(group.split(), range(5))
        problem.addConstraint(pc.AllDifferentConstraint(), group.split())
    same = (
        "english-red spaniard-dog coffee-green ukrainian-tea gold-snails kools-yellow lucky-juice"
    )
    for pair in [*same.split(), "japanese-parliament"]:
        problem.addConstraint(pc.AllEqualConstraint(), pair.split("-"))
    for pair in ("chesterfield-fox", "kools-horse", "norwegian-blue"):
        problem.addConstraint(lambda a, b: abs(a - b) == 1, pair.split("-"))
    problem.addConstraint(lambda a, b: a == b + 1, ["green", "ivory"])
    problem.addConstraint(pc.InSetConstraint([2]), ["milk"])
    problem.addConstraint(lambda a: a == 0, ["norwegian"])


def send_more_money(problem):
    problem.addVariables("sendmory", range(10))
    problem.addVariables("123", range(2))
    problem.addConstraint(pc.AllDifferentConstraint(), "sendmory")
    problem.addConstraint(pc.NotInSetConstraint([0]), "sm")
    problem.addConstraint(lambda a, b, digit, out: a + b == digit + 10 * out, "dey1")
    for column in ("1nre2", "2eon3", "3smom"):
        problem.addConstraint(
            lambda carry, a, b, digit, out: carry + a + b == digit + 10 * out, column
        )


@pytest.mark.parametrize("build", [queens, sudoku, colouring, zebra, send_more_money])
@pytest.mark.parametrize("work", [0, 10**9], ids=["by a model", "directly"])
def test_classic_puzzles_match_the_default_solver(build, work, monkeypatch):
    monkeypatch.setattr(thresholds, "direct_work", work)
    only("ours", monkeypatch)
    solver = TreeConvexSolver()
    ours, theirs = pc.Problem(solver), pc.Problem()
    build(ours)
    build(theirs)
    expected = theirs.getSolutions()
    assert expected
    assert counted(ours.getSolutions()) == counted(ours.getSolutionIter()) == counted(expected)
    assert list(ours.getSolution()) == list(expected[0]) or DEFAULT_IS_DYNAMIC
    assert not solver.used_fallback


def test_no_variables():
    problem = pc.Problem(TreeConvexSolver())
    assert (problem.getSolution(), problem.getSolutions()) == (None, [])


def test_repeated_and_unhashable_values():
    problem = pc.Problem(TreeConvexSolver())
    problem.addVariable("a", [1, 1, 2])
    problem.addVariable("b", [[1], [2]])
    problem.addVariable("c", [1, 2])
    problem.addConstraint(lambda a, b: a in b, "ab")
    problem.addConstraint(pc.AllDifferentConstraint(), "ac")
    expected = [{"a": 1, "b": [1], "c": 2}] * 2 + [{"a": 2, "b": [2], "c": 1}]
    assert counted(problem.getSolutions()) == counted(expected)
    with pytest.raises(tc.InputError, match="'b' holds an unhashable"):
        from_problem(problem)


@pytest.mark.parametrize("guard", ["binary", "wide", None])
def test_a_predicate_that_raises(guard):
    problem = pc.Problem(TreeConvexSolver())
    problem.addVariables("abc", range(3))
    if guard:
        problem.addConstraint(lambda b, *_: b != 0, "bc" if guard == "binary" else "bca")
    problem.addConstraint(lambda a, b: a % b == 0, "ab")
    assert problem.getSolution()["b"] != 0
    if guard is None:
        with pytest.raises(ZeroDivisionError):
            problem.getSolutions()
        with pytest.raises(tc.InputError, match="raised ZeroDivisionError"):
            from_problem(problem)
        return
    assert len(problem.getSolutions()) == 15
    assert tc.count_solutions(from_problem(problem)) == 15


def test_without_memory_for_tables_the_constraints_are_called(monkeypatch):
    monkeypatch.setattr(thresholds, "direct_work", 0)
    only("ours", monkeypatch)
    solver = TreeConvexSolver()
    problem = pc.Problem(solver)
    problem.addVariables("ab", range(50))
    problem.addConstraint(lambda a, b: a + b == 97, "ab")
    with tc.limits(relation_memory=200):
        assert len(problem.getSolutions()) == 2
    assert "relation_memory" in solver.fallback_reasons[0]
    assert (len(problem.getSolutions()), solver.used_fallback) == (2, False)


@pytest.mark.parametrize("kind", ["Exact", "Min", "Max"])
@pytest.mark.parametrize("total", ["Sum", "Prod"])
@given(rng=randoms)
def test_floats_round_as_the_library_does(kind, total, rng):
    if not hasattr(pc, f"{kind}{total}Constraint"):
        pytest.skip("products came with version 2")
    problem = pc.Problem(TreeConvexSolver())
    for name in "abcd":
        tenths = range(1, 9) if total == "Sum" else [-10, 0, 1, 3, 5, 10, 20, 30]
        problem.addVariable(name, [k / 10 for k in rng.sample(tenths, 4)])
    factors = [rng.choice([None, [1, 0.5, 2, 1 / 3]])] * (total == "Sum")
    bound = rng.randint(10, 20) / 10 if total == "Sum" else rng.choice([0.0, 0.09, 0.3, 1.5])
    problem.addConstraint(getattr(pc, f"{kind}{total}Constraint")(bound, *factors))
    domains, constraints, watchers = problem._getArgs()
    for own, scope in constraints or ():
        meaning = lambda v, c=own: c("abcd", domains, dict(zip("abcd", v, strict=True)))  # noqa: E731
        with as_if_large(rng) as most:
            found = TreeConvexSolver(max_pairs=most).getSolutions(domains, constraints, watchers)
        assert counted(found) == counted(brute_force(domains, [(scope, meaning)]))


@pytest.mark.skipif(not VERSION_2, reason="products came with version 2")
def test_a_product_of_floats_prunes():
    problem = pc.Problem(TreeConvexSolver(time_limit=60))
    problem.addVariables(range(30), [1.0, 1.5, 2.5, 4.0])
    problem.addConstraint(pc.MaxProdConstraint(2.0))
    assert len(problem.getSolutions()) == 31


def test_a_users_class_prunes_partial_assignments():
    class Rising(pc.Constraint):
        def __call__(self, variables, domains, assignments, forwardcheck=False):
            return all(assignments.get(x, x) in (x, x + 1) for x in variables) and all(
                assignments.get(x, -1) < assignments.get(x + 1, 99) for x in variables
            )

    problem = pc.Problem(TreeConvexSolver(time_limit=60))
    problem.addVariables(range(10), range(11))
    problem.addConstraint(Rising())
    assert len(problem.getSolutions()) == 11


def test_a_typo_in_a_wide_function_surfaces_at_once():
    problem = pc.Problem(TreeConvexSolver(time_limit=60))
    problem.addVariables(range(12), range(10))
    problem.addConstraint(lambda *row: sum(row) == totl)  # noqa: F821
    for ask in (problem.getSolution, problem.getSolutions):
        with pytest.raises(NameError):
            ask()


def test_running_out_of_time_raises():
    problem = pc.Problem(TreeConvexSolver(time_limit=0.05))
    problem.addVariables(range(12), range(10))
    problem.addConstraint(lambda *row: str(row) == "")
    for ask in (problem.getSolution, problem.getSolutions):
        with pytest.raises(tc.TimeLimitError):
            ask()


@pytest.mark.parametrize("constrained", [True, False])
def test_free_variables_multiply_the_solutions(constrained):
    ours, theirs = pc.Problem(TreeConvexSolver()), pc.Problem()
    for problem in (ours, theirs):
        problem.addVariables("abcd", range(9))
        problem.addVariables("ef", range(2))
        if constrained:
            problem.addConstraint(lambda e, f: e < f, "ef")
    assert counted(ours.getSolutions()) == counted(theirs.getSolutions())
    assert list(next(ours.getSolutionIter())) == list(theirs.getSolution())


def test_one_solution_needs_no_tables():
    calls = []
    problem = pc.Problem(TreeConvexSolver())
    problem.addVariables(range(12), range(600))
    for pair in combinations(range(12), 2):
        problem.addConstraint(lambda a, b: calls.append(a) or abs(a - b) > 30, pair)
    assert problem.getSolution() and len(calls) < 600 * 600


def test_each_pair_is_evaluated_once(monkeypatch):
    only("ours", monkeypatch)
    calls = []
    problem = pc.Problem(TreeConvexSolver())
    problem.addVariables("abc", range(4))
    problem.addConstraint(lambda a, b: calls.append((a, b)) or a < b, "ab")
    assert (len(problem.getSolutions()), len(calls)) == (24, 16)


@pytest.mark.skipif(not VERSION_2, reason="string constraints came with version 2")
def test_string_constraints():
    problem = pc.Problem(TreeConvexSolver())
    problem.addVariables(["a", "b"], range(5))
    problem.addConstraint(["a + b == 4", "a > 1", "a != b"])
    assert tc.count_solutions(from_problem(problem)) == 2
    assert (problem._constraints, len(problem._variables["a"])) == ([], 5)
    assert counted(problem.getSolutions()) == counted([{"a": 3, "b": 1}, {"a": 4, "b": 0}])
    assert problem.getSolutionsOrderedList(["a", "b"]) in ([(3, 1), (4, 0)], [(4, 0), (3, 1)])


def test_from_problem_keeps_the_values_that_a_search_had_hidden():
    problem = pc.Problem()
    problem.addVariables("ab", range(4))
    problem.addConstraint(lambda a, b: a < b, "ab")
    assert problem.getSolution()
    assert tc.count_solutions(from_problem(problem)) == 6


def test_a_function_with_more_combinations_than_a_float_can_count():
    problem = pc.Problem(TreeConvexSolver())
    problem.addVariables(range(400), range(10))
    problem.addConstraint(lambda *row: str(row) != "")
    assert len(problem.getSolution()) == 400
