"""The pieces from which each kind of constraint makes its record in JSON, and reads it back."""

import json
import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from treeconvex._labels import Label, brief, listing
from treeconvex._native import native
from treeconvex.errors import InputError
from treeconvex.graphs.trees import RootedTree
from treeconvex.network.domain import Domain
from treeconvex.network.numbers import Exact, readable
from treeconvex.network.time.moments import UNITS, has_ticks

DEEPEST_LABEL = 20
_DECIMAL = r"-?[0-9]{1,1000}(\.[0-9]{1,1000})?([eE][-+]?[0-9]{1,3})?"
_FRACTION = r"-?[0-9]{1,1000}/[1-9][0-9]{0,999}"
_EXACT_LABELS = {"decimal": (_DECIMAL, Decimal, "19.99"), "fraction": (_FRACTION, Fraction, "1/3")}

Record = dict[str, Any]


class Entry(NamedTuple):
    """A constraint's `record`, which is to be added to `net` under `name`."""

    record: Record
    name: Label | None
    net: Any
    """The `Network`, which this layer lies below."""
    model: Any
    lengths: dict[int, dict[Label, Any]]
    """For each variable whose tree was given with lengths, those of its links."""


class Form(NamedTuple):
    """What reads the records that have a certain key, and the other keys that they may have."""

    read: Callable[[Entry], None]
    keys: tuple[str, ...]


FORMS: dict[str, Form] = {}
"""Each module of `kinds` adds its own as it is imported."""


def reads(key: str, *others: str) -> Callable[[Callable[[Entry], None]], None]:
    """Make a function the reader of the records that have `key`."""
    return lambda read: FORMS.update({key: Form(read, others)})


class Lengths(NamedTuple):
    """A tree on a domain, with the length of the link above each position if they are not all 1."""

    domain: Domain
    tree: RootedTree
    above: Sequence[Exact] | None

    def links(self, where: str) -> list[Any]:
        """The tree as JSON."""
        values, above = self.domain.values, self.above
        return [
            [
                written(values[parent], where),
                written(values[child], where),
                *([] if above is None else [written_number(above[child])]),
            ]
            for child, parent in enumerate(self.tree.parents.tolist())
            if parent >= 0
        ]


def written(label: Label, where: str, depth: int = 0) -> Any:
    """A name or a value as JSON. One that would not read back equal is refused."""
    if isinstance(label, np.generic) and label.dtype.kind in "biufU" and label == native(label):
        label = native(label)
    if isinstance(label, Fraction):
        return {"fraction": f"{label.numerator}/{label.denominator}"}
    if isinstance(label, Decimal) and re.fullmatch(_DECIMAL, str(label)):
        return {"decimal": str(label)}
    if isinstance(label, tuple) and depth < DEEPEST_LABEL:
        return [written(part, where, depth + 1) for part in label]
    if isinstance(label, date) and has_ticks(label):
        return {"datetime" if isinstance(label, datetime) else "date": label.isoformat()}
    if isinstance(label, str | int | float | None):
        try:
            back = json.loads(json.dumps(label))
        except ValueError:
            back = math.nan
        if back == label and back not in (math.inf, -math.inf):
            return back
    raise InputError(
        f"{where} has {brief(label)}, which would not read back equal from JSON; "
        "use strings, finite numbers, booleans, None, dates with no time zone and no "
        "nanoseconds, and tuples of them"
    )


def written_number(number: Exact) -> Any:
    """A number as JSON: as a decimal where that is exact, and otherwise as text."""
    shown = readable(number)
    return str(shown) if isinstance(shown, Fraction) else shown


def written_bounds(least: Exact | None, most: Exact | None) -> Record:
    """The bounds that there are."""
    ends = {"least": least, "most": most}
    return {key: written_number(end) for key, end in ends.items() if end is not None}


def label_of(value: Any, depth: int = 0) -> Label:
    """A JSON value as a name, a value or an element: a list becomes a tuple."""
    if isinstance(value, dict) and list(value) in (["date"], ["datetime"]):
        ((key, text),) = value.items()
        try:
            return (date if key == "date" else datetime).fromisoformat(text)
        except (TypeError, ValueError):
            raise InputError(f"{brief(text)} is not a {key} in ISO 8601's form") from None
    if isinstance(value, dict) and list(value) in (["decimal"], ["fraction"]):
        ((key, text),) = value.items()
        pattern, kind, example = _EXACT_LABELS[key]
        if not (isinstance(text, str) and re.fullmatch(pattern, text)):
            raise InputError(f'{brief(text)} is not a {key}; write it as text, such as "{example}"')
        return kind(text)
    if isinstance(value, dict) or depth > DEEPEST_LABEL:
        raise InputError("a name or a value is a string, number, boolean, null or a shallow list")
    if isinstance(value, list):
        return tuple(label_of(part, depth + 1) for part in value)
    return value


def number_of(value: Any, what: str) -> Any:
    """A number, or a string for one that JSON cannot hold exactly: "19.99", "1/3" or "inf"."""
    if isinstance(value, str) and re.fullmatch(r"-?[0-9]{1,1000}([./][0-9]{1,1000})?", value):
        with suppress(ZeroDivisionError):
            return Fraction(value) if "/" in value else Decimal(value)
    if value is not None and type(value) not in (int, float) and value != "inf":
        raise InputError(f"{what} is {brief(value)}, which is not a number")
    return math.inf if value == "inf" else value


def duration_of(value: Any, what: str) -> Any:
    """A timedelta, for an object such as {"days": 2}; and otherwise a number."""
    if not isinstance(value, dict):
        return number_of(value, what)
    amounts = {k: n for k, n in record_of(value, ["weeks", *UNITS]).items() if k != "note"}
    try:
        return timedelta(**amounts)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} is {brief(value)}, which is not a duration") from None


def record_of(value: Any, keys: Sequence[str]) -> Record:
    """An object that has no other keys than these, and "note"."""
    if not isinstance(value, dict):
        raise InputError(f"expected an object with keys among {listing(keys)}")
    for key in value:
        if key not in keys and key != "note":
            raise InputError(f"unknown key {brief(key)}; the keys here are {listing(keys)}")
    return value


def list_in(record: Record, key: str) -> list[Any]:
    """The list under a key."""
    if not isinstance(record.get(key), list):
        raise InputError(f'"{key}" must be a list')
    return list(record[key])


def labels_in(record: Record, key: str) -> list[Label]:
    """The names or values under a key."""
    return [label_of(value) for value in list_in(record, key)]


def two_in(record: Record, key: str) -> tuple[Label, Label]:
    """The two variables under a key."""
    names = labels_in(record, key)
    if len(names) != 2:
        raise InputError(f'"{key}" lists two variables')
    return names[0], names[1]


def pairs_in(record: Record, key: str) -> list[tuple[Label, Label]]:
    """The pairs under a key."""
    pairs = []
    for pair in list_in(record, key):
        if not isinstance(pair, list) or len(pair) != 2:
            raise InputError(f'"{key}" must be a list of pairs, and {brief(pair)} is not one')
        pairs.append((label_of(pair[0]), label_of(pair[1])))
    return pairs


def bounds_in(record: Record) -> tuple[Any, Any]:
    """The numbers under "least" and "most", or None for one that is absent."""
    return number_of(record.get("least"), "least"), number_of(record.get("most"), "most")


def lengths_of(links: list[Any]) -> dict[Label, Any]:
    """The length of each link."""
    for link in links:
        if not isinstance(link, list) or len(link) != 3:
            raise InputError(f"a link with a length is [value, value, length], not {brief(link)}")
    return {label_of(link[:2]): number_of(link[2], "a length") for link in links}
