"""A table of text cells, from delimited text or from a sheet of a workbook, and back to CSV."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from numbers import Number
from typing import NamedTuple

from treeconvex._labels import brief
from treeconvex._runtime.watch import begin
from treeconvex.errors import InputError
from treeconvex.formats.foreign import is_workbook
from treeconvex.formats.table import Row, delimiter_of, rows_of
from treeconvex.formats.text import File, Source, read_raw, text_of

_FORMULA_MARKS = tuple("=+-@")


class Grid(NamedTuple):
    """The rows that are not blank. `place` names the file, and the sheet if it has `sheet`."""

    place: str
    rows: list[Row]
    sheet: str | None = None

    def error(self, row: Row, column: int, heading: str, cause: str) -> InputError:
        """An error that names a cell."""
        return InputError(f"{self.cell(row, column, heading)}: {cause}")

    def cell(self, row: Row, column: int, heading: str) -> str:
        """A cell's place, as its owner would look for it."""
        if self.sheet is not None:
            from treeconvex.formats.networks.sheets import letters_of

            return f"{self.place}, cell {letters_of(column + 1)}{row.line}"
        return f"{self.place}, line {row.line}, column {brief(heading) if heading else column + 1}"


def grids_or_text(path: File, encoding: str | None) -> list[Grid] | Source:
    """The visible sheets of a workbook, or the text of any other file."""
    begin("reading")
    name, data = read_raw(path)
    if not is_workbook(data):
        return text_of(name, data, encoding)
    from treeconvex.formats.networks.sheets import visible
    from treeconvex.formats.networks.workbook import Book

    assert isinstance(data, bytes)
    book, grids = Book(name, data), []
    for sheet in book.read(visible(book, book.titles)):
        rows = []
        for line, own in sheet.rows.items():
            texts = (sheet.texts.get((line, k), own.get(k, "")) for k in range(1, max(own) + 1))
            rows.append(Row(line, list(map(str, texts)), max(own)))
        grids.append(Grid(sheet.place, rows, sheet.name))
    return [grid for grid in grids if grid.rows]


def grid_of(source: Source) -> Grid:
    """Delimited text."""
    delimiter = delimiter_of(source) or ","
    return Grid(source.name, rows_of(source, delimiter))


def heading_key(heading: str) -> str:
    """What headings that differ only in case, spacing or punctuation have in common."""
    return re.sub(r"[\W_]+", "", heading.casefold())


def as_csv(rows: Iterable[Sequence[object]], delimiter: str = ",") -> str:
    """A spreadsheet would run text that begins like a formula, so that gets an apostrophe."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=delimiter, lineterminator="\n")
    writer.writerows(map(guarded, row) for row in rows)
    return buffer.getvalue()


def guarded(value: object) -> str:
    """The text of a cell that no spreadsheet will run."""
    text = "" if value is None else str(value)
    is_formula = text.lstrip().startswith(_FORMULA_MARKS) and not isinstance(value, Number)
    return f"'{text}" if is_formula else text


def unguarded(text: str) -> str:
    """What `guarded` was given."""
    return text[1:] if text[:1] == "'" and text[1:].lstrip().startswith(_FORMULA_MARKS) else text
