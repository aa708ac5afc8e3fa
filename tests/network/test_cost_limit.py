"""A WCSP file's upper bound is a hard constraint for every question."""

import io
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

import treeconvex as tc
from tests.kinds import as_if_large
from tests.randomness import randoms
from tests.support import ROOT, named, run, solution_set
from treeconvex._runtime.thresholds import thresholds
from treeconvex.formats.networks import json_writer
from treeconvex.network.binding import binding
from treeconvex.network.costs import cost_limit
from treeconvex.network.network import model_of

CASES = ROOT / "tests" / "samples" / "cases"


def random_file(rng):
    """A WCSP text, its upper bound, and each assignment with its total."""
    sizes = [rng.randint(1, 4) for _ in range(rng.randint(1, 5))]
    functions, top = [], rng.randint(0, 14)
    for _ in range(rng.randint(1, 5)):
        scope = rng.sample(range(len(sizes)), rng.randint(0, min(3, len(sizes))))
        share = rng.choice([0.05, 0.6]) if scope else 0
        rows = product(*(range(sizes[x]) for x in scope))
        table = {row: rng.randint(0, 6) for row in rows if rng.random() < share}
        functions.append((scope, rng.randint(0, 3), table))
    lines = [["p", len(sizes), 4, len(functions), top], sizes]
    for scope, default, table in functions:
        lines += [[len(scope), *scope, default, len(table)], *([*r, c] for r, c in table.items())]
    totals = [
        (dict(enumerate(s)), sum(t.get(tuple(s[x] for x in on), d) for on, d, t in functions))
        for s in product(*map(range, sizes))
    ]
    return "".join(" ".join(map(str, line)) + "\n" for line in lines), top, totals


@given(randoms, st.sampled_from([0, 1, 2]), st.booleans())
def test_every_question_agrees(rng, level, has_objective):
    text, top, totals = random_file(rng)
    with as_if_large(level), pytest.MonkeyPatch.context() as patch:
        if level:
            patch.setattr(thresholds, "small_cost_cells", 4)
            patch.setattr(thresholds, "cells_per_cost_row", 2)
            patch.setattr(cost_limit.CostLimit, "cost", 1 << 30)
        net = tc.read_network(named(text, "p.wcsp"))
        tc.count_solutions(net)  # what this works out must not outlive a change
        if has_objective:
            net.minimize("var(0)")
            totals = [(s, total + s[0]) for s, total in totals]
        kept = [s for s, total in totals if total < top]
        saved = tc.read_network(io.StringIO(json_writer.document(model_of(net))))
        for twin in (net, saved, tc.arc_consistency(net), tc.path_consistency(net)):
            assert solution_set(tc.solutions(twin)) == solution_set(kept)
        assert tc.count_solutions(net) == tc.Configurator(net).count() == len(kept)
        assert [s for s, _ in totals if net.is_solution(s)] == kept
        assert tc.solve(net).objective == min((t for _, t in totals if t < top), default=None)
        assert bool(tc.explain(net)) == (not kept)
        feasible = {x: tuple(sorted({s[x] for s in kept})) for x in net.variables}
        assert tc.feasible_values(net) == feasible
        assert tc.bounds(net) == ({x: (v[0], v[-1]) for x, v in feasible.items()} if kept else None)
        assert tc.classify(net).conclusion


def test_the_commands():
    assert run("solve", "--count", CASES / "top-forbids-one.wcsp").stdout == "3\n"
    assert "the total cost is below 5" in run("explain", CASES / "top-forbids-all.wcsp").stdout
    assert '"costs":{' in run("explore", "-o", "-", CASES / "top-forbids-one.wcsp").stdout


@pytest.mark.parametrize(("top", "scopes"), [(6, 1), (7, 0)])
def test_a_limit_that_cannot_be_reached_adds_nothing(top, scopes):
    net = tc.read_network(named(f"p 2 2 2 {top}\n2 2\n1 0 3 0\n1 1 3 0\n", "p.wcsp"))
    assert len(binding(model_of(net)).scopes()) == scopes
