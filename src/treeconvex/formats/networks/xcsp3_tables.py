"""XCSP3's `<extension>`: tables of supports or conflicts."""

import re

import numpy as np

from treeconvex._labels import brief
from treeconvex._watch import tick
from treeconvex.errors import InputError, UnsupportedError
from treeconvex.formats.networks.expression import too_wide
from treeconvex.formats.networks.xcsp3_variables import SYMBOL, span_of
from treeconvex.formats.text import integer
from treeconvex.network.domain import Domain, mask_of
from treeconvex.network.model import Model
from treeconvex.network.relation import from_positions

_ANY, _ABSENT = -1, -2
_CHUNK = 1 << 19


class _Positions(dict[str, int]):
    """Where the value that a token spells stands in a domain."""

    def __init__(self, domain: Domain) -> None:
        super().__init__({"*": _ANY})
        self.domain = domain

    def __missing__(self, token: str) -> int:
        value = integer(token)
        symbolic = not self.domain.size or isinstance(self.domain.values[0], str)
        if value is None and not (symbolic and SYMBOL.fullmatch(token)):
            raise UnsupportedError(f"{brief(token)} in a table is neither a plain value nor *")
        self[token] = self.domain.index.get(token if value is None else value, _ABSENT)
        return self[token]


class Tables:
    """Adds tables to a model. Each is read once for each pair of domains."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._known: dict[tuple[object, ...], int] = {}
        self._positions: dict[Domain, _Positions] = {}

    def post(self, columns: list[int], text: str, allowed: bool, name: str) -> None:
        """Add a table on the variables `columns`, which may repeat."""
        model = self._model
        scope = list(dict.fromkeys(columns))
        if not scope:
            raise InputError("<extension> has an empty <list>")
        if len(scope) > 2:
            raise too_wide("<extension>", model, scope)
        if len(scope) == 1:
            flags = self._unary(columns, text)
            model.restrict(scope[0], mask_of(flags if allowed else ~flags), name)
            return
        x, y = model.domains[scope[0]], model.domains[scope[1]]
        key = (x, y, text, allowed, *(column == scope[0] for column in columns))
        if key not in self._known:
            rows = self._tuples(columns, scope, text)
            self._known[key] = model.intern(from_positions(x, y, rows[0], rows[1], allowed))
        model.relate(scope[0], scope[1], self._known[key], name)

    def _lookup(self, x: int) -> _Positions:
        domain = self._model.domains[x]
        if domain not in self._positions:
            self._positions[domain] = _Positions(domain)
        return self._positions[domain]

    def _unary(self, columns: list[int], text: str) -> np.ndarray:
        lookup = self._lookup(columns[0])
        flags = np.zeros(lookup.domain.size, bool)
        if "(" in text or len(columns) > 1:
            found = self._tuples(columns, columns[:1], text)[0].tolist()
        else:
            found = []
            for token in text.split():
                tick()
                span = span_of(token) if ".." in token else None
                if span is None:
                    found.append(lookup[token])
                else:
                    flags |= np.array(
                        [type(v) is int and v in span for v in lookup.domain.values], bool
                    )
        flags[[position for position in found if position >= 0]] = True
        return flags | (_ANY in found)

    def _tuples(self, columns: list[int], scope: list[int], text: str) -> np.ndarray:
        """A row of positions for each variable, without the tuples that no values can match."""
        arity = len(columns)
        pattern = re.compile(r"\(\s*" + r"\s*,\s*".join([r"([^\s,()]+)"] * arity) + r"\s*\)")
        cells: list[list[int]] = [[] for _ in columns]
        first = 0
        while first < len(text):
            tick()
            end = text.find(")", first + _CHUNK) + 1 or len(text)
            pieces = pattern.split(text[first:end])
            stray = "".join(pieces[:: arity + 1]).strip()
            if stray:
                raise InputError(f"{brief(stray, 30)} is not a tuple of {arity}, as the list needs")
            for k, x in enumerate(columns):
                cells[k] += map(self._lookup(x).__getitem__, pieces[k + 1 :: arity + 1])
            first = end
        table = np.array(cells, np.int64)
        usable = table.min(axis=0, initial=0) > _ABSENT
        if arity > len(scope):
            copies = [table[np.equal(columns, x)] for x in scope]
            table = np.array([rows.max(axis=0) for rows in copies])
            for rows, merged in zip(copies, table, strict=True):
                usable &= ((rows == merged) | (rows == _ANY)).all(axis=0)
        return table[:, usable]
