"""Read treeconvex's own JSON format, which docs/formats.md describes."""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from treeconvex._labels import Label, brief, listing
from treeconvex._watch import tick
from treeconvex.errors import InputError, UnsupportedError
from treeconvex.formats import json_text
from treeconvex.formats.json_text import label_of
from treeconvex.formats.networks import infix
from treeconvex.formats.networks.expression import Poster, too_wide
from treeconvex.formats.text import PLACEABLE, Source
from treeconvex.network import relation
from treeconvex.network.domain import Domain, values_of
from treeconvex.network.network import Network, model_of

VERSION = 1

_TABLE_FORMS = ("allowed", "forbidden", "matrix")


def read(source: Source) -> Network:
    """The network of a document."""
    reader = _Reader()
    document = json_text.parse(source)
    try:
        reader.document(document)
    except PLACEABLE as error:
        raise type(error)(f"{json_text.place(source, reader.path)}: {error}") from None
    return reader.net


def _record(value: Any, keys: Collection[str]) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"expected an object with keys among {listing(list(keys))}")
    for key in value:
        if key not in keys and key != "note":
            raise InputError(f"unknown key {brief(key)}; the keys here are {listing(list(keys))}")
    return value


def _one_of(record: dict[str, Any], keys: Collection[str]) -> str:
    present = [key for key in keys if key in record]
    if len(present) != 1:
        raise InputError(f"give exactly one of {listing(list(keys))}")
    return present[0]


def _list(record: dict[str, Any], key: str) -> list[Any]:
    if not isinstance(record.get(key), list):
        raise InputError(f'"{key}" must be a list')
    return list(record[key])


def _labels(record: dict[str, Any], key: str) -> list[Label]:
    return [label_of(value) for value in _list(record, key)]


def _pairs(record: dict[str, Any], key: str) -> list[tuple[Label, Label]]:
    pairs = []
    for pair in _list(record, key):
        if not isinstance(pair, list) or len(pair) != 2:
            raise InputError(f'"{key}" must be a list of pairs, and {brief(pair)} is not one')
        pairs.append((label_of(pair[0]), label_of(pair[1])))
    return pairs


def _matrix(record: dict[str, Any]) -> Any:
    rows = _list(record, "matrix")
    if rows and all(isinstance(row, str) for row in rows):
        cells = "".join(rows)
        if cells.strip("01") or len(set(map(len, rows))) > 1:
            raise InputError("the rows of a matrix are strings of 0 and 1, all of one length")
        return np.frombuffer(cells.encode(), np.uint8).reshape(len(rows), len(rows[0])) == ord("1")
    if not all(isinstance(row, list) and set(map(type, row)) <= {int, bool} for row in rows):
        raise InputError('the rows of a matrix are strings such as "011", or lists of 0 and 1')
    return rows


class _Reader:
    def __init__(self) -> None:
        self.net = Network()
        self.model = model_of(self.net)
        self.poster = Poster(self.model)
        self.path: json_text.Path = ()
        self.domains: dict[str, Callable[[list[Label]], None]] = {}
        self.tables: dict[str, Any] = {}
        self.relations: dict[tuple[str, Domain, Domain], int] = {}

    def document(self, document: Any) -> None:
        if not isinstance(document, dict) or document.get("format", "treeconvex") != "treeconvex":
            raise InputError('this is not a network: expected {"format": "treeconvex", ...}')
        version = document.get("version", 1)
        if type(version) is not int or version < 1:
            raise InputError(f'"version" is a whole number such as 1, not {brief(version)}')
        if version > VERSION:
            raise UnsupportedError(
                f"the file has format version {brief(version)}, and this release reads up to "
                f"{VERSION}; upgrade treeconvex"
            )
        _record(document, ["format", "version", "domains", "variables", "tables", "constraints"])
        for name, entry in self.named(document, "domains"):
            self.domains[name] = self.domain(_record(entry, ["values", "range", "tree"]))
        for name, entry in self.named(document, "tables"):
            _one_of(_record(entry, _TABLE_FORMS), _TABLE_FORMS)
            self.tables[name] = entry
        document.setdefault("constraints", [])
        for section, read_entry in (("variables", self.variable), ("constraints", self.constraint)):
            self.path = ()
            for number, entry in enumerate(_list(document, section)):
                tick()
                self.path = (section, number)
                read_entry(entry)

    def named(self, document: dict[str, Any], section: str) -> Any:
        self.path = (section,)
        entries = document.get(section, {})
        if not isinstance(entries, dict):
            raise InputError(f'"{section}" must be an object that maps names to {section}')
        for name, entry in entries.items():
            self.path = (section, name)
            yield name, entry

    def domain(self, record: dict[str, Any]) -> Callable[[list[Label]], None]:
        """Check a domain now; the result declares variables with it."""
        if _one_of(record, ["values", "range"]) == "values":
            values: Any = _labels(record, "values")
        else:
            bounds = _list(record, "range")
            if len(bounds) not in (2, 3) or set(map(type, bounds)) != {int} or [*bounds, 1][2] < 1:
                raise InputError('"range" is [first, last] or [first, last, step], in integers')
            values = range(bounds[0], bounds[1] + 1, [*bounds, 1][2])
        domain = self.model.domain_for(values_of(values, "the domain"))
        tree = domain.rooted(_pairs(record, "tree"), "the domain") if "tree" in record else None
        return lambda names: self.model.declare(names, domain, tree)

    def variable(self, entry: Any) -> None:
        record = _record(entry, ["name", "names", "values", "range", "domain", "tree"])
        single = _one_of(record, ["name", "names"]) == "name"
        names = [label_of(record["name"])] if single else _labels(record, "names")
        if _one_of(record, ["values", "range", "domain"]) != "domain":
            self.domain(record)(names)
        elif "tree" in record:
            raise InputError('the tree of a named domain belongs with it, under "domains"')
        elif isinstance(record["domain"], str) and record["domain"] in self.domains:
            self.domains[record["domain"]](names)
        else:
            raise InputError(
                f'{brief(record["domain"])} is not a name under "domains"; '
                'to list values here, use "values"'
            )

    def constraint(self, entry: Any) -> None:
        forms = [*_TABLE_FORMS, "table", "expression", "all_different"]
        record = _record(entry, ["name", "on", *forms])
        form, name = _one_of(record, forms), label_of(record.get("name"))
        if form in ("expression", "all_different") and "on" in record:
            raise InputError(f'"{form}" names its own variables; leave "on" out')
        if form == "all_different":
            self.net.add_all_different(_labels(record, form), name)
        elif form == "expression":
            if not isinstance(record[form], str):
                raise InputError('"expression" must be a string, such as "x + 1 < y"')
            program = infix.parse(record[form], self.model.position)
            self.poster.post(program, record[form] if name is None else name, "the expression")
        else:
            self.table(record, form, name)

    def table(self, record: dict[str, Any], form: str, name: Label) -> None:
        model, on = self.model, _labels(record, "on")
        scope = [model.position(x) for x in on]
        if len(set(scope)) < len(scope) or not scope:
            raise InputError('"on" must list one or two different variables')
        if len(scope) > 2:
            raise too_wide("the constraint", model, scope)
        if len(scope) == 1:
            if form not in ("allowed", "forbidden"):
                raise InputError('a constraint on one variable takes "allowed" or "forbidden"')
            domain = model.domains[scope[0]]
            mask = domain.mask(_labels(record, form))
            model.restrict(scope[0], mask if form == "allowed" else domain.everything ^ mask, name)
            return
        x, y = (model.domains[x] for x in scope)
        if form != "table":
            model.relate(scope[0], scope[1], self.relation(record, x, y), name)
            return
        if not isinstance(record[form], str) or record[form] not in self.tables:
            raise InputError(f'{brief(record[form])} is not a name under "tables"')
        key = record[form], x, y
        if key not in self.relations:
            self.relations[key] = self.relation(self.tables[record[form]], x, y)
        model.relate(scope[0], scope[1], self.relations[key], name)

    def relation(self, record: dict[str, Any], x: Domain, y: Domain) -> int:
        form = _one_of(record, _TABLE_FORMS)
        if form == "matrix":
            return self.model.intern(relation.from_matrix(x, y, _matrix(record)))
        return self.model.intern(relation.from_pairs(x, y, _pairs(record, form), form == "allowed"))
