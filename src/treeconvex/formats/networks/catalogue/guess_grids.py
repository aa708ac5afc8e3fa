"""Whether a sheet's headings are values, and of what, where no layout tells."""

import re

from treeconvex._labels import Label
from treeconvex.errors import InputError
from treeconvex.formats.networks.catalogue.amounts import CURRENCY, amount_of
from treeconvex.formats.networks.catalogue.known import Known, Values
from treeconvex.formats.networks.catalogue.reading import (
    CROSSES,
    GRIDS,
    MARKS,
    NO,
    YES,
    Kind,
    Reading,
    Role,
)
from treeconvex.formats.networks.catalogue.roles import give, read_columns
from treeconvex.formats.networks.catalogue.words import (
    EQUIPMENT,
    ON_MONEY,
    OPTIONS,
    PRICE,
    is_forbidding,
)
from treeconvex.formats.networks.sheets import folded

_EQUIPMENT_MARKS = MARKS["standard"] | MARKS["optional"] | NO


def guess_grid(reading: Reading, known: Known) -> None:
    """Find whether the headings are values, and if so, of what."""
    if reading.kind not in GRIDS and (reading.told.kind or reading.kind is not Kind.ALLOWED):
        return
    first, *others = read_columns(reading)
    values = known.elsewhere(reading)
    marks = [k for k in others if not PRICE.fullmatch(str(reading.names[k]))]
    down, across = _axes(reading, first, marks, values)
    if reading.kind not in GRIDS:
        kind = _grid_kind(reading, first, others, across, values)
        if kind is None:
            return
        reading.kind = kind
    if reading.kind is Kind.EQUIPMENT:
        give(reading, {first: Role.VALUES} | {k: Role.PRICE for k in others if k not in marks})
        if not {"down", "across"} & reading.words.keys():
            is_turned = across is None and down in values and not OPTIONS.fullmatch(str(down))
            reading.words |= {"down": [down]} if is_turned else {"across": [across or "Version"]}
            if across is None and not is_turned and not EQUIPMENT.fullmatch(str(down or "")):
                reading.doubt(None, "it is read as equipment, but may be plain rows", "allowed")
    else:
        reading.words = {"down": [down], "across": [across]} | reading.words
        if None in (reading.setting("down"), reading.setting("across")):
            reading.words = dict(reading.told.words)
            raise InputError(
                f"{reading.sheet.cell(reading.grid.top, first)}: this looks like a matrix; name "
                "its variables here, as in Model \\ Engine, or for a table of rows write yes and no"
            )
    give(reading, {first: Role.VALUES} | dict.fromkeys(others, Role.MARKS))


def _both(corner: Label) -> list[str]:
    """The two names in a corner such as `Model \\ Engine`, or none."""
    names = re.split(r"\s*[\\/]\s*", corner) if isinstance(corner, str) else []
    return names if len(names) == 2 else []


def _axes(reading: Reading, first: int, marks: list[int], values: Values) -> tuple[Label, Label]:
    """The variables down and across, each None if nothing shows it."""
    corner, heads = reading.names[first], [reading.names[k] for k in marks]
    if (both := _both(corner)) and corner not in values:
        return both[0], both[1]
    is_own = not any(head in values for head in heads)
    across = owner(list(map(folded, heads)), values, corner) if is_own else None
    return corner or owner(list(map(folded, reading.grid.column(first))), values, across), across


def owner(cells: list[Label], values: Values, but: Label) -> Label:
    """The one variable that has more than half of some cells as its values."""
    found = [x for x, own in values.items() if 2 * sum(v in own for v in cells) > len(cells)]
    found = [x for x in found if x != but and not OPTIONS.fullmatch(str(x))]
    return found[0] if len(found) == 1 else None


def _grid_kind(
    reading: Reading, first: int, others: list[int], across: Label, values: Values
) -> Kind | None:
    grid, corner = reading.grid, reading.names[first]
    if not others or any(reading.roles[k] is Role.VARIABLE for k in reading.stated):
        return None
    heads = [reading.names[k] for k in others]
    unpriced = [k for k in others if not PRICE.fullmatch(str(reading.names[k]))]
    marks = set().union(*map(grid.folded_column, others))
    letters = set().union(*map(grid.folded_column, unpriced))
    letters = {mark for mark in letters if amount_of(mark) is None}
    is_own = not any(reading.names[k] in values for k in unpriced)
    if is_own and len(unpriced) > 1 and letters <= _EQUIPMENT_MARKS:
        is_standard, is_optional = letters & MARKS["standard"], letters & MARKS["optional"]
        if (is_standard and is_optional) or (across and (is_standard | is_optional) - CROSSES):
            return Kind.EQUIPMENT
    is_split = bool(_both(corner)) and corner not in values
    is_crossed = bool(marks & CROSSES) and marks <= CROSSES | NO and is_own and len(others) > 1
    has_crosses = across is not None and not is_split and bool(marks & CROSSES)
    if is_crossed or has_crosses or (across is not None and marks <= YES | NO):
        is_forbidden = is_forbidding(grid)
        return Kind.FORBIDDEN_MATRIX if is_forbidden else Kind.MATRIX
    if across is None or not is_own or unpriced != others or not letters <= NO:
        return None
    # "Make/Model" may head a column like any other, unless something else speaks for a grid.
    if is_split and "/" in str(corner) and all(isinstance(head, str) for head in heads):
        if owner(list(map(folded, heads)), values, corner) is None:
            return None
    elif len(others) == 1 and not is_split:
        return None
    said = " ".join(map(str, [grid.sheet.name, grid.title, corner, *marks]))
    if not ON_MONEY.search(said) and not CURRENCY.search(said):
        reading.doubt(None, "its numbers are read as prices, and may be something else", "skip")
    return Kind.PRICE_GRID
