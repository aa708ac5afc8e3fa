"""Tables that list elements: a set in each row, column or cell, or a row for each member."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from treeconvex._labels import Label, brief
from treeconvex.formats import cells, marks
from treeconvex.formats.readings import Reading, Weight, leftovers
from treeconvex.formats.sets import headings
from treeconvex.formats.table import NO_VALUE, PADDING, Row, numbered, padding_in, whole


class Request(NamedTuple):
    """What the caller has said about a table; None leaves a question to the contents."""

    format: str | None
    header: bool | None
    labels: bool | None


class _Table(NamedTuple):
    """A table without its header and its row numbers, and how well those are supported."""

    header: list[str] | None
    row_names: list[Label] | None
    body: list[Row]
    weight: Weight


def _answers(said: bool | None, weight: Weight | None) -> list[tuple[bool, Weight]]:
    """The answers to a yes or no question that are worth following."""
    if said is not None or weight in (None, Weight.EVIDENT):
        return [(weight is not None if said is None else said, Weight.PLAUSIBLE)]
    return [(True, weight or Weight.UNLIKELY), (False, Weight.PLAUSIBLE)]


def readings(rows: list[Row], plain: str, request: Request) -> Iterator[Reading]:
    """Each reading of the rows. `plain` is "rows" for delimited text, and otherwise "lines"."""
    literal = request.format in ("rows", "lines", "padded")
    if literal:
        request = Request(request.format, bool(request.header), bool(request.labels))
    elif request.format == "columns" and request.header is None:
        request = request._replace(header=True)
    for table in _tables(rows, plain == "rows", request.header):
        long = _long(table, request.format == "long") if request.format in (None, "long") else None
        if long is not None:
            yield long
        if request.format == "long" or (long is not None and long.weight == Weight.EVIDENT):
            continue
        if request.format == "columns" or (request.format is None and _may_be_columns(table)):
            yield _columns(table)
        if request.format != "columns":
            yield from _by_rows(table, plain, request)


def _tables(rows: list[Row], delimited: bool, said: bool | None) -> Iterator[_Table]:
    if said is not False:
        titles = next((k for k, row in enumerate(rows[:4]) if len(row.cells) > 1), 0)
        below = headings.with_corner(rows[titles:])
        if headings.header_weight(below, delimited) == Weight.EVIDENT:
            rows = below
    weight = headings.header_weight(rows, delimited) if said is None else None
    for headed, support in _answers(said, weight):
        if not headed:
            yield _Table(None, None, rows, support)
            continue
        index, rest = None, rows
        while headings.has_corner(rest):
            index, rest = [row.cell(0) for row in rest[1:]], [row.after(1) for row in rest]
        yield _Table(rest[0].cells, index, rest[1:], support)


def _described(table: _Table, reading: Reading) -> Reading:
    """The reading, with what was made of the header."""
    if table.weight < Weight.PLAUSIBLE:
        reading = replace(reading, weight=table.weight)
    if table.header is None:
        return reading
    option, how = f"{reading.option} --header", f"{reading.how}, under a header"
    return replace(reading, option=option, how=how).under_heading()


def _without(words: set[str], rows: list[list[str]]) -> list[list[Label]]:
    return numbered([[cell for cell in row if cell and cell not in words] for row in rows])


def _by_rows(table: _Table, plain: str, request: Request) -> Iterator[Reading]:
    weight = None
    if request.labels is None and (
        table.row_names is None or headings.stem_of(table.row_names) == ""
    ):
        weight = headings.labels_weight(table.header, table.body, plain == "rows")
    said = request.labels and table.row_names is None if request.labels is not None else None
    for labelled, support in _answers(said, weight):
        body = [row.after(1) for row in table.body] if labelled else table.body
        names = [row.cell(0) for row in table.body] if labelled else table.row_names
        heads = table.header[labelled:] if table.header else []
        for reading in _contents(body, plain, request.format, heads):
            named = replace(
                reading,
                weight=min(reading.weight, support),
                names=names,
                option=reading.option + " --labels" * labelled,
                how=reading.how + ", after its name" * (names is not None),
            )
            yield _described(table, named)


def _contents(
    body: list[Row], plain: str, format: str | None, heads: list[str]
) -> Iterator[Reading]:
    """The sets in rows that hold nothing else."""
    rows = [row.cells for row in body]
    how = "a set in each row" if plain == "rows" else "a set on each line"

    def reading(sets: list[list[Label]], name: str = plain, how: str = how) -> Reading:
        sign = "" if format else leftovers(sets) or _repeats(sets, body)
        weight = Weight.SUSPECT if sign else Weight.PLAUSIBLE
        return Reading(sets, weight, f"--format {name}", how, sign=sign, format=name)

    if format in (None, "cells") and max(map(len, rows), default=0) == 1:
        column = [row.cell(0) for row in body]
        if (sets := cells.collections_in(column)) is not None:
            yield reading(sets, "cells", "a printed set in each row")
            return
        joined = format or heads or any(map(cells.SEPARATORS.search, column))
        ways = cells.plausible_splits(column) if joined else [cells.WHOLE]
        if ways[0] != cells.WHOLE or format:
            yield reading(cells.split(column, ways[0]), "cells", "a set in one cell of each row")
            if format or cells.WHOLE not in ways:
                return
    certain, doubtful = padding_in(rows, len({row.width for row in body}) == 1)
    if format not in (None, "cells"):
        certain, doubtful = set(PADDING - {""}) if format == "padded" else set(), set()
    if certain or doubtful:
        words = certain | doubtful
        yield reading(
            _without(words, rows),
            "padded",
            f"{how}, padded with {min(words)}" if format is None else f"{how}, padded",
        )
    if not certain:
        yield reading(_without(set(), rows))


def _repeats(sets: list[list[Label]], body: list[Row]) -> str:
    """Labels that repeat within many rows of a rectangle are probably marks."""
    repeating = [members for members in sets if len(set(members)) < len(members)]
    if 3 * len(repeating) < max(len(sets), 1) or len({row.width for row in body}) > 1:
        return ""
    twice = next(label for label in repeating[0] if repeating[0].count(label) > 1)
    return f"{brief(twice)} repeats within rows, as the marks of a matrix do"


def _may_be_columns(table: _Table) -> bool:
    """A header that names sets, over columns that have no gaps and repeat nothing."""
    header, index = table.header or [], table.row_names
    if len(header) < 2 or headings.is_positional(header) or all(map(str.isdigit, header)):
        return False
    if any(map(headings.SET_COLUMN, header)) or (index and headings.stem_of(index) != ""):
        return False
    for k in range(len(header)):
        column = [row.cell(k) for row in table.body]
        members = [cell for cell in column if cell not in PADDING]
        if column[: len(members)] != members or len(set(members)) < len(members):
            return False
    return all(row.width == len(header) for row in table.body)


def _columns(table: _Table) -> Reading:
    width = max([len(table.header or ()), *(len(row.cells) for row in table.body)])
    columns = [[row.cell(k) for row in table.body] for k in range(width)]
    padding = set().union(*padding_in(columns, True))
    sets = _without(padding, columns)
    names = table.header and [*table.header, *[""] * width][:width]
    how = "a set in each column" + (f", padded with {min(padding)}" if padding else "")
    return _described(
        table,
        Reading(sets, Weight.PLAUSIBLE, "--format columns", how, names=names, format="columns"),
    )


def _long(table: _Table, asked: bool) -> Reading | None:
    """A row for each member: the set, the member, and perhaps a count."""
    header, body = table.header, table.body
    named = headings.names_long_table(header) if header else None
    s, m = named or (0, 1)
    owners, members = [row.cell(s) for row in body], [row.cell(m) for row in body]
    weight = Weight.PLAUSIBLE if asked else _long_weight(table, named is not None, owners, members)
    if weight is None:
        return None
    others = [k for k in range(max((len(row.cells) for row in body), default=0)) if k not in (s, m)]
    counts = [[row.cell(others[0])] for row in body] if len(others) == 1 else []
    mark = marks.marks_in(counts)
    counted = any(map(any, counts)) and all(mark(count) is not None for (count,) in counts)
    sets: dict[str, list[str]] = {}
    owner = ""
    for k, member in enumerate(members):
        owner = owners[k] or owner  # a merged cell is blank after its first row
        present = member and member not in NO_VALUE and (not counted or mark(counts[k][0]))
        sets.setdefault(owner, []).extend([member] if present else [])
    how = "a row for each member of a set" + ", with its count" * counted
    option = "--format long" + " --no-header" * (header is None)
    found = Reading(
        numbered(list(sets.values())),
        weight,
        option,
        how,
        "one member of a set",
        names=list(sets),
        format="long",
        absent=marks.unknowns_in(counts if counted else []) | NO_VALUE.intersection(members),
    )
    return _described(table, found)


def _long_weight(
    table: _Table, named: bool, owners: list[str], members: list[str]
) -> Weight | None:
    header, body = table.header, table.body
    repeats = len(set(owners)) < len(owners)
    if named:
        single = cells.collections_in(members) is None and (
            repeats or cells.plausible_splits(members) == [cells.WHOLE]
        )
        return Weight.EVIDENT if single and (repeats or len(header or ()) > 2) else None
    if not repeats or not all(members) or len({row.width for row in body}) > 1:
        return None
    if header and not headings.is_positional(header):
        return Weight.PLAUSIBLE
    if body[0].width != 2 or not set(owners).isdisjoint(members):
        return None
    first, second = ({_shape(label) for label in column} for column in (owners, members))
    if first.isdisjoint(second):
        return Weight.PLAUSIBLE
    grouped = len(set(members)) < len(members) and len(set(owners)) > 1
    return Weight.UNLIKELY if grouped else None


def _shape(label: str) -> str:
    """Labels of one kind have one shape: all numbers, all words, or a stem and a number."""
    found = re.fullmatch(r"(\D+)[0-9]+", label)
    return "0" if whole(label) is not None else found[1] + "0" if found else ""
