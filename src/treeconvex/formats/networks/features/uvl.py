"""The Boolean level of the Universal Variability Language, with group cardinalities.

See Benavides, Sundermann, Feichtinger, Galindo, Rabiser and Thüm, "UVL: Feature modelling with the
Universal Variability Language" (2025).
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from treeconvex._labels import brief
from treeconvex.errors import InputError, UnsupportedError
from treeconvex.formats.networks.features.builder import Builder
from treeconvex.formats.networks.features.uvl_lines import CLOSING, NAME, OPENING, Line, lines_of
from treeconvex.formats.text import PLACEABLE, Source
from treeconvex.network.expressions.steps import Step
from treeconvex.network.model import Model

_TAB_STOPS, _NARROW_TAB_STOPS = 8, 4
_CARDINALITY = re.compile(r"\[\s*([0-9]{1,9})\s*(?:\.\.\s*([0-9]{1,9}|\*)\s*)?\]")
_OPERATORS = {"<=>": ("iff", 1), "=>": ("imp", 2), "|": ("or", 3), "&": ("and", 4), "!": ("not", 5)}
_GROUPS = {"mandatory": (-1, -1), "optional": (0, -1), "or": (1, -1), "alternative": (1, 1)}
"""The least and the most children, where -1 is all of them."""


@dataclass
class _Level:
    """A feature, or a group under one, which then has `bounds`."""

    indent: int
    feature: int
    bounds: tuple[int, int] | None = None
    children: list[int] = field(default_factory=list)
    inner: int | None = None


class _Reader:
    """Reads a file, in which a tab reaches the next multiple of `tab_stops` columns."""

    def __init__(self, tab_stops: int) -> None:
        self.builder, self.line, self.tab_stops = Builder(), 1, tab_stops
        self.levels: list[_Level] = []
        self.groups: list[_Level] = []
        self.rules: list[Line] = []

    def document(self, text: str) -> None:
        section = ""
        for line in lines_of(text):
            self.line, words = line.number, line.text
            if line.flaw:
                raise InputError(line.flaw)
            is_title = words in ("features", "constraints", "include", "imports")
            if not line.margin and (is_title or re.match(r"namespace\s", words)):
                section = words
            elif section == "imports":
                raise UnsupportedError("imports are not supported; export the composed model")
            elif section == "features":
                self.node(line)
            elif section == "constraints":
                self.rules.append(line)
            elif section != "include":
                raise InputError(f"expected features or constraints, not {brief(words)}")
        if not self.builder.model.names:
            raise InputError("there is no feature; a model has a root under the word features")
        for rule in self.rules:  # one among attributes may name a feature further down
            self.line = rule.number
            self.builder.rule(self.program(rule), rule.text)
        self.builder.root(0)
        for group in self.groups:
            count = len(group.children)
            least, most = (count if k < 0 else k for k in group.bounds or ())
            if not count:
                raise InputError(f"a group of {self.builder.model.names[group.feature]} is empty")
            self.builder.group(group.feature, group.children, least, most)

    def node(self, line: Line) -> None:
        levels, indent = self.levels, len(line.margin.expandtabs(self.tab_stops))
        while levels and levels[-1].indent >= indent:
            levels.pop()
        if not levels and self.builder.model.names:
            raise InputError(f"{brief(line.text)} is a second root; indent it under a group")
        if levels:
            levels[-1].inner = levels[-1].inner or indent
            if levels[-1].inner != indent:
                raise InputError("the indent fits no line above; use tabs or spaces throughout")
        if levels and levels[-1].bounds is None:
            levels.append(_Level(indent, levels[-1].feature, _bounds(line.text)))
            self.groups.append(levels[-1])
            return
        feature = self.builder.feature(_feature_name(line))
        self.rules += _rules_among_attributes(line)
        if levels:
            levels[-1].children.append(feature)
        levels.append(_Level(indent, feature))

    def program(self, line: Line) -> list[Step]:
        """Dijkstra's shunting yard. Operators of one level group from the left."""
        program: list[Step] = []
        waiting: list[str] = []

        def settle(level: int) -> None:
            while waiting and waiting[-1] != "(" and _OPERATORS[waiting[-1]][1] >= level:
                action = _OPERATORS[waiting.pop()][0]
                count = 1 if action == "not" else 2
                while (
                    action in ("and", "or")
                    and waiting
                    and _OPERATORS.get(waiting[-1], "(")[0] == action
                ):
                    waiting.pop()
                    count += 1
                program.append(Step(action, count))

        wants_operand = True
        for token in _tokens(line):
            if token in ("!", "(") and wants_operand:
                waiting.append(token)
            elif token == ")" and not wants_operand and "(" in waiting:
                settle(0)
                waiting.pop()
            elif token in _OPERATORS and token != "!" and not wants_operand:
                settle(_OPERATORS[token][1] + (token in ("&", "|")))
                waiting.append(token)
                wants_operand = True
            elif wants_operand and token.strip('"') in self.builder.model.index:
                program.append(self.builder.variable(token.strip('"')))
                wants_operand = False
            elif _has_arithmetic(line):
                raise UnsupportedError("rules with arithmetic or comparisons are not supported")
            elif wants_operand and re.fullmatch(NAME, token):
                self.builder.variable(token.strip('"'))
            else:
                raise InputError(f"the rule has {brief(token)} where it cannot stand")
        settle(0)
        if wants_operand or waiting:
            raise InputError("the rule is not complete")
        return program


def _bounds(line: str) -> tuple[int, int]:
    if line in _GROUPS:
        return _GROUPS[line]
    if (found := _CARDINALITY.fullmatch(line)) is None:
        raise InputError(
            f"expected mandatory, optional, or, alternative or [n..m], not {brief(line)}"
        )
    return int(found[1]), -1 if found[2] == "*" else int(found[2] or found[1])


def _tokens(line: Line) -> list[str]:
    return [piece for piece in line.pieces if not piece.isspace()]


def _has_arithmetic(line: Line) -> bool:
    bare = "".join(piece for piece in line.pieces if piece[0] not in "\"'")
    return bool(re.search(r"(?<![<=])[<>](?!=>)|[=!>]=|[+*/]|\w\s*\(", bare))


def _feature_name(line: Line) -> str:
    """A feature is perhaps a type, then a name, then perhaps attributes in braces."""
    tokens = _tokens(line)
    head = tokens[: tokens.index("{")] if "{" in tokens and tokens[-1] == "}" else tokens
    if len(head) > 1 and head[0] in ("Integer", "Real", "String"):
        raise UnsupportedError("typed features are not supported; each must be Boolean")
    if len(head) > 1 and head[0] == "Boolean":
        head = head[1:]
    if head[1:2] == ["cardinality"]:
        raise UnsupportedError(
            "the cardinality of a feature is not supported, only that of a group"
        )
    if len(head) != 1 or not re.fullmatch(NAME, head[0]) or line.text in _GROUPS:
        raise InputError(f"expected a feature, in quotes if it has spaces, not {brief(line.text)}")
    return head[0].strip('"')


def _rules_among_attributes(line: Line) -> list[Line]:
    """The rules in `{constraint A => B}` and in `{constraints [A => B, C]}`."""
    rules: list[list[str]] = []
    previous = ""
    for place, piece in enumerate(line.pieces):
        if piece in ("constraint", "constraints") and previous in ("{", ","):
            value = next(_items(line.pieces, place + 1), [])
            first = next((token for token in value if not token.isspace()), "")
            if first == "[":
                rules += _items(value, value.index("[") + 1)
            elif not re.fullmatch(r"'.*|[-.0-9]*|true|false|\{", first):  # else a plain attribute
                rules.append(value)
        if not piece.isspace():
            previous = piece
    return [line._replace(pieces=rule) for rule in rules if "".join(rule).strip()]


def _items(pieces: list[str], start: int) -> Iterator[list[str]]:
    """What stands between commas, from some place up to the bracket that closes around it."""
    depth = 0
    for place in range(start, len(pieces)):
        piece = pieces[place]
        if not depth and (piece == "," or piece in CLOSING):
            yield pieces[start:place]
            if piece != ",":
                return
            start = place + 1
        depth += (piece in OPENING) - (piece in CLOSING)


def read(source: Source) -> Model:
    """A rule is known by its text."""
    try:
        return _read(source, _TAB_STOPS)
    except InputError as error:
        if "\t" not in source.text:
            raise
        # An editor with narrower tabs shows such a file as its author meant it.
        try:
            model = _read(source, _NARROW_TAB_STOPS)
        except InputError:
            raise error from None
    source.assume(
        f"its indents fit only if a tab is {_NARROW_TAB_STOPS} columns wide, and UVL says "
        f"{_TAB_STOPS}; use tabs or spaces throughout"
    )
    return model


def _read(source: Source, tab_stops: int) -> Model:
    reader = _Reader(tab_stops)
    try:
        reader.document(source.text)
    except PLACEABLE as error:
        raise type(error)(f"{source.name}, line {reader.line}: {error}") from None
    return reader.builder.model
