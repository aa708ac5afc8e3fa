"""Giving columns their roles, and checking that those fit the sheet."""

import re
from collections.abc import Iterator, Mapping

from treeconvex._labels import brief
from treeconvex.errors import InputError
from treeconvex.formats.networks.catalogue.reading import (
    GRIDS,
    ROLES_OF,
    ROWS,
    Kind,
    Reading,
    Role,
)
from treeconvex.formats.networks.catalogue.words import (
    PRICE,
)

_SET_ASIDE = (Role.IGNORE, Role.LABEL, Role.AVAILABLE, Role.UNAVAILABLE)


def read_columns(reading: Reading) -> list[int]:
    """The columns that can still decide a sheet's kind."""
    columns = [k for k in reading.grid.header if reading.roles.get(k) not in _SET_ASIDE]
    return columns or list(reading.grid.header)


def headed(reading: Reading, pattern: re.Pattern[str]) -> list[int]:
    """Those of them whose headings match."""
    return [k for k in read_columns(reading) if pattern.fullmatch(str(reading.names[k]))]


def means_price(reading: Reading, column: int) -> bool:
    """Whether the layout says so, or else the heading does."""
    if column in reading.stated:
        return reading.roles[column] is Role.PRICE
    return bool(PRICE.fullmatch(str(reading.names[column])))


def give(reading: Reading, roles: Mapping[int, Role]) -> None:
    """Roles for the columns that have none yet. A role that the layout gave is not guessed."""
    told = {reading.roles[column] for column in reading.stated} - {Role.MARKS}
    for column, role in roles.items():
        if role not in told:
            reading.roles.setdefault(column, role)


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
