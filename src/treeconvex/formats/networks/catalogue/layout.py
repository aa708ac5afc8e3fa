"""The layout: a table in which a catalogue's owner says what each sheet and column is."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

from treeconvex._labels import Label, brief, listing
from treeconvex.errors import InputError
from treeconvex.formats.foreign import is_workbook
from treeconvex.formats.grids import as_csv, unguarded
from treeconvex.formats.networks.catalogue.options import near_spelling
from treeconvex.formats.networks.catalogue.reading import (
    MARKS,
    SETTINGS,
    VERBS,
    Doubt,
    Kind,
    Reading,
    Role,
    Told,
)
from treeconvex.formats.networks.sheets import Binder, Sheet, folded, letters_of, of_text, value_of
from treeconvex.formats.text import File, read_raw, text_of

HEADER = ("sheet", "column", "meaning")
Row = tuple[str, str, str, str]
"""A sheet, a column, a meaning and a doubt."""

_MOST_ABOVE = 10  # rows, such as a title
_WORDS = (*SETTINGS, *MARKS, *VERBS)


def is_layout(sheet: Sheet) -> bool:
    """Whether it has the header of one."""
    return _header_row(sheet) is not None


def _header_row(sheet: Sheet) -> int | None:
    for row, cells in islice(sheet.rows.items(), _MOST_ABOVE):
        if set(HEADER) <= set(map(folded, cells.values())):
            return row
    return None


def own_layout(binder: Binder) -> Sheet | None:
    """The sheet or file called Layout. Without the header it is a table like any other."""
    titles = [title for title in binder.titles if folded(title) == "layout"]
    return next(filter(is_layout, binder.read(titles)), None)


def layout_in(path: File, encoding: str | None) -> Sheet:
    """A layout that is a file of its own: delimited text, or a sheet of a workbook."""
    name, data = read_raw(path)
    if isinstance(data, bytes) and is_workbook(data):
        from treeconvex.formats.networks.workbook import Book

        book = Book(name, data)
        sheets = book.read(book.titles)
    else:
        sheets = [of_text("Layout", text_of(name, data, encoding))]
    for sheet in filter(is_layout, sheets):
        return sheet
    raise InputError(
        f"{name} is no layout, whose header is sheet, column, meaning; "
        "the command layout writes one to start from"
    )


def told_by(layout: Sheet, titles: list[str]) -> dict[str, Told]:
    """What the layout says of each sheet that it names."""
    top = _header_row(layout)
    assert top is not None
    body = [row for row in layout.rows if row > top]
    columns = {folded(heading): column for column, heading in layout.rows[top].items()}
    told: dict[str, Told] = {}
    for row in body:
        places = [(row, columns[heading]) for heading in HEADER]
        sheet, column, meaning = (_text(layout, *place) for place in places)
        if not (sheet or column or meaning):
            continue
        at_sheet, at_column, at_meaning = (layout.cell(*place) for place in places)
        own = told.setdefault(_title(sheet, titles, at_sheet), Told(at_sheet))
        word, _, text = (part.strip() for part in meaning.partition("="))
        word = " ".join(word.lower().split())
        if word in _WORDS:
            own.words.setdefault(word, []).append(_setting(word, text, at_meaning))
        elif column:
            role = _member(Role, word, "column", at_meaning)
            if text and role is not Role.VARIABLE:
                raise InputError(f"{at_meaning}: only a variable can be given a name with =")
            own.columns.append((at_column, column, role, text))
        elif own.kind is not None:
            raise InputError(f"{at_meaning} gives {brief(sheet)} a second kind; delete one")
        else:
            own.kind = _member(Kind, " ".join(meaning.lower().split()), "sheet", at_meaning)
    return told


def _text(layout: Sheet, row: int, column: int) -> str:
    return unguarded(str(layout.texts.get((row, column), layout.rows[row].get(column, ""))))


def _title(text: str, titles: list[str], place: str) -> str:
    """A file may be named with its suffix or without."""
    if text in titles:
        return text
    spellings = folded(text), folded(re.sub(r"(?i)\.[ct]sv$", "", text))
    for title in titles:
        if folded(title) in spellings:
            return title
    raise InputError(
        f"{place}: there is no sheet {brief(text)}"
        + (near_spelling(text, titles) or f"; there are {listing(titles)}")
    )


def _setting(word: str, text: str, place: str) -> Label:
    value = value_of(text)
    if value is None:
        raise InputError(f"{place}: {word} needs something after it, as in {word} = ...")
    if word == "header" and type(value) is not int:
        raise InputError(f"{place}: the header is the number of a row, as in header = 3")
    if word == "others" and value != 0:
        raise InputError(f"{place}: only others = 0 can be said; give each other price a row")
    return text if word in ("down", "across") else value


def _member(words: type[Kind] | type[Role], word: str, noun: str, place: str) -> Any:
    with suppress(ValueError):
        return words(word)
    known = ", ".join(member.value for member in words)
    raise InputError(f"{place}: {brief(word)} is no meaning of a {noun}; use one of {known}")


def apply(reading: Reading) -> None:
    """Give the columns the roles and names that are told."""
    header = reading.grid.header
    by_letter = {letters_of(column).lower(): column for column in header}
    by_heading = {folded(reading.handle(column)): column for column in header}
    for place, text, role, name in reading.told.columns:
        column = by_heading.get(folded(text), by_letter.get(text.lower()))
        if column is None:
            handles = list(map(reading.handle, header))
            raise InputError(
                f"{place}: {brief(reading.sheet.name)} has no column {brief(text)}"
                + (near_spelling(text, handles) or f"; it has {listing(handles)}")
            )
        if column in reading.stated:
            raise InputError(f"{place} gives {brief(text)} a second meaning; delete one")
        reading.stated.add(column)
        reading.roles[column] = role
        reading.names[column] = name or header[column]


def rows_of(reading: Reading) -> Iterator[Row]:
    """The rows that say all of a reading."""
    name, grid = reading.sheet.name, reading.grid
    doubts = {doubt.column: _asked(doubt) for doubt in reading.doubts}
    yield name, "", reading.kind.value, doubts.get(None, "")
    if grid.title and "header" not in reading.words:
        yield name, "", f"header = {grid.top}", ""
    for word, texts in reading.words.items():
        yield from ((name, "", f"{word} = {text}", "") for text in texts)
    for column, heading in grid.header.items():
        meaning = reading.roles.get(column, Role.IGNORE).value
        if reading.names[column] != heading:
            meaning += f" = {reading.names[column]}"
        yield name, reading.handle(column), meaning, doubts.get(column, "")


def _asked(doubt: Doubt) -> str:
    return f"{doubt.text}; if so, write {doubt.meaning}"


def caveat_of(reading: Reading, doubt: Doubt) -> str:
    """A doubt, with the row that would settle it."""
    handle = "" if doubt.column is None else reading.handle(doubt.column)
    place = reading.sheet.place + (f", column {handle!r}" if handle else "")
    row = as_csv([(reading.sheet.name, handle, doubt.meaning)]).strip()
    return f"{place}: {doubt.text}; if so, say it in a layout, with the row: {row}"
