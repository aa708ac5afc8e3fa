import json
import os
import shutil

import pytest
from hypothesis import given, settings
from oracles import families, models
from support import AWKWARD, EXAMPLES, run

import treeconvex as tc

pytest.importorskip("matplotlib").use("agg")

CHROMIUM = (
    shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
)


@pytest.fixture(scope="module")
def browse():
    """Opens a page in headless Chromium, and fails if it runs a script or fetches anything."""
    if CHROMIUM is None:
        pytest.skip("needs Chromium")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-background-networking"]
        browser = playwright.chromium.launch(
            executable_path=CHROMIUM, args=flags, chromium_sandbox=os.geteuid() != 0
        )

        def opened(path):
            page, events = browser.new_page(viewport={"width": 1100, "height": 800}), []
            page.on(
                "request",
                lambda request: (
                    request.url.startswith(("file:", "data:")) or events.append(request.url)
                ),
            )
            page.on("console", lambda message: events.append(message.text))
            page.goto(path.as_uri())
            assert (events, page.locator("script").count()) == ([], 0)
            assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
            return page

        yield opened
        browser.close()


def report(source, tmp_path):
    assert run("report", source, "-o", tmp_path / "page.html").returncode == 0
    return tmp_path / "page.html"


def test_a_network_page(browse, tmp_path):
    page = browse(report(EXAMPLES / "placement.json", tmp_path))
    assert page.inner_text(".verdict").startswith("This network has a solution. It can be decided")
    headings = ["The constraint graph", "The tree on each domain", "The relations", "A solution"]
    assert page.locator("h2").all_inner_texts() == headings
    assert page.locator(".summarised").all_inner_texts() == [
        "Summarised: 8 of 9 relations are shown."
    ]
    assert all(svg.bounding_box()["height"] > 200 for svg in page.locator("figure > svg").all())
    legend = (
        browse(report(EXAMPLES / "hub_trap.json", tmp_path)).locator("svg text").all_text_contents()
    )
    assert {"eliminated", "core, left to search"} <= set(legend)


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
