"""Write treeconvex's own JSON format: one line for each domain, table and constraint."""

import json
import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from itertools import groupby
from typing import Any

import numpy as np

from treeconvex._labels import Label, brief, listing
from treeconvex._limits import DEFAULTS
from treeconvex._watch import tick
from treeconvex.errors import InputError, LimitError
from treeconvex.formats.json_text import DEEPEST_LABEL, label_of
from treeconvex.formats.networks.json_goals import cost_entry, spelt
from treeconvex.network.constraint import Constraint
from treeconvex.network.domain import Domain
from treeconvex.network.expressions import infix
from treeconvex.network.expressions.printing import text_of
from treeconvex.network.kinds.all_different import AllDifferent
from treeconvex.network.kinds.automaton import Automaton
from treeconvex.network.kinds.distance import Distance, Metric
from treeconvex.network.kinds.expression import Expression
from treeconvex.network.kinds.linear import Linear
from treeconvex.network.kinds.table import EVERY, Table
from treeconvex.network.model import NO_BOUND, Model
from treeconvex.network.numbers import Exact, as_kind, exact, kind_of
from treeconvex.network.relation import Relation
from treeconvex.network.spans import Spans
from treeconvex.network.tree import RootedTree

_MOST_TABULATED = 1 << 20

Metrics = dict[RootedTree, Metric]


def document(model: Model) -> str:
    """The text of a network, in the oldest version that can hold it.

    A label that would not read back equal is refused.
    """
    version = 1 if _fits_version_1(model) else 2
    metrics = {
        model.trees[x]: p.constraint.metric
        for p in reversed(model.posted)
        if isinstance(p.constraint, Distance)
        for x in p.scope
    }
    domains, variables = _variables(model, metrics)
    tables, constraints = _constraints(model, metrics, version)
    sections = [
        f'"format": "treeconvex",\n  "version": {version}',
        *([_section("domains", domains)] if domains else []),
        _section("variables", variables),
        *([_section("tables", tables)] if tables else []),
        _section("constraints", constraints),
        *_goals(model),
    ]
    return "{\n  " + ",\n  ".join(sections) + "\n}\n"


def _goals(model: Model) -> list[str]:
    sections = [_section("costs", [cost_entry(model, c, _plain) for c in model.costs])] * bool(
        model.costs
    )
    if model.objective is not None:
        names = [label_of(_plain(name, "a variable's name")) for name in model.names]
        text = text_of(model.objective.program, names)
        infix.parse(text, model.position)
        sections.append(
            f'"{"minimize" if model.objective.sign > 0 else "maximize"}": {json.dumps(text)}'
        )
    return sections + [f'"cost_below": {model.cost_limit}'] * (model.cost_limit is not None)


def _fits_version_1(model: Model) -> bool:
    def fits(constraint: Constraint) -> bool:
        if isinstance(constraint, Expression) and len(constraint.domains) == 2:
            return constraint.cells <= _MOST_TABULATED
        return isinstance(constraint, AllDifferent)

    listable = all(domain.size <= DEFAULTS["domain_size"] for domain in set(model.domains))
    return (
        listable
        and not model.has_lags
        and not model.has_goal
        and all(fits(p.constraint) for p in model.posted)
    )


def _section(key: str, entries: dict[str, Any] | list[Any]) -> str:
    encode = json.JSONEncoder(ensure_ascii=False).encode
    if isinstance(entries, dict):
        lines, (left, right) = [f'"{name}": {encode(e)}' for name, e in entries.items()], "{}"
    else:
        lines, (left, right) = [encode(entry) for entry in entries], "[]"
    body = "\n    " + ",\n    ".join(lines) + "\n  " if lines else ""
    return f'"{key}": {left}{body}{right}'


def _plain(label: Label, where: str, depth: int = 0) -> Any:
    if isinstance(label, np.generic) and label.dtype.kind in "biufU" and label == label.item():
        label = label.item()
    if isinstance(label, tuple) and depth < DEEPEST_LABEL:
        return [_plain(part, where, depth + 1) for part in label]
    if isinstance(label, str | int | float | None):
        try:
            back = json.loads(json.dumps(label))
        except ValueError:
            back = math.nan
        if back == label and back not in (math.inf, -math.inf):
            return back
    raise InputError(
        f"{where} has {brief(label)}, which would not read back equal from JSON; "
        "use strings, finite numbers, booleans, None and tuples of them"
    )


def _bounds(span: Any) -> list[int]:
    first, last = sorted([span[0], span[-1]])
    return [_plain(end, "a range") for end in (first, last, abs(span.step))][
        : 3 if abs(span.step) > 1 else 2
    ]


def _links(
    domain: Domain, tree: RootedTree, lengths: Sequence[Exact] | None, where: str
) -> list[Any]:
    return [
        [
            _plain(domain.values[p], where),
            _plain(domain.values[v], where),
            *([] if lengths is None else [_number(lengths[v])]),
        ]
        for v, p in enumerate(tree.parents.tolist())
        if p >= 0
    ]


def _domain(
    domain: Domain, tree: RootedTree | None, metrics: Metrics, where: str
) -> dict[str, Any]:
    span = domain.values
    if isinstance(span, range) and span and span.step > 0:
        entry: dict[str, Any] = {"range": _bounds(span)}
    else:
        domain.require_values()
        entry = {"values": [_plain(value, where) for value in span]}
    if tree is not None:
        metric = metrics.get(tree)
        stated = (
            (domain, tree, None) if metric is None else (metric.domain, metric.tree, metric.lengths)
        )
        entry["tree"] = _links(*stated, where)
    return entry


def _distance(distance: Distance, names: list[Any], usual: Metric) -> dict[str, Any]:
    """Lengths stand with the tree, and are repeated only where they differ from those."""
    metric = distance.metric
    most = Fraction(distance.reach, metric.scale) if distance.most is None else distance.most
    entry: dict[str, Any] = {"distance": names, "most": _number(most)}
    if metric is not usual:
        links = _links(metric.domain, metric.tree, metric.lengths, "a tree")
        entry["lengths"] = None if metric.lengths is None else links
    return entry


def _variables(model: Model, metrics: Metrics) -> tuple[dict[str, Any], list[Any]]:
    def kind(x: int) -> tuple[Domain, RootedTree | None]:
        return model.domains[x], model.trees.get(x)

    runs = [(key, list(run)) for key, run in groupby(range(len(model.names)), kind)]
    uses = Counter(key for key, _ in runs)
    shared: dict[object, str] = {}
    domains, variables = {}, []
    for key, run in runs:
        names = [_plain(model.names[x], "a variable's name") for x in run]
        entry = {"names": names} if len(run) > 1 else {"name": names[0]}
        if key not in shared:
            written = _domain(*key, metrics, f"the domain of {brief(names[0])}")
            if uses[key] == 1:
                variables.append(entry | written)
                continue
            shared[key] = f"d{len(shared) + 1}"
            domains[shared[key]] = written
        variables.append(entry | {"domain": shared[key]})
    return domains, variables


def _matrix(relation: Relation) -> dict[str, Any]:
    tick()
    text = (relation.flags().view(np.uint8) + ord("0")).tobytes().decode()
    width = relation.columns
    return {"matrix": [text[a * width : (a + 1) * width] for a in range(relation.rows)]}


def _pairs_or_matrix(relation: Relation, x: Domain, y: Domain) -> dict[str, Any]:
    """Pairs of values are easier to read, and are used where they are few."""
    allowed = int.from_bytes(relation.bits).bit_count()
    forbidden = relation.rows * relation.columns - allowed
    if min(allowed, forbidden) > min(relation.rows + relation.columns, 40):
        return _matrix(relation)
    rows = np.argwhere(relation.flags() == (allowed <= forbidden))
    return _rows(Table([x, y], rows, allowed <= forbidden))


def _rows(table: Table) -> dict[str, Any]:
    columns = []
    for domain, column in zip(table.domains, table.rows.T.tolist(), strict=True):
        tick()
        cells = {p: _plain(domain.values[p], "a domain") for p in set(column) - {EVERY}}
        cells[EVERY] = "*" if domain.find("*") is None else {"any": True}
        columns.append(list(map(cells.__getitem__, column)))
    rows = columns[0] if len(columns) == 1 else list(zip(*columns, strict=True))
    return {"allowed" if table.allowed else "forbidden": rows}


def _number(number: Exact) -> Any:
    if isinstance(number, int):
        return number
    return (
        float(number)
        if abs(number) < 1e15 and Fraction(repr(float(number))) == number
        else str(number)
    )


def _linear(sum_: Linear, names: list[Any]) -> dict[str, Any]:
    terms = list(zip(names, map(_number, sum_.factors), strict=True))
    ends = {"least": sum_.least, "most": sum_.most}
    bounds = {key: _number(end) for key, end in ends.items() if end is not None}
    if not bounds:
        return {"on": names, "forbidden": []}
    return {"linear": dict(terms) if set(map(type, names)) <= {str} else terms, **bounds}


def _posted(constraint: Constraint, names: list[Any], model: Model) -> dict[str, Any]:
    """The form of a constraint that is no table."""
    if isinstance(constraint, AllDifferent):
        return {"all_different": names}
    if isinstance(constraint, Linear):
        return _linear(constraint, names)
    if isinstance(constraint, Expression):
        text = text_of(constraint.program, list(map(label_of, names)))
        infix.parse(text, model.position)  # one from another format may be nested too deeply
        return {"expression": text}
    if isinstance(constraint, Automaton):
        parts = {
            "start": constraint.start,
            "final": tuple(constraint.final),
            "transitions": tuple(constraint.transitions),
        }
        automaton = {key: _plain(part, "an automaton") for key, part in parts.items()}
        return {"on": [names[slot] for slot in constraint.sequence], "automaton": automaton}
    if constraint.cells > _MOST_TABULATED:
        raise LimitError(
            f"the {constraint.noun} on {listing(names, 4)} has more than {_MOST_TABULATED:,} "
            "combinations of values, too many to write as a table; state it as an expression"
        )
    return {"on": names, **_rows(Table.of(constraint))}


def _constraints(model: Model, metrics: Metrics, version: int) -> tuple[dict[str, Any], list[Any]]:
    names = [_plain(name, "a variable's name") for name in model.names]
    entries: list[dict[str, Any]] = [
        {} if name is None else {"name": _plain(name, "a constraint's name")}
        for name in model.constraint_names
    ]
    pairs, domains = model.pairs, model.domains
    uses = Counter([*pairs[:, 2].tolist(), *(p.constraint for p in model.posted)])
    shared: dict[object, str] = {}
    tables: dict[str, Any] = {}

    def named(table: int | Table) -> dict[str, str]:
        if table not in shared:
            shared[table] = f"t{len(shared) + 1}"
            tables[shared[table]] = (
                _rows(table) if isinstance(table, Table) else _matrix(model.relations[table])
            )
        return {"table": shared[table]}

    for x, y, r, number in pairs.tolist():
        form = (
            named(r)
            if uses[r] > 1
            else _pairs_or_matrix(model.relations[r], domains[x], domains[y])
        )
        entries[number] |= {"on": [names[x], names[y]], **form}
    for x, mask, number in model.restrictions:
        if version > 1 and isinstance(mask, Spans):
            spans = [domains[x].values[run.start : run.stop : run.step] for run in mask.runs]
            entries[number] |= {"on": [names[x]], "within": sorted(map(_bounds, spans))}
            continue
        kept = [_plain(value, "a domain") for value in domains[x].chosen(mask)]
        entries[number] |= {"on": [names[x]], "allowed": kept}
    for scope, constraint, number, _ in model.posted:
        on = [names[x] for x in scope]
        if isinstance(constraint, Table):
            entries[number] |= {"on": on, **(named if uses[constraint] > 1 else _rows)(constraint)}
        elif isinstance(constraint, Distance):
            entries[number] |= _distance(constraint, on, metrics[model.trees[scope[0]]])
        elif version == 1 and isinstance(constraint, Expression):
            entries[number] |= {"on": on, **_matrix(constraint.relation)}
        else:
            entries[number] |= _posted(constraint, on, model)
    for x, y, least, most, number in model.lags.tolist():
        ends = {"least": least} if least > -NO_BOUND or most == NO_BOUND else {}
        entries[number] |= {
            "lag": [names[x], names[y]],
            **ends,
            **({"most": most} if most < NO_BOUND else {}),
        }
    for entry, name in zip(
        entries, model.readable_names() if model.penalties else [], strict=False
    ):
        if name in model.penalties:
            penalty = as_kind(
                exact(model.penalties[name], "a penalty"), kind_of(model.penalties[name])
            )
            entry.update(name=_plain(name, "a constraint's name"), penalty=spelt(penalty))
    return tables, entries
