"""The compiled search follows the library's, and users' classes get the library's answers."""

import math
import random
import statistics
from itertools import combinations, islice
from types import SimpleNamespace

import pytest
from hypothesis import given, reject
from hypothesis import strategies as st

from tests.randomness import randoms

pc = pytest.importorskip("constraint")

from tests.python_constraint.support import as_if_large, counted, only  # noqa: E402
from treeconvex.python_constraint import TreeConvexSolver  # noqa: E402
from treeconvex.python_constraint._follower import Follower  # noqa: E402
from treeconvex.python_constraint.account import Account  # noqa: E402
from treeconvex.python_constraint.forecast import Forecast  # noqa: E402


class Rule(pc.Constraint):
    def __init__(self, judge):
        self.judge = judge

    def __call__(self, names, domains, values, forwardcheck=False):
        return self.judge(names, domains, values, forwardcheck)


def reads_everything(names, domains, values, forwardcheck):
    return sum(values.values()) <= 6


def reads_a_stranger(names, domains, values, forwardcheck):
    return values.get("a") != values.get(names[0], 9) + 1


def only_prunes(names, domains, values, forwardcheck):
    for name in names if forwardcheck else ():
        for value in (
            set(domains[name]) & {values.get(x) for x in names} if name not in values else ()
        ):
            domains[name].hideValue(value)
    return all(domains[name] for name in names)


def counts_on_the_order(names, domains, values, forwardcheck):
    """In another order, it takes variables with a gap between them for neighbours."""
    known = [values[name] for name in names if name in values]
    return all(abs(known[k] - known[k + 1]) <= 1 for k in range(len(known) - 1))


class Remembers(pc.Constraint):
    """It needs each call to extend an earlier one, as in one depth-first search."""

    def __init__(self):
        self.totals = [0]

    def __call__(self, names, domains, values, forwardcheck=False):
        own = [value for name, value in values.items() if name in names]
        self.totals = [*self.totals[: len(own)], self.totals[len(own) - 1] + own[-1]]
        return self.totals[-1] != 5


def build(seed, solver, with_classes):
    rng, problem = random.Random(seed), pc.Problem(solver)
    for name in "abcde":
        problem.addVariable(name, rng.sample(range(5), rng.randint(2, 5)))
    for _ in range(rng.randint(1, 4)):
        k = rng.randint(3, 8)
        plain = [pc.AllDifferentConstraint(), lambda *v, k=k: (sum(v) + v[0]) % k > 0]
        plain += [pc.MaxSumConstraint(k + 4), pc.SomeInSetConstraint([1, 2])]
        judges = [reads_everything, reads_a_stranger, only_prunes, counts_on_the_order]
        own = [*map(Rule, judges), Remembers()] if with_classes else []
        problem.addConstraint(
            rng.choice(plain + own), rng.sample("abcde", rng.choice([2, 3, 3, 5]))
        )
    return problem


def the_librarys(seed, with_classes):
    try:
        return build(seed, None, with_classes).getSolutions()
    except ValueError:  # its own preprocessing fails on a domain that it has emptied
        reject()


@given(st.integers(0, 10**9), st.booleans())
def test_the_compiled_search_gives_the_librarys_solutions_in_its_order(seed, with_classes):
    expected = the_librarys(seed, with_classes)
    with pytest.MonkeyPatch.context() as patch:
        only("theirs", patch)
        found = build(seed, TreeConvexSolver(), with_classes).getSolutions()
    assert found == expected if hasattr(pc, "parser") else counted(found) == counted(expected)


@given(st.integers(0, 10**9), randoms)
def test_users_classes_get_the_librarys_solutions_by_any_route(seed, rng):
    expected = the_librarys(seed, True)
    with as_if_large(rng) as most:

        def problem():
            return build(seed, TreeConvexSolver(max_pairs=most), True)

        assert counted(problem().getSolutions()) == counted(expected)
        assert counted(problem().getSolutionIter()) == counted(expected)
        assert problem().getSolution() in (expected or [None])


class NoGuestTwice(pc.Constraint):
    def __call__(self, seats, domains, taken, forwardcheck=False):
        guests = [guest for guest in taken.values() if guest]
        for seat in seats if forwardcheck else ():
            for guest in () if seat in taken else set(guests) & set(domains[seat]):
                domains[seat].hideValue(guest)
        return len(guests) == len(set(guests))


@pytest.mark.parametrize("seed", [None, 1])
def test_a_program_that_needs_the_librarys_order(seed):
    problem = pc.Problem(TreeConvexSolver(seed=seed, time_limit=60))
    problem.addVariables(range(30), range(13))
    problem.addConstraint(NoGuestTwice())
    problem.addConstraint(lambda *seats: set(range(1, 13)) <= set(seats))
    assert sorted(filter(None, problem.getSolution().values())) == list(range(1, 13))


@pytest.mark.parametrize("seed", [None, 1])
def test_a_program_that_needs_ours(seed):
    problem = pc.Problem(TreeConvexSolver(seed=seed, time_limit=60))
    problem.addVariables(range(20), range(23))
    problem.addConstraint(lambda *v: all(v[k] < v[k + 1] for k in range(19)))
    assert len(list(islice(problem.getSolutionIter(), 5))) == 5
    assert len(problem.getSolutions()) == 1771


def test_a_seed_repeats_whichever_search_wins():
    def first(seed, size):
        problem = pc.Problem(TreeConvexSolver(seed=seed))
        problem.addVariables(range(size), range(size))
        for i, j in combinations(range(size), 2):
            problem.addConstraint(lambda a, b, gap=j - i: abs(a - b) not in (0, gap), (i, j))
        return tuple(problem.getSolution().values())

    for size in (8, 24, 40):
        assert first(1, size) == first(1, size) != first(2, size)


@pytest.mark.parametrize("side", ["ours", "theirs"])
def test_a_bound_may_tighten_while_solutions_are_taken(side, monkeypatch):
    only(side, monkeypatch)

    class Below(pc.Constraint):
        most = 99

        def __call__(self, names, domains, values, forwardcheck=False):
            return sum(values.values()) < self.most

    problem, below = pc.Problem(TreeConvexSolver()), Below()
    problem.addVariables(range(4), range(1, 7))
    problem.addConstraint(below)
    for solution in problem.getSolutionIter():
        assert sum(solution.values()) < below.most
        below.most = sum(solution.values())
    assert below.most == 4


@pytest.mark.parametrize(("is_iterator", "dicts"), [(False, 2), (True, 3)])
def test_a_list_is_raced_only_if_it_costs_more_than_its_dicts(is_iterator, dicts):
    def share_at(each):
        """Our credit beside the follower's work, once it has made many solutions at that price."""
        counts = {"solutions": 10_000, "per_solution": 400, "open_calls": 0, "saved": 10**10}
        follower = SimpleNamespace(spent=10_000 * each, **counts)
        return Account(follower, None, is_iterator).credit() / follower.spent

    assert share_at(400 * dicts - 1) < 0.01
    assert share_at(400 * dicts) > 10


def test_a_long_iteration_repeats_nothing():
    problem = pc.Problem(TreeConvexSolver())
    problem.addVariables(range(7), range(6))
    problem.addConstraint(lambda *v: sum(v) % 3 == 0)
    found = [tuple(solution.values()) for solution in problem.getSolutionIter()]
    assert len(found) == len(set(found)) == 6**7 // 3


def test_an_error_of_our_search_comes_after_the_solutions(monkeypatch):
    only("ours", monkeypatch)
    problem, found = pc.Problem(TreeConvexSolver()), []
    problem.addVariables("ab", range(9))
    problem.addConstraint(lambda a, b: a % b == 0, "ab")
    with pytest.raises(ZeroDivisionError):
        found.extend(problem.getSolutionIter())
    assert len(found) == sum(a % b == 0 for a in range(9) for b in range(1, 9))


def queens(count, solver=None):
    problem = pc.Problem(solver)
    problem.addVariables(range(count), range(count))
    for i, j in combinations(range(count), 2):
        problem.addConstraint(lambda a, b, gap=j - i: abs(a - b) not in (0, gap), (i, j))
    return problem


def test_probes_guess_the_work_of_a_whole_search_and_leave_no_trace():
    domains, constraints, _ = queens(7)._getArgs()
    whole, scout, rng = (
        Follower(domains, constraints),
        Follower(domains, constraints),
        random.Random(1),
    )
    whole.run(2**62, math.inf)
    mean = statistics.mean(scout.probe(rng, math.inf) for _ in range(3000))
    assert 0.95 * whole.saved < mean <= 1.05 * whole.saved
    scout.run(2**62, math.inf)
    assert counted(scout.found) == counted(whole.found) and len(whole.found) == 40


def test_a_forecast_needs_some_probes_and_is_dropped_if_one_raises():
    domains, constraints, _ = queens(9)._getArgs()
    forecast = Forecast(domains, constraints)
    for _ in range(3):
        forecast.improve(math.inf)
    assert forecast.work == 0
    forecast.improve(math.inf)
    assert forecast.work > 0 and forecast.can_improve
    failing = Forecast(domains, [(pc.FunctionConstraint(lambda a, b: 1 / 0), [0, 1])])
    failing.improve(math.inf)
    assert (failing.work, failing.can_improve) == (0, False)
