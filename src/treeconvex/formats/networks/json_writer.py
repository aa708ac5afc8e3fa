"""Write treeconvex's own JSON format: one line for each domain, table and constraint."""

import json
from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np

from treeconvex._labels import brief, listing
from treeconvex._runtime.limits import DEFAULTS
from treeconvex._runtime.watch import tick, ticking
from treeconvex.errors import LimitError
from treeconvex.formats.networks.json_goals import cost_entry, spelt
from treeconvex.formats.networks.json_time import (
    calendar_entry,
    calendar_since,
    periods,
    work_entry,
)
from treeconvex.graphs.trees import Ancestry, RootedTree
from treeconvex.network.constraint import Constraint, Posted, Rows
from treeconvex.network.domain import Domain, Subset
from treeconvex.network.expressions import infix
from treeconvex.network.expressions.finishes import FINISH
from treeconvex.network.expressions.printing import text_of
from treeconvex.network.expressions.steps import has_plain_constants
from treeconvex.network.kinds.all_different import AllDifferent
from treeconvex.network.kinds.table import EVERY, Table
from treeconvex.network.model import Model
from treeconvex.network.numbers import as_kind, exact, kind_of
from treeconvex.network.records import Lengths, Record, label_of, written, written_number
from treeconvex.network.relation import Relation
from treeconvex.network.spans import Spans
from treeconvex.network.time.calendar import Calendar

_MOST_TABULATED = 1 << 20
_MOST_LISTED_FALLING = DEFAULTS["domain_size"]
_LABELS_SINCE = {"date": 3, "datetime": 3, "decimal": 4, "fraction": 4}
"""The first version that has each kind of name or value."""


def document(model: Model) -> str:
    """The text of a network, in the oldest version that can hold it.

    A label that would not read back equal is refused.
    """
    stated = model.constraints()
    writer = _ConstraintWriter(model, stated, _version(model, stated))
    constraints = [writer.entry(posted) for posted in ticking(stated)]
    domains, variables = _variables(model, writer.lengths)
    names: dict[Calendar, str] = {}
    for entry in (*domains.values(), *variables, *constraints):
        if "calendar" in entry:
            entry["calendar"] = names.setdefault(entry["calendar"], f"c{len(names) + 1}")
    calendars = {name: calendar_entry(calendar) for calendar, name in names.items()}
    graphs = _graphs(constraints)
    sections = [
        *([_section("calendars", calendars)] if calendars else []),
        *([_section("graphs", graphs)] if graphs else []),
        *([_section("domains", domains)] if domains else []),
        _section("variables", variables),
        *([_section("tables", writer.tables)] if writer.tables else []),
        _section("constraints", constraints),
        *_goals(model),
    ]
    body = ",\n  ".join(sections)
    # The quotes of a user's text are escaped, so such a key can only be a label's own.
    labels = (since for key, since in _LABELS_SINCE.items() if f'{{"{key}": ' in body)
    version = max([writer.version, *labels, *map(calendar_since, names)])
    return f'{{\n  "format": "treeconvex",\n  "version": {version},\n  {body}\n}}\n'


def _graphs(constraints: list[Record]) -> dict[str, Any]:
    """Each network of sites once, under a name that takes its place in the constraints."""
    names: dict[object, str] = {}
    graphs: dict[str, Any] = {}
    for entry in (entry for entry in constraints if "graph" in entry):
        sites = entry["graph"]
        name = entry["graph"] = names.setdefault(sites.identity, f"g{len(names) + 1}")
        if name not in graphs:
            alone = [
                (v, v, 0)
                for v, near in zip(sites.labels, sites.neighbours, strict=True)
                if not near
            ]
            graphs[name] = [
                [written(a, "a graph"), written(b, "a graph"), written_number(length)]
                for a, b, length in [*sites.links, *alone]
            ]
            if sites.coordinates:
                places = [[written(v, "a graph"), *at] for v, at in sites.coordinates.items()]
                graphs[name] = {"links": graphs[name], "coordinates": places}
    return graphs


def _goals(model: Model) -> list[str]:
    costs = [cost_entry(model, cost) for cost in model.costs]
    sections = [_section("costs", costs)] if costs else []
    if model.objective is not None:
        names = [label_of(written(name, "a variable's name")) for name in model.names]
        text = text_of(model.objective.program, names)
        infix.parse(text, model.position)
        sections.append(
            f'"{"minimize" if model.objective.sign > 0 else "maximize"}": {json.dumps(text)}'
        )
    if model.cost_limit is not None:
        sections.append(f'"cost_below": {model.cost_limit}')
    return sections


def _version(model: Model, stated: list[Posted]) -> int:
    """The oldest that can hold a model, so that older releases read it if they can."""
    has_hierarchy = Ancestry in map(type, model.trees.values())
    has_finish = model.objective is not None and (FINISH, 2) in model.objective.program
    if (
        has_hierarchy
        or model.tasks
        or has_finish
        or any(map(_is_long_and_falling, set(model.domains)))
    ):
        return 4
    if any(isinstance(domain.values, Calendar) for domain in set(model.domains)):
        return max([3, *(c.since for c in {p.constraint for p in stated})])
    if _fits_version_1(model, stated):
        return 1
    is_plain = model.objective is None or has_plain_constants(model.objective.program)
    return max([2 if is_plain else 3, *(c.since for c in {p.constraint for p in stated})])


def _is_long_and_falling(domain: Domain) -> bool:
    """A shorter range that falls is written as a list, which every version has."""
    span = domain.values
    return isinstance(span, range) and span.step < 0 and domain.size > _MOST_LISTED_FALLING


def _fits_version_1(model: Model, stated: list[Posted]) -> bool:
    listable = all(domain.size <= DEFAULTS["domain_size"] for domain in set(model.domains))
    plain = all(
        constraint.is_plain or isinstance(constraint, AllDifferent)
        for _, constraint, _, _ in stated
    )
    return listable and plain and not model.has_goal


def _section(key: str, entries: dict[str, Any] | list[Any]) -> str:
    encode = json.JSONEncoder(ensure_ascii=False).encode
    if isinstance(entries, dict):
        lines, (left, right) = [f'"{name}": {encode(e)}' for name, e in entries.items()], "{}"
    else:
        lines, (left, right) = [encode(entry) for entry in entries], "[]"
    body = "\n    " + ",\n    ".join(lines) + "\n  " if lines else ""
    return f'"{key}": {left}{body}{right}'


def _bounds(span: Any) -> list[int]:
    first, last = sorted([span[0], span[-1]])
    return [written(end, "a range") for end in (first, last, abs(span.step))][
        : 3 if abs(span.step) > 1 else 2
    ]


def _domain(
    domain: Domain, tree: RootedTree | None, lengths: dict[RootedTree, Lengths], where: str
) -> Record:
    span = domain.values
    if type(tree) is Ancestry:
        values = [*(written(value, where) for value in span), None]
        return {"hierarchy": [[values[v], values[p]] for v, p in enumerate(tree.parents.tolist())]}
    if isinstance(span, range) and span and span.step > 0:
        entry: Record = {"range": _bounds(span)}
    elif isinstance(span, range) and _is_long_and_falling(domain):
        entry = {"range": [written(end, where) for end in (span[0], span[-1], span.step)]}
    elif isinstance(span, Calendar):
        entry = {"calendar": span}
    else:
        domain.require_values()
        entry = {"values": [written(value, where) for value in span]}
    if tree is not None:
        entry["tree"] = lengths.get(tree, Lengths(domain, tree, None)).links(where)
    return entry


def _variables(
    model: Model, lengths: dict[RootedTree, Lengths]
) -> tuple[dict[str, Any], list[Any]]:
    def kind(x: int) -> tuple[Domain, RootedTree | None]:
        return model.domains[x], model.trees.get(x)

    # Each task has an entry of its own.
    alike = groupby(range(len(model.names)), lambda x: (kind(x), x if x in model.tasks else None))
    runs = [(key, list(run)) for (key, _), run in alike]
    uses = Counter(key for key, _ in runs)
    shared: dict[object, str] = {}
    domains, variables = {}, []
    for key, run in runs:
        names = [written(model.names[x], "a variable's name") for x in run]
        entry = {"names": names} if len(run) > 1 else {"name": names[0]}
        if run[0] in model.tasks:
            entry |= work_entry(model.tasks[run[0]], model.domains[run[0]])
        if key not in shared:
            form = _domain(*key, lengths, f"the domain of {brief(names[0])}")
            if uses[key] == 1:
                variables.append(entry | form)
                continue
            shared[key] = f"d{len(shared) + 1}"
            domains[shared[key]] = form
        variables.append(entry | {"domain": shared[key]})
    return domains, variables


def _matrix(relation: Relation) -> dict[str, Any]:
    tick()
    text = (relation.flags().view(np.uint8) + ord("0")).tobytes().decode()
    width = relation.columns
    return {"matrix": [text[a * width : (a + 1) * width] for a in range(relation.rows)]}


def _pairs_or_matrix(relation: Relation, domains: Sequence[Domain]) -> Record:
    """Pairs of values are easier to read, and are used where they are few."""
    allowed = int.from_bytes(relation.bits).bit_count()
    forbidden = relation.rows * relation.columns - allowed
    if min(allowed, forbidden) > min(relation.rows + relation.columns, 40):
        return _matrix(relation)
    rows = np.argwhere(relation.flags() == (allowed <= forbidden))
    return _rows(Rows(rows, allowed <= forbidden), domains)


def _rows(rows: Rows, domains: Sequence[Domain]) -> Record:
    columns = []
    for domain, column in zip(domains, rows.positions.T.tolist(), strict=True):
        tick()
        cells = {p: written(domain.values[p], "a domain") for p in set(column) - {EVERY}}
        cells[EVERY] = "*" if domain.find("*") is None else {"any": True}
        columns.append(list(map(cells.__getitem__, column)))
    listed = columns[0] if len(columns) == 1 else list(zip(*columns, strict=True))
    return {"allowed" if rows.allowed else "forbidden": listed}


class _ConstraintWriter:
    """A table that several constraints share goes into `tables`, under a name."""

    def __init__(self, model: Model, stated: list[Posted], version: int) -> None:
        self.model, self.version = model, version
        self.tables: dict[str, Record] = {}
        self.lengths: dict[RootedTree, Lengths] = {}
        self._variables = [written(name, "a variable's name") for name in model.names]
        self._uses = Counter(
            c.relation if c.is_plain and len(c.domains) == 2 else c
            for _, c, _, _ in ticking(stated)
        )
        self._table_names: dict[object, str] = {}

    def entry(self, posted: Posted) -> Record:
        model, name = self.model, self.model.constraint_names[posted.number]
        is_named = name is not None or posted.constraint.is_its_own_name
        name = model.name_of(posted) if is_named or model.penalties else None
        is_soft = name in model.penalties
        is_named = is_named or is_soft
        entry = {"name": written(name, "a constraint's name")} if is_named else {}
        entry |= self._form(posted.constraint, [self._variables[x] for x in posted.scope])
        if is_soft:
            penalty = model.penalties[name]
            entry["penalty"] = spelt(as_kind(exact(penalty, "a penalty"), kind_of(penalty)))
        return entry

    def _form(self, constraint: Constraint, on: list[Any]) -> Record:
        if constraint.is_plain and len(on) == 1:
            return {"on": on, **self._subset(constraint.mask, constraint.domains[0])}
        if self.version > 1 or not constraint.is_plain:
            record = constraint.record(on, self.lengths)
            if record is not None:
                return record
        if not (constraint.is_plain or constraint.listed) and constraint.cells > _MOST_TABULATED:
            raise LimitError(
                f"the {constraint.noun} on {listing(on, 4)} has more than {_MOST_TABULATED:,} "
                "combinations of values, too many to write as a table; state it as an expression"
            )
        return {"on": on, **self._table(constraint)}

    def _subset(self, subset: Subset, domain: Domain) -> Record:
        if isinstance(domain.values, Calendar):
            return {"within": periods(domain, domain.spans(subset))}
        if self.version > 1 and isinstance(subset, Spans):
            spans = [domain.values[run.start : run.stop : run.step] for run in subset.runs]
            return {"within": sorted(map(_bounds, spans))}
        return {"allowed": [written(value, "a domain") for value in domain.chosen(subset)]}

    def _table(self, constraint: Constraint) -> Record:
        key = constraint.relation if constraint.is_plain else constraint
        is_shared, domains = self._uses[key] > 1, constraint.domains
        if key not in self._table_names:
            if not isinstance(key, Relation):
                table = _rows(constraint.listed or Table.of(constraint).listed, domains)
            else:
                table = _matrix(key) if is_shared else _pairs_or_matrix(key, domains)
            if not is_shared:
                return table
            self._table_names[key] = f"t{len(self.tables) + 1}"
            self.tables[self._table_names[key]] = table
        return {"table": self._table_names[key]}
