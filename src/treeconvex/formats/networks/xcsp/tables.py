"""Tables of supports or conflicts, written as `(0,1)(2,*)`."""

import re

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._labels import brief
from treeconvex._runtime.watch import tick
from treeconvex.errors import InputError, UnsupportedError
from treeconvex.formats.networks.xcsp.integers import span_of
from treeconvex.formats.networks.xcsp.variables import SYMBOL
from treeconvex.formats.text import integer
from treeconvex.network.domain import Domain
from treeconvex.network.kinds.table import EVERY, Table, without_repeats
from treeconvex.network.model import Model

_ABSENT = -2
_CHUNK = 1 << 19
_SPACES = str.maketrans("(),", "   ")


class _Positions(dict[str, int]):
    """Where the value that a token spells stands in a domain."""

    def __init__(self, domain: Domain) -> None:
        super().__init__({"*": EVERY})
        self.domain = domain

    def __missing__(self, token: str) -> int:
        value = integer(token)
        symbolic = not self.domain.size or isinstance(self.domain.values[0], str)
        if value is None and not (symbolic and SYMBOL.fullmatch(token)):
            raise UnsupportedError(f"{brief(token)} in a table is neither a plain value nor *")
        position = self.domain.find(token if value is None else value)
        self[token] = _ABSENT if position is None else position
        return self[token]


class Tables:
    """Adds tables to a model. Each is read once for each sequence of domains."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._known: dict[tuple[object, ...], Table] = {}
        self._positions: dict[Domain, _Positions] = {}

    def post(self, columns: list[int], text: str, allowed: bool, name: str) -> None:
        """Add a table on the variables `columns`, which may repeat."""
        if not columns:
            raise InputError("the table has no variables")
        if len(columns) == 1 and "(" not in text:
            self._restrict(columns[0], text, allowed, name)
            return
        slots = {x: k for k, x in enumerate(dict.fromkeys(columns))}
        domains = [self._model.domains[x] for x in slots]
        key = (text, allowed, *domains, *map(slots.__getitem__, columns))
        if key not in self._known:
            rows = without_repeats(columns, self._rows(columns, text))[1]
            self._known[key] = Table(domains, rows, allowed)
        self._model.state(list(slots), self._known[key], name)

    def _lookup(self, x: int) -> _Positions:
        domain = self._model.domains[x]
        if domain not in self._positions:
            self._positions[domain] = _Positions(domain)
        return self._positions[domain]

    def _restrict(self, x: int, text: str, allowed: bool, name: str) -> None:
        lookup = self._lookup(x)
        domain, tokens = lookup.domain, text.split()
        spans = [span_of(token) if ".." in token else None for token in tokens]
        found = [lookup[token] for token, span in zip(tokens, spans, strict=True) if span is None]
        listed = domain.everything if EVERY in found else domain.at(p for p in found if p >= 0)
        others = domain.complement(listed)
        for span in filter(None, spans):
            tick()
            others = domain.both(others, domain.complement(domain.within(span)))
        self._model.restrict(x, domain.complement(others) if allowed else others, name)

    def _rows(self, columns: list[int], text: str) -> Ints:
        """The rows as positions, without those that no values can match."""
        blocks = [np.empty((0, len(columns)), np.int64)]
        first = 0
        while first < len(text):
            tick()
            end = text.find(")", first + _CHUNK) + 1 or len(text)
            block = self._plain_integers(columns, text[first:end])
            blocks.append(self._any_tokens(columns, text[first:end]) if block is None else block)
            first = end
        table = np.concatenate(blocks)
        return table.compress(table.min(axis=1, initial=0) > _ABSENT, axis=0)

    def _plain_integers(self, columns: list[int], text: str) -> Ints | None:
        """The usual case, read in bulk."""
        cell = r"(?:-?[0-9]{1,17}+|\*)"
        if len(text) < 2000 or not re.fullmatch(
            rf"(?:\s*+\({cell}(?:,{cell}){{{len(columns) - 1}}}+\))*+", text
        ):
            return None
        numbers = np.fromstring(
            text.translate(_SPACES).replace("*", str(10**17)), np.int64, sep=" "
        )
        table = numbers.reshape(-1, len(columns))
        for column, x in zip(table.T, columns, strict=True):
            values, lookup = np.unique(column, return_counts=True)[0], self._lookup(x)
            tokens = ["*" if value == 10**17 else str(value) for value in values.tolist()]
            column[:] = np.array(list(map(lookup.__getitem__, tokens)))[
                np.searchsorted(values, column)
            ]
        return table

    def _any_tokens(self, columns: list[int], text: str) -> Ints:
        arity = len(columns)
        pieces = re.split(r"\(\s*" + r"\s*,\s*".join([r"([^\s,()]+)"] * arity) + r"\s*\)", text)
        stray = "".join(pieces[:: arity + 1]).strip()
        if stray:
            raise InputError(f"{brief(stray, 30)} is not a tuple of {arity}, as the list needs")
        cells = [
            list(map(self._lookup(x).__getitem__, pieces[k + 1 :: arity + 1]))
            for k, x in enumerate(columns)
        ]
        return np.array(cells, np.int64).T
