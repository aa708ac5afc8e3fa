"""The sheets of a workbook as their owner sees them: with totals, and rows that are withdrawn."""

import re
from collections.abc import Collection, Iterable
from typing import Any

from treeconvex._labels import listing
from treeconvex._runtime.watch import ticking
from treeconvex.errors import InputError
from treeconvex.formats.networks.sheets import Sheet, letters_of, note, value_of
from treeconvex.formats.networks.workbook_file import Workbook, opened

_Place = tuple[int, int]
"""A row and a column."""

# XML cannot hold most control characters, so a workbook spells them out.
_ESCAPED_CONTROL = re.compile(r"_x00([01][0-9A-Fa-f])_")
_RECALCULATE = "open the workbook in a spreadsheet program, recalculate it, and save it again"


class Book:
    """A workbook, whose formulas have the values that they had when it was saved."""

    def __init__(self, name: str, data: bytes) -> None:
        self.name, self._book = name, opened(name, data)
        pages = self._book.values.worksheets
        self.titles = [page.title for page in pages]
        self.hidden = {page.title for page in pages if page.sheet_state != "visible"}

    def read(self, titles: Collection[str]) -> list[Sheet]:
        """Those sheets."""
        pages = [
            _Page(Sheet.empty(page.title, f"{self.name}, sheet {page.title!r}"), page, self._book)
            for page in self._book.values.worksheets
            if page.title in titles
        ]
        _check_formulas(pages, self._book.is_uncalculated)
        return [page.filled() for page in pages]


class _Page:
    """Reads one worksheet. `cells` are those that count: no total, and none in a struck row."""

    def __init__(self, sheet: Sheet, page: Any, book: Workbook) -> None:
        self.sheet, self._page = sheet, page
        formulas = {} if book.formulas is None else book.formulas[page.title]._cells
        is_formula = {place for place, cell in ticking(formulas.items()) if cell.data_type == "f"}
        totals = _totals(page)
        # `iter_rows` would go through every cell up to the last that was ever formatted.
        self.cells: dict[_Place, Any] = {
            (row, column): cell
            for (row, column), cell in ticking(page._cells.items())
            if (cell.value is not None or (row, column) in is_formula)
            and not any(column in columns for columns in totals.get(row, ()))
        }
        self._withdrawn = self._withdraw_struck_rows()
        self.formulas = sorted(is_formula & self.cells.keys())

    def _withdraw_struck_rows(self) -> set[int]:
        """A cell that is merged down over other rows is theirs too, so it has no say and stays."""
        merged = self._page.merged_cells.ranges
        shared = {(m.min_row, m.min_col) for m in merged if m.max_row > m.min_row}
        own = {
            place: cell
            for place, cell in self.cells.items()
            if place not in shared and str(cell.value).strip()
        }
        struck = {place for place, cell in ticking(own.items()) if _is_struck(cell)}
        rows = {row for row, _ in struck} - {row for row, _ in own.keys() - struck}
        if rows:
            note(f"{self.sheet.place}: {_are('row', sorted(rows))} struck through, and left out")
        for place in struck:
            if place[0] in rows:
                del self.cells[place]
        return rows

    def filled(self) -> Sheet:
        """The sheet with its values."""
        sheet = self.sheet
        for place, cell in ticking(self.cells.items()):
            self._fill(place, cell)
        for merged in self._page.merged_cells.ranges:
            self._spread(merged)
        rows = dict(sorted(sheet.rows.items()))
        for row in self._withdrawn:
            rows.pop(row, None)
        self.sheet = sheet._replace(rows=rows)
        self._note_what_may_be_withdrawn()
        return self.sheet

    def _fill(self, place: _Place, cell: Any) -> None:
        sheet, (row, column) = self.sheet, place
        if cell.data_type == "e":
            raise InputError(f"{sheet.cell(*place)} holds the error {cell.value}; correct it")
        stored = _stored(cell)
        value = value_of(stored)
        if value is None:
            return
        sheet.rows.setdefault(row, {})[column] = value
        if not isinstance(stored, str):
            return
        if not isinstance(value, str):
            sheet.texts[place] = stored.strip()
        elif stored != stored.strip():
            sheet.remarks.append(f"{stored!r} in {letters_of(column)}{row} is {value!r}")

    def _spread(self, merged: Any) -> None:
        """Give a merged cell's value to each cell that it covers."""
        sheet = self.sheet
        value = sheet.rows.get(merged.min_row, {}).get(merged.min_col)
        if value is None:
            return
        for row, column in list(merged.cells)[1:]:
            sheet.rows.setdefault(row, {})[column] = value
            sheet.covered.add((row, column))

    def _note_what_may_be_withdrawn(self) -> None:
        """A filter hides rows that still count, and so these are read, and only mentioned."""
        sheet, page = self.sheet, self._page
        rows = [
            row
            for row, shape in sorted(page.row_dimensions.items())
            if row in sheet.rows and (shape.hidden or shape.height == 0)
        ]
        hidden = [shape for shape in page.column_dimensions.values() if shape.hidden]
        columns = [
            letters_of(column)
            for column in sorted({column for cells in sheet.rows.values() for column in cells})
            if any(shape.min <= column <= shape.max for shape in hidden)
        ]
        struck = [
            f"{letters_of(column)}{row}"
            for (row, column), cell in ticking(self.cells.items())
            if row in sheet.rows and any(_strikes(cell))
        ]
        for noun, labels, state in (
            ("row", rows, "hidden"),
            ("column", columns, "hidden"),
            ("cell", struck, "struck through, wholly or in part"),
        ):
            if labels:
                note(
                    f"{sheet.place}: {_are(noun, labels)} {state}, and still read; "
                    "delete what is withdrawn"
                )


def _totals(page: Any) -> dict[int, list[range]]:
    """The rows that tables declare as their totals, each with the columns of those tables."""
    from openpyxl.utils import range_boundaries

    totals: dict[int, list[range]] = {}
    for table in page.tables.values():
        if table.totalsRowCount:  # a table has at most one such row
            left, _, right, bottom = range_boundaries(table.ref)
            totals.setdefault(bottom, []).append(range(left, right + 1))
    return totals


def _stored(cell: Any) -> Any:
    """A cell's value, with text as it shows."""
    value = cell.value
    if not isinstance(value, str | list):  # text in several fonts is a list
        return value
    text = _ESCAPED_CONTROL.sub(lambda found: chr(int(found[1], 16)), str(value))
    return text.replace("\r\n", "\n")


def _strikes(cell: Any) -> list[bool]:
    """For each run of a cell's text, whether it is struck through."""
    runs = cell.value if isinstance(cell.value, list) else [cell.value]
    return [bool(getattr(run, "font", cell.font).strike) for run in runs if str(run).strip()]


def _is_struck(cell: Any) -> bool:
    strikes = _strikes(cell)
    return bool(strikes) and all(strikes)


def _are(noun: str, labels: Iterable[object]) -> str:
    """'row 4 is', or 'rows 4 and 7 are'."""
    listed = list(labels)
    return f"{noun}s {listing(listed)} are" if listed[1:] else f"{noun} {listed[0]} is"


def _check_formulas(pages: list[_Page], is_uncalculated: bool) -> None:
    """A program that writes formulas and cannot work them out saves no value, or else a 0."""
    saved = [(page.sheet, place, page.cells[place]) for page in pages for place in page.formulas]
    for sheet, place, cell in saved:
        if cell.value is None and cell.data_type == "n":
            raise InputError(
                f"{sheet.cell(*place)} is a formula with no saved value; {_RECALCULATE}"
            )
    blanks = [sheet.cell(*place) for sheet, place, cell in saved if not cell.value]
    is_all_blank = len(blanks) == len(saved)
    if blanks and is_all_blank and is_uncalculated:
        raise InputError(
            f"{blanks[0]} is a formula that was never worked out, and its saved value only holds "
            f"the place; {_RECALCULATE}"
        )
    # Some programs keep such zeros when they save the file again, and drop the mark.
    zeros = [cell for *_, cell in saved if type(cell.value) in (int, float)]
    if blanks and (is_uncalculated or (is_all_blank and len(zeros) > 1)):
        others = f", like {len(blanks) - 1:,} more," if blanks[1:] else ""
        note(
            f"{blanks[0]}{others} is a formula whose saved value is 0 or blank, and may never have "
            f"been worked out; if so, {_RECALCULATE}"
        )
