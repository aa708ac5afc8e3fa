"""The variables, values and labels that a catalogue's sheets declare."""

from treeconvex._labels import Label, brief
from treeconvex.errors import InputError
from treeconvex.formats.networks.catalogue.cells import Cells, Spellings
from treeconvex.formats.networks.catalogue.known import Known
from treeconvex.formats.networks.catalogue.options import Options
from treeconvex.formats.networks.catalogue.reading import Reading, Role
from treeconvex.formats.networks.sheets import Sheet
from treeconvex.network.kinds.table import ANY
from treeconvex.network.network import Network, model_of


class Stock:
    """All sheets declare their values here before any states a constraint on `net`."""

    def __init__(self, readings: list[Reading]) -> None:
        self.readings, self.net = readings, Network()
        self.known, self.cells = Known(readings), Cells(readings)
        self.withdrawn: set[tuple[Label, Label]] = set()
        """The values that a sheet itself says are not on offer, which is then no surprise."""
        self.included: dict[Label, tuple[Label, set[Label]]] = {}
        """For a piece of equipment, a variable and the values with which it has no other price."""
        self._variables, self._domains = Spellings(), dict[Label, Spellings]()
        self._labels: dict[tuple[Label, Label], list[Label]] = {}

    def declare(self, x: Label, sheet: Sheet, row: int, column: int) -> None:
        """A variable, with the cell that names it."""
        self._variables.add(x, sheet, row, column)
        self._domains.setdefault(x, Spellings())

    def add(self, x: Label, value: Label, sheet: Sheet, row: int, column: int) -> None:
        """A value of a declared variable."""
        if value is not ANY:
            self._domains[x].add(value, sheet, row, column, x in self.cells.codes)

    def value(self, x: Label, sheet: Sheet, row: int, column: int) -> Label:
        """Read and add a cell that is one value."""
        (value,) = self.cells.values(sheet, row, column, x)
        self.add(x, value, sheet, row, column)
        return value

    def label(self, x: Label, value: Label, reading: Reading, row: int) -> None:
        """Keep the codes and descriptions that a row has beside a value."""
        for column in reading.having(Role.LABEL):
            cell = reading.sheet.texts.get((row, column), reading.sheet.rows[row].get(column))
            if cell is not None and cell not in self._labels.get((x, value), ()):
                self._labels.setdefault((x, value), []).append(cell)

    def close(self) -> None:
        """Each domain is the values seen, in order of appearance; numbers are in rising order."""
        net = self.net
        for x, sheet, row, column in self._variables.values():
            values = [value for value, *_ in self._domains[x].values()]
            if not values:
                raise InputError(
                    f"{sheet.cell(row, column)}: {brief(x)} has no value but *; list some"
                )
            net.add_variable(x, values if str in map(type, values) else sorted(values))
        self.options = Options({x: net.domain(x) for x in net.variables}, self._labels)
        model_of(net).labels = {
            option: ", ".join(map(str, labels)) for option, labels in self._labels.items()
        }


def on_offer(reading: Reading) -> set[int]:
    """The rows that no column of availability withdraws."""
    rows = set(reading.grid.body)
    for column in reading.having(Role.AVAILABLE, Role.UNAVAILABLE):
        cells = dict(zip(reading.grid.body, reading.grid.column(column), strict=True))
        marks = {
            row: reading.mark(cell, "yes", "no") for row, cell in cells.items() if cell is not None
        }
        said = set(marks.values())
        withdrawing = "no" if reading.roles[column] is Role.AVAILABLE else "yes"
        # Where only one of the two is ever written, a blank is the other.
        blank = None if said >= {"yes", "no"} else "yes" if said == {"no"} else "no"
        for row, cell in cells.items():
            mark = marks.get(row, blank)
            if mark is None and len(reading.sheet.rows[row]) > 1:
                raise InputError(
                    f"{reading.sheet.cell(row, column)}: "
                    f"{'a blank' if cell is None else brief(cell)} "
                    "is neither yes nor no; "
                    + (
                        "write one"
                        if cell is None
                        else f"say which in a layout, as yes = {cell} or no = {cell}"
                    )
                )
            if mark == withdrawing:
                rows.discard(row)
    return rows
