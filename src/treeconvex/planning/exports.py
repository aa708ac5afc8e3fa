"""A timetable as a file that a spreadsheet opens."""

import io
import re
from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any

from treeconvex.errors import InputError, missing_extra
from treeconvex.formats.grids import as_csv
from treeconvex.formats.text import save, suffix_of

Rows = Sequence[Mapping[str, Any]]


def write(rows: Rows, counts_hours: bool, path: str) -> None:
    """The name's ending chooses the format."""
    suffix = suffix_of(path)
    if suffix not in (".csv", ".tsv", ".xlsx"):
        raise InputError(f"cannot write {path}: a timetable is written as .csv, .tsv or .xlsx")
    if suffix == ".xlsx":
        save(path, _workbook(cells_of(rows, counts_hours)))
        return
    text = as_csv(cells_of(rows, counts_hours), "," if suffix == ".csv" else "\t")
    # Without the mark, Excel reads other letters in its own code page.
    save(path, text if text.isascii() else "\ufeff" + text)


def cells_of(rows: Rows, counts_hours: bool) -> list[list[Any]]:
    """The header and the rows, with amounts of time as plain numbers."""
    unit = timedelta(hours=1) if counts_hours else timedelta(days=1)
    is_dated = isinstance(rows[0]["start"], date)

    def cell(key: str, value: Any) -> Any:
        if key == "resources":
            return ", ".join(map(str, value))
        if key == "critical":
            return "yes" if value else "no"
        if isinstance(value, timedelta):
            return round(value / unit, 4) if value % unit else value // unit
        if isinstance(value, Fraction | Decimal):
            return float(value)
        return str(value) if key in ("task", "id") else value

    header = list(rows[0])
    body = [[cell(*item) for item in row.items()] for row in rows]
    if is_dated:
        header.append("unit")
        for line in body:
            line.append("working hours" if counts_hours else "working days")
    return [header, *body]


def _workbook(cells: list[list[Any]]) -> bytes:
    try:
        import openpyxl
        from openpyxl.styles import Font
    except ImportError:
        raise missing_extra("Writing a workbook", "openpyxl", "excel") from None
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.title = "Timetable"
    for line, row in enumerate(cells, 1):
        for column, value in enumerate(row, 1):
            _fill(sheet.cell(line, column), value)
    for heading, own in zip(sheet[1], zip(*cells, strict=True), strict=True):
        heading.font = Font(bold=True)
        longest = max(len(str(value)) for value in own)
        sheet.column_dimensions[heading.column_letter].width = min(longest + 5, 60)
    sheet.freeze_panes, sheet.auto_filter.ref = "B2", sheet.dimensions
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _fill(cell: Any, value: Any) -> None:
    if isinstance(value, str):
        cell.value = re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", " ", value) or None
        cell.data_type = "s" if value else "n"  # or a name that begins with = would be a formula
        return
    cell.value = value
    if isinstance(value, date):
        cell.number_format = (
            "ddd yyyy-mm-dd hh:mm" if isinstance(value, datetime) else "ddd yyyy-mm-dd"
        )
