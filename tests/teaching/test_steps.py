"""The plain pipeline must end where the kernels do, and its page must be usable."""

import pytest
from hypothesis import given

import treeconvex as tc
from tests.oracles import families, is_subtree, models, tree_convex
from tests.solving.test_minimal import near_misses
from tests.support import AWKWARD, EXAMPLES, run
from treeconvex.teaching import tree_test


@given(families())
def test_the_plain_test_matches_brute_force(sets):
    family = {str(k): list(dict.fromkeys(members)) for k, members in enumerate(sets)}
    elements = sorted({a for members in sets for a in members})
    assert tree_test.is_tree_convex(family, elements) == tree_convex(sets)
    if tree_convex(sets):
        assert all(is_subtree(s, tree_test.search(family, elements)[1].items()) for s in sets)
    else:
        needed = list(tree_test.obstruction(family, elements)[0].values())
        assert not tree_convex(needed)
        assert all(tree_convex(needed[:k] + needed[k + 1 :]) for k in range(len(needed)))


@given(models(6) | near_misses())
def test_the_steps_end_where_the_kernels_do(model):
    net = model.network()
    taken, result = tc.steps(net), tc.solve(net, "path")
    last = taken[-1]
    if last.kind == "solution":
        assert result.backtrack_free and net.is_solution(last.solution)
        assert last.domains == tc.feasible_values(net)
    elif last.kind == "no solution":
        assert (result.status, result.backtrack_free) == ("unsatisfiable", True)
    else:
        closed = tc.path_consistency(net)
        assert last.kind == "search needed" and not result.backtrack_free
        assert last.domains == {x: closed.domain(x) for x in net.variables}
    first = [step.text for step in taken if step.kind in ("tree", "obstruction")]
    blocking = tc.classify(net).blocking
    assert all(any(f"so {x} is not tree convex" in text for text in first) for x in blocking)


def of_sets(sets):
    net = tc.Network()
    net.add_variable("s", range(len(sets)))
    net.add_variable("e", sorted(set().union(*sets)))
    net.add_constraint(
        "s", "e", allowed=[(k, a) for k, members in enumerate(sets) for a in members]
    )
    return net


@pytest.mark.parametrize(
    ("sets", "said"),
    [
        (["abc", "abd", "acd"], "connected in the tree a--b, a--c, a--d."),
        ([[1, 3], [1, 5], [1, 9]], "connected in the tree 1--3, 1--5, 1--9."),
        (["abc", "abde", "bcd"], "e is tree convex"),
        (
            ["ab", "bc", "ca"],
            "e is not tree convex: the images of s = 0, s = 1 and s = 2 meet pairwise",
        ),
        (["ab", "bc", "cd", "da"], "form a cycle"),
    ],
)
def test_the_examples_of_the_paper(sets, said):
    assert said in str(tc.steps(of_sets(sets)))


def test_the_hub_trap_loses_its_trees():
    taken = tc.steps(tc.read_network(EXAMPLES / "hub_trap.json"))
    kinds = [step.kind for step in taken]
    assert "obstruction" not in kinds[: kinds.index("value removed")]
    assert "obstruction" in kinds and kinds[-1] == "search needed"
    assert "<s>hub</s>" in taken[-1]._repr_html_() and "<svg" in taken._repr_html_()


def test_it_refuses_what_it_cannot_show():
    assert tc.steps(tc.generators.tree_preserving_network(12, 12))[-1].kind == "solution"
    for size in ((13, 2), (2, 13)):
        with pytest.raises(tc.LimitError, match="at most 12"):
            tc.steps(tc.generators.tree_preserving_network(*size))
    net = tc.Network()
    net.add_variables("xyz", range(3))
    net.add_expression("x + y == z")
    with pytest.raises(tc.UnsupportedError, match="is on more than two variables"):
        tc.steps(net)


def test_the_page_steps_forwards_and_back(browse, tmp_path):
    net = tc.Network()
    net.add_variables(AWKWARD[:2], AWKWARD)
    net.add_constraint(*AWKWARD[:2], lambda a, b: a < b)
    tc.write_network(net, tmp_path / "net.json")
    assert (
        run("report", tmp_path / "net.json", "--steps", "-o", tmp_path / "steps.html").returncode
        == 0
    )
    page, taken = browse(tmp_path / "steps.html", scripts=1), tc.steps(net)
    for number, key in [(1, "ArrowRight"), (2, "ArrowRight"), (1, "ArrowLeft")]:
        page.keyboard.press(key)
        assert page.locator("section:visible > p").inner_text() == taken[number].text
    page.get_by_role("button", name="Back").click()
    assert page.get_by_role("button", name="Back").is_disabled()
    page.get_by_role("slider").fill(str(len(taken)))
    assert page.locator("section:visible s").count() == 2
