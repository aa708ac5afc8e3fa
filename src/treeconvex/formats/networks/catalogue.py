"""A catalogue: each sheet is a table of allowed rows, and its header names the variables."""

import unicodedata
from collections import Counter
from collections.abc import Iterable
from itertools import pairwise

from treeconvex._labels import Label, brief
from treeconvex._watch import tick
from treeconvex.errors import InputError
from treeconvex.formats.networks.sheets import Sheet, note, value_of
from treeconvex.formats.table import ERROR, NO_VALUE
from treeconvex.network.kinds.table import ANY
from treeconvex.network.network import Network

_MOST_TITLE_ROWS = 10


class _Spellings(dict[Label, tuple[Label, Sheet, int, int]]):
    """The labels seen so far, with their places. Two that look alike are a mistake."""

    def add(self, label: Label, sheet: Sheet, row: int, column: int) -> None:
        key = label
        if isinstance(label, str):
            key = value_of("".join(unicodedata.normalize("NFKC", label).casefold().split()))
        first, other, *place = self.setdefault(key, (label, sheet, row, column))
        if first != label:
            raise InputError(
                f"{sheet.cell(row, column)}: {brief(label)} differs only in case or spacing from "
                f"{brief(first)} in {other.cell(*place)}; spell them alike"
            )


def network_of(name: str, given: Iterable[Sheet]) -> Network:
    """Each domain is the values seen, in order of appearance; numbers are in rising order."""
    sheets = [sheet for sheet in given if sheet.rows]
    if not sheets:
        raise InputError(
            f"{name} holds no table; a catalogue is a workbook, or a folder of CSV files"
        )
    tops = (list(sheet.rows.values())[:_MOST_TITLE_ROWS] for sheet in sheets)
    words = Counter(
        word for rows in tops for word in {v for cells in rows[:3] for v in cells.values()}
    )
    variables, domains = _Spellings(), dict[Label, _Spellings]()
    tables = []
    for sheet in sheets:
        top = _header_row(sheet, words)
        header = _header(sheet, top)
        for column, variable in header.items():
            variables.add(variable, sheet, top, column)
            domains.setdefault(variable, _Spellings())
        body = [row for row, cells in sheet.rows.items() if row > top and cells != sheet.rows[top]]
        if not body:
            raise InputError(f"{sheet.place} has a header and no rows, so it would allow nothing")
        rows = [[_cell(sheet, row, k, domains[x]) for k, x in header.items()] for row in body]
        tables.append((sheet.name, list(header.values()), rows))
    net = Network()
    for variable, sheet, row, column in variables.values():
        values = [value for value, *_ in domains[variable].values()]
        if not values:
            raise InputError(
                f"{sheet.cell(row, column)}: {brief(variable)} has no value but *; list some"
            )
        net.add_variable(variable, values if str in map(type, values) else sorted(values))
    for title, scope, rows in tables:
        net.add_table(scope, allowed=rows, name=title)
    return net


def _cell(sheet: Sheet, row: int, column: int, seen: _Spellings) -> Label:
    tick()
    value = sheet.rows[row].get(column)
    if value is None or value in NO_VALUE:
        raise InputError(f"{sheet.cell(row, column)} is blank; give it a value, or * for any value")
    if isinstance(value, str) and ERROR.fullmatch(value):
        raise InputError(f"{sheet.cell(row, column)} holds the error {value}; correct it")
    if value != "*":
        seen.add(value, sheet, row, column)
    return ANY if value == "*" else value


def _header_row(sheet: Sheet, words: Counter[Label]) -> int:
    """The first row that is no title. `words` counts the sheets with each word near the top."""
    numbers = list(sheet.rows)
    width = max(map(len, list(sheet.rows.values())[-3:]))
    left = min(min(cells) for cells in sheet.rows.values())
    for row, following in pairwise(numbers[: _MOST_TITLE_ROWS + 1]):
        cells, below = sheet.rows[row], sheet.rows[following]
        own = [column for column in cells if (row, column) not in sheet.covered]
        apart = following > row + 1 and following < numbers[-1]
        if len(own) < width:
            is_title = (
                apart
                or len(own) < len(cells)
                or (own == [left] and len(below) > 1)
                or len(below) == len(own) == 1
            )
        else:  # as wide as the table: a title only if it stands apart from a likelier header
            shared = [sum(words[v] > 1 for v in line.values()) for line in (cells, below)]
            is_title = (
                not _is_text(cells) or (width == 1 and shared[0] == 0) or shared[0] < shared[1]
            )
            is_title = is_title and apart and _is_text(below)
        if not is_title:
            break
    else:
        row = numbers[min(len(numbers) - 1, _MOST_TITLE_ROWS)]
    if row != numbers[0]:
        note(f"{sheet.place}: the header is taken to be row {row}, under a title")
    return row


def _is_text(cells: dict[int, Label]) -> bool:
    return all(isinstance(value, str) and value != "*" for value in cells.values())


def _header(sheet: Sheet, top: int) -> dict[int, Label]:
    """The variable in each column, leaving out the row numbers that pandas and R write."""
    header: dict[int, Label] = {}
    body = [cells for row, cells in sheet.rows.items() if row > top]
    for k, column in enumerate(sorted({*sheet.rows[top], *(c for cells in body for c in cells)})):
        name, values = sheet.rows[top].get(column), [cells.get(column) for cells in body]
        if (
            name is None
            and k == 0
            and values in (list(range(len(body))), list(range(1, len(body) + 1)))
        ):
            continue
        if not isinstance(name, str) or name == "*" or ERROR.fullmatch(name):
            found = "is blank" if name is None else f"holds {brief(name)}"
            raise InputError(
                f"{sheet.cell(top, column)} {found}, where a header must name a variable"
            )
        if name in header.values():
            raise InputError(
                f"{sheet.cell(top, column)}: the header has {brief(name)} twice; rename one"
            )
        header[column] = name
    return header
