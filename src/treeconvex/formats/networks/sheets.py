"""A sheet of cells that know their place, and the CSV files of a folder as such sheets."""

import datetime
import os
import re
import unicodedata
from collections.abc import Collection, Iterable
from typing import Any, NamedTuple, Protocol

from treeconvex._labels import Label
from treeconvex._runtime.caveats import caution
from treeconvex.errors import InputError, ReadWarning
from treeconvex.formats.table import delimiter_of, rows_of, whole
from treeconvex.formats.text import Source, load, suffix_of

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
    remarks: list[str]
    """What was routine in reading it, such as passing over a title."""

    @classmethod
    def empty(cls, name: str, place: str) -> "Sheet":
        """A sheet to fill."""
        return cls(name, place, {}, set(), {}, [])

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
    """Say what was taken for granted, and may be wrong."""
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


class Binder(Protocol):
    """A workbook or a folder: sheets that can be named before they are read."""

    name: str
    titles: list[str]
    hidden: set[str]

    def read(self, titles: Collection[str]) -> list[Sheet]:
        """Those sheets, in the binder's order."""


def visible(binder: Binder, titles: Iterable[str]) -> set[str]:
    """Those of some sheets that are not hidden. Each other one gets a caveat."""
    shown = set()
    for title in titles:
        if title in binder.hidden:
            note(f"{binder.name}, sheet {title!r} is hidden, and is not read")
        else:
            shown.add(title)
    return shown


class Folder:
    """The CSV files of a folder, in the order of their names."""

    def __init__(self, folder: str, encoding: str | None) -> None:
        self.name, self.hidden = os.path.normpath(folder), set[str]()
        self._encoding = encoding
        self._files: list[tuple[str, str]] = []
        for name in sorted(os.listdir(folder)):
            path = os.path.join(folder, name)
            if name.startswith((".", "~$")):
                continue
            if suffix_of(name) in (".csv", ".tsv"):
                self._files.append((re.sub(r"(?i)\.[ct]sv(\.\w+)?$", "", name), path))
            elif suffix_of(name) in (".xlsx", ".xlsm", ".xls", ".ods"):
                note(f"{path} is not read; only a folder's CSV files are")
        self.titles = [title for title, _ in self._files]

    def read(self, titles: Collection[str]) -> list[Sheet]:
        """Those files. An empty one is a mistake."""
        sheets = []
        for title, path in self._files:
            if title not in titles:
                continue
            sheets.append(sheet := of_text(title, load(path, self._encoding)))
            # A shell makes Layout.csv before the command that is to fill it has run.
            if not sheet.rows and folded(title) != "layout":
                raise InputError(f"{path} is empty; fill it in, or take it out of the folder")
        return sheets


def of_text(title: str, source: Source) -> Sheet:
    """Delimited text."""
    delimiter = delimiter_of(source) or ","
    sheet = Sheet.empty(title, source.name)
    for row in rows_of(source, delimiter):
        for column, cell in enumerate(row.cells, 1):
            value = value_of(cell, delimiter == ";")
            if value is None:
                continue
            sheet.rows.setdefault(row.line, {})[column] = value
            if not isinstance(value, str):
                sheet.texts[row.line, column] = cell.strip()
    if delimiter == ";":
        _refuse_thousands(sheet)
    return sheet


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
