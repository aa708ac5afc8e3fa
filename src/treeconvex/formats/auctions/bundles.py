"""The items in each row of a table of bids: in cells of their own, in one cell, or as marks."""

from dataclasses import replace

from treeconvex._labels import Label
from treeconvex.formats import cells, marks
from treeconvex.formats.readings import Reading, Weight, leftovers
from treeconvex.formats.table import Row, numbered, padding_in

LAYOUTS = (*cells.SPLITS, cells.WHOLE, "padded", "marks", "rows")
"""What `items` may be."""

_ONE_A_CELL = "with one item in a cell"


def bundles_in(
    header: Row, rows: list[Row], columns: list[int], items: str | None
) -> list[Reading]:
    """The readings of the item columns, a set for each row; only one if `items` asks for it."""
    spill = len(header.cells) if columns[-1] == len(header.cells) - 1 else 2**31
    table = [[row.cell(k) for k in columns] + row.cells[spill:] for row in rows]
    if len(columns) == 1 and (found := cells.collections_in([",".join(row) for row in table])):
        return [_reading(found, cells.WHOLE, "with the items as a printed collection")]
    if items == "marks" or max(map(len, table), default=1) > 1:
        readings = _in_many_cells([header.cells[k] for k in columns], table, items)
    else:
        column = [row[0] for row in table]
        ways = cells.plausible_splits(column)
        # A semicolon, a comma or a bar separates items whatever else does.
        if items is not None and (
            items in cells.SPLITS or not any(map(cells.SEPARATORS.search, column))
        ):
            ways = [items]
        readings = [_in_one_cell(column, way) for way in ways]
    if items is not None:
        return readings[:1]
    return [
        replace(r, weight=Weight.SUSPECT, sign=sign) if (sign := leftovers(r.sets)) else r
        for r in readings
    ]


def _reading(sets: list[list[Label]], items: str, how: str) -> Reading:
    quoted = f"'{items}'" if items == "&" else items
    return Reading(sets, Weight.PLAUSIBLE, f"--items {quoted}", how, "a whole bid")


def _in_one_cell(column: list[str], way: str) -> Reading:
    if way in cells.SPLITS:
        return _reading(cells.split(column, way), way, f"with {way} between the items")
    if way.startswith(cells.SEPARATORS.pattern):
        return _reading(cells.split(column, way), cells.WHOLE, "with punctuation between the items")
    return _reading(cells.split(column, cells.WHOLE), cells.WHOLE, _ONE_A_CELL)


def _in_many_cells(heads: list[str], table: list[list[str]], items: str | None) -> list[Reading]:
    readings = []
    mark = marks.marks_in(table)
    counts = [[mark(cell) for cell in row] for row in table]
    if items == "marks" or (
        items is None and all(len(row) == len(heads) and set(row) <= {0, 1} for row in counts)
    ):
        sets = [[head for head, n in zip(heads, row, strict=False) if n] for row in counts]
        reading = _reading(list(sets), "marks", "with a marked column for each item")
        readings.append(replace(reading, absent=marks.unknowns_in(table)))
        if items or any(len(set(row) - {""}) < len(row) - row.count("") for row in table):
            return readings
    by = cells.SPLITS.get(items or "", cells.SEPARATORS.pattern)
    certain, doubtful = padding_in(table, True) if items != cells.WHOLE else (set(), set())

    def without(words: set[str]) -> list[list[Label]]:
        parts = [cells.labels_in([cell for cell in row if cell not in words], by) for row in table]
        return numbered([[label for labels in row for label in labels] for row in parts])

    if certain or doubtful:
        readings.append(_reading(without(certain | doubtful), "padded", f"{_ONE_A_CELL}, padded"))
    if not certain:
        readings.append(_reading(without(set()), cells.WHOLE, _ONE_A_CELL))
    return readings
