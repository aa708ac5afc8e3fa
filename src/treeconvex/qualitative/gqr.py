"""The files of the reasoner GQR: its networks, and its calculi."""

import json
import os
import re
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from treeconvex._labels import Label, brief
from treeconvex._runtime.limits import require
from treeconvex._runtime.watch import rows_of
from treeconvex.errors import InputError, UnsupportedError
from treeconvex.formats.text import Source, load
from treeconvex.qualitative.built_in import NAMES, calculus_for
from treeconvex.qualitative.calculus import Calculus, algebra_of
from treeconvex.qualitative.drafts import Draft, fitting
from treeconvex.qualitative.network import Network, facts_of

_HEADER = re.compile(r"([0-9]{1,12})\s*(?:#\s*(.*))?")
_FACT = re.compile(r"([0-9]{1,12})\s+([0-9]{1,12})\s*\(([^()]*)\)\s*(\.?)\s*(?:#.*)?")
_NOTES = "treeconvex:"
"""In a header's comment, this precedes what the format has no room for. GQR takes it for a name."""


def drafts_in(source: Source) -> Iterator[Draft]:
    """Each network has its highest variable's number, then its facts, and then a full stop."""
    draft, lines, number = None, list[int](), 0
    for number, line in source.lines(("#",)):
        if draft is None:
            lines = []
            draft = _begun(source, number, line, lines)
            continue
        fact = _FACT.fullmatch(line)
        if fact is None and line.split("#")[0].strip() != ".":
            raise source.error(
                number, f"expected 'i j ( relations )' or a full stop, not {brief(line)}"
            )
        if fact is not None:
            x, y = int(fact[1]), int(fact[2])
            if max(x, y) >= len(draft.variables):
                highest = len(draft.variables) - 1
                raise source.error(
                    number, f"there is no variable {max(x, y)}; the header allows {highest}"
                )
            draft.x.append(x)
            draft.y.append(y)
            draft.texts.append(fact[3])
            lines.append(number)
        if fact is None or fact[4]:
            yield draft
            draft = None
    if draft is not None:
        source.assume(
            f"the last network has no full stop after line {number}, and may be cut short"
        )
        yield draft


def _begun(source: Source, number: int, line: str, lines: list[int]) -> Draft:
    header = _HEADER.fullmatch(line)
    if header is None:
        raise source.error(number, f"a network begins with its highest variable, not {brief(line)}")
    require("variables", int(header[1]) + 1, f"{source.name}, line {number}: the network")
    name, _, notes = (header[2] or "").partition(_NOTES + "{")
    draft = Draft(partial(_place, source.name, lines), name.strip() or None)
    draft.variables = list(range(int(header[1]) + 1))
    try:
        _annotate(draft, json.loads("{" + notes) if notes else {})
    except (ValueError, TypeError, AttributeError, RecursionError):
        raise source.error(number, f"the notes after {_NOTES} are damaged; delete them") from None
    return draft


def _place(file: str, lines: list[int], fact: int) -> str:
    return f"{file}, line {lines[fact]}"


def _annotate(draft: Draft, notes: Any) -> None:
    variables = list(map(_label, notes.get("variables", draft.variables)))
    if variables and not len(set(variables)) == len(variables) == len(draft.variables):
        raise ValueError
    draft.variables, draft.name = variables, notes.get("name", draft.name)
    draft.calculus = notes.get("calculus") and calculus_for(notes["calculus"]).name
    draft.names = {int(k): _label(name) for k, name in notes.get("facts", {}).items()}
    hash(tuple(draft.names.values()))


def _label(value: Any) -> Label:
    return tuple(map(_label, value)) if isinstance(value, list) else value


def document(nets: list[Network]) -> str:
    """Variables are numbered. Their names, and those of the facts, go in the header's comment."""
    bodies = list(map(_facts_in_words, nets))
    spelt = list(dict.fromkeys(text for _, texts in bodies for text in texts))
    is_plain = len(fitting(spelt)) == len({net.calculus for net in nets}) == 1
    parts = []
    for net, (body, _) in zip(nets, bodies, strict=True):
        facts, notes = facts_of(net), dict[str, Any]()
        if not is_plain and net.calculus.name:
            notes["calculus"] = net.calculus.name
        if not _is_numbered(net) or not facts.index:
            notes["variables"] = list(facts.index)
        if facts.names:
            notes["facts"] = facts.names
        name = str(net.name or "")
        if not name.isprintable() or _NOTES in name:
            notes["name"], name = name, ""
        comment = f"{name} {_NOTES}{_as_json(notes)}".strip() if notes else name
        parts.append(f"{max(len(facts.index) - 1, 0)} #{comment}\n{body}.\n")
    return "".join(parts)


def _is_numbered(net: Network) -> bool:
    return set(map(type, net.variables)) <= {int} and set(net.variables) == set(
        range(len(net.variables))
    )


def _facts_in_words(net: Network) -> tuple[str, list[str]]:
    """The lines of a network, and the different relations in them."""
    stated, algebra = facts_of(net).stated(), algebra_of(net.calculus)
    for name in algebra.names:
        if not re.fullmatch(r"[^\s()]+", str(name)):
            raise UnsupportedError(f"GQR's format has no way to spell {brief(name)}; write a .csv")
    relations, which = np.unique(stated.relations, return_inverse=True)
    texts = [" ".join(map(str, algebra.named(relation))) for relation in relations.tolist()]
    numbers = (
        np.array(net.variables, np.int64) if _is_numbered(net) else np.arange(stated.variables)
    )
    rows = rows_of(np.column_stack([numbers[stated.x], numbers[stated.y], which]))
    return "".join(f"{x} {y} ( {texts[k]} )\n" for x, y, k in rows), texts


def _as_json(notes: dict[str, Any]) -> str:
    try:
        return json.dumps(notes, allow_nan=False)
    except (TypeError, ValueError) as error:
        raise UnsupportedError(f"names must be text, numbers or tuples of those: {error}") from None


def calculus_in(path: str | os.PathLike[str]) -> Calculus:
    """That of a `.spec` file. One that has a built-in calculus's table is that calculus."""
    spec = load(path)
    settings = {line.split()[0]: line.split(maxsplit=1)[-1] for _, line in spec.lines(("#",))}
    for key in ("comp_table_file", "converse_file", "identity"):
        if key not in settings:
            raise InputError(f"{spec.name} is no calculus of GQR's: it has no line for {key}")
    folder = os.path.dirname(spec.name)
    converses = _entries(os.path.join(folder, settings["converse_file"]), r"(\S+?)\s*::\s*(\S+)")
    pattern = r"(\S+?)\s*:\s*(\S+?)\s*::\s*\((.*)\)"
    compositions = _entries(os.path.join(folder, settings["comp_table_file"]), pattern)
    table = {pair: results.split() for pair, results in compositions.items()}
    try:
        calculus = Calculus(table, {a: b for (a,), b in converses.items()}, settings["identity"])
    except InputError as error:
        raise InputError(f"{spec.name}: {error}") from None
    alike = (own for own in map(calculus_for, NAMES) if _table_of(own) == _table_of(calculus))
    return next(alike, calculus)


def _entries(path: str, pattern: str) -> dict[tuple[str, ...], str]:
    source, entries = load(path), dict[tuple[str, ...], str]()
    for number, line in source.lines(("#",)):
        if (found := re.fullmatch(pattern, line)) is None:
            raise source.error(number, f"{brief(line)} is neither 'a :: b' nor 'a : b :: ( c d )'")
        *key, value = found.groups()
        if set(entries.setdefault(tuple(key), value).split()) != set(value.split()):
            raise source.error(number, f"{' : '.join(key)} has a different entry already")
    return entries


def _table_of(calculus: Calculus) -> dict[tuple[Label, Label], set[Label]]:
    algebra = algebra_of(calculus)
    rows = zip(algebra.names, algebra.table.tolist(), strict=True)
    return {
        (a, b): set(algebra.named(relation))
        for a, row in rows
        for b, relation in zip(algebra.names, row, strict=True)
    }
