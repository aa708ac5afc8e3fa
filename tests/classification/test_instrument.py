"""`decided_by`, `matrix`, resources as pairs, and the table of a collection."""

import csv
import io
import json
from datetime import date, timedelta
from itertools import combinations

import pytest
from hypothesis import given

import treeconvex as tc
from tests.oracles import models
from tests.randomness import randoms
from tests.solving.test_minimal import near_misses
from tests.support import EXAMPLES, answers, model, mycielski, run

ARGUMENTS = {
    *("empty domain", "forest", "arc consistency", "meets", "width 2", "connected row convex"),
    *("tree-preserving", "linear reasoning", "acyclic", "elimination", "path consistency", None),
}


@given(models(6) | near_misses())
def test_an_argument_is_named_exactly_when_no_search_is_needed(drawn):
    net = drawn.network()
    plain, closed = tc.classify(net), tc.classify(net, propagate=True)
    assert {plain.decided_by, closed.decided_by} <= ARGUMENTS
    assert (plain.decided_by is not None) == tc.solve(net).backtrack_free
    assert closed.decided_by == plain.decided_by or plain.decided_by is None
    assert closed.decided_by is not None or not tc.solve(net, "path").backtrack_free


@pytest.mark.parametrize("row", answers("xcsp3", lambda row: "rand" not in row["file"])[::4])
def test_public_files(row):
    net = tc.read_network(row["path"])
    if tc.solve(net, cpsat=False, time_limit=2).backtrack_free:
        assert tc.classify(net).decided_by is not None


def colouring(edges, colours):
    net = tc.Network()
    net.add_variables(sorted({x for edge in edges for x in edge}), range(colours))
    for edge in edges:
        net.add_all_different(edge)
    return net


def test_each_name():
    wide, a, b, c, d = model(**dict.fromkeys("abcd", range(3)))
    wide.add((a + b) % 3 == c)
    wide.add((b * c) % 3 != d)
    lags, x, y, z = model(**dict.fromkeys("xyz", range(10**6)))
    lags.add((x < y) & (y < z) & (z < x + 9))
    named = {
        "forest": colouring(["ab", "bc"], 3),
        "width 2": colouring(["ab", "bc", "ca"], 3),
        "meets": lags,
        "acyclic": wide,
        "tree-preserving": tc.generators.tree_preserving_network(9, 9, density=0.5),
        None: tc.read_network(EXAMPLES / "hub_trap.json"),
    }
    assert [tc.classify(net, propagate=True).decided_by for net in named.values()] == list(named)


@given(models(4))
def test_the_matrix_is_the_images(drawn):
    net = drawn.network()
    for x, y in combinations(net.variables, 2):
        images, matrix = net.images(x, y), net.matrix(x, y)
        assert matrix.dtype == bool and matrix.shape == (len(net.domain(x)), len(net.domain(y)))
        assert matrix.tolist() == [[b in images[a] for b in net.domain(y)] for a in net.domain(x)]


@given(randoms)
def test_one_at_a_time_is_classified_as_its_pairs(rng):
    is_dated, whole = rng.random() < 0.3, tc.Network()
    unit, start = (timedelta(1), date(2027, 1, 1)) if is_dated else (1, 0)
    durations = {x: rng.randint(1, 3) * unit for x in "abcd"[: rng.randint(3, 4)]}
    for x in durations:
        whole.add_variable(
            x, [start + k * unit for k in range(rng.randint(0, 4), rng.randint(5, 8))]
        )
    pairs = whole.copy()
    whole.add_no_overlap(durations, "crew")
    for x, y in combinations(durations, 2):
        pairs.add_constraint(
            x, y, lambda a, b, x=x, y=y: a + durations[x] <= b or b + durations[y] <= a, name="crew"
        )
    one, other = (tc.classify(net, propagate=True) for net in (whole, pairs))
    for name in ("variables", "constraints", "graph", "decided_by", "conclusion"):
        assert getattr(one, name) == getattr(other, name)
    assert str(tc.steps(whole)) == str(tc.steps(pairs))


def test_a_long_obstruction_is_shortened():
    net, *terms = model(**{f"x{k}": range(3) for k in range(9)})
    net.add(sum(term * (10**9 + k) for k, term in enumerate(terms)) % 3 != 0)
    text = str(tc.classify(net).domains["x0"].obstruction)
    assert "4 more" in text and len(text) < 300


@pytest.fixture
def folder(tmp_path):
    """Path consistency alone decides one of these."""
    for seed in range(200):
        net = tc.generators.random_network(9, 4, window=None, density=0.6, planted=False, seed=seed)
        found = tc.classify(net, propagate=True)
        if found.decided_by == "path consistency" and not tc.solve(net):
            break
    nets = {"closed": net, "hard": mycielski(3), "<b>path": colouring(["ab", "bc"], 2)}
    for name, net in nets.items():
        tc.write_network(net, tmp_path / f"{name}.json")
    (tmp_path / "torn.json").write_text("{")
    return tmp_path


def test_a_batch_has_a_column_for_each_fact(folder):
    printed = run("classify", ".", "--propagate", "--csv", cwd=folder).stdout
    path, closed, hard, torn = csv.DictReader(io.StringIO(printed))
    assert [path[k] for k in ("variables", "edges", "width", "forest")] == ["3", "2", "1", "true"]
    assert [(row["decided_by"], row["path_consistency"]) for row in (path, closed, hard, torn)] == [
        ("forest", "tree convex"),
        ("path consistency", "no solution"),
        ("", "not tree convex"),
        ("", ""),
    ]
    assert hard["conclusion"].endswith("leave 11 variables to search.")
    assert closed["conclusion"].endswith("But path consistency decides it without search.")


def test_a_refuted_closure_is_not_called_convex(folder):
    after = run("classify", folder / "closed.json", "--propagate").stdout.split("After path")[1]
    assert "no solution" in after and "convex" not in after
    record = json.loads(run("classify", folder / "closed.json", "--propagate", "--json").stdout)
    assert record["propagated"]["tree_convex"] is record["globally_consistent"] is None
    net = tc.read_network(folder / "closed.json")
    assert repr(tc.classify(net, propagate=True).propagated) == "<Classification: no solution>"
    assert not tc.solve(net, "path").convex_after_propagation


@pytest.mark.parametrize("width", [1100, 390])
def test_the_report_on_a_folder(folder, browse, width):
    assert run("report", folder, "-o", folder / "page.html").returncode == 0
    page = browse(folder / "page.html", width=width)
    assert page.locator(".verdict").inner_text().startswith("2 of 3 networks can be decided")
    assert page.locator("svg:visible").count() == 2 and str(folder) not in page.content()
    cells = page.locator(".wide tbody td:nth-child(-n+2)").all_inner_texts()
    assert cells == [
        "<b>path.json",
        "forest",
        "closed.json",
        "path consistency",
        "hard.json",
        "search",
    ]
