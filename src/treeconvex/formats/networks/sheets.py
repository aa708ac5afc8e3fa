"""A sheet of cells that know their place, and the CSV files of a folder as such sheets."""

import datetime
import os
import re
import unicodedata
from collections.abc import Iterator
from typing import Any, NamedTuple

from treeconvex._labels import Label
from treeconvex._runtime.caveats import caution
from treeconvex.errors import InputError, ReadWarning
from treeconvex.formats.table import delimiter_of, rows_of, whole
from treeconvex.formats.text import load, suffix_of

_DECIMAL = re.compile(r"[-+]?(?:0|[1-9][0-9]{0,14})\.[0-9]{1,17}")
_SCIENTIFIC = re.compile(r"-?[0-9](\.[0-9]+)?[eE][+-][0-9]{2}")  # 3E5 may be a part's code
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}\.[0-9]{3}")
_MIDNIGHT = re.compile(r"([0-9]{4}-[0-9]{2}-[0-9]{2})[ T]00:00(?::00)?")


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
        return f"{self.place}, cell {letters_of(column)}{row}"


def letters_of(column: int) -> str:
    """A column as a spreadsheet names it."""
    letters = ""
    while column:
        column, digit = divmod(column - 1, 26)
        letters = chr(ord("A") + digit) + letters
    return letters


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
