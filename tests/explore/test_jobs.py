"""A buyer's whole job, and an engineer's, from the first screen to what they take away."""

import csv
import io
import json

import pytest

import treeconvex as tc
from tests.firefox import Firefox
from tests.support import EXAMPLES, ROOT, run

WIDTHS = pytest.mark.parametrize("width", [360, 1100])
EXTRAS = [f"extra{k}" for k in range(320)]
COMPUTER = "\n".join(
    [
        "features\n\tPC\n\t\tmandatory\n\t\t\tProcessor\n\t\t\t\talternative",
        "\t\t\t\t\tSmall\n\t\t\t\t\t\talternative\n\t\t\t\t\t\t\ts1\n\t\t\t\t\t\t\ts2",
        "\t\t\t\t\tLarge\n\t\t\t\t\t\talternative\n\t\t\t\t\t\t\tl1\n\t\t\t\t\t\t\tl2",
        "\t\toptional\n\t\t\tFan\n\t\t\tLamp\n\t\t\tKit\n\t\t\t\tmandatory",
        *(f"\t\t\t\t\t{name}" for name in EXTRAS),
        "constraints\n\tl2 => Fan",
    ]
)


def written(tmp_path, source, command="explore", *options):
    assert run(command, source, *options, "-o", tmp_path / f"{command}.html").returncode == 0
    return tmp_path / f"{command}.html"


def saved(page, button):
    with page.expect_download() as download:
        page.click(button)
    return download.value.path().read_text("utf-8-sig")


def option(page, variable, value):
    return page.locator(
        f"fieldset:has(legend:text-is('{variable}')) button:has(span:text-is('{value}'))"
    )


@WIDTHS
def test_a_buyer(browse, tmp_path, width):
    path = ROOT / "tests" / "samples" / "offices" / "equipment-grid.xlsx"
    page = browse(written(tmp_path, path), scripts=2, width=width, height=640)
    assert option(page, "Trim", "Base").bounding_box()["y"] < 400
    assert page.locator("header").bounding_box()["height"] < 100
    assert page.locator("#undo").is_disabled()
    assert page.locator("legend:text-is('Price')").count() == 0
    assert option(page, "Air conditioning", "yes").locator("b").inner_text() == "0 to 900"
    option(page, "Trim", "Comfort").click()
    option(page, "Tow bar", "yes").click()
    assert option(page, "Air conditioning", "yes").get_attribute("class") == "forced"
    assert page.inner_text("#total") == "2 solutions; so far 23,950; the cheapest costs 23,950"
    assert page.locator("#csv").is_disabled()
    page.check("#open")
    assert page.locator("legend:visible").all_inner_texts() == ["Sat nav"]
    assert page.inner_text("#left").endswith("1 of 4")
    page.click("#best")
    page.reload()  # the address has the completion too
    assert page.inner_text("#sum") == "Total: 23,950"
    option(page, "Sat nav", "yes").click()
    _, *rows, total = csv.reader(io.StringIO(saved(page, "#csv")))
    assert int(total[3]) == sum(int(row[3]) for row in rows) == 24650
    shop = tc.Configurator(tc.read_network(path))
    for x, value in json.loads(saved(page, "#json"))["solution"].items():
        shop.choose(x, value)
    assert (shop.count(), shop.best().objective) == (1, 24650)
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.click("#copy")
    assert "Sat nav\tyes\t700\nTotal: 24,650" in page.evaluate("navigator.clipboard.readText()")
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    page.emulate_media(media="print")
    assert page.locator("#rows").is_visible()
    assert not page.locator("main").is_visible()


@WIDTHS
def test_an_engineer(browse, tmp_path, width):
    (tmp_path / "pc.uvl").write_text(COMPUTER)
    page = browse(written(tmp_path, tmp_path / "pc.uvl"), scripts=2, width=width)

    def box(name):
        return page.locator(f"input[aria-label='{name}']:visible")

    def state(name):
        line = box(name).locator("xpath=ancestor::*[self::div or self::summary][1]")
        return line.locator("small").text_content()

    page.click("summary span:text-is('Processor')")
    assert page.inner_text("#total") == "28 solutions"
    page.fill("#search", "l2")
    page.click("button.path:text('PC \u203a Processor \u203a Large')")
    box("l2").click()
    assert (state("Fan"), state("Small")) == ("needed", "")
    box("Small").click()
    assert not box("l2").is_checked()
    page.click("button[aria-label='Switch Lamp off']")
    assert state("Lamp") == "switched off"
    page.click("#off")
    assert page.locator("#rows tr").count() == 5  # PC, Processor, Small, one of its two, and Lamp
    assert (state("Fan"), page.locator("#off").is_disabled()) == ("", True)
    box("Kit").click()
    assert set(EXTRAS) < set(page.locator("#rows th").all_inner_texts())
    record = json.loads(saved(page, "#json"))
    assert record["chosen"] == ["Small", "Lamp", "Kit"]
    assert record["solution"] in list(tc.solutions(tc.read_network(tmp_path / "pc.uvl")))
    assert not record["solution"]["Fan"]


def test_saved_names_stay_text(browse, tmp_path):
    net = tc.Network()
    net.add_variable("=name", ['=1+1,"x"'])
    tc.write_network(net, tmp_path / "net.json")
    page = browse(written(tmp_path, tmp_path / "net.json"), scripts=2)
    assert list(csv.reader(io.StringIO(saved(page, "#csv"))))[1][:2] == ["'=name", '\'=1+1,"x"']


def test_each_page_takes_a_click_in_firefox(tmp_path):
    (tmp_path / "pc.uvl").write_text(COMPUTER)
    with Firefox(tmp_path / "profile") as firefox:
        firefox.open(written(tmp_path, EXAMPLES / "cars.xlsx"))
        firefox.click("fieldset button")
        assert firefox.text("#total").startswith("4 solutions; so far 15,")
        firefox.open(written(tmp_path, tmp_path / "pc.uvl").rename(tmp_path / "pc.html"))
        firefox.click("#off")
        assert firefox.text("#heading") == "Your configuration"
        firefox.open(written(tmp_path, EXAMPLES / "placement.json", "report"))
        firefox.click("figure")
        assert "138" in firefox.text(".verdict")
        steps = written(tmp_path, EXAMPLES / "hub_trap.json", "report", "--steps")
        firefox.open(steps.rename(tmp_path / "steps.html"))
        before = firefox.text("body")
        firefox.click("#moves button:last-of-type")
        assert firefox.text("body") != before
