"""`read_sets`, which works out a file's format and says what it found."""

import re
from collections.abc import Iterable

from treeconvex._labels import Label, brief
from treeconvex.errors import InputError
from treeconvex.formats import json_text
from treeconvex.formats.auctions import cats
from treeconvex.formats.sets import hypergraphs, matrix
from treeconvex.formats.sets.hypergraphs import Named
from treeconvex.formats.table import Row, delimiter_of, numbered, rows_of
from treeconvex.formats.text import File, Source, load

FORMATS = ("lines", "rows", "matrix", "csv", "tsv", "json", "hif", "hyperbench", "pace", "cats")

_COLUMN_NAME = re.compile(r"(?i)(set|name|id|element|item|member|col(umn)?)s?[ _]?[0-9]*")
_SUFFIXES = {".hg": "hyperbench", ".hgr": "pace", ".json": "json", ".hif": "hif"}


class SetList(list[list[Label]]):
    """A list of sets, with the `format` it was read in and the sets' `names`, if they have any."""

    def __init__(self, sets: Iterable[list[Label]], names: list[Label] | None, format: str) -> None:
        super().__init__(sets)
        self.names = names
        self.format = format


def read_sets(path: File, format: str | None = None, *, encoding: str | None = None) -> SetList:
    """Read a set family: a list of lists that also has `.names` and `.format`.

    `format` is `"lines"`, `"rows"`, `"matrix"`, `"json"`, `"hif"`, `"hyperbench"`, `"pace"` or
    `"cats"`; `"csv"` and `"tsv"` leave the choice of rows or matrix open. It is detected if not
    given, and a file that could be read two ways is refused.
    """
    return sets_in(load(path, encoding), format)


def sets_in(source: Source, format: str | None = None) -> SetList:
    """The family in a file that is already loaded."""
    if format is not None and format not in FORMATS:
        raise InputError(f"unknown format {brief(format)}; choose from {', '.join(FORMATS)}")
    chosen = format or _detect(source)
    if chosen == "cats":
        bids = cats.read(source)
        return SetList((list(items) for items, _ in bids), bids.names, chosen)
    if chosen in ("json", "hif"):
        document = json_text.parse(source)
        if chosen == "hif" or (format is None and hypergraphs.looks_like_hif(document)):
            return SetList(*hypergraphs.read_hif(source, document), "hif")
        return SetList(*hypergraphs.read_json(source, document), chosen)
    if chosen == "hyperbench":
        return SetList(*hypergraphs.read_hyperbench(source), chosen)
    if chosen == "pace":
        return SetList(*hypergraphs.read_pace(source), chosen)
    return _read_table(source, chosen)


def _detect(source: Source) -> str:
    """A format's name, or "table" for lines, rows and matrices."""
    head = source._replace(text=source.text[: 1 << 20])
    if cats.resembles(head):
        return "cats"
    if re.match(r"(?i)p\s+htd\s", next(head.lines(("c",)), (0, ""))[1]):
        return "pace"
    if source.suffix in _SUFFIXES:
        return _SUFFIXES[source.suffix]
    if source.suffix in (".csv", ".tsv"):
        return "table"
    if re.match(r'\s*(\{\s*("[^"]*"\s*:|\}\s*\Z)|\[\s*(\[|\]\s*\Z))', head.text):
        return "json"
    if re.match(r"\s*<(\?xml|instance)\b", head.text):
        raise source.error(1, "this is XML, not a set family; for a network, use classify")
    return (
        "hyperbench"
        if hypergraphs.HYPERBENCH_EDGE.match(hypergraphs.uncommented(head))
        else "table"
    )


def _read_table(source: Source, format: str) -> SetList:
    """Lines, rows or a matrix. In "table", "csv" and "tsv" the contents choose."""
    lines = list(source.lines(("#",)))
    if not lines:
        source.assume("the file is empty, so the family has no sets")
    tabular = format in ("rows", "csv", "tsv") or source.suffix in (".csv", ".tsv")
    braced = not tabular and all(line[0] + line[-1] in ("{}", "[]") for _, line in lines)
    delimiter = "\t" if format == "tsv" else delimiter_of(source)
    if format == "table" and not tabular and delimiter == "\t" and not _is_tabbed(lines):
        delimiter = None
    if braced or format == "lines" or (delimiter is None and not tabular):
        rows = [Row(number, _words(line[1:-1] if braced else line)) for number, line in lines]
        if braced or format == "lines":
            return SetList(numbered([row.cells for row in rows]), None, "lines")
        plain = "lines"
    else:
        text = re.sub(r"(?m)^ *#(?: .*)?$", "", source.text)
        rows, plain = rows_of(source._replace(text=text), delimiter or ","), "rows"
    open_choice = format not in ("rows", "matrix")
    is_matrix = matrix.resembles(rows) if open_choice else format == "matrix"
    if is_matrix is None:
        raise _ambiguous(source, rows[0], "a 0/1 matrix or lists of elements", f"matrix or {plain}")
    if is_matrix:
        return SetList(*matrix.read(source, rows), "matrix")
    if open_choice and plain == "rows":
        _refuse_doubtful_rows(source, rows, delimiter)
    return SetList(*_elements(rows), plain)


def _words(line: str) -> list[str]:
    return line.replace(",", " ").split()


def _is_tabbed(lines: list[tuple[int, str]]) -> bool:
    """Tabs are delimiters, and not just white space, if no line has only spaces between words."""
    return all("\t" in line or " " not in line for _, line in lines)


def _elements(rows: list[Row]) -> Named:
    return list(numbered([[cell for cell in row.cells if cell] for row in rows])), None


def _refuse_doubtful_rows(source: Source, rows: list[Row], delimiter: str | None) -> None:
    spaced = [row for row in rows if " " in row.cells[0]]
    if delimiter is None and spaced:
        raise _ambiguous(source, spaced[0], "one element or several", "rows or lines")
    if len(rows) > 1 and _may_be_a_heading(rows):
        raise source.error(
            rows[0].line,
            "this row could be a heading or a set; begin it with '# ' to skip it, "
            "or pass --format rows to keep it",
        )


def _may_be_a_heading(rows: list[Row]) -> bool:
    """A first row that shares nothing with the rest, and reads like a title or column names."""
    first, rest = rows[0].cells, [row.cells for row in rows[1:]]
    if any(cell in first for cells in rest for cell in cells if cell):
        return False
    numeric = [
        all(cell.lstrip("-").isdigit() for cell in cells if cell) for cells in (first, *rest)
    ]
    words_over_numbers = not numeric[0] and numeric[-1] and numeric == sorted(numeric)
    apart = " " in first[0] or rows[1].line > rows[0].line + 1
    title = len(first) == 1 and apart and all(len(cells) > 1 for cells in rest)
    return words_over_numbers or title or all(map(_COLUMN_NAME.fullmatch, filter(None, first)))


def _ambiguous(source: Source, row: Row, readings: str, formats: str) -> InputError:
    return source.error(row.line, f"this could be {readings}; pass --format {formats}")
