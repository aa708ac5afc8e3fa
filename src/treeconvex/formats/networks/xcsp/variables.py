"""The variables of an XCSP3 instance: `<var>`, `<array>`, and the compact lists that name them."""

import math
import re
from itertools import groupby, product

from treeconvex._labels import brief
from treeconvex._runtime.limits import require
from treeconvex._runtime.watch import tick
from treeconvex.errors import InputError, UnsupportedError
from treeconvex.formats.networks.xcsp.integers import IntegerDomains, span_of
from treeconvex.formats.networks.xcsp.xml_tree import Element
from treeconvex.formats.text import integer
from treeconvex.network.domain import Domain
from treeconvex.network.expressions.steps import Step
from treeconvex.network.model import Model

SYMBOL = re.compile(r"[^\W\d][\w.-]*")

_IDENTIFIER = re.compile(r"[^\W\d]\w*")
_REFERENCE = re.compile(r"(\w+)((?:\[[^\[\]]*\])+)")
_REPEATED = re.compile(r"([+-]?[0-9]+)x([0-9]+)")


class Variables:
    """Declares variables in a model, and resolves references to them."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.symbols: set[str] = set()
        self._shapes: dict[str, list[int]] = {}
        self._by_id: dict[str, tuple[Element, Element]] = {}  # what as="..." can refer to
        self._domains: dict[Element, Domain] = {}
        self._integers = IntegerDomains(model)

    def preview(self, element: Element) -> None:
        """Note the domains in a `<var>` or an `<array>`, which earlier ones may refer to."""
        for holder in element.children or [element]:
            if "id" in holder.attributes:
                self._by_id.setdefault(holder.attributes["id"].strip(), (element, holder))

    def declare(self, element: Element) -> None:
        """Read a `<var>` or an `<array>`."""
        if element.tag not in ("var", "array"):
            raise UnsupportedError(f"<{element.tag}> inside <variables> is not supported")
        is_array = element.tag == "array"
        if is_array:
            element.allow(["type", "as", "size"], ["domain"])
        else:
            element.allow(["type", "as"], [])
        name = element.attributes.get("id", "").strip()
        if not _IDENTIFIER.fullmatch(name):
            raise InputError(
                f"<{element.tag}> needs an id of letters, digits and _, not {brief(name)}"
            )
        if name in self._shapes or name in self.model.index:
            raise InputError(f"the variable {name!r} is declared twice; rename one")
        names = self._cells(name, element.attributes.get("size", "")) if is_array else [name]
        if element.children:
            self._declare_mixed(element, name, names)
        else:
            self._integers.declare(names, self._domain(element, element, name))

    def _cells(self, name: str, size: str) -> list[str]:
        size = "".join(size.split())
        if not re.fullmatch(r"(\[[0-9]+\])+", size):
            raise InputError(f'the array {name!r} needs a size such as "[3][4]", not {brief(size)}')
        shape = self._shapes[name] = [integer(n) or 0 for n in size[1:-1].split("][")]
        require("expression_depth", len(shape), f"the dimensions of the array {name!r}")
        cells = math.prod(max(length, 1) for length in shape)
        require("variables", len(self.model.names) + cells, f"the array {name!r}")
        return _names(name, [range(length) for length in shape])

    def _domain(self, element: Element, holder: Element, name: str) -> Domain:
        """The domain in `holder`, which is the variable's own element or a `<domain>` in it."""
        followed = set()
        while (alias := holder.attributes.get("as")) is not None:
            if alias not in self._by_id or alias in followed or holder.text:
                raise InputError(f"as={brief(alias)} must name another domain, and stand alone")
            followed.add(alias)
            element, holder = self._by_id[alias]
        if holder not in self._domains:
            self._domains[holder] = self._spelt_out(element, holder.text, name)
        return self._domains[holder]

    def _spelt_out(self, element: Element, text: str, name: str) -> Domain:
        kind = element.attributes.get("type", "integer")
        if kind not in ("integer", "symbolic"):
            raise UnsupportedError(f"the variable {name!r} has the unsupported type {brief(kind)}")
        what = f"the domain of {name!r}"
        if kind == "integer":
            return self._integers.domain(text, what)
        values = tuple(dict.fromkeys(text.split()))
        require("domain_size", len(values), what)
        for value in values:
            if not SYMBOL.fullmatch(value):
                raise InputError(f"{brief(value)} in {what} is not a symbol")
        self.symbols.update(values)
        return self.model.domain_for(values)

    def _declare_mixed(self, array: Element, name: str, names: list[str]) -> None:
        """Cells take the `<domain>` that names them; a cell that none names is undefined."""
        domains: dict[str, Domain | None] = dict.fromkeys(names)
        others = None
        for child in array.children:
            child.allow(["for", "as"])
            domain = self._domain(array, child, name)
            for token in child.attributes.get("for", "").split() or [""]:
                if token == "others":
                    others = domain
                    continue
                for cell in self._expanded(token) or [token]:
                    if domains.get(cell, domain) is not None:
                        raise InputError(
                            f"{brief(cell)} is no cell of {name!r}, or has two domains"
                        )
                    domains[cell] = domain
        for shared, cells in groupby(names, lambda cell: domains[cell] or others):
            if shared is not None:
                self._integers.declare(list(cells), shared)

    def _spans(self, token: str) -> tuple[str, list[range]] | None:
        found = _REFERENCE.fullmatch(token)
        if not found or found[1] not in self._shapes:
            return None
        shape, parts = self._shapes[found[1]], found[2][1:-1].split("][")
        if len(parts) != len(shape):
            raise InputError(f"{brief(token)} needs {len(shape)} indices")
        spans = []
        for part, length in zip(parts, shape, strict=True):
            span = span_of(part) if part else range(length)
            if span is None or span.start < 0 or span.stop > length or (part and not span):
                raise InputError(f"{brief(token)} is outside its array, whose size is {shape}")
            spans.append(span)
        return found[1], spans

    def _expanded(self, token: str) -> list[str] | None:
        found = self._spans(token)
        return None if found is None else _names(*found)

    def expand(self, text: str) -> list[str]:
        """The terms of a list, with `x[]`, `x[1..3]` and `0x4` written out."""
        index = self.model.index
        if "(" in text:
            text = re.sub(r"\s+(?=[(),])|(?<=[(,])\s+", "", " ".join(text.split()))
        terms: list[str] = []
        for token in text.split():
            if token in index or token.isdigit():
                terms.append(token)
            elif (cells := self._expanded(token)) is not None:
                compact = "[]" in token or ".." in token
                terms += [cell for cell in cells if cell in index or not compact]
            elif repeated := _REPEATED.fullmatch(token):
                require("variables", integer(repeated[2]) or 0, f"the list item {brief(token)}")
                terms += [repeated[1]] * int(repeated[2])
            else:
                terms.append(token)
            if len(terms) > 1000:
                tick()
                require("variables", len(terms), "the list")
        return terms

    def is_matrix(self, text: str) -> bool:
        """Whether a text is one compact reference that leaves two indices open, as `x[][]` does."""
        parts = text[text.index("[") + 1 : -1].split("][") if self._spans(text) else []
        return sum(integer(part) is None for part in parts) == 2

    def matrix(self, text: str) -> list[list[str]]:
        """The rows of a `<matrix>`: `x[][]`, or `(a,b)(c,d)`."""
        if re.fullmatch(r"(\([^()]*\)\s*)+", text):
            rows = [self.expand(row.replace(",", " ")) for row in re.findall(r"\(([^()]*)\)", text)]
            if len(set(map(len, rows))) == 1:
                return rows
        elif self.is_matrix(text) and (found := self._spans(text)):
            parts = text[text.index("[") + 1 : -1].split("][")
            axes = [
                span for span, part in zip(found[1], parts, strict=True) if integer(part) is None
            ]
            cells, width = _names(*found), len(axes[1])
            return [cells[k * width : (k + 1) * width] for k in range(len(axes[0]))]
        raise InputError(f"{brief(text)} is not a matrix with rows of equal length")

    def leaf(self, word: str) -> Step:
        """A variable, an integer or a symbol, as a step of an expression."""
        if word in self.model.index:
            return Step("variable", self.model.index[word])
        number = integer(word)
        if number is None and word not in self.symbols:
            raise InputError(f"there is no variable named {brief(word)}; declare it in <variables>")
        return Step("constant", word if number is None else number)


def _names(name: str, spans: list[range]) -> list[str]:
    names = []
    for indices in product(*([f"[{i}]" for i in span] for span in spans)):
        names.append(name + "".join(indices))
        if len(names) & 0xFFFF == 0:
            tick()
    return names
