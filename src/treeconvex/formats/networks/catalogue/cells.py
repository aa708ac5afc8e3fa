"""The values that the cells of a catalogue stand for."""

import re
from collections.abc import Collection

from treeconvex._labels import Label, brief
from treeconvex._runtime.watch import tick
from treeconvex.errors import InputError
from treeconvex.formats.networks.catalogue.reading import Kind, Reading
from treeconvex.formats.networks.sheets import Sheet, folded, letters_of, note, value_of
from treeconvex.formats.table import ERROR, NO_VALUE
from treeconvex.network.kinds.table import ANY

_EVERY = ("all", "any")
_PERCENT = re.compile(r"([-+]?[0-9]{1,9}(?:[.,][0-9]{1,9})?) ?%")


class Spellings(dict[Label, tuple[Label, Sheet, int, int]]):
    """The labels seen so far, with their places. Two that look alike are a mistake."""

    def add(self, label: Label, sheet: Sheet, row: int, column: int, is_code: bool = False) -> None:
        key = label if is_code else folded(label)
        first, other, *place = self.setdefault(key, (label, sheet, row, column))
        if first != label:
            raise InputError(
                f"{sheet.cell(row, column)}: {brief(label)} differs only in case or spacing from "
                f"{brief(first)} in {other.cell(*place)}; spell them alike"
            )


def parts_of(cell: Label) -> list[Label]:
    """The values that a cell would list, if it were a list."""
    if not isinstance(cell, str):
        return [cell]
    return [value_of(part) for part in re.split(r"[,;/\n]|\bor\b", cell) if part.strip()]


class Cells:
    """Reads cells. `codes` are the variables with texts such as 1.10 and 1.1, one as numbers."""

    def __init__(self, readings: list[Reading]) -> None:
        self.codes: set[Label] = set()
        for reading in readings:
            sheet = reading.sheet
            for column, x in reading.names.items() if reading.kind is not Kind.RULES else ():
                cells = (
                    (sheet.texts.get((row, column)), sheet.rows[row].get(column))
                    for row in reading.grid.body
                )
                spelt = {pair for pair in cells if pair[0] is not None and "." in pair[0]}
                if len(spelt) > len({value for _, value in spelt}):
                    self.codes.add(x)

    def values(
        self, sheet: Sheet, row: int, column: int, x: Label, known: Collection[Label] = ()
    ) -> list[Label]:
        """Those of one cell, under a variable that has the `known` values elsewhere."""
        tick()
        value = sheet.rows[row].get(column)
        if value is None or value in NO_VALUE:
            raise InputError(
                f"{sheet.cell(row, column)} is blank; give it a value, or * for any value"
            )
        if x in self.codes and (row, column) in sheet.texts:
            return [sheet.texts[row, column]]
        if not isinstance(value, str):
            return [value]
        if ERROR.fullmatch(value):
            raise InputError(f"{sheet.cell(row, column)} holds the error {value}; correct it")
        if value == "*" or not known or folded(value) in known:
            if folded(value) in _EVERY:
                note(f"{sheet.cell(row, column)}: {value!r} is read as a value; * means any")
            return [ANY if value == "*" else value]
        if folded(value) in _EVERY:
            sheet.remarks.append(f"{value!r} in {letters_of(column)}{row} is any value of {x}")
            return [ANY]
        if (found := _PERCENT.fullmatch(value)) and any(not isinstance(v, str) for v in known):
            number = float(found[1].replace(",", "."))
            return [
                value_of(number if number in known and number / 100 not in known else number / 100)
            ]
        parts = parts_of(value)
        strangers = [part for part in parts if folded(part) not in known]
        if len(strangers) == len(parts):
            return [value]
        if strangers:
            raise InputError(
                f"{sheet.cell(row, column)} seems to list several values, but no other sheet has "
                f"{brief(strangers[0])}; give each value its own row, or spell it as there"
            )
        sheet.remarks.append(f"{letters_of(column)}{row} is any of {len(parts)} values")
        return parts
