"""What each sheet and column seems to be, where no layout tells."""

import re
from collections.abc import Collection, Iterator, Mapping

from treeconvex._labels import Label, brief
from treeconvex.errors import InputError
from treeconvex.formats.networks.catalogue.amounts import CURRENCY, amount_of
from treeconvex.formats.networks.catalogue.known import Known
from treeconvex.formats.networks.catalogue.reading import (
    CROSSES,
    GRIDS,
    MARKS,
    NO,
    ROLES_OF,
    ROWS,
    VERBS,
    YES,
    Kind,
    Reading,
    Role,
)
from treeconvex.formats.networks.catalogue.words import (
    CATEGORY,
    IF,
    NOTES,
    ON_MONEY,
    OPTION,
    OPTIONS,
    PRICE,
    THEN,
    THEN_NOT,
    is_forbidding,
)
from treeconvex.formats.networks.sheets import folded

_Values = Mapping[Label, Collection[Label]]
"""The folded values that other sheets give each variable."""

_EQUIPMENT_MARKS = MARKS["standard"] | MARKS["optional"] | NO


def guess_alone(reading: Reading) -> None:
    """Find the kinds that show without a look at other sheets: rules, and lists of options."""
    reading.words = {word: list(texts) for word, texts in reading.told.words.items()}
    for column, heading in reading.grid.header.items():
        # One that is filled in throughout may be meant as a variable, and does no harm as one.
        if NOTES.fullmatch(str(heading)) and None in reading.grid.column(column):
            reading.roles.setdefault(column, Role.IGNORE)
    told, stated = reading.told.kind, {reading.roles[column] for column in reading.stated}
    if told is Kind.OPTIONS or (not told and (Role.CATEGORY in stated or _lists_options(reading))):
        reading.kind = Kind.OPTIONS
        _give(reading, _option_roles(reading))
    elif told is Kind.RULES or (not told and (Role.IF in stated or _lists_rules(reading))):
        reading.kind = Kind.RULES
        _give(reading, _rule_roles(reading))
    else:
        reading.kind = told or Kind.ALLOWED


def guess_grid(reading: Reading, known: Known) -> None:
    """Find whether the headings are values, and if so, of what."""
    if reading.kind not in GRIDS and (reading.told.kind or reading.kind is not Kind.ALLOWED):
        return
    first, *others = _read_columns(reading)
    values = known.elsewhere(reading)
    marks = [k for k in others if not PRICE.fullmatch(str(reading.names[k]))]
    down, across = _axes(reading, first, marks, values)
    if reading.kind not in GRIDS:
        kind = _grid_kind(reading, first, others, across, values)
        if kind is None:
            return
        reading.kind = kind
    if reading.kind is Kind.EQUIPMENT:
        _give(reading, {first: Role.VALUES} | {k: Role.PRICE for k in others if k not in marks})
        if not {"down", "across"} & reading.words.keys():
            is_turned = across is None and down in values and not OPTIONS.fullmatch(str(down))
            reading.words |= {"down": [down]} if is_turned else {"across": [across or "Version"]}
    else:
        reading.words = {"down": [down], "across": [across]} | reading.words
        if None in (reading.setting("down"), reading.setting("across")):
            reading.words = dict(reading.told.words)
            raise InputError(
                f"{reading.sheet.cell(reading.grid.top, first)}: this looks like a matrix; name "
                "its variables here, as in Model \\ Engine, or for a table of rows write yes and no"
            )
    _give(reading, {first: Role.VALUES} | dict.fromkeys(others, Role.MARKS))


def guess_prices(reading: Reading, known: Known) -> None:
    """Find whether the sheet only puts prices on what other sheets list."""
    if reading.told.kind not in (None, Kind.PRICES) or reading.kind not in (*ROWS, Kind.PRICES):
        return
    columns = _read_columns(reading)
    prices = [k for k in columns if _is_price(reading, k)] or columns[1:][-1:]
    first = next(iter(reading.having(Role.OPTION)), columns[0])
    if reading.told.kind is None and not reading.having(Role.OPTION):
        values = known.elsewhere(reading)
        if reading.names[first] in values or len(columns) != 2 or first in reading.stated:
            return
        options = known.options(reading)
        cells = reading.grid.column(first)
        if not _is_price(reading, columns[1]):
            return
        if not all(folded(cell) in options or "=" in str(cell) for cell in cells):
            return
    reading.kind = Kind.PRICES
    _give(reading, {first: Role.OPTION} | dict.fromkeys(prices[:1], Role.PRICE))


def guess_rows(reading: Reading) -> None:
    """What is left is rows, allowed or forbidden."""
    if reading.kind not in ROWS:
        return
    if reading.told.kind is None and is_forbidding(reading.grid):
        reading.kind = Kind.FORBIDDEN
    for column in reading.grid.header:
        is_price = reading.kind is Kind.ALLOWED and _is_price(reading, column)
        is_label = reading.roles.get(column) is Role.LABEL and column not in reading.stated
        if is_label and reading.kind is Kind.FORBIDDEN:
            reading.roles[column] = Role.IGNORE
        reading.roles.setdefault(column, Role.PRICE if is_price else Role.VARIABLE)


def require_fit(reading: Reading) -> None:
    """Each role must belong to the sheet's kind, and the kind must have the roles that it needs."""
    kind, place = reading.kind, reading.sheet.place
    for column, role in reading.roles.items():
        if role is not Role.IGNORE and role not in ROLES_OF[kind]:
            own = ", ".join(role.value for role in (*ROLES_OF[kind], Role.IGNORE))
            raise InputError(
                f"{place} is of the kind {kind.value}, so the column "
                f"{brief(reading.handle(column))} cannot mean {role.value}; use one of {own}"
            )
    for roles, is_single in _needs(kind):
        found = len(reading.having(*roles))
        if not found or (is_single and found > 1):
            raise InputError(
                f"{place} is of the kind {kind.value}, which needs "
                f"{'exactly one' if is_single else 'a'} column that means {roles[0].value}; "
                "say which in a layout"
            )


def _needs(kind: Kind) -> Iterator[tuple[tuple[Role, ...], bool]]:
    """Roles of which a kind needs one, each with whether it can have no more than that."""
    if kind in ROWS:
        yield (Role.VARIABLE, Role.PRICE), False
    elif kind in GRIDS:
        yield from [((Role.VALUES,), True), ((Role.MARKS,), False)]
    elif kind is Kind.RULES:
        yield from [((Role.IF,), False), ((Role.THEN, Role.THEN_NOT), False)]
    else:
        yield (Role.OPTION,), True
        yield ((Role.CATEGORY,), True) if kind is Kind.OPTIONS else ((Role.PRICE,), False)


def _read_columns(reading: Reading) -> list[int]:
    columns = [k for k in reading.grid.header if reading.roles.get(k) not in _BESIDE]
    return columns or list(reading.grid.header)


_BESIDE = (Role.IGNORE, Role.LABEL, Role.AVAILABLE, Role.UNAVAILABLE)


def _is_price(reading: Reading, column: int) -> bool:
    if column in reading.stated:
        return reading.roles[column] is Role.PRICE
    return bool(PRICE.fullmatch(str(reading.names[column])))


def _give(reading: Reading, roles: Mapping[int, Role]) -> None:
    """Roles for the columns that have none yet. A role that the layout gave is not guessed."""
    told = {reading.roles[column] for column in reading.stated} - {Role.MARKS}
    for column, role in roles.items():
        if role not in told:
            reading.roles.setdefault(column, role)


def _headed(reading: Reading, pattern: re.Pattern[str]) -> list[int]:
    return [k for k in _read_columns(reading) if pattern.fullmatch(str(reading.names[k]))]


def _lists_options(reading: Reading) -> bool:
    """A column of categories and then one of options, of which some category has several."""
    categories, options = _headed(reading, CATEGORY), _headed(reading, OPTION)
    if not categories or not options or categories[0] >= options[-1]:
        return False
    if categories[0] in reading.stated or options[-1] in reading.stated:
        return False
    return not reading.grid.determines(categories[:1], options[-1]) or None in reading.grid.column(
        categories[0]
    )


def _option_roles(reading: Reading) -> dict[int, Role]:
    columns = _read_columns(reading)
    category = (reading.having(Role.CATEGORY) or _headed(reading, CATEGORY) or columns)[0]
    later = [k for k in columns if k > category]
    named = [k for k in _headed(reading, OPTION) if k > category]
    roles = {category: Role.CATEGORY} | dict.fromkeys((named or later)[:1], Role.OPTION)
    for column in columns:
        verb = reading.mark(reading.names[column], *VERBS)
        if verb is not None:
            roles.setdefault(column, Role.THEN if verb == "requires" else Role.THEN_NOT)
        elif _is_price(reading, column):
            roles.setdefault(column, Role.PRICE)
    return roles


def _verb_columns(reading: Reading) -> list[int]:
    """The columns with words such as "requires" in their cells."""
    return [
        column
        for column in _read_columns(reading)
        if any(reading.mark(cell, *VERBS) for cell in set(reading.grid.column(column)))
    ]


def _lists_rules(reading: Reading) -> bool:
    has_verb = any(reading.mark(reading.names[k], *VERBS) for k in _read_columns(reading))
    is_if_then = _headed(reading, IF) and (_headed(reading, THEN) or _headed(reading, THEN_NOT))
    return bool(has_verb or is_if_then or _verb_columns(reading))


def _rule_roles(reading: Reading) -> dict[int, Role]:
    columns = _read_columns(reading)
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


def _both(corner: Label) -> list[str]:
    """The two names in a corner such as `Model \\ Engine`, or none."""
    names = re.split(r"\s*[\\/]\s*", corner) if isinstance(corner, str) else []
    return names if len(names) == 2 else []


def _axes(reading: Reading, first: int, marks: list[int], values: _Values) -> tuple[Label, Label]:
    """The variables down and across, each None if nothing shows it."""
    corner, heads = reading.names[first], [reading.names[k] for k in marks]
    if (both := _both(corner)) and corner not in values:
        return both[0], both[1]
    is_own = not any(head in values for head in heads)
    across = owner(list(map(folded, heads)), values, corner) if is_own else None
    return corner or owner(list(map(folded, reading.grid.column(first))), values, across), across


def owner(cells: list[Label], values: _Values, but: Label) -> Label:
    """The one variable that has more than half of some cells as its values."""
    found = [x for x, own in values.items() if 2 * sum(v in own for v in cells) > len(cells)]
    found = [x for x in found if x != but and not OPTIONS.fullmatch(str(x))]
    return found[0] if len(found) == 1 else None


def _grid_kind(
    reading: Reading, first: int, others: list[int], across: Label, values: _Values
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
