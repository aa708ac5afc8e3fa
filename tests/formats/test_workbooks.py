"""A workbook means what its owner sees."""

import io
import warnings
import zipfile

import openpyxl
import pytest
from openpyxl.styles import Font
from openpyxl.worksheet.table import Table

import treeconvex as tc
from tests.support import named

MODELS = [["Model", "Engine"], ["City", "Petrol"], ["City", "Diesel"], ["Van", "Diesel"]]
PRICES = [["Model", "Price"], ["City", 15000], ["Van", 777]]


def read(sheets, adjust=None, edits=()):
    """The network and its warnings. `adjust` gets the first sheet, and `edits` change the XML."""
    book, saved, edited = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    if adjust:
        adjust(book.worksheets[0])
    book.save(saved)
    with zipfile.ZipFile(saved) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    for old, new in edits:
        assert any(old in text for text in parts.values())
        parts = {name: text.replace(old, new) for name, text in parts.items()}
    with zipfile.ZipFile(edited, "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        net = tc.read_network(named(edited.getvalue(), "book.xlsx"))
    return net, " ".join(str(warning.message) for warning in caught)


def test_a_placeholder_is_not_a_formulas_value():
    with pytest.raises(tc.InputError, match=r"B3 is a formula that was never worked out"):
        read({"Models": PRICES}, edits=[("<v>777</v>", "<f>B2+5000</f><v>0</v>")])


@pytest.mark.parametrize(("saved", "least"), [(20000, 15000), (0, 0)])
def test_a_formula_that_was_worked_out(saved, least):
    edits = [("<v>777</v>", f"<f>A1</f><v>{saved}</v>"), (' fullCalcOnLoad="1"', "")]
    net, notes = read({"Models": PRICES}, edits=edits)
    assert tc.solve(net).objective == least and "formula" not in notes


def test_a_tables_total_row_is_no_product():
    table = Table(displayName="Models", ref="A1:B4", totalsRowCount=1)
    net, _ = read({"Models": [*PRICES, ["Total", 15777]]}, lambda page: page.add_table(table))
    assert net.domain("Model") == ("City", "Van")


def hide(page):
    page.row_dimensions[4].hidden = True


def strike_row(page):
    for cell in page[4]:
        cell.font = Font(strike=True)


def strike_cell(page):
    page["B4"].font = Font(strike=True)


@pytest.mark.parametrize(
    ("withdraw", "count", "words"),
    [
        (hide, 3, "row 4 is hidden, and still read"),
        (strike_row, 2, "row 4 is struck through, and left out"),
        (strike_cell, 3, "cell B4 is struck through"),
    ],
)
def test_what_may_be_withdrawn(withdraw, count, words):
    net, notes = read({"Models": MODELS}, withdraw)
    assert tc.count_solutions(net) == count
    assert words in notes and words in " ".join(tc.solve(net).caveats)


def test_an_escaped_carriage_return_is_white_space():
    gears = [["Engine", "Gear"], ["Petrol", "Auto"], ["Diesel", "Manual"]]
    sheets = {"Models": [*MODELS[:3], ["Van", "MARK"]], "Gears": gears}
    assert tc.count_solutions(read(sheets, edits=[("MARK", "Diesel_x000D_")])[0]) == 3


USUAL, STRICT = "http://schemas.openxmlformats.org", "http://purl.oclc.org/ooxml"
DROP_DOWN = '<extLst><ext uri="{CCE6A557-97BC-4b89-ADB6-D9C93CAAB3DF}"/></extLst>'
HARMLESS = {
    "strict": [
        (f"{USUAL}/spreadsheetml/2006/main", f"{STRICT}/spreadsheetml/main"),
        (f"{USUAL}/officeDocument/2006/relationships", f"{STRICT}/officeDocument/relationships"),
    ],
    "drop-down list": [("</worksheet>", f"{DROP_DOWN}</worksheet>")],
}


@pytest.mark.parametrize("edits", HARMLESS.values(), ids=HARMLESS)
def test_what_changes_nothing(edits):
    net, notes = read({"Models": MODELS}, edits=edits)
    assert (tc.count_solutions(net), notes) == (3, "")
