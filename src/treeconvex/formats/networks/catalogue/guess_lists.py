"""Whether a sheet lists rules, options, prices or rows, where no layout tells."""

from treeconvex.formats.networks.catalogue.known import Known, Values
from treeconvex.formats.networks.catalogue.reading import (
    ROWS,
    VERBS,
    Kind,
    Reading,
    Role,
)
from treeconvex.formats.networks.catalogue.roles import give, headed, means_price, read_columns
from treeconvex.formats.networks.catalogue.words import (
    CATEGORY,
    CODE,
    IF,
    NOTES,
    OPTION,
    THEN,
    THEN_NOT,
    is_forbidding,
)
from treeconvex.formats.networks.sheets import folded


def guess_rules(reading: Reading) -> None:
    """Take what is told, and find whether the sheet lists rules, which needs no look at others."""
    reading.words = {word: list(texts) for word, texts in reading.told.words.items()}
    for column, heading in reading.grid.header.items():
        # One that is filled in throughout may be meant as a variable, and does no harm as one.
        if NOTES.fullmatch(str(heading)) and None in reading.grid.column(column):
            reading.roles.setdefault(column, Role.IGNORE)
    reading.kind = reading.told.kind or Kind.ALLOWED
    is_open = reading.told.kind is None and not _lists_options(reading, {})
    if reading.kind is Kind.RULES or (is_open and _lists_rules(reading)):
        reading.kind = Kind.RULES
        give(reading, _rule_roles(reading))


def guess_options(reading: Reading, known: Known) -> None:
    """Find whether the sheet lists options by category."""
    is_open = reading.told.kind is None and reading.kind is Kind.ALLOWED
    seems_so = is_open and _lists_options(reading, known.elsewhere(reading))
    if reading.kind is Kind.OPTIONS or seems_so:
        reading.kind = Kind.OPTIONS
        give(reading, _option_roles(reading))


def guess_prices(reading: Reading, known: Known) -> None:
    """Find whether the sheet only puts prices on what other sheets list."""
    if reading.told.kind not in (None, Kind.PRICES) or reading.kind not in (*ROWS, Kind.PRICES):
        return
    columns = read_columns(reading)
    texts = [k for k in (*headed(reading, NOTES), *headed(reading, CODE)) if k != columns[0]]
    columns = [k for k in columns if k not in texts or k in reading.stated]
    prices = [k for k in columns if means_price(reading, k)] or columns[1:][-1:]
    first = next(iter(reading.having(Role.OPTION)), columns[0])
    if reading.told.kind is None and not reading.having(Role.OPTION):
        values = known.elsewhere(reading)
        if reading.names[first] in values or len(columns) != 2 or first in reading.stated:
            return
        if not means_price(reading, columns[1]):
            return
        options, cells = known.options(reading), reading.grid.column(first)
        if not all(folded(cell) in options or "=" in str(cell) for cell in cells):
            return
        if any(reading.names[k] in values for k in texts if k not in reading.roles):
            return
    reading.kind = Kind.PRICES
    for column in set(reading.having(Role.LABEL)) - reading.stated:
        reading.roles[column] = Role.IGNORE
    give(reading, {first: Role.OPTION} | dict.fromkeys(prices[:1], Role.PRICE))


def guess_rows(reading: Reading) -> None:
    """What is left is rows, allowed or forbidden."""
    if reading.kind not in ROWS:
        return
    if reading.told.kind is None and is_forbidding(reading.grid):
        reading.kind = Kind.FORBIDDEN
    for column in reading.grid.header:
        is_price = reading.kind is Kind.ALLOWED and means_price(reading, column)
        is_label = reading.roles.get(column) is Role.LABEL and column not in reading.stated
        if is_label and reading.kind is Kind.FORBIDDEN:
            reading.roles[column] = Role.IGNORE
        reading.roles.setdefault(column, Role.PRICE if is_price else Role.VARIABLE)


def _lists_options(reading: Reading, values: Values) -> bool:
    """A column of categories and one of options, of which some category has several."""
    if reading.having(Role.CATEGORY):
        return True
    categories, options = headed(reading, CATEGORY), headed(reading, OPTION)
    if not categories or not options:
        return False
    if categories[0] in reading.stated or options[-1] in reading.stated:
        return False
    last = max(categories[0], options[-1])
    for column, heading in reading.names.items():
        if column > last or heading not in values or means_price(reading, column):
            continue
        # A column whose cells another sheet has under the same heading is a variable.
        cells = reading.grid.folded_column(column) - {None, "none", "no"}
        if not cells.isdisjoint(values[heading]):
            return False
    has_blanks = None in reading.grid.column(categories[0])
    return has_blanks or not reading.grid.determines(categories[:1], options[-1])


def _option_roles(reading: Reading) -> dict[int, Role]:
    columns = read_columns(reading)
    category = (reading.having(Role.CATEGORY) or headed(reading, CATEGORY) or columns)[0]
    later = [k for k in columns if k > category]
    named = [k for k in headed(reading, OPTION) if k != category]
    roles = {category: Role.CATEGORY} | dict.fromkeys((named or later)[:1], Role.OPTION)
    for column in columns:
        verb = reading.mark(reading.names[column], *VERBS)
        if verb is not None:
            roles.setdefault(column, Role.THEN if verb == "requires" else Role.THEN_NOT)
        elif means_price(reading, column):
            roles.setdefault(column, Role.PRICE)
    return roles


def _verb_columns(reading: Reading) -> list[int]:
    """The columns with words such as "requires" in their cells."""
    return [
        column
        for column in read_columns(reading)
        if any(reading.mark(cell, *VERBS) for cell in set(reading.grid.column(column)))
    ]


def _lists_rules(reading: Reading) -> bool:
    if reading.having(Role.IF):
        return True
    has_verb = any(reading.mark(reading.names[k], *VERBS) for k in read_columns(reading))
    is_if_then = headed(reading, IF) and (headed(reading, THEN) or headed(reading, THEN_NOT))
    return bool(has_verb or is_if_then or _verb_columns(reading))


def _rule_roles(reading: Reading) -> dict[int, Role]:
    columns = read_columns(reading)
    for column in (reading.having(Role.RULE) or _verb_columns(reading))[:1]:
        before, after = [k for k in columns if k < column], [k for k in columns if k > column]
        if len(before) == 2 and len(after) > 1:  # a variable and its value, on each side
            sides = [*before, column, *after]
            return dict(zip(sides, [Role.OF, Role.IF, Role.RULE, Role.OF, Role.THEN], strict=False))
        return (
            dict.fromkeys(before[-1:], Role.IF)
            | {column: Role.RULE}
            | dict.fromkeys(after[:1], Role.THEN)
        )
    roles: dict[int, Role] = {}
    for column in columns:
        heading = str(reading.names[column])
        verb = reading.mark(heading, *VERBS)
        if verb == "excludes" or THEN_NOT.fullmatch(heading):
            roles[column] = Role.THEN_NOT
        elif verb == "requires" or THEN.fullmatch(heading):
            roles[column] = Role.THEN
        elif IF.fullmatch(heading):  # "And" goes on with the side that it is on
            roles[column] = Role.THEN if Role.THEN in roles.values() else Role.IF
        if column in roles and heading.lower().endswith(" value") and column - 1 in roles:
            roles[column - 1] = Role.OF
    if not roles and len(columns) == 2:
        return dict(zip(columns, [Role.IF, Role.THEN], strict=True))
    if roles and Role.IF not in roles.values():
        roles |= dict.fromkeys([k for k in columns if k < min(roles)][-1:], Role.IF)
    return roles
