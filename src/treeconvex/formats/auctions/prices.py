"""Prices as people write them: with currency signs, thousands and either decimal mark."""

import math
import re
from decimal import Decimal

from treeconvex._labels import brief
from treeconvex.errors import InputError
from treeconvex.formats.table import Row
from treeconvex.formats.text import Source, integer

Price = int | float | Decimal

_DECIMAL = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_CURRENCY = "$€£¥ \u00a0\u202f"


def price_of(token: str) -> Price:
    """A price: an int if it is written as one, and a `Decimal` if a float would lose its cents."""
    price: int | float | None = integer(token)
    if price is None and _DECIMAL.fullmatch(token):
        price = float(token)
    if not token:
        raise InputError("the price is missing")
    if price is None or (isinstance(price, float) and not math.isfinite(price)):
        raise InputError(f"the price {brief(token)} is not a finite number")
    if price < 0:
        raise InputError(f"the price {token} is negative")
    if isinstance(price, float) and "e" not in token.lower():
        exact = Decimal(token)
        return exact if abs(exact - Decimal(repr(price))) > Decimal("1e-6") else price
    return price


def plain_number(cell: str, mark: str) -> str:
    """Without currency signs and thousands separators, and with a decimal point."""
    text = cell.strip(_CURRENCY)
    other = "," if mark == "." else "."
    whole, point, fraction = text.partition(mark)
    if re.fullmatch(rf"[+-]?[1-9][0-9]{{0,2}}([{other} '\u00a0\u202f][0-9]{{3}})+", whole):
        whole = re.sub(r"[^0-9+-]", "", whole)
    if other in whole + fraction:
        raise InputError(f"the price {brief(cell)} does not fit the decimal mark {mark!r}")
    return whole + ("." if point else "") + fraction


def decimal_mark(source: Source, rows: list[Row], column: int, delimiter: str) -> str:
    """The mark that some price gives away. In 1,500 and 1.500 it could also mean thousands."""
    doubtful = None
    for row in rows:
        cell = row.cell(column).strip(_CURRENCY)
        marks = re.findall(r"[.,]", cell)
        if len(marks) > 1:
            return marks[-1] if marks[-1] != marks[0] else ".,".replace(marks[0], "")
        if marks and not re.fullmatch(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}", cell):
            return str(marks[0])
        if marks and (marks[0], delimiter) != (".", ","):
            doubtful = doubtful or row
    if doubtful is not None:
        raise source.error(
            doubtful.line,
            f"the price {brief(doubtful.cell(column))} could have decimals or thousands; "
            "pass --decimal . or --decimal ,",
        )
    return "."
