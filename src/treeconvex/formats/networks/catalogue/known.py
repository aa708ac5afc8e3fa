"""Which variables and values the sheets mention, before any is read in full."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping

from treeconvex._labels import Label
from treeconvex.formats.networks.catalogue.reading import GRIDS, ROWS, Kind, Reading, Role
from treeconvex.formats.networks.catalogue.words import PRICE
from treeconvex.formats.networks.sheets import folded

Values = Mapping[Label, Collection[Label]]
"""The folded values that other sheets give each variable."""


class Known:
    """What a cell or a heading means may rest on what the other sheets have."""

    def __init__(self, readings: list[Reading]) -> None:
        self._values: dict[Label, dict[str, set[Label]]] = defaultdict(dict)
        self._labels: set[Label] = set()
        for reading in readings:
            for x, value in _mentions(reading):
                self._values[x].setdefault(reading.sheet.place, set()).add(folded(value))
            self._labels.update(*map(reading.grid.folded_column, reading.having(Role.LABEL)))

    def elsewhere(self, reading: Reading) -> dict[Label, set[Label]]:
        """The folded values of each variable on the other sheets."""
        found = {}
        for x, own in self._values.items():
            others = [cells for place, cells in own.items() if place != reading.sheet.place]
            if others:
                found[x] = set().union(*others)
        return found

    def options(self, reading: Reading) -> set[Label]:
        """All that a cell of this sheet could name on the others, folded."""
        values = self.elsewhere(reading)
        unpriced = (own for x, own in values.items() if not PRICE.fullmatch(str(x)))
        return self._labels.union(map(folded, values), *unpriced)


def _mentions(reading: Reading) -> Iterator[tuple[Label, Label]]:
    grid = reading.grid
    if reading.kind in ROWS:
        for column, x in reading.names.items():
            if reading.roles.get(column) in (None, Role.VARIABLE, Role.PRICE):
                yield from ((x, cell) for cell in set(grid.column(column)))
    elif reading.kind is Kind.OPTIONS and reading.having(Role.CATEGORY):
        for column in reading.having(Role.OPTION):
            yield from zip(categories_of(reading), grid.column(column), strict=True)
    elif reading.kind in GRIDS:
        down = [cell for column in reading.having(Role.VALUES) for cell in grid.column(column)]
        across = [grid.header[column] for column in reading.having(Role.MARKS)]
        for word, cells in (("down", down), ("across", across)):
            x = reading.setting(word)
            # The side of a grid of equipment that has no variable lists things to have or not.
            yield from ((cell, "yes") if x is None else (x, cell) for cell in cells)


def categories_of(reading: Reading) -> list[Label]:
    """That of each row of a list of options. A blank one is the same as above."""
    categories: list[Label] = []
    for cell in reading.grid.column(reading.having(Role.CATEGORY)[0]):
        categories.append(categories[-1] if cell is None and categories else cell)
    return categories
