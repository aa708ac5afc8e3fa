"""The columns beside a value that are no variables: availability, codes and descriptions."""

from treeconvex._labels import Label
from treeconvex.formats.networks.catalogue.amounts import amount_of
from treeconvex.formats.networks.catalogue.cells import parts_of
from treeconvex.formats.networks.catalogue.known import Known
from treeconvex.formats.networks.catalogue.reading import ROWS, Kind, Reading, Role
from treeconvex.formats.networks.catalogue.words import (
    AVAILABLE,
    CODE,
    NOTES,
    PRICE,
    UNAVAILABLE,
)
from treeconvex.formats.networks.sheets import folded


def guess_availability(reading: Reading) -> None:
    """A column under a heading such as Available. One that withdraws no row stays a variable."""
    if reading.kind not in (Kind.ALLOWED, Kind.OPTIONS) or len(reading.names) == 1:
        return
    for column, heading in reading.names.items():
        for pattern, role, withdrawing in (
            (AVAILABLE, Role.AVAILABLE, "no"),
            (UNAVAILABLE, Role.UNAVAILABLE, "yes"),
        ):
            if not pattern.fullmatch(str(heading)):
                continue
            cells = set(reading.grid.column(column))
            marks = {reading.mark(cell, "yes", "no") for cell in cells}
            is_used = withdrawing in marks or None in cells or reading.kind is Kind.OPTIONS
            # A thing that is listed both with yes and with no is a choice.
            others = [k for k in reading.names if k != column]
            if None not in marks and is_used and reading.grid.determines(others, column):
                reading.roles.setdefault(column, role)


def guess_labels(readings: list[Reading]) -> None:
    """As a variable, a heading that sheets share for different things would leave no product."""
    tables = [reading for reading in readings if reading.kind in ROWS]
    found = [
        (reading, column)
        for reading in tables
        for column in reading.grid.header
        if column not in reading.roles and _is_own(reading, column, tables)
    ]
    for reading, column in found:
        heading = str(reading.names[column])
        is_label = NOTES.fullmatch(heading) or CODE.fullmatch(heading)
        keys = [
            k
            for k, name in reading.names.items()
            if reading.roles.get(k, Role.VARIABLE) is Role.VARIABLE
            and not any(reading is other and k == own for other, own in found)
            and not PRICE.fullmatch(str(name))
        ]
        if is_label and keys and reading.grid.determines(keys, column):
            reading.roles[column] = Role.LABEL
            continue
        is_amounts = None not in map(amount_of, reading.grid.column(column))
        if is_amounts and keys and reading.grid.determines(keys, column):
            reading.roles[column] = Role.LABEL
            reading.doubt(column, "its amounts are not added up, and may be prices", "price")
        elif not is_label or not keys:
            reading.doubt(
                column,
                "another sheet has this heading and none of its values, so it may be something "
                "else",
                f"variable = {reading.sheet.name} {heading}",
            )


def _is_own(reading: Reading, column: int, tables: list[Reading]) -> bool:
    """Whether another sheet has the heading, for cells that are not these."""
    heading, cells = reading.names[column], set(reading.grid.column(column))
    if PRICE.fullmatch(str(heading)):
        return False
    others = [
        set(other.grid.column(k))
        for other in tables
        for k, name in other.names.items()
        if other is not reading and name == heading and k not in other.stated
    ]
    is_key = any(table.names[min(table.names)] == heading for table in tables)
    if NOTES.fullmatch(str(heading)) and not is_key:  # two things may have one description
        return any(own != cells for own in others)
    return any(_is_apart(cells, own) for own in others)


def _is_apart(cells: set[Label], others: set[Label]) -> bool:
    """A cell that could stand for several values, or for any, may meet the others after all."""
    if any(folded(cell) in ("*", "all", "any") or str(cell)[-1] == "%" for cell in cells | others):
        return False
    these, those = (
        {
            folded(part)
            for cell in side
            for part in ([cell] if amount_of(cell) is not None else [cell, *parts_of(cell)])
        }
        for side in (cells, others)
    )
    return these.isdisjoint(those)


def guess_leftovers(reading: Reading, known: Known) -> None:
    """Columns that a kind has no use for, and a second price that only some rows have."""
    prices = [k for k in reading.having(Role.PRICE) if None not in reading.grid.column(k)]
    for column in reading.having(Role.PRICE) if prices else ():
        if column not in prices and column not in reading.stated:
            reading.roles[column] = Role.IGNORE
            reading.doubt(column, "it is left out for its blanks, and may not be needed", "ignore")
    for column, heading in reading.names.items():
        if column in reading.roles:
            continue
        is_text = NOTES.fullmatch(str(heading)) or CODE.fullmatch(str(heading))
        is_label = reading.kind is Kind.OPTIONS
        reading.roles[column] = Role.LABEL if is_label else Role.IGNORE
        if is_text:
            continue
        cells = set(reading.grid.column(column)) - {None}
        if reading.kind is Kind.RULES:
            meaning = "if" if column < max(reading.having(Role.IF), default=0) else "then"
        elif cells and None not in map(amount_of, cells):
            meaning = "price"
        elif is_label and cells <= known.options(reading):
            meaning = "then"
        else:
            meaning = "available" if is_label else "ignore"
        reading.doubt(column, "it rules nothing out and costs nothing, but may matter", meaning)
