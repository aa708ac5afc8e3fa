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
        assert all(
            is_subtree(s, tree_test.Search(family, elements).run().parents.items()) for s in sets
        )
    else:
        needed = list(tree_test.obstruction(family, elements)[0].values())
        assert not tree_convex(needed)
        assert all(tree_convex(needed[:k] + needed[k + 1 :]) for k in range(len(needed)))


@given(models(6) | near_misses())
def test_the_steps_end_where_the_kernels_do(model):
    net = model.network()
    taken, result = tc.steps(net), tc.solve(net, "path")
    last = taken[-1]
    assert (last.kind == "search needed") == (tc.classify(net, propagate=True).decided_by is None)
    assert ("Search must decide" in last.text) == (last.kind == "search needed")
    assert ("there is no solution" in last.text) == (not result)
    assert not result or net.is_solution(last.solution)
    if last.kind == "search needed":
        closed = tc.path_consistency(net)
        assert last.domains == {x: closed.domain(x) for x in net.variables}
    elif result and result.backtrack_free:
        assert last.domains == tc.feasible_values(net)
    first = [step.text for step in taken if step.kind in ("tree", "obstruction")]
    blocking = tc.classify(net).blocking
    assert all(any(f"so {x} is not tree convex" in text for text in first) for x in blocking)


@given(families())
def test_the_steps_on_sets_end_where_the_kernel_does(sets):
    last = tc.steps(sets)[-1]
    assert last.kind == ("tree" if tree_convex(sets) else "obstruction")


def test_the_numbers_of_the_papers_search():
    """Figure 3's family, by Algorithm 2, with ties going to the first edge."""
    family = {"e1": list("abc"), "e2": list("abde"), "e3": list("bcd")}
    search = tree_test.Search(family, list("abcde")).run()
    assert (search.chosen, search.alpha) == (["a", "b"], {"e1": 3, "e2": 2, "e3": 1})
    assert search.beta == {"e1": 1, "e2": 1, "e3": 2}
    assert search.gamma == {"b": 1, "c": 2, "d": 2, "e": 1}
    assert "β = 2, and α(e3) = 1. That gives γ = 2 to c and d." in str(tc.steps(family))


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
    assert taken[-1].text.endswith("there is no solution.")
    assert "under z4 == x4, no value of z4 goes with it" in str(taken)
    assert "<s>hub</s>" in taken[-1]._repr_html_() and "<svg" in taken._repr_html_()


def test_it_refuses_what_it_cannot_show():
    assert tc.steps(tc.generators.tree_preserving_network(12, 12))[-1].kind == "solution"
    for size in ((13, 2), (2, 13)):
        with pytest.raises(tc.LimitError, match="at most 12"):
            tc.steps(tc.generators.tree_preserving_network(*size))
    assert tc.steps([range(20)] * 20)[-1].kind == "tree"
    for sets in ([range(21)], [[1]] * 21):
        with pytest.raises(tc.LimitError, match="at most 20 sets on 20 elements"):
            tc.steps(sets)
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
    assert "The theorem" in page.locator("section:visible").inner_text()
    for number, key in [(0, "ArrowRight"), (1, "ArrowRight"), (0, "ArrowLeft")]:
        page.keyboard.press(key)
        assert page.locator("section:visible > p").inner_text() == taken[number].text
    page.get_by_role("button", name="Back").click()
    assert page.get_by_role("button", name="Back").is_disabled()
    page.get_by_role("slider").fill(str(len(taken)))
    assert page.locator("section:visible s").count() == 2


@pytest.mark.parametrize(("width", "height"), [(1280, 800), (360, 640)])
@pytest.mark.parametrize("file", ["hub_trap.json", "tree_placement.json", None])
def test_the_picture_and_the_buttons_stay_in_view(browse, tmp_path, file, width, height):
    (tmp_path / "sets.txt").write_text("a e f\nc d e\na b c\na c e\n")
    source = EXAMPLES / file if file else tmp_path / "sets.txt"
    assert run("report", source, "--steps", "-o", tmp_path / "steps.html").returncode == 0
    page = browse(tmp_path / "steps.html", scripts=1, width=width, height=height)
    for phase in page.locator("#phases button").all()[1:]:
        phase.click()
        assert phase.get_attribute("aria-current") == "step"
        picture = page.locator("section:visible .tc-views").bounding_box()
        button = page.get_by_role("button", name="Next").bounding_box()
        assert (
            picture["y"] + min(picture["height"], 120) <= button["y"] <= height - button["height"]
        )
    assert page.get_by_role("button", name="Next").is_disabled()
