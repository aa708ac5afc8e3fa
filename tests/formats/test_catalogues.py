import csv
import datetime
import re

import pytest

import treeconvex as tc
from tests.support import ROOT, run, solution_set

openpyxl = pytest.importorskip("openpyxl")


def workbook(tmp_path, merges=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    for cells in merges:
        book.worksheets[0].merge_cells(cells)
    book.save(tmp_path / "parts.xlsx")
    return tmp_path / "parts.xlsx"


def test_a_workbook_as_people_keep_it(tmp_path):
    path = workbook(
        tmp_path,
        ["A1:B1", "A4:A5"],
        wheels=[
            ["Our wheels"],
            [],
            ["frame", "size"],
            ["race", 28],
            [None, "32"],
            [],
            ["city", 32],
        ],
        launch=[["size", "from"], ["28", datetime.date(2020, 1, 2)], ["*", "2021-03-04"]],
    )
    net = tc.read_network(path)
    assert "the header is row 3, under a title" in run("solve", path).stdout
    rows = [("race", 28, "2020-01-02")]
    rows += [(*pair, "2021-03-04") for pair in [("race", 28), ("race", 32), ("city", 32)]]
    expected = [dict(zip(["frame", "size", "from"], row, strict=True)) for row in rows]
    assert solution_set(tc.solutions(net)) == solution_set(expected)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([["a", "b"], [1, 2], [1, None], [3, 4]], "sheet 'parts', cell B3 is blank"),
        ([["a", "b"], ["Sky blue", 2], ["sky  blue", 3]], "cell A3: 'sky  blue' differs only"),
        ([["a", "b"], [24, 2], ["\uff12\uff14", 3]], "cell A3"),
        ([["a", "b"], [1, 2], [2, " #REF!"]], "cell B3 holds the error #REF!"),
        ([["a", "a"], [1, 2]], "cell B1: the header has 'a' twice"),
        ([["a", "b"], [1, "*"]], "cell B1: 'b' has no value but *"),
        ([["a", "b"]], "a header and no rows"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*is read as")
def test_mistakes_are_placed(tmp_path, rows, message):
    with pytest.raises(tc.InputError, match=re.escape(message)):
        tc.read_network(workbook(tmp_path, parts=rows))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    ["a,b\nx,1.5E+00\ne\u0301,2\n", "a;b\r\nx;1,5\r\n;\r\né;2,0\r\n", '"a"\t"b"\nx\t1.5\né\t 2'],
)
def test_a_folder_of_tables(tmp_path, text, encoding):
    (tmp_path / "parts.csv").write_bytes(text.encode(encoding))
    assert list(tc.solutions(tc.read_network(tmp_path))) == [
        {"a": "x", "b": 1.5},
        {"a": "é", "b": 2},
    ]


KEPT = ROOT / "tests" / "samples" / "catalogues"
MODELS = [["Model", "Engine"], ["City", "Petrol"], ["City", "Electric"], ["Tourer", "Petrol"]]


@pytest.mark.filterwarnings("ignore::treeconvex.ReadWarning")
@pytest.mark.parametrize(
    "row",
    list(csv.DictReader((KEPT / "answers.tsv").read_text().splitlines(), delimiter="\t")),
    ids=lambda row: row["file"],
)
def test_a_sales_office(row):
    refusals = {
        "stacked": "A7",
        "side-by-side": "D1",
        "unsaved": "A3 is a formula",
        "thousands": "B3",
        "empty": "models.csv",
    }
    cause = next((cause for name, cause in refusals.items() if row["file"].startswith(name)), None)
    if cause is not None:
        with pytest.raises(tc.InputError, match=cause):
            tc.read_network(KEPT / row["file"])
        return
    net = tc.read_network(KEPT / row["file"])
    if row["solutions"]:
        assert tc.count_solutions(net) == int(row["solutions"])
        assert str(tc.solve(net).objective or "") == row["cheapest"]
    else:
        assert (
            "'Tourer', because of Towbar; is it the same as 'Tourrer'?" in tc.solve(net).caveats[0]
        )


@pytest.mark.filterwarnings("ignore::treeconvex.ReadWarning")
@pytest.mark.parametrize(
    ("name", "rows", "count", "cheapest"),
    [
        ("Prices", [["Model", "Price (EUR)"], ["City", 9.5], ["Tourer", 12]], 3, 9.5),
        ("Extras", [["Option", "Cost"], ["Petrol", "€1,200"], ["Model = City", 5000]], 3, 1200),
        (
            "Exclusions",
            [["Model", "Petrol", "Electric"], ["City", "x", None], ["Tourer", None, None]],
            2,
            None,
        ),
        ("Needs", [["Option", "Requires"], ["City", "Electric"]], 2, None),
        (
            "Fit",
            [[None, "Petrol", "Electric"], ["City", "no", "yes"], ["Tourer", "yes", "yes"]],
            2,
            None,
        ),
        (
            "Kit",
            [["Model", "Towbar", "Roof"], ["City", "no", "yes"], ["Tourer", "yes", "no"]],
            3,
            None,
        ),
        (
            "Trim",
            [["Prices exclude VAT"], [], ["Model", "Trim"], ["City", "a"], ["Tourer", "b"]],
            3,
            None,
        ),
    ],
)
def test_each_kind_of_table(tmp_path, name, rows, count, cheapest):
    net = tc.read_network(workbook(tmp_path, Models=MODELS, **{name: rows}))
    assert (tc.count_solutions(net), tc.solve(net).objective) == (count, cheapest)


@pytest.mark.parametrize(
    ("name", "rows", "cause"),
    [
        ("Forbidden", [["Model", "Engine"], ["Citty", "Petrol"]], "A2: .* the same as 'City'"),
        ("Restrictions", [["Model", "Engine"], ["City", "Petrol"]], "leave it open"),
        ("Rules", [["If", "Rule", "Then"], ["City", "requires", "Diesel"]], "C2: 'Diesel' is not"),
        (
            "Rules",
            [["If", "Rule", "Then"], ["City", "needs", "Petrol"], ["City", "likes", "Petrol"]],
            "B3",
        ),
        ("Grid", [["Model", "Red", "Blue"], ["City", "x", None]], "name its variables"),
        ("Grid", [["Model", "Petrol", "Electric"], ["City", "x", 300]], "C2: .* no mark"),
        ("More", [["Model", "Engine"], ["City", "Petrol, Gas"]], "B2 seems to list several"),
    ],
)
def test_a_sheet_that_fits_no_kind(tmp_path, name, rows, cause):
    with pytest.raises(tc.InputError, match=cause):
        tc.read_network(workbook(tmp_path, Models=MODELS, **{name: rows}))


@pytest.mark.filterwarnings("ignore::treeconvex.ReadWarning")
def test_a_star_at_the_head_of_a_matrix_is_any_value(tmp_path):
    (tmp_path / "Fit.csv").write_text("Frame / Wheel,*,26,28\nCity,x,,\nRoad,,,x\n")
    found = {(s["Frame"], s["Wheel"]) for s in tc.solutions(tc.read_network(tmp_path))}
    assert found == {("City", 26), ("City", 28), ("Road", 28)}


@pytest.mark.filterwarnings("ignore::treeconvex.ReadWarning")
def test_no_product_at_all(tmp_path):
    with pytest.warns(tc.ReadWarning, match="no product at all: Models and Stock conflict"):
        tc.read_network(workbook(tmp_path, Models=MODELS, Stock=[["Model"], ["Van"]]))


def test_a_price_that_is_no_amount_is_told(tmp_path):
    rows = [["Model", "Price"], ["City", "15 000,50 €"], ["Van", "\uff12\uff10\uff10\uff10\uff10"]]
    assert tc.solve(tc.read_network(workbook(tmp_path, Cars=rows))).objective == 15000.5
    with pytest.warns(tc.ReadWarning, match="not read as a cost, since 'ask us' is no amount"):
        tc.read_network(workbook(tmp_path, Cars=[*rows, ["Bus", "ask us"]]))
