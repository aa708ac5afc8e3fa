"""The sheets of a workbook, or the CSV files of a folder, as cells that know their place."""

import datetime
import io
import os
import re
import unicodedata
import zipfile
from collections.abc import Iterator
from typing import Any, NamedTuple

from treeconvex._caveats import caution
from treeconvex._labels import Label
from treeconvex._limits import require
from treeconvex._watch import tick, ticking
from treeconvex.errors import InputError, ReadWarning, TreeConvexError, missing_extra
from treeconvex.formats.table import delimiter_of, rows_of, whole
from treeconvex.formats.text import load, suffix_of

_DECIMAL = re.compile(r"[-+]?(?:0|[1-9][0-9]{0,14})\.[0-9]{1,17}")
_SCIENTIFIC = re.compile(r"-?[0-9](\.[0-9]+)?[eE][+-][0-9]{2}")  # 3E5 may be a part's code
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}\.[0-9]{3}")
_MIDNIGHT = re.compile(r"([0-9]{4}-[0-9]{2}-[0-9]{2})[ T]00:00(?::00)?")
_RANGE = re.compile(
    rb"""<(?:\w+:)?(?:mergeCell|hyperlink)\s[^>]*?\bref\s*=\s*["']([$A-Za-z]+[$0-9]+:[$A-Za-z]+[$0-9]+)"""
)
# Merged cells are free while a file of its size could have written them out. The others count
# for far more than their memory, since each also takes long.
_BYTES_PER_WRITTEN_CELL, _BYTES_PER_FILLED_CELL = 16, 4096


class Sheet(NamedTuple):
    """`rows` maps each row that is not empty to its cells that are not, by column, all from 1.

    A merged cell's value is in each cell that it covers, and all but the first are in `covered`.
    """

    name: str
    place: str
    rows: dict[int, dict[int, Label]]
    covered: set[tuple[int, int]]
    texts: dict[tuple[int, int], str]
    """The cells that are text in the file, and numbers here."""

    def cell(self, row: int, column: int) -> str:
        """The file, the sheet and the cell, as a spreadsheet names it."""
        letters = ""
        while column:
            column, digit = divmod(column - 1, 26)
            letters = chr(ord("A") + digit) + letters
        return f"{self.place}, cell {letters}{row}"


def note(text: str) -> None:
    """Say what was taken for granted."""
    caution(text, ReadWarning)


def value_of(cell: Any, decimal_comma: bool = False) -> Label:
    """A number, however it is stored; a date as ISO text; other text without its margins."""
    if isinstance(cell, datetime.date | datetime.time | datetime.timedelta):
        cell = str(cell)
    if isinstance(cell, float):
        return int(cell) if cell.is_integer() else float(f"{cell:.15g}")  # what a spreadsheet shows
    if not isinstance(cell, str):
        return cell
    text = unicodedata.normalize("NFC", cell.strip())
    number = text.replace(",", ".") if decimal_comma else text
    if "," not in number and (integer := whole(number)) is not None:
        return integer
    if _DECIMAL.fullmatch(number) or _SCIENTIFIC.fullmatch(number):
        return value_of(float(number))
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    return found[1] if (found := _MIDNIGHT.fullmatch(text)) else text or None


def folded(label: Label) -> Label:
    """What labels that differ only in case or spacing have in common."""
    if not isinstance(label, str):
        return label
    return value_of("".join(unicodedata.normalize("NFKC", label).casefold().split()))


def of_folder(folder: str, encoding: str | None) -> Iterator[Sheet]:
    """Each table, in the order of the names."""
    for name in sorted(os.listdir(folder)):
        if name.startswith((".", "~$")):
            continue
        if suffix_of(name) not in (".csv", ".tsv"):
            if suffix_of(name) in (".xlsx", ".xlsm", ".xls", ".ods"):
                note(f"{os.path.join(folder, name)} is not read; only a folder's CSV files are")
            continue
        source = load(os.path.join(folder, name), encoding)
        delimiter = delimiter_of(source) or ","
        sheet = Sheet(re.sub(r"(?i)\.[ct]sv(\.\w+)?$", "", name), source.name, {}, set(), {})
        for row in rows_of(source, delimiter):
            for k, cell in enumerate(row.cells, 1):
                if (value := value_of(cell, delimiter == ";")) is not None:
                    sheet.rows.setdefault(row.line, {})[k] = value
                    sheet.texts.update(
                        {} if isinstance(value, str) else {(row.line, k): cell.strip()}
                    )
        if not sheet.rows:
            raise InputError(f"{source.name} is empty; fill it in, or take it out of the folder")
        if delimiter == ";":
            _refuse_thousands(sheet)
        yield sheet


def _refuse_thousands(sheet: Sheet) -> None:
    """Where commas mark decimals, 1.500 is likely to be 1500, unless its column shows otherwise."""
    dotted = {place: text for place, text in sheet.texts.items() if "." in text}
    plain = {k for (_, k), text in dotted.items() if not _THOUSANDS.fullmatch(text)}
    for (row, column), text in dotted.items():
        if column not in plain:
            raise InputError(
                f"{sheet.cell(row, column)}: the point in {text} could mark thousands or decimals; "
                f"write {text.replace('.', '')} or {text.replace('.', ',')}"
            )


def of_workbook(name: str, data: bytes) -> Iterator[Sheet]:
    """Each visible sheet, with the values that its formulas had when it was saved."""
    try:
        import openpyxl
    except ImportError:
        raise missing_extra(f"Reading the workbook {name}", "openpyxl", "excel") from None
    try:
        _require_room(name, archive := zipfile.ZipFile(io.BytesIO(data)))
        book = openpyxl.load_workbook(io.BytesIO(data), data_only=True)
        parts = (archive.read(part) for part in archive.namelist() if "worksheets" in part)
        has_formulas = any(re.search(rb"<(?:\w+:)?f[ >/]", part) for part in parts)
        formulas = openpyxl.load_workbook(io.BytesIO(data)) if has_formulas else None
    except (TreeConvexError, MemoryError):
        raise
    except zipfile.BadZipFile as error:
        raise InputError(f"{name} is damaged or cut short: {error}") from None
    except Exception as error:  # it raises whatever its parsers do
        raise InputError(f"{name} is damaged: {type(error).__name__} ({error})") from None
    for page in book.worksheets:
        sheet = Sheet(page.title, f"{name}, sheet {page.title!r}", {}, set(), {})
        if page.sheet_state == "visible":
            _require_saved(sheet, page, formulas)
            yield _filled(sheet, page)
        else:
            note(f"{sheet.place} is hidden, and is not read")


def _require_room(name: str, archive: zipfile.ZipFile) -> None:
    """openpyxl makes an object for each cell of a merged or linked range, however large it is."""
    from openpyxl.utils import range_boundaries

    size = sum(part.file_size for part in archive.infolist())
    require("decompressed_size", size, f"{name}, unpacked,")
    cells: dict[str, int] = {}
    for part in ticking(archive.infolist(), 1):
        for found in _RANGE.finditer(archive.read(part).replace(b"\0", b"")):
            left, top, right, bottom = range_boundaries(span := found[1].decode())
            area = (abs(right - left) + 1) * (abs(bottom - top) + 1)
            cells[span] = cells.get(span, 0) + area
    unwritten = sum(cells.values()) - size // _BYTES_PER_WRITTEN_CELL
    if unwritten > 0:
        what = f"{name}, with merged ranges such as {max(cells, key=cells.__getitem__)} filled in,"
        require("decompressed_size", unwritten * _BYTES_PER_FILLED_CELL, what)


def _require_saved(sheet: Sheet, page: Any, formulas: Any) -> None:
    """A workbook that a program wrote may have formulas that were never worked out."""
    for place, cell in ticking(formulas[page.title]._cells.items()) if formulas else ():
        saved = page._cells.get(place)
        if cell.data_type == "f" and (
            saved is None or (saved.value is None and saved.data_type == "n")
        ):
            raise InputError(
                f"{sheet.cell(*place)} is a formula with no saved value; "
                "open the workbook in a spreadsheet program, and save it again"
            )


def _filled(sheet: Sheet, page: Any) -> Sheet:
    # `iter_rows` would go through every cell up to the last that was ever formatted.
    for (row, column), cell in page._cells.items():
        tick()
        if cell.data_type == "e":
            raise InputError(f"{sheet.cell(row, column)} holds the error {cell.value}; correct it")
        if (value := value_of(cell.value)) is not None:
            sheet.rows.setdefault(row, {})[column] = value
            if isinstance(cell.value, str) and not isinstance(value, str):
                sheet.texts[row, column] = cell.value.strip()
            if (
                isinstance(value, str)
                and isinstance(cell.value, str)
                and cell.value != cell.value.strip()
            ):
                note(f"{sheet.cell(row, column)}: {cell.value!r} is read as {value!r}")
    for merged in page.merged_cells.ranges:
        value = sheet.rows.get(merged.min_row, {}).get(merged.min_col)
        for row, column in list(merged.cells)[1:] if value is not None else ():
            sheet.rows.setdefault(row, {})[column] = value
            sheet.covered.add((row, column))
    return sheet._replace(rows=dict(sorted(sheet.rows.items())))
