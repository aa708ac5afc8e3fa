"""Write treeconvex's own JSON format: one line for each domain, table and constraint."""

import json
import math
from collections import Counter
from itertools import groupby
from typing import Any

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._labels import Label, brief
from treeconvex._watch import tick
from treeconvex.errors import InputError
from treeconvex.formats.json_text import DEEPEST_LABEL
from treeconvex.formats.networks.json_reader import VERSION
from treeconvex.network.domain import Domain
from treeconvex.network.model import Model
from treeconvex.network.relation import Relation


def document(model: Model) -> str:
    """The text of a network. A label that would not read back equal is refused."""
    domains, variables = _variables(model)
    tables, constraints = _constraints(model)
    sections = [
        f'"format": "treeconvex",\n  "version": {VERSION}',
        *([_section("domains", domains)] if domains else []),
        _section("variables", variables),
        *([_section("tables", tables)] if tables else []),
        _section("constraints", constraints),
    ]
    return "{\n  " + ",\n  ".join(sections) + "\n}\n"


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


def _domain(domain: Domain, tree: Ints | None, where: str) -> dict[str, Any]:
    span = domain.values
    if isinstance(span, range) and span and span.step > 0:
        bounds = [_plain(span[0], where), _plain(span[-1], where), span.step]
        entry: dict[str, Any] = {"range": bounds if span.step > 1 else bounds[:2]}
    else:
        entry = {"values": [_plain(value, where) for value in span]}
    if tree is not None:
        edges = [(span[p], span[v]) for v, p in enumerate(tree.tolist()) if p >= 0]
        entry["tree"] = [[_plain(a, where), _plain(b, where)] for a, b in edges]
    return entry


def _variables(model: Model) -> tuple[dict[str, Any], list[Any]]:
    def kind(x: int) -> tuple[Domain, bytes | None]:
        return model.domains[x], model.trees[x].tobytes() if x in model.trees else None

    runs = [(key, list(run)) for key, run in groupby(range(len(model.names)), kind)]
    uses = Counter(key for key, _ in runs)
    shared: dict[object, str] = {}
    domains, variables = {}, []
    for key, run in runs:
        names = [_plain(model.names[x], "a variable's name") for x in run]
        entry = {"names": names} if len(run) > 1 else {"name": names[0]}
        if key not in shared:
            spelt = _domain(key[0], model.trees.get(run[0]), f"the domain of {brief(names[0])}")
            if uses[key] == 1:
                variables.append(entry | spelt)
                continue
            shared[key] = f"d{len(shared) + 1}"
            domains[shared[key]] = spelt
        variables.append(entry | {"domain": shared[key]})
    return domains, variables


def _matrix(relation: Relation) -> dict[str, Any]:
    tick()
    text = (relation.flags().view(np.uint8) + ord("0")).tobytes().decode()
    width = relation.columns
    return {"matrix": [text[a * width : (a + 1) * width] for a in range(relation.rows)]}


def _constraints(model: Model) -> tuple[dict[str, Any], list[Any]]:
    names = [_plain(name, "a variable's name") for name in model.names]
    entries: list[dict[str, Any]] = [
        {} if name is None else {"name": _plain(name, "a constraint's name")}
        for name in model.constraint_names
    ]
    pairs = model.pairs
    shared = np.flatnonzero(np.bincount(pairs[:, 2]) > 1).tolist()
    tables = {relation: f"t{k}" for k, relation in enumerate(shared, 1)}
    for x, y, relation, number in pairs.tolist():
        form = (
            {"table": tables[relation]}
            if relation in tables
            else _matrix(model.relations[relation])
        )
        entries[number] |= {"on": [names[x], names[y]], **form}
    for x, mask, number in model.restrictions:
        kept = [_plain(value, "a domain") for value in model.domains[x].chosen(mask)]
        entries[number] |= {"on": [names[x]], "allowed": kept}
    for scope, _, number, _ in model.posted:
        entries[number] |= {"all_different": [names[x] for x in scope]}
    return {name: _matrix(model.relations[r]) for r, name in tables.items()}, entries
