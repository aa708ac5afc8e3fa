"""Where the table is on a sheet: under any title, and above any footnote."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from treeconvex._labels import Label
from treeconvex.errors import InputError
from treeconvex.formats.networks.sheets import Sheet, folded

_MOST_TITLE_ROWS = 10
_PROSE = re.compile(
    r"(?i)[\W\d_]*(read ?-?me|notes?|instructions?|about|help|info(rmation)?|cover( page)?"
    r"|change ?log|history|legend|how to.*)"
)


class HeadedSheet(NamedTuple):
    """The `header` is in the row `top`, by column. `title` is the text above it."""

    sheet: Sheet
    title: str
    top: int
    header: dict[int, Label]
    body: list[int]

    def column(self, column: int) -> list[Label]:
        """The cells under a heading, with None for a blank one."""
        return [self.sheet.rows[row].get(column) for row in self.body]

    def folded_column(self, column: int) -> set[Label]:
        """Its distinct cells, whatever their case and spacing."""
        return set(map(folded, self.column(column)))

    def determines(self, keys: Iterable[int], column: int) -> bool:
        """Whether rows that agree in some columns always agree in another."""
        found: dict[tuple[Label, ...], Label] = {}
        rows = zip(*map(self.column, keys), self.column(column), strict=True)
        return all(found.setdefault(row[:-1], row[-1]) == row[-1] for row in rows)


def top_words(sheets: list[Sheet]) -> Counter[Label]:
    """For each word, how many sheets have it near the top, where headings are."""
    tops = (list(sheet.rows.values())[:3] for sheet in sheets)
    return Counter(word for rows in tops for word in {v for cells in rows for v in cells.values()})


def grid_of(sheet: Sheet, words: Counter[Label], top: int | None) -> HeadedSheet:
    """The table of a sheet. `top` is the row of its header, if a layout has told it."""
    sheet = _without_footnote(sheet)
    if top is None:
        top = _header_row(sheet, words)
    elif top not in sheet.rows:
        raise InputError(f"{sheet.place}: the layout has its header in row {top}, which is empty")
    body = [row for row, cells in sheet.rows.items() if row > top and cells != sheet.rows[top]]
    if not body:
        raise InputError(f"{sheet.place} has a header and no rows, so it would allow nothing")
    title = " ".join(str(v) for row in sheet.rows if row < top for v in sheet.rows[row].values())
    return HeadedSheet(sheet, title, top, _header(sheet, top, body), body)


def is_prose(sheet: Sheet, words: Counter[Label]) -> bool:
    """Its name says so, or it is sentences; and it shares no heading with another sheet."""
    rows = list(sheet.rows.values())
    if any(words[value] > 1 for value in rows[0].values()):
        return False
    lines = [str(next(iter(cells.values()))) for cells in rows if len(set(cells.values())) == 1]
    sentences = [line for line in lines if len(line.split()) > (2 if line[-1] in ".!?" else 5)]
    is_lines = len(lines) == len(rows)
    return bool(_PROSE.fullmatch(sheet.name)) or (is_lines and 2 * len(sentences) >= len(rows))


def _without_footnote(sheet: Sheet) -> Sheet:
    """A footnote is lone cells of several words, after an empty row, under a wider table."""
    numbers, end = list(sheet.rows), len(sheet.rows)
    for k in range(len(numbers) - 1, 1, -1):
        cells = set(sheet.rows[numbers[k]].values())
        if len(cells) > 1 or " " not in str(*cells):
            break
        is_under = numbers[k] > numbers[k - 1] + 1 and len(sheet.rows[numbers[k - 1]]) > 1
        end = k if is_under else end
    if end < len(numbers):
        sheet.remarks.append(f"a footnote begins in row {numbers[end]}")
    return sheet._replace(rows={row: sheet.rows[row] for row in numbers[:end]})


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
        sheet.remarks.append(f"the header is row {row}, under a title")
    return row


def _is_text(cells: dict[int, Label]) -> bool:
    return all(isinstance(value, str) and value != "*" for value in cells.values())


def _header(sheet: Sheet, top: int, rows: list[int]) -> dict[int, Label]:
    """What heads each column, leaving out the row numbers that pandas and R write."""
    header: dict[int, Label] = {}
    body = [sheet.rows[row] for row in rows]
    for k, column in enumerate(sorted({*sheet.rows[top], *(c for cells in body for c in cells)})):
        name, values = sheet.rows[top].get(column), [cells.get(column) for cells in body]
        if (
            name is None
            and k == 0
            and values in (list(range(len(body))), list(range(1, len(body) + 1)))
        ):
            continue
        if header and column - 1 not in header:
            raise InputError(
                f"{sheet.cell(top, column)} seems to begin a second table; "
                "give it a sheet of its own, or delete the empty column before it"
            )
        header[column] = name
    return header
