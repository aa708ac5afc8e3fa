"""An XCSP3 constraint as its file states it, and the templates that groups and slides fill in."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from treeconvex._labels import brief
from treeconvex._runtime.limits import require
from treeconvex.errors import InputError, UnsupportedError
from treeconvex.formats.networks.xcsp.integers import span_of
from treeconvex.formats.networks.xcsp.variables import Variables
from treeconvex.formats.networks.xcsp.xml_tree import Element
from treeconvex.formats.text import integer

ORDERS = ("lt", "le", "ge", "gt")

_PARAMETER = re.compile(r"%([0-9]{1,9}|\.\.\.)")


class Child(NamedTuple):
    """A child of a constraint's element."""

    tag: str
    attributes: Mapping[str, str]
    text: str


class Parts:
    """A constraint's parts. A *term* is a variable, a constant or an expression, as text."""

    def __init__(self, element: Element, parts: list[Child], variables: Variables) -> None:
        self.tag, self.parts, self.variables = element.tag, parts, variables
        self._attributes = element.attributes

    def texts(self, tag: str) -> list[str]:
        """The text of each part with a tag."""
        return [part.text for part in self.parts if part.tag == tag]

    def __contains__(self, tag: str) -> bool:
        return bool(self.texts(tag))

    def __getitem__(self, tag: str) -> str:
        texts = self.texts(tag)
        if not texts:
            raise InputError(f"<{self.tag}> needs a <{tag}>")
        if len(texts) > 1:
            raise UnsupportedError(f"<{self.tag}> with several <{tag}> is not supported")
        return texts[0]

    def terms(self, tag: str, count: int | None = None) -> list[str]:
        """The terms of a part, of which there must be `count` if that is given."""
        terms = self.variables.expand(self[tag])
        if count is not None and len(terms) != count:
            raise InputError(f"<{self.tag}> needs {count} in <{tag}>, and has {len(terms)}")
        return terms

    def rows(self, tag: str) -> list[list[str]]:
        """The terms of each of several parts, which must be equally long."""
        rows = [self.variables.expand(text) for text in self.texts(tag)]
        if len(set(map(len, rows))) != 1:
            raise InputError(f"<{self.tag}> needs each <{tag}> to have the same length")
        return rows

    def attribute(self, tag: str, name: str, default: str, which: int = 0) -> str:
        """An attribute of the constraint, or of one of its parts."""
        holders = [part.attributes for part in self.parts if part.tag == tag] or [{}]
        return (self._attributes if tag == self.tag else holders[which]).get(name, default).strip()

    def flag(self, tag: str, name: str, default: bool) -> bool:
        """An attribute that is true or false."""
        text = self.attribute(tag, name, str(default).lower())
        if text not in ("true", "false"):
            raise InputError(f"{name} is true or false, not {brief(text)}")
        return text == "true"

    def start(self, tag: str, name: str = "startIndex", which: int = 0) -> int:
        """The index of the first item of a part."""
        text = self.attribute(tag, name, "0", which)
        number = integer(text)
        if number is None:
            raise InputError(f"{name} is an integer, not {brief(text)}")
        return number

    def order(self) -> str:
        """The `<operator>`."""
        order = self["operator"].lower()
        if order not in ORDERS:
            raise InputError(f"the <operator> is one of {', '.join(ORDERS)}, not {brief(order)}")
        return order


def condition(term: str, text: str) -> str:
    """The expression that says that a term meets a condition such as `(le,10)`."""
    found = re.fullmatch(r"\((\w+),(.+)\)", "".join(text.split()))
    test, operand = (found[1].lower(), found[2]) if found else ("", "")
    if test in (*ORDERS, "eq", "ne"):
        return f"{test}({term},{operand})"
    if test in ("in", "notin"):
        listed = re.fullmatch(r"\{(.*)\}|set\((.*)\)", operand)
        inside = among(term, (listed[1] or listed[2] or "").split(",") if listed else [operand])
        if listed or span_of(operand) is not None:
            return inside if test == "in" else f"not({inside})"
    raise InputError(f"{brief(text)} is not a condition such as (le,10)")


def among(term: str, options: list[str]) -> str:
    """The expression that says that a term is one of some terms, or in one of some ranges."""
    spans = [span_of(option) if ".." in option else None for option in options]
    plain = [option for option, span in zip(options, spans, strict=True) if span is None and option]
    tests = [f"and(ge({term},{s.start}),lt({term},{s.stop}))" for s in spans if s is not None]
    if plain:
        tests.append(
            f"in({term},set({','.join(plain)}))" if plain[1:] else f"eq({term},{plain[0]})"
        )
    return joined("or", tests, "0")


def joined(operator: str, terms: list[str], empty: str) -> str:
    """An operator on any number of terms; `empty` is its value on none."""
    return f"{operator}({','.join(terms)})" if terms[1:] else terms[0] if terms else empty


class Template:
    """A constraint whose texts may hold `%0`, `%1`, ... and `%...`, the arguments after those.

    `syntax` lists the parts that it may have, and after `@` the attributes of any of them. Text
    with no part around it stands for the first.
    """

    def __init__(self, element: Element, syntax: str, variables: Variables) -> None:
        tags, _, attributes = (words.split() for words in syntax.partition("@"))
        element.allow(attributes, tags)
        for child in element.children:
            child.allow(attributes)
        self.element, self._variables = element, variables
        self.parts = [Child(child.tag, child.attributes, child.text) for child in element.children]
        self.parts = self.parts or [Child(tags[0], element.attributes, element.text)]
        self._pieces = [_PARAMETER.split(p.text) if "%" in p.text else [] for p in self.parts]
        self.used = [parameter for pieces in self._pieces for parameter in pieces[1::2]]
        self.arity = max((int(p) + 1 for p in self.used if p != "..."), default=0)
        words = [
            word
            for word in re.split(r"[\s(),]+", self.parts[0].text if self.used else "")
            if "%" in word
        ]
        self.is_plain = len(self.parts) == 1 and all(re.fullmatch("%[0-9]{1,9}", w) for w in words)
        """It has one part, in which each parameter is a word to itself, and none is `%...`."""

    def filled(self, arguments: list[str]) -> Parts:
        """The constraint for some arguments."""
        if len(arguments) < self.arity:
            raise InputError(f"the template needs {self.arity} arguments, and has {len(arguments)}")
        if len(self.used) > 16:
            size = self.used.count("...") * sum(len(a) + 1 for a in arguments[self.arity :])
            size += len(self.used) * max(map(len, arguments), default=0)
            require("decompressed_size", size, "the template, filled in,")
        parts = list(self.parts)
        for k, pieces in enumerate(self._pieces):
            if pieces:
                texts = list(pieces)
                for j in range(1, len(texts), 2):
                    if texts[j] != "...":
                        texts[j] = arguments[int(texts[j])]
                    else:
                        before = "".join(texts[:j])
                        nested = before.count("(") > before.count(")")
                        texts[j] = ("," if nested else " ").join(arguments[self.arity :])
                parts[k] = Child(parts[k].tag, parts[k].attributes, "".join(texts))
        return Parts(self.element, parts, self._variables)
