import json
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations

import pytest
from hypothesis import given, settings

import treeconvex as tc
from tests.oracles import families, models
from tests.support import AWKWARD, EXAMPLES, run

pytest.importorskip("matplotlib").use("agg")

SIDES = [("x", "width"), ("y", "height")]


def report(source, tmp_path):
    assert run("report", source, "-o", tmp_path / "page.html").returncode == 0
    return tmp_path / "page.html"


def test_a_network_page(browse, tmp_path):
    page = browse(report(EXAMPLES / "tree_placement.json", tmp_path))
    assert page.inner_text(".verdict").startswith("This network has a solution. The best has")
    headings = page.locator("h2").all_inner_texts()
    assert (headings[0], headings[-1]) == ("The best solution", "Terms on this page")
    assert page.locator("section:has(h2:text('The relations')) figure").count() == 2
    assert all(
        svg.bounding_box()["height"] > 200 for svg in page.locator("figure > svg:visible").all()
    )
    page = browse(report(EXAMPLES / "hub_trap.json", tmp_path))
    assert {"eliminated", "core, left to search"} <= set(
        page.locator("svg text").all_text_contents()
    )
    conflict = page.locator("section").first
    assert conflict.locator("h2").inner_text() == "Why there is no solution"
    named = page.locator("section:has(th:text('what it says')) td:first-child").all_inner_texts()
    assert sorted(named) == sorted(tc.explain(tc.read_network(EXAMPLES / "hub_trap.json")))
    colour = page.locator(".verdict").evaluate("box => getComputedStyle(box).borderLeftColor")
    assert colour == "rgb(179, 38, 30)"
    assert conflict.locator("svg:visible").count() == 1


def test_an_auction_page_shows_the_losers_and_claims_no_tree():
    page = tc.report.auction_page([("ab", 3), ("bc", 4), ("ca", 2)])
    assert "item tree" not in page and "The losing bids" in page and "<td>bid 2</td>" in page


def test_drawing_in_threads_changes_no_setting():
    import matplotlib

    before, sets = dict(matplotlib.rcParams), [["東京", "b"], ["b", "c"]]
    with ThreadPoolExecutor(3) as pool:
        pages = set(pool.map(tc.report.sets_page, [sets] * 3))
    assert len(pages) == 1 and "東京</text>" in pages.pop()
    assert dict(matplotlib.rcParams) == before


@pytest.mark.parametrize("kind", ["network", "sets", "auction"])
def test_names_stay_text(browse, tmp_path, kind):
    names = [name[:17] for name in AWKWARD]
    cell = ";".join(names).replace('"', '""').replace("&amp;", "&amp")
    texts = {
        "network": json.dumps(
            {
                "variables": [{"names": names, "values": names}],
                "constraints": [{"all_different": names[:3]}],
            }
        ),
        "sets": json.dumps(dict.fromkeys(names, names)),
        "auction": f'bidder,price,items\n<script>,1,"{cell}"\n',
    }
    (tmp_path / "<b>.txt").write_text(texts[kind])
    page = browse(report(tmp_path / "<b>.txt", tmp_path))
    assert page.inner_text("h1") == "<b>.txt"
    assert set(names[:-1]) <= set(page.locator("svg text").all_text_contents())


def test_large_inputs_are_summarised_and_say_so():
    cycle = [[k, (k + 1) % 5000] for k in range(5000)]
    pages = [
        tc.report.network_page(tc.generators.tree_preserving_network(300, 70)),
        tc.report.sets_page(cycle),
        tc.report.sets_page(cycle[1:]),
        tc.report.auction_page(tc.generators.tree_convex_auction(3000, 2000, 5)),
    ]
    assert all("Summarised: " in page and len(page) < 3_000_000 for page in pages)


@settings(max_examples=8)
@given(models(4), families())
def test_pages_state_the_verdict(model, sets):
    assert ("has a solution." in tc.report.network_page(model.network())) == bool(model.solutions())
    assert ("is tree convex" in tc.report.sets_page(sets)) == tc.is_tree_convex(sets)


@pytest.mark.parametrize("sets", [[[], []], [[1], [2]], [[1, 2], [3]]])
def test_a_node_with_no_link_is_laid_out(sets):
    """A layout that fails warns, and a warning fails the test."""
    assert "is tree convex" in tc.report.sets_page(sets)


def test_empty_inputs():
    assert "has a solution" in tc.report.network_page(tc.Network())
    assert "0 sets" in tc.report.sets_page([])
    assert "no bids" in tc.report.auction_page([])


def test_the_drawings_are_matplotlib_functions():
    net = tc.Network()
    net.add_variable("x", "abc")
    net.add_variable("y", [2, 0, 1])
    net.add_constraint("x", "y", allowed=[("a", 2), ("a", 1), ("b", 1), ("b", 0), ("c", 0)])
    ax = tc.report.draw_relation(net, "x", "y")
    assert [label.get_text() for label in ax.get_xticklabels()] in (list("210"), list("012"))
    assert ax.images[0].get_array().sum() == 5
    drawn = tc.report.draw_obstruction(tc.check_tree_convex(["ab", "bc", "cd", "da"]), "PQRS")
    assert set("PQRSabcd") <= {text.get_text() for text in drawn.texts}
    with pytest.raises(tc.InputError, match="no obstruction"):
        tc.report.draw_obstruction(tc.check_tree_convex(["ab"]))


def test_results_display_in_a_notebook():
    net = tc.Network()
    net.add_variables(AWKWARD[:2], AWKWARD[:3])
    net.add_all_different(AWKWARD[:2])
    results = [
        net,
        tc.solve(net),
        tc.classify(net, propagate=True),
        tc.check_tree_convex([AWKWARD]),
    ]
    results += [tc.check_row_convex([AWKWARD]), tc.determine_winners([(AWKWARD, 1)])]
    for result in results:
        assert "&lt;script&gt;" in result._repr_html_() and "<script>" not in result._repr_html_()


def test_a_plan_has_a_bar_for_every_task(browse, tmp_path):
    net = tc.Network()
    tasks = [f"<b>{k}</b>" for k in range(130)]
    net.add_variables(tasks, range(10**6))
    net.add_cumulative(dict.fromkeys(tasks, 10), dict.fromkeys(tasks, 1), 4, "crew")
    tc.write_network(net, tmp_path / "plan.json")
    page = browse(report(tmp_path / "plan.json", tmp_path))
    assert page.locator(".verdict").inner_text().startswith("The plan ends at 330.")
    chart = page.locator("svg[aria-label='Gantt chart']")
    assert sorted(chart.locator("g text").all_text_contents()) == sorted(tasks)
    assert chart.locator("g rect[fill='#c2410c']").count() == 66
    assert "capacity 4" in page.locator("svg text").all_text_contents()


def test_a_placement_shows_its_network_and_its_costs(browse, tmp_path):
    page = browse(report(EXAMPLES / "placement.json", tmp_path))
    section = page.locator("section:has(h2:text('Where each variable goes'))")
    texts = section.locator("svg text:visible")
    assert {"Helsinki", "api, cache", "520"} <= set(texts.all_text_contents())
    boxes = [text.bounding_box() for text in texts.all()]
    for a, b in combinations(boxes, 2):
        gaps = [abs(a[k] + a[n] / 2 - b[k] - b[n] / 2) - (a[n] + b[n]) / 2 for k, n in SIDES]
        assert max(gaps) > -2
    loads = page.locator("section:has(h2:text('The load on each site')) tbody tr")
    assert "Hamburg\t7 of 8, 88%\tthe room in Hamburg" in loads.all_inner_texts()
    costs = page.locator("section:has(h2:text('What it costs')) td:last-child").all_inner_texts()
    assert int(costs[0]) == sum(map(int, costs[1:])) == 138


def test_bids_keep_their_names_and_rings_are_drawn_apart(browse, tmp_path):
    (tmp_path / "b.csv").write_text("bidder,price,items\n_Ada,3,a;b\nBo,1,b;c\nBo,2,c;a\nCy,1,c\n")
    page = browse(report(tmp_path / "b.csv", tmp_path))
    drawn = page.locator("section:has(h2:text('The item graph')) svg text").all_text_contents()
    assert {"_Ada", "Cy", "a link beyond the forest"} <= set(drawn)
    assert "Bo (2 of 2)" in page.locator("td").all_inner_texts()


SMALLEST_LABEL = """() => Math.min(...[...document.querySelectorAll("svg text")]
    .filter((text) => text.getBoundingClientRect().width)
    .map((text) => parseFloat(getComputedStyle(text).fontSize) * Math.hypot(
        text.getScreenCTM().a, text.getScreenCTM().b)))"""


@pytest.mark.parametrize("name", ["placement.json", "tree_placement.json", "hub_trap.json"])
def test_labels_can_be_read_on_a_phone(browse, tmp_path, name):
    page = browse(report(EXAMPLES / name, tmp_path), width=360)
    assert 8 <= page.evaluate(SMALLEST_LABEL) < 20


def test_a_map_keeps_its_coordinates_and_rounds_its_floats(browse, tmp_path):
    nx = pytest.importorskip("networkx")
    graph = nx.cycle_graph(["north", "east", "south", "west"])
    places = {"north": (10, 61), "east": (12, 60), "south": (10, 59), "west": (8, 60)}
    nx.set_node_attributes(graph, places, "pos")
    net = tc.Network()
    net.add_variables("xy", list(graph))
    net.add_distance("x", "y", least=2, graph=graph)
    net.add_cost("x", [1 / 3, 1, 1, 1])
    tc.write_network(net, tmp_path / "ring.json")
    page = browse(report(tmp_path / "ring.json", tmp_path))
    section = page.locator("section:has(h2:text('Where each variable goes'))")
    at = {
        name: section.locator(f"text:visible:text-is('{name}')").bounding_box() for name in places
    }
    assert at["north"]["y"] < at["east"]["y"] < at["south"]["y"]
    assert at["west"]["x"] < at["north"]["x"] < at["east"]["x"]
    assert "0.333333" in page.inner_text("body")
    assert "0.3333333" not in page.inner_text("body")
