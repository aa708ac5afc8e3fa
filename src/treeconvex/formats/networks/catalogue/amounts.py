"""Amounts of money, as offices write them."""

import re
import unicodedata
from decimal import Decimal

from treeconvex._labels import Label, brief
from treeconvex.errors import InputError
from treeconvex.formats.networks.sheets import Sheet

Amount = int | Decimal

CURRENCY = re.compile(
    r"[$€£¥₹]|(?<![A-Za-z])(?:EUR|USD|GBP|CHF|JPY|CNY|INR|[CA][AU]D|[SND][EOK]K|PLN|CZK|kr|zł)(?![A-Za-z])"
)
# Each way to write a number, with its mark of thousands. 1.299 could be either, and is neither.
_NUMBERS = [
    (re.compile(r"[0-9]{1,15}(?:,[0-9]{3})*(?:\.[0-9]{1,2})?"), ","),
    (re.compile(r"[0-9]{1,3}(?: [0-9]{3})+(?:[.,][0-9]{1,2})?"), " "),
    (re.compile(r"[0-9]{1,3}(?:'[0-9]{3})+(?:\.[0-9]{1,2})?"), "'"),
    (re.compile(r"[0-9]{1,15}(?:\.[0-9]{3})*,[0-9]{1,2}"), "."),
]


def amount_of(cell: Label) -> Amount | None:
    """A number, perhaps with a sign of money; None for anything else."""
    if isinstance(cell, float):
        return Decimal(str(cell))
    if not isinstance(cell, str):
        return cell if type(cell) is int else None
    text = CURRENCY.sub("", unicodedata.normalize("NFKC", cell), 1).strip()
    sign, digits = (text[0], text[1:].lstrip()) if text[:1] in ("+", "-") else ("", text)
    for number, thousands in _NUMBERS:
        if number.fullmatch(digits):
            return Decimal(sign + digits.replace(thousands, "").replace(",", "."))
    return None


def price_in(sheet: Sheet, row: int, column: int) -> Amount:
    """The amount in a cell that must have one."""
    cell = sheet.rows[row].get(column)
    amount = amount_of(cell)
    if amount is None:
        found = "is blank" if cell is None else f"holds {brief(cell)}"
        raise InputError(
            f"{sheet.cell(row, column)} {found}, where a price must be a number; use 0 for free"
        )
    return amount
