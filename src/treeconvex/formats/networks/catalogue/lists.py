"""Sheets whose cells name options: lists of options by category, of prices, and of rules."""

from itertools import product

from treeconvex._labels import Label, brief
from treeconvex.errors import InputError
from treeconvex.formats.networks.catalogue.amounts import Amount, price_in
from treeconvex.formats.networks.catalogue.known import categories_of
from treeconvex.formats.networks.catalogue.options import Option
from treeconvex.formats.networks.catalogue.reading import VERBS, Reading, Role
from treeconvex.formats.networks.catalogue.stock import Stock, on_offer


class _List:
    def __init__(self, reading: Reading, stock: Stock) -> None:
        self.reading, self.stock, self.sheet = reading, stock, reading.sheet

    def named(self, row: int, column: int) -> Option:
        """A column before it may say which variable the cell is a value of."""
        cells, hint = self.sheet.rows[row], self.reading.names[column]
        if self.reading.roles.get(column - 1) is Role.OF:
            hint = cells.get(column - 1)
        return self.stock.options.named(cells.get(column), self.sheet.cell(row, column), hint)

    def price(self, row: int) -> Amount:
        """That of a row."""
        return sum(price_in(self.sheet, row, k) for k in self.reading.having(Role.PRICE))

    def rules(self, row: int, conditions: list[Option], subject: str) -> None:
        """State what follows in a row, if all its conditions hold."""
        reading, net, cells = self.reading, self.stock.net, self.sheet.rows[row]
        for column in reading.having(Role.THEN, Role.THEN_NOT):
            if cells.get(column) is None or cells[column] in ("-", "\u2013", "—"):
                continue
            verb, is_required = self._verb(row, column)
            y, named = self.named(row, column)
            banned = [value for value in net.domain(y) if (value in named) != is_required]
            forbidden: dict[Label, list[Label]] = {}
            for x, values in [*conditions, (y, banned)]:
                forbidden[x] = [value for value in values if value in forbidden.get(x, values)]
            name = f"{self.sheet.name}, row {row}: {subject} {verb} {cells[column]}"
            net.add_table(list(forbidden), forbidden=list(product(*forbidden.values())), name=name)

    def _verb(self, row: int, column: int) -> tuple[str, bool]:
        """The rule's own word, and whether it requires or excludes."""
        reading = self.reading
        for own in reading.having(Role.RULE):
            cell = self.sheet.rows[row].get(own)
            verb = reading.mark(cell, *VERBS)
            if verb is None:
                raise InputError(
                    f'{self.sheet.cell(row, own)}: a rule says "requires" or "not with"; for '
                    f"another word, give a layout requires = {cell} or excludes = {cell}"
                )
            return str(cell).lower(), verb == "requires"
        is_required, heading = reading.roles[column] is Role.THEN, reading.names[column]
        verb = "requires" if is_required else "excludes"
        return str(heading).lower() if reading.mark(heading, verb) else verb, is_required


class Rules(_List):
    """Each row says that some options need another, or rule it out."""

    def state(self) -> None:
        """Add a constraint for each row."""
        reading = self.reading
        for row in reading.grid.body:
            cells = self.sheet.rows[row]
            sides = reading.having(Role.IF), reading.having(Role.THEN, Role.THEN_NOT)
            conditions, results = ([k for k in side if k in cells] for side in sides)
            for side, filled in zip(sides, (conditions, results), strict=True):
                if not filled:
                    raise InputError(f"{self.sheet.cell(row, side[0])} is blank; complete the rule")
            subject = " and ".join(str(cells[column]) for column in conditions)
            self.rules(row, [self.named(row, column) for column in conditions], subject)


class Prices(_List):
    """Each row puts a price on an option. `priced` has those of each variable."""

    def state(self) -> None:
        """Add a cost for each variable."""
        net, (column,) = self.stock.net, self.reading.having(Role.OPTION)
        self.priced: dict[Label, dict[Label, Amount]] = {}
        for row in self.reading.grid.body:
            x, values = self.named(row, column)
            own = self.priced.setdefault(x, {})
            if not own.keys().isdisjoint(values):
                place = self.sheet.cell(row, self.reading.having(Role.PRICE)[0])
                raise InputError(f"{place} is a second price for the same thing")
            own |= dict.fromkeys(values, self.price(row))
        for x, own in self.priced.items():
            if x not in self.stock.included:
                net.add_cost([x], [own.get(value, 0) for value in net.domain(x)], self.sheet.name)
                continue
            version, included = self.stock.included[x]
            paying = [value for value in net.domain(version) if value not in included]
            prices = {(v, value): price for v in paying for value, price in own.items()}
            net.add_cost([version, x], prices, self.sheet.name)


class OptionList(_List):
    """Each category is a variable, of which a product has one option."""

    def __init__(self, reading: Reading, stock: Stock) -> None:
        super().__init__(reading, stock)
        (first,), (column,) = reading.having(Role.CATEGORY), reading.having(Role.OPTION)
        self.rows: dict[Label, dict[Label, int]] = {}
        """For each category, the row of each option that is on offer."""
        offered = on_offer(reading)
        for row, x in zip(reading.grid.body, categories_of(reading), strict=True):
            if set(self.sheet.rows[row].values()) == {x}:
                continue  # the heading of a section
            if x is None:
                raise InputError(f"{self.sheet.cell(row, first)} is blank; give it a category")
            stock.declare(x, self.sheet, row, first)
            value = stock.value(x, self.sheet, row, column)
            stock.label(x, value, reading, row)
            if value in self.rows.setdefault(x, {}):
                raise InputError(
                    f"{self.sheet.cell(row, column)}: {brief(x)} has {brief(value)} twice"
                )
            if row in offered:
                self.rows[x][value] = row
            else:
                stock.withdrawn.add((x, value))

    def state(self) -> None:
        """Add what is on offer, the prices, and any rules beside the options."""
        net, name = self.stock.net, self.sheet.name
        for x, rows in self.rows.items():
            domain = net.domain(x)
            if len(rows) < len(domain):
                net.restrict(x, list(rows), f"{name}: {x}")
            if self.reading.having(Role.PRICE):
                net.add_cost([x], [self.price(rows[v]) if v in rows else 0 for v in domain], name)
            for value, row in rows.items():
                self.rules(row, [(x, [value])], str(value))
