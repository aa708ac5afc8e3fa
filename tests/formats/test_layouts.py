"""The tables that offices keep, the doubts about them, and the layouts that settle those."""

import csv
import io
import shutil

import pytest

import treeconvex as tc
from tests.formats.test_catalogues import KEPT, workbook
from tests.support import EXAMPLES, run, solution_set

pytestmark = pytest.mark.filterwarnings("ignore::treeconvex.ReadWarning")

OFFICES = KEPT.parent / "offices"
ANSWERS = list(csv.DictReader((OFFICES / "answers.tsv").read_text().splitlines(), delimiter="\t"))
SETTLING = {
    "german/": ["Akkus,Aufpreis,price", "Modelle,Preis,price", "Nicht erlaubt,,forbidden"],
    "known-issues.xlsx": ["Memory,Upgrade (EUR),price", "Known issues,,forbidden"],
    "missing-price.xlsx": ["Prices,,others = 0"],
    "cost-and-price.xlsx": ["Models,Dealer cost,ignore"],
    "upgrade-column.xlsx": ["Memory,Upgrade (EUR),price"],
    "shop-export/": ["shirts,sale price,ignore"],
}
RANGE = [["Model", "Memory"], ["Air", "8 GB"], ["Air", "16 GB"], ["Pro", "16 GB"]]


def layout(tmp_path, *rows):
    (tmp_path / "told.csv").write_text("\n".join(["sheet,column,meaning", *rows]), "utf-8")
    return tmp_path / "told.csv"


def answers(net):
    return tc.count_solutions(net), tc.solve(net).objective


@pytest.mark.parametrize("row", ANSWERS, ids=lambda row: row["file"])
def test_an_office_is_read_rightly_or_asked(tmp_path, row):
    path, settling = OFFICES / row["file"], SETTLING.get(row["file"], [])
    net = tc.read_network(path)
    caveats = tc.solve(net).caveats
    assert bool(caveats) == bool(settling)
    for line in settling:
        assert any(caveat.endswith(f"the row: {line}") for caveat in caveats)
    if settling:
        net = tc.read_network(path, layout=layout(tmp_path, *settling))
        assert not any("the row:" in caveat for caveat in tc.solve(net).caveats)
    count, cheapest = answers(net)
    assert count == int(row["solutions"])
    assert not row["cheapest"] or cheapest == int(row["cheapest"])


@pytest.mark.parametrize(
    "path",
    [
        *(OFFICES / row["file"] for row in ANSWERS),
        *(
            KEPT / f"{name}.xlsx"
            for name in ["matrix", "footnote", "not-allowed-title", "requires"]
        ),
        EXAMPLES / "cars.xlsx",
    ],
    ids=lambda path: path.name,
)
def test_the_written_layout_says_all_of_the_reading(tmp_path, path):
    assert run("layout", path, "-o", tmp_path / "told.csv").returncode == 0
    guessed, told = tc.read_network(path), tc.read_network(path, layout=tmp_path / "told.csv")
    assert solution_set(tc.solutions(told)) == solution_set(tc.solutions(guessed))
    assert answers(told) == answers(guessed)
    assert not any("leaves" in caveat for caveat in tc.solve(told).caveats)


def test_mending_a_reading_is_changing_a_cell(tmp_path):
    folder = shutil.copytree(OFFICES / "german", tmp_path / "shop")
    header, *rows = csv.reader(io.StringIO(run("layout", folder).stdout))
    assert sum(bool(row[3]) for row in rows) == 3
    for row in rows:
        row[2] = row[3].partition("if so, write ")[2] or row[2]
    with open(folder / "Layout.csv", "w", encoding="utf-16", newline="") as file:
        csv.writer(file, delimiter=";").writerows([header, *rows])
    net = tc.read_network(folder)
    assert (answers(net), tc.solve(net).caveats) == ((5, 1299), ())


def test_a_clean_catalogue_has_no_caveat():
    for name in ("cars.xlsx", "bicycles"):
        assert tc.solve(tc.read_network(EXAMPLES / name)).caveats == ()


def test_a_layout_serves_any_language(tmp_path):
    told = """Liste,,options; Liste,Groupe,category; Liste,Choix,option; Liste,Prix,price
        Liste,En vente,available; Liste,,yes = dispo; Liste,,no = fini
        Série,,equipment; Série,,across = Finition; Série,,standard = D; Série,,optional = F
        Règles,,rules; Règles,Si,if; Règles,Lien,rule; Règles,Alors,then; Règles,,excludes = sans
        Brouillon,,skip"""
    rows = [row.strip().split(",") for row in told.replace("\n", ";").split(";")]
    path = workbook(
        tmp_path,
        Liste=[
            ["Groupe", "Choix", "Prix", "En vente"],
            ["Finition", "Vie", "1.000,50 €", "dispo"],
            [None, "Luxe", 2000, "dispo"],
            [None, "Rétro", None, "fini"],
            ["Couleur", "rouge", 10, "dispo"],
            [None, "bleu", 30, "dispo"],
        ],
        Série=[["Quoi", "Vie", "Luxe"], ["Radio", "F", "D"], ["Toit", None, 500]],
        Règles=[["Si", "Lien", "Alors"], ["rouge", "sans", "Vie"]],
        Brouillon=[["#REF!"], [None, None, "x"]],
        Layout=[["How to read this"], ["Sheet", "Column", "Meaning"], *rows],
    )
    net = tc.read_network(path)
    # Vie is blue, with or without a radio. Luxe has either colour, with or without a roof.
    assert (answers(net), tc.solve(net).caveats) == ((6, 1030.5), ())


def test_standard_equipment_is_not_charged_for():
    shop = tc.Configurator(tc.read_network(OFFICES / "equipment-grid.xlsx"))
    shop.choose("Air conditioning", "yes")
    assert shop.best().objective == 21900
    shop.choose("Trim", "Sport")
    assert shop.best().objective == 26000


@pytest.mark.parametrize(
    ("rows", "count", "cheapest"),
    [
        ([["Model", "Discontinued"], ["Air", None], ["Pro", "x"]], 2, None),
        ([["Model", "Price", "In stock"], ["Air", 9, True], ["Pro", None, False]], 2, 9),
        (
            [
                ["Price", "Option", "Category"],
                [1, "a", "Pen"],
                [2, "b", "Pen"],
                [4, "c", "Bag"],
                [5, "d", "Bag"],
            ],
            12,
            5,
        ),
        ([["Option", "Description", "Price"], ["Air", "light", 1], ["Pro", "fast", 2]], 3, 1),
        ([["If model", "Then not"], ["Air", "16 GB"]], 2, None),
        ([["If", "And", "Then"], ["Air", "16 GB", "Pro"], ["Pro", None, "16 GB"]], 2, None),
        (
            [
                ["If part", "If value", "Then part", "Then value"],
                ["Model", "Air", "Memory", "8 GB"],
            ],
            2,
            None,
        ),
        ([["Model", "Pen", "Case"], ["Air", "O", "-"], ["Pro", "S", "O"]], 6, None),
        ([["Extra", "Price", "Air", "Pro"], ["Pen", 5, "O", "S"], ["Case", 7, "O", "O"]], 10, 0),
        (
            [
                ["Category", "Option", "Price", "Requires"],
                ["Pen", "no", 1],
                ["Pen", "big", 0, "Pro"],
            ],
            4,
            0,
        ),
    ],
)
def test_more_ways_to_say_it(tmp_path, rows, count, cheapest):
    net = tc.read_network(workbook(tmp_path, Range=RANGE, More=rows))
    assert (answers(net), tc.solve(net).caveats) == ((count, cheapest), ())


@pytest.mark.parametrize(
    ("rows", "row"),
    [
        ([["Wenn", "Dann"], ["Air", "8 GB"]], "More,,rules"),
        ([["Teil", "Betrag"], ["Air", 5], ["Pro", 7]], "More,,prices"),
        ([["Teil", "Air", "Pro"], ["Stift", "A", "B"], ["Hülle", "B", "B"]], "More,,matrix"),
        ([["Gerät", "Farbe"], ["Air", "rot"], ["Air", "blau"]], "More,Gerät,variable = Model"),
        ([["Model", "Lieferbar"], ["Air", "ja"], ["Pro", "nein"]], "More,Lieferbar,available"),
        (
            [["Disk", "Memory"], ["small", "1 TB"], ["big", "2 TB"]],
            "More,Memory,variable = More Memory",
        ),
        ([["Memory", "Air", "Pro"], ["8 GB", 2, 3], ["16 GB", 4, 5]], "More,,skip"),
        ([["Model", "Zuschlag"], ["Air", 0], ["Pro", 20]], "More,Zuschlag,price"),
        ([["Model", "Zuschlag"], ["Air", 2], ["Pro", 50]], "More,Zuschlag,price"),
        ([["Model", "Ports"], ["Air", 2], ["Pro", 49]], None),
    ],
)
def test_doubts_come_from_the_shape(tmp_path, rows, row):
    caveats = tc.solve(tc.read_network(workbook(tmp_path, Range=RANGE, More=rows))).caveats
    assert any(caveat.endswith(f"the row: {row}") for caveat in caveats) if row else not caveats


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("Rnage,,allowed", "cell A2: there is no sheet 'Rnage'; is it the same as 'Range'"),
        ("Range,Colour,ignore", "cell B2: 'Range' has no column 'Colour'"),
        ("Range,,nice", "cell C2: 'nice' is no meaning of a sheet"),
        ("Range,Model,then", "cannot mean then"),
        ("Range,Memory,price", "cell B2 holds '8 GB', where a price must be a number"),
        ("Range,,header = 9", "row 9, which is empty"),
    ],
)
def test_mistakes_in_a_layout_are_placed(tmp_path, row, cause):
    with pytest.raises(tc.InputError, match=cause):
        tc.read_network(workbook(tmp_path, Range=RANGE), layout=layout(tmp_path, row))


def test_a_sheet_called_layout_may_be_a_table(tmp_path):
    net = tc.read_network(workbook(tmp_path, Range=RANGE, Layout=[["Keys"], ["UK"], ["US"]]))
    assert tc.count_solutions(net) == 6


def test_the_command_marks_what_cannot_be_read():
    done = run("layout", KEPT / "side-by-side.xlsx")
    assert (done.returncode, "it cannot be read" in done.stdout) == (0, True)


@pytest.mark.parametrize("command", ["solve", "classify", "explain", "explore", "report"])
def test_each_command_takes_a_layout_and_no_page_shows_a_path(tmp_path, command):
    told = layout(tmp_path, "Nicht erlaubt,,forbidden")
    is_page = command in ("explore", "report")
    done = run(command, OFFICES / "german", "--layout", told, *["-o", "-"] * is_page)
    assert done.returncode == 0
    assert "Nicht erlaubt,,forbidden" not in done.stdout + done.stderr
    assert not is_page or ("Akkus.csv" in done.stdout and "samples" not in done.stdout)


@pytest.mark.parametrize(
    ("rows", "added", "count"),
    [
        ([["Model", "Feature", "Value"], ["Air", "a", 1], ["Air", "a", 2], ["Pro", "b", 3]], 2, 5),
        ([["Model", "Active"], ["Air", "no"], ["Pro", "no"], ["Pro", "yes"]], 1, 4),
        ([["Model", "Available"], ["Air", "Yes"], ["Pro", "Yes"]], 1, 3),
        ([["Model", "Description"], ["Air", "light"], ["Pro", "heavy"]], 1, 3),
        ([["Make/Type", "Doors", "Seats"], ["A", 3, 4], ["B", 5, 5]], 3, 6),
    ],
)
def test_plain_rows_keep_their_variables(tmp_path, rows, added, count):
    net = tc.read_network(workbook(tmp_path, Range=RANGE, More=rows))
    assert (len(net.variables), tc.count_solutions(net)) == (2 + added, count)
