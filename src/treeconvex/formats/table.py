"""Delimited text as spreadsheets save it."""

import csv
import io
import re
from typing import NamedTuple

from treeconvex._watch import tick
from treeconvex.formats.text import Source

DELIMITERS = "\t;,"


class Row(NamedTuple):
    """The stripped cells of a row, without the blank ones at its end."""

    line: int
    cells: list[str]


def delimiter_of(source: Source) -> str | None:
    """The delimiter that the file declares, or else the one that splits the most lines."""
    declared = re.match(r'\s*"?sep=(.)"?[^\w\n]*\n', source.text, re.IGNORECASE)
    if declared:
        return declared[1]
    bare = source._replace(text=re.sub(r'"[^"]*"', "q", source.text[: 1 << 20]))
    lines = [line for _, line in bare.lines(("#",))]
    scores = {d: sum(d in line for line in lines) for d in DELIMITERS}
    # A tab beside another delimiter is only padding.
    if not any(re.search(r"[^\s;,] *\t+ *[^\s;,]", line) for line in lines):
        scores["\t"] = 0
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] else None


def rows_of(source: Source, delimiter: str) -> list[Row]:
    """The rows that are not blank, without any blank columns at the left of them all."""
    # Python's reader is strict about a space after a closing quote; people are not.
    text = re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', source.text, flags=re.MULTILINE)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows: list[Row] = []
    line = 1
    previous_limit = csv.field_size_limit(2**31 - 1)
    try:
        for raw in reader:
            tick()
            cells = [cell.strip() for cell in raw]
            while cells and not cells[-1]:
                cells.pop()
            if cells and (rows or not re.fullmatch("(?i)sep=.?", cells[0])):
                rows.append(Row(line, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        raise source.error(line, f"a quote is not closed properly ({error})") from None
    finally:
        csv.field_size_limit(previous_limit)
    margin = min((next(k for k, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    return [Row(row.line, row.cells[margin:]) for row in rows]


def numbered(sets: list[list[str]]) -> list[list[str]] | list[list[int]]:
    """The same labels as integers, if every one is an integer in its plain spelling."""
    plain = re.compile(r"0|-?[1-9][0-9]{0,30}").fullmatch
    if all(map(plain, {label for members in sets for label in members})):
        return [list(map(int, members)) for members in sets]
    return sets
