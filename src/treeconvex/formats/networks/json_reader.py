"""Read treeconvex's own JSON format, which docs/formats.md describes."""

from collections.abc import Callable, Collection
from functools import partial
from importlib import import_module
from itertools import pairwise
from pkgutil import iter_modules
from typing import Any

import numpy as np

from treeconvex._labels import Label, brief, listing
from treeconvex._runtime.watch import tick
from treeconvex.errors import InputError, UnsupportedError
from treeconvex.formats import json_text
from treeconvex.formats.networks.json_goals import read_cost
from treeconvex.formats.networks.json_time import WORK_KEYS, read_calendar, read_periods, read_work
from treeconvex.formats.text import PLACEABLE, Source
from treeconvex.network import kinds, relation
from treeconvex.network.domain import Domain, values_of
from treeconvex.network.hierarchy import Hierarchy
from treeconvex.network.kinds.table import ANY, Table, positions_of, without_repeats
from treeconvex.network.network import Network, model_of
from treeconvex.network.records import (
    FORMS,
    Entry,
    Form,
    Record,
    label_of,
    labels_in,
    lengths_of,
    list_in,
    number_of,
    pairs_in,
    record_of,
)
from treeconvex.network.sites import Sites, with_lengths
from treeconvex.network.spans import Spans
from treeconvex.network.time.calendar import Calendar

VERSION = 4

_GOALS = ("costs", "minimize", "maximize", "cost_below")
_DOMAIN_FORMS = ("values", "range", "calendar", "hierarchy")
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


def _forms_of_kinds() -> dict[str, Form]:
    """Most files need only the kinds that are loaded anyway, so the others wait until now."""
    for module in iter_modules(kinds.__path__):
        import_module(f"{kinds.__name__}.{module.name}")
    return dict(sorted(FORMS.items()))


def _one_of(record: Record, keys: Collection[str]) -> str:
    present = [key for key in keys if key in record]
    if len(present) != 1:
        raise InputError(f"give exactly one of {listing(list(keys))}")
    return present[0]


def _matrix(record: Record) -> Any:
    rows = list_in(record, "matrix")
    if rows and all(isinstance(row, str) for row in rows):
        cells = "".join(rows)
        if cells.strip("01") or len(set(map(len, rows))) > 1:
            raise InputError("the rows of a matrix are strings of 0 and 1, all of one length")
        return np.frombuffer(cells.encode(), np.uint8).reshape(len(rows), len(rows[0])) == ord("1")
    if not all(isinstance(row, list) and set(map(type, row)) <= {int, bool} for row in rows):
        raise InputError('the rows of a matrix are strings such as "011", or lists of 0 and 1')
    return rows


def _map(entry: Any) -> Sites:
    """A graph, which is its links, or those and the coordinates of its sites."""
    if not isinstance(entry, dict):
        return _sites(entry)
    sites = _sites(record_of(entry, ["links", "coordinates"]).get("links"))
    for place in list_in(entry, "coordinates"):
        if not isinstance(place, list) or len(place) != 3:
            raise InputError(f"coordinates are [site, east, north], not {brief(place)}")
        if not all(type(n) in (int, float) and abs(n) < 1e300 for n in place[1:]):
            raise InputError(f"the coordinates {brief(place)} are not two numbers")
        sites.coordinates[label_of(place[0])] = float(place[1]), float(place[2])
    if sites.coordinates.keys() != sites.index.keys():
        raise InputError("the coordinates must be those of the graph's sites, one for each")
    return sites


def _sites(links: Any) -> Sites:
    if not isinstance(links, list):
        raise InputError("a graph is a list of links")
    for link in links:
        if not isinstance(link, list) or len(link) not in (2, 3):
            raise InputError(f"a link is [site, site] or [site, site, length], not {brief(link)}")
    listed = [
        (*label_of(link[:2]), *(number_of(n, "a length") for n in link[2:])) for link in links
    ]
    return Sites(with_lengths(listed, None))


def _span(bounds: Any, may_fall: bool = False) -> range:
    is_listed = isinstance(bounds, list) and len(bounds) in (2, 3)
    if is_listed and set(map(type, bounds)) == {int}:
        first, last, step = [*bounds, 1][:3]
        if step > 0:
            return range(first, last + 1, step)
        if step < 0 and may_fall and first >= last:
            return range(first, last - 1, step)
    raise InputError('a "range" is [first, last] or [first, last, step], in integers')


def _cell(value: Any, domain: Domain) -> Label:
    wild = value == {"any": True} or (value == "*" and domain.find("*") is None)
    return ANY if wild else label_of(value)


class _Reader:
    def __init__(self) -> None:
        self.net = Network()
        self.model = model_of(self.net)
        self.path: json_text.Path = ()
        self.domains: dict[str, Callable[[list[Label]], None]] = {}
        self.tables: Record = {}
        self.calendars: dict[str, Calendar] = {}
        self.graphs: dict[str, Sites] = {}
        self.lengths: dict[int, dict[Label, Any]] = {}
        self.known: dict[tuple[object, ...], Any] = {}  # named tables, for each use of domains
        self.forms = {
            **dict.fromkeys((*_TABLE_FORMS, "table"), Form(self.table, ("on",))),
            "within": Form(self.within, ("on",)),
        }
        self.learn(FORMS)

    def learn(self, forms: dict[str, Form]) -> None:
        self.forms |= forms
        self.other_keys = dict.fromkeys(key for _, keys in self.forms.values() for key in keys)
        self.keys = dict.fromkeys(["name", "penalty", *self.other_keys, *self.forms])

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
        record_of(
            document,
            [
                "format",
                "version",
                "calendars",
                "graphs",
                "domains",
                "variables",
                "tables",
                "constraints",
                *_GOALS,
            ],
        )
        for name, entry in self.named(document, "calendars"):
            self.calendars[name] = read_calendar(entry)
        for name, entry in self.named(document, "graphs"):
            self.graphs[name] = _map(entry)
        for name, entry in self.named(document, "domains"):
            self.domains[name] = self.domain(record_of(entry, [*_DOMAIN_FORMS, "tree"]))
        for name, entry in self.named(document, "tables"):
            _one_of(record_of(entry, _TABLE_FORMS), _TABLE_FORMS)
            self.tables[name] = entry
        document.setdefault("constraints", [])
        document.setdefault("costs", [])
        readers = {"variables": self.variable, "constraints": self.constraint, "costs": self.cost}
        for section, read_entry in readers.items():
            self.path = ()
            for number, entry in enumerate(list_in(document, section)):
                tick()
                self.path = (section, number)
                read_entry(entry)
        for key, aim in (("minimize", self.net.minimize), ("maximize", self.net.maximize)):
            if key in document:
                self.path = (key,)
                aim(document[key])
        if "cost_below" in document:
            self.path = ("cost_below",)
            if (
                type(document["cost_below"]) is not int
                or not self.model.has_goal
                or "maximize" in document
            ):
                raise InputError('"cost_below" is a whole number, and needs costs to minimise')
            self.model.cost_limit = document["cost_below"]

    def cost(self, entry: Any) -> None:
        record = record_of(entry, ["name", "on", "array", "rows", "default"])
        read_cost(self.model, record, labels_in(record, "on"))

    def named(self, document: Record, section: str) -> Any:
        self.path = (section,)
        entries = document.get(section, {})
        if not isinstance(entries, dict):
            raise InputError(f'"{section}" must be an object that maps names to {section}')
        for name, entry in entries.items():
            self.path = (section, name)
            yield name, entry

    def domain(self, record: Record) -> Callable[[list[Label]], None]:
        """Check a domain now; the result declares variables with it."""
        if _one_of(record, _DOMAIN_FORMS) == "hierarchy":
            if "tree" in record:
                raise InputError('a "hierarchy" has its trees; leave "tree" out')
            return partial(self.net.add_variables, domain=Hierarchy(pairs_in(record, "hierarchy")))
        if "values" in record:
            values: Any = labels_in(record, "values")
        elif "calendar" in record:
            values = self.calendar(record["calendar"])
        else:
            values = _span(list_in(record, "range"), may_fall=True)
        domain = self.model.domain_for(values_of(values, "the domain"))
        links = list_in(record, "tree") if "tree" in record else []
        lengths = (
            lengths_of(links) if any(isinstance(e, list) and len(e) == 3 for e in links) else None
        )
        edges = pairs_in({"tree": [link[:2] for link in links] if lengths else links}, "tree")
        tree = self.model.tree_for(domain, edges, "the domain") if "tree" in record else None

        def declare(names: list[Label]) -> None:
            self.model.declare(names, domain, tree)
            if lengths:
                self.lengths.update(dict.fromkeys(map(self.model.position, names), lengths))

        return declare

    def calendar(self, name: Any) -> Calendar:
        if not isinstance(name, str) or name not in self.calendars:
            raise InputError(f'{brief(name)} is not a name under "calendars"')
        return self.calendars[name]

    def variable(self, entry: Any) -> None:
        record = record_of(entry, ["name", "names", *_DOMAIN_FORMS, "domain", "tree", *WORK_KEYS])
        single = _one_of(record, ["name", "names"]) == "name"
        names = [label_of(record["name"])] if single else labels_in(record, "names")
        if _one_of(record, [*_DOMAIN_FORMS, "domain"]) != "domain":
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
        if record.keys().isdisjoint(WORK_KEYS):
            return
        for name in names:
            x = self.model.position(name)
            self.model.tasks[x] = read_work(record, name, self.model.domains[x])

    def constraint(self, entry: Any) -> None:
        is_familiar = isinstance(entry, dict) and entry.keys() - {"note"} <= self.keys.keys()
        if not is_familiar or self.forms.keys().isdisjoint(entry):
            self.learn(_forms_of_kinds())
        record, others = record_of(entry, list(self.keys)), self.other_keys
        form = _one_of(record, self.forms)
        read_form, keys = self.forms[form]
        for key in record.keys() & others.keys() - set(keys):
            raise InputError(f'"{form}" takes no "{key}"; leave "{key}" out')
        model, name = self.model, label_of(record.get("name"))
        if "penalty" in record and name is None:
            name = record.get("expression", f"soft constraint #{len(model.constraint_names) + 1}")
        if "calendar" in record:
            record = record | {"calendar": self.calendar(record["calendar"])}
        if "graph" in record:
            if not isinstance(record["graph"], str) or record["graph"] not in self.graphs:
                raise InputError(f'{brief(record["graph"])} is not a name under "graphs"')
            record = record | {"graph": self.graphs[record["graph"]]}
        read_form(Entry(record, name, self.net, model, self.lengths))
        if "penalty" in record and model.names:
            penalty = number_of(record["penalty"], "the penalty")
            if model.penalties.get(name, penalty) != penalty:
                raise InputError(f"constraints named {brief(name)} share one penalty; rename one")
            self.net.soften(name, penalty)

    def within(self, entry: Entry) -> None:
        record, name = entry.record, entry.name
        on = [self.model.position(x) for x in labels_in(record, "on")]
        if len(on) == 1 and self.model.domains[on[0]].timeline:
            domain = self.model.domains[on[0]]
            self.model.restrict(on[0], read_periods(domain, record), name)
            return
        spans = [_span(bounds) for bounds in list_in(record, "within")]
        if len(on) != 1 or any(a.stop > b.start for a, b in pairwise(spans)):
            raise InputError('"within" is on one variable, and lists ranges in rising order')
        domain = self.model.domains[on[0]]
        parts = [domain.within(span) for span in spans]
        if len(spans) == 1:
            self.net.restrict(self.model.names[on[0]], spans[0], name)
        elif domain.is_large_range:
            runs = (run for part in parts if isinstance(part, Spans) for run in part.runs)
            self.model.restrict(on[0], Spans(sorted(runs, key=lambda run: run.start)), name)
        else:
            self.model.restrict(on[0], sum(map(domain.bits, parts)), name)

    def table(self, entry: Entry) -> None:
        record, name = entry.record, entry.name
        model, on = self.model, labels_in(record, "on")
        columns = [model.position(x) for x in on]
        if not columns:
            raise InputError('"on" must list at least one variable')
        domains = [model.domains[x] for x in columns]
        key: tuple[object, ...] = ()
        if "table" in record:
            if not isinstance(record["table"], str) or record["table"] not in self.tables:
                raise InputError(f'{brief(record["table"])} is not a name under "tables"')
            key = (record["table"], *domains, *map(columns.index, columns))
            record = self.tables[record["table"]]
        if not key or key not in self.known:
            self.known[key] = self.rows(record, on, columns)
        if isinstance(self.known[key], int):
            model.relate(columns[0], columns[1], self.known[key], name)
        else:
            model.state(list(dict.fromkeys(columns)), self.known[key], name)

    def rows(self, record: Record, on: list[Label], columns: list[int]) -> int | Table:
        """A table, or the number of a matrix."""
        form, domains = _one_of(record, _TABLE_FORMS), [self.model.domains[x] for x in columns]
        if form == "matrix":
            if len(columns) != 2 or columns[0] == columns[1]:
                raise InputError(
                    'a matrix is on two different variables; use "allowed" or "forbidden"'
                )
            return self.model.intern(relation.from_matrix(domains[0], domains[1], _matrix(record)))
        rows = [[row] if len(on) == 1 else row for row in list_in(record, form)]
        for number, row in enumerate(rows):
            if not isinstance(row, list) or len(row) != len(on):
                raise InputError(
                    f'"{form}" lists rows of {len(on)} values, and {brief(row)} is not one'
                )
            rows[number] = list(map(_cell, row, domains))
        scope, positions = without_repeats(columns, positions_of(rows, on, domains))
        return Table([self.model.domains[x] for x in scope], positions, form == "allowed")
