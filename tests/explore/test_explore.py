"""The page of choices, in Chromium, against the library."""

import random

import pytest

import treeconvex as tc
from tests.support import AWKWARD, EXAMPLES, run

SHOWN = """() => Object.fromEntries([...document.querySelectorAll("fieldset")].map((group) => [
    group.firstChild.textContent,
    Object.fromEntries([...group.querySelectorAll("button[aria-disabled=false]")].map(
        (b) => [b.firstChild.textContent, b.lastChild.textContent]))]))"""


@pytest.fixture
def explore(browse, tmp_path):
    def opened(net):
        tc.write_network(net, tmp_path / "net.json")
        assert run("explore", tmp_path / "net.json", "-o", tmp_path / "page.html").returncode == 0
        return browse(tmp_path / "page.html", scripts=2)

    return opened


def button(page, net, x, value):
    group = page.locator("fieldset").nth(net.variables.index(x))
    return group.locator("button").nth(net.domain(x).index(value))


def assert_agrees(page, shop):
    shown, options = page.evaluate(SHOWN), shop.options()
    for x in options.keys() - shop.choices.keys():
        assert shown[str(x)] == {str(value): f"{n:,}" for value, n in options[x].items()}
    assert page.inner_text("#total").startswith(f"{shop.count():,} solution")


def test_clicks_agree_with_the_library(explore):
    net, rng = tc.read_network(EXAMPLES / "bicycles"), random.Random(0)
    net.add_cost(["gears", "drive"], lambda gears, drive: 12 * gears + 150 * (drive == "belt"))
    page, shop = explore(net), tc.Configurator(net)
    for x in rng.choices(net.variables, k=15):
        value = shop.choices.get(x, rng.choice(list(shop.options()[x])))
        button(page, net, x, value).click()
        shop.retract(x) if x in shop.choices else shop.choose(x, value)
        assert_agrees(page, shop)
        assert page.inner_text("#total").endswith(f"costs {shop.best().objective:,}")
    page.reload()  # the address holds the choices
    assert_agrees(page, shop)
    for action in ("#random", "#best"):
        page.click(action)
        assert page.inner_text("#total").startswith("1 solution;")
        if action == "#best":
            assert page.inner_text("#total").endswith(f"costs {shop.best().objective:,}")
        page.click("#undo")
        assert_agrees(page, shop)
    page.click("#reset")
    assert_agrees(page, tc.Configurator(net))


def test_keyboard_search_and_reasons_on_a_phone(explore):
    net = tc.read_network(EXAMPLES / "bicycles")
    page = explore(net)
    page.set_viewport_size({"width": 360, "height": 640})
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    page.fill("#search", "nothing like it")
    assert page.inner_text("#none").startswith("Nothing matches")
    page.fill("#search", "RIM")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    page.fill("#search", "gravel")
    page.keyboard.press("Tab")
    assert page.inner_text("#message") == "frame = gravel is ruled out by brakes = rim."


def test_names_stay_text_and_counts_stay_exact(explore):
    net = tc.Network()
    net.add_variables([*AWKWARD, *range(30)], AWKWARD)
    net.add_all_different(AWKWARD[:3])
    page, shop = explore(net), tc.Configurator(net)
    page.locator("main summary").first.click()
    button(page, net, AWKWARD[0], AWKWARD[1]).click()
    shop.choose(AWKWARD[0], AWKWARD[1])
    page.reload()
    assert shop.count() > 2**64
    assert " \u00d7 10" in page.inner_text("#total")
    page.click("#exact")
    assert_agrees(page, shop)


def test_a_feature_model_is_a_tree(browse, tmp_path):
    text = 'features\n\tR\n\t\talternative\n\t\t\tA\n\t\t\t"<b>"'
    text += "\n\t\toptional\n\t\t\tC\nconstraints\n\tC => A"
    (tmp_path / "m.uvl").write_text(text)
    assert run("explore", tmp_path / "m.uvl", "-o", tmp_path / "page.html").returncode == 0
    page = browse(tmp_path / "page.html", scripts=2)
    one, other = (page.locator("input[type=radio]").nth(k) for k in (0, 1))
    one.click()
    assert page.inner_text("#total") == "2 solutions"
    other.click()
    assert (one.is_checked(), other.is_checked()) == (False, True)
    assert page.locator("#rows th").all_inner_texts() == ["R", "<b>"]
    page.locator("section input[type=checkbox]").click()
    assert page.inner_text("#message") == "C = True is ruled out by <b> = True."
