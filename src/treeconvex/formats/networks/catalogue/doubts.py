"""Readings that the shape of the tables speaks against, whatever their language."""

from treeconvex._labels import Label, brief, listing
from treeconvex.formats.networks.catalogue.amounts import CURRENCY, amount_of
from treeconvex.formats.networks.catalogue.guess_grids import owner
from treeconvex.formats.networks.catalogue.known import Known, categories_of
from treeconvex.formats.networks.catalogue.reading import NO, YES, Kind, Reading, Role
from treeconvex.formats.networks.catalogue.words import CATEGORY, CODE, OPTIONS, STATUS
from treeconvex.formats.networks.sheets import folded

_OTHER_FLAGS = {"sí", "si", "sì", "sim", "não", "nee", "nej", "nei", "tak", "nie", "да", "нет", "j"}
_LEAST_PRICE = 50  # smaller numbers are as likely to be doors or inches, unless one is 0
_YEARS = range(1990, 2100)


def raise_doubts(reading: Reading, known: Known) -> None:
    """Add to the reading whatever should be asked about it."""
    if reading.kind is Kind.ALLOWED:
        values = known.elsewhere(reading)
        variables = reading.having(Role.VARIABLE)
        if not any(reading.names[column] in values for column in variables):
            _doubt_the_kind(reading, known)
        for column in variables:
            _doubt_a_variable(reading, column, reading.names[column] in values)
    prices = reading.having(Role.PRICE)
    for column in prices if len(prices) > 1 else ():
        headings = listing([brief(reading.names[k]) for k in prices])
        reading.doubt(column, f"{headings} are added up, but this may be no price", "ignore")
    if reading.kind is Kind.OPTIONS:
        categories = categories_of(reading)
        for x in dict.fromkeys(categories):
            if categories.count(x) == 1:
                text = f"{brief(x)} has one option, so every product has it, which may be meant"
                reading.doubt(None, text, "options")


def _doubt_the_kind(reading: Reading, known: Known) -> None:
    """A sheet that shares no variable, and yet speaks of the others' values."""
    grid, values = reading.grid, known.elsewhere(reading)
    first, *others = reading.having(Role.VARIABLE, Role.PRICE)
    heads = [folded(reading.names[k]) for k in others]
    if (x := owner(heads, values, None)) is not None:
        reading.doubt(None, f"its headings are values of {x}, so it may be a grid", "matrix")
    options = known.options(reading)
    naming = [k for k in reading.having(Role.VARIABLE) if _names(grid.folded_column(k), options)]
    is_priced = any(None not in map(amount_of, grid.column(k)) for k in others)
    if len(naming) > 1:
        reading.doubt(None, "its cells are other sheets' values, so it may list rules", "rules")
    elif naming and is_priced:
        reading.doubt(None, "its cells are other sheets' values, so it may price them", "prices")
    elif naming:
        x = owner(list(grid.folded_column(naming[0])), values, None)
        text = "its cells are another variable's values, so it may be that variable"
        reading.doubt(naming[0], text, f"variable = {x or 'its name'}")
    elif others and _groups_options(reading, first, others[0]):
        text = f"a product is one row, but may need a row for each {reading.names[first]}"
        reading.doubt(None, text, "options")


def _groups_options(reading: Reading, first: int, second: int) -> bool:
    """Whether one column sorts the cells of another into groups, under a heading that suits."""
    grid, names = reading.grid, reading.names
    is_suited = CATEGORY.fullmatch(str(names[first])) or OPTIONS.fullmatch(str(names[second]))
    is_sorted = grid.determines([second], first) and not grid.determines([first], second)
    return bool(is_suited) and is_sorted


def _names(cells: set[Label], options: set[Label]) -> bool:
    """Whether most cells are options. Numbers and flags are common to unrelated variables."""
    words = [
        cell for cell in cells if isinstance(cell, str) and cell not in YES | NO | {"*", "none"}
    ]
    return 2 * sum(word in options for word in words) > len(cells)


def _doubt_a_variable(reading: Reading, column: int, is_shared: bool) -> None:
    """A column that the others determine offers no choice, so it may be meant as something else."""
    grid, heading = reading.grid, str(reading.names[column])
    keys = [k for k in reading.having(Role.VARIABLE) if k != column]
    cells = grid.folded_column(column)
    if not keys or not grid.determines(keys, column):
        return
    amounts = [amount_of(cell) for cell in grid.column(column)]
    if None not in amounts:
        has_sign = CURRENCY.search(" ".join(map(str, [heading, *grid.column(column)])))
        is_likely = (
            not is_shared
            and column == max(reading.having(Role.VARIABLE))
            and not reading.having(Role.PRICE)
            and not CODE.fullmatch(heading)
            and not heading.endswith((")", "]"))  # a unit
            and (0 in amounts or max(amount or 0 for amount in amounts) >= _LEAST_PRICE)
            and not cells <= {0, 1}
            and not all(amount in _YEARS for amount in amounts)
        )
        if has_sign or is_likely:
            reading.doubt(column, "its amounts are not added up, and may be prices", "price")
    is_flag = cells <= YES | NO | _OTHER_FLAGS or STATUS.fullmatch(heading)
    if is_flag and len(cells) > 1 and not is_shared:
        text = "it is read as a variable, and may say which rows are on offer"
        reading.doubt(column, text, "available")
