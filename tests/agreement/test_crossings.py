"""Where features meet: every kind of domain, of constraint and of goal, with every question.

A new kind joins through `tests.kinds`, through a function in `parts.py`, or through the example in
its docstring. The last test here fails if one has not joined. The quick profile takes every two
parts together, and the long one every three.
"""

import copy
import doctest
import inspect
import os
from functools import cache
from itertools import product

import pytest

import treeconvex as tc
from tests.agreement import parts
from tests.agreement.questions import (
    Answers,
    as_set,
    ask_every_question,
    is_close,
    run_every_command,
    saved_and_read,
)
from tests.kinds import tree_on

DOMAINS, CONSTRAINTS, GOALS = map(parts.named, ("domain", "constraint", "goal"))
IS_LONG_RUN = os.environ.get("HYPOTHESIS_PROFILE") == "long"


def network_on(domain):
    """Three variables, and the few values that each may take."""
    net, given = tc.Network(), DOMAINS[domain]()
    is_long = len(given) > 4
    has_tree = not is_long and type(given[0]) is int
    net.add_variables("xyz", given, tree_on(given) if has_tree else None)
    if is_long:
        values = given[-4:] if isinstance(given, range) and given.step < 0 else given[:4]
        for x in "xyz":
            net.restrict(x, values)
    return net, list(net.domain("x"))


def crossing(domain, constraint, goal):
    """The network before its goal and with it, its values, and the price; None if it is refused."""
    net, values = network_on(domain)
    try:
        CONSTRAINTS[constraint](net, values)
        plain = net.copy()
        return plain, net, values, GOALS[goal](net, values)
    except tc.TreeConvexError:
        return None


def chosen(domain, keys_of):
    """The crossings on a domain that have a key which no earlier one has."""
    constraints, goals, seen = list(CONSTRAINTS), list(GOALS), set()
    # Each domain begins at another place, so that constraints meet different goals.
    shift = list(DOMAINS).index(domain)
    for turn, k in product(range(len(goals)), range(len(constraints))):
        constraint = constraints[(k + 5 * shift) % len(constraints)]
        goal = goals[(turn + k) % len(goals)]
        keys = set(keys_of(constraint, goal))
        if (IS_LONG_RUN or not keys <= seen) and (made := crossing(domain, constraint, goal)):
            seen |= keys
            yield f"{constraint}, {goal}", made


def require_the_definition(plain, net, values, price, answers):
    assignments = (dict(zip("xyz", row, strict=True)) for row in product(values, repeat=3))
    allowed = [s for s in assignments if plain.is_solution(s)]
    priced = [s for s in allowed if price is None or price(s) is not None]
    assert answers.all == as_set(priced)
    assert as_set(filter(net.is_solution, allowed)) == answers.all
    if price is not None and priced:
        assert is_close(price(answers.result.solution), min(map(price, priced)))


@pytest.mark.parametrize("domain", DOMAINS)
def test_every_question(domain, tmp_path):
    for name, (plain, net, values, price) in chosen(domain, lambda c, g: [(c, ""), ("", g)]):
        print(name)
        answers = ask_every_question(net)
        require_the_definition(plain, net, values, price, answers)
        assert saved_and_read(net, answers, tmp_path / "net.json")


@pytest.mark.parametrize("domain", DOMAINS)
def test_every_command_and_page(domain, tmp_path):
    for name, (_, net, _, _) in chosen(domain, lambda constraint, goal: [goal]):
        print(name)
        tc.write_network(net, tmp_path / "net.json")
        run_every_command(tmp_path / "net.json", Answers(net))


@pytest.mark.parametrize("goal", GOALS)
def test_the_pages_of_a_plan(goal, tmp_path):
    """Lags on dates get a page of their own."""
    for domain in ("working_days", "working_hours"):
        if made := crossing(domain, "working_lag", goal):
            tc.write_network(made[1], tmp_path / "net.json")
            run_every_command(tmp_path / "net.json", Answers(made[1]))


@cache
def networks_in_docstrings():
    """For each method of `Network` whose example leaves a network, that network."""
    found = {}
    for name, method in inspect.getmembers(tc.Network, inspect.isfunction):
        names = vars(inspect.getmodule(tc.Network)).copy()
        for example in doctest.DocTestParser().get_examples(inspect.getdoc(method) or ""):
            exec(example.source, names)
        if isinstance(names.get("net"), tc.Network):
            found[name] = names["net"]
    return found


@pytest.mark.parametrize("method", networks_in_docstrings())
def test_the_example_of_a_method(method, tmp_path):
    stated = networks_in_docstrings()[method]
    aimed = copy.copy(stated)
    if tc.solve(stated).objective is None:
        first = aimed.var(aimed.variables[0])
        aimed.maximize(first != tc.solve(stated).solution[aimed.variables[0]])
    assert saved_and_read(stated, ask_every_question(stated), tmp_path / "net.json")
    answers = ask_every_question(aimed)
    assert saved_and_read(aimed, answers, tmp_path / "net.json")
    run_every_command(tmp_path / "net.json", answers)


def test_every_part_is_taken_somewhere():
    assert [c for c in CONSTRAINTS if not any(crossing(d, c, "none") for d in DOMAINS)] == []
    assert [g for g in GOALS if not any(crossing(d, "none", g) for d in DOMAINS)] == []


def test_every_way_of_stating_something_has_joined(monkeypatch):
    stating = {name for name in vars(tc.Network) if name.startswith("add")}
    missing = stating - networks_in_docstrings().keys()

    def noting(name, method):
        return lambda *given, **named: (missing.discard(name), method(*given, **named))[1]

    for name in stating:
        monkeypatch.setattr(tc.Network, name, noting(name, getattr(tc.Network, name)))
    for constraint, goal in product(CONSTRAINTS, GOALS):
        crossing("range", constraint, goal)
    assert missing <= {"add_variable"}  # which is `add_variables` with one name
