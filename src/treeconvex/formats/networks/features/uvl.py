"""The Boolean level of the Universal Variability Language, with group cardinalities.

See Benavides, Sundermann, Feichtinger, Galindo, Rabiser and Thüm, "UVL: Feature modelling with the
Universal Variability Language" (2025).
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from treeconvex._labels import brief
from treeconvex._watch import ticking
from treeconvex.errors import InputError, UnsupportedError
from treeconvex.formats.networks.features.builder import Builder
from treeconvex.formats.text import PLACEABLE, Source
from treeconvex.network.expressions.steps import Step
from treeconvex.network.model import Model

_QUOTED = r""""[^"\n]*"|'[^'\n]*'"""
_COMMENT = re.compile(rf"({_QUOTED})|//.*|/\*(?s:.*?)\*/")
_NAME = r""""[^"]+"|[^\s"'{}\[\]()!&|=<>,]+"""
_FEATURE = re.compile(rf"(?:Boolean\s+)?({_NAME})\s*(\{{.*\}})?")
_TOKEN = re.compile(rf"<=>|=>|{_NAME}|\S")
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
    def __init__(self) -> None:
        self.builder, self.line = Builder(), 1
        self.levels: list[_Level] = []
        self.groups: list[_Level] = []

    def lines(self, text: str) -> Iterator[tuple[int, str]]:
        """The indent and the text of each line. It goes on while a bracket is open."""
        text = _COMMENT.sub(lambda found: found[1] or "\n" * found[0].count("\n"), text)
        whole, depth = "", 0
        for number, line in enumerate(ticking(text.split("\n")), 1):
            self.line, whole = self.line if depth else number, f"{whole} {line}" if depth else line
            bare = re.sub(_QUOTED, "", line)
            depth = max(depth + sum(map(bare.count, "({[")) - sum(map(bare.count, ")}]")), 0)
            if not depth and whole.strip():
                yield len(whole[: len(whole) - len(whole.lstrip())].expandtabs(4)), whole.strip()
        if depth:
            raise InputError("a bracket is never closed")

    def document(self, text: str) -> None:
        section = ""
        for indent, line in self.lines(text):
            is_title = line in ("features", "constraints", "include", "imports")
            if not indent and (is_title or line.startswith("namespace")):
                section = line
            elif section == "imports":
                raise UnsupportedError("imports are not supported; export the composed model")
            elif section == "features":
                self.node(indent, line)
            elif section == "constraints":
                self.builder.rule(self.program(line), line)
            elif section != "include":
                raise InputError(f"expected features or constraints, not {brief(line)}")
        if not self.builder.model.names:
            raise InputError("there is no feature; a model has a root under the word features")
        self.builder.root(0)
        for group in self.groups:
            count = len(group.children)
            least, most = (count if k < 0 else k for k in group.bounds or ())
            if not count:
                raise InputError(f"a group of {self.builder.model.names[group.feature]} is empty")
            self.builder.group(group.feature, group.children, least, most)

    def node(self, indent: int, line: str) -> None:
        levels = self.levels
        while levels and levels[-1].indent >= indent:
            levels.pop()
        if not levels and self.builder.model.names:
            raise InputError(f"{brief(line)} is a second root; indent it under a group")
        if levels:
            levels[-1].inner = levels[-1].inner or indent
            if levels[-1].inner != indent:
                raise InputError("the indent fits no line above; use tabs or spaces throughout")
        if levels and levels[-1].bounds is None:
            levels.append(_Level(indent, levels[-1].feature, _bounds(line)))
            self.groups.append(levels[-1])
            return
        feature = self.builder.feature(_feature_name(line))
        if levels:
            levels[-1].children.append(feature)
        levels.append(_Level(indent, feature))

    def program(self, line: str) -> list[Step]:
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
        for token in _TOKEN.findall(line):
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
            elif re.search(r"(?<![<=])[<>](?!=>)|[=!>]=|[+*/]|\w\s*\(", re.sub(_QUOTED, "", line)):
                raise UnsupportedError("rules with arithmetic or comparisons are not supported")
            elif wants_operand and re.fullmatch(_NAME, token):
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


def _feature_name(line: str) -> str:
    if re.match(r"(?:Integer|Real|String)\s+[^\s{]", line):
        raise UnsupportedError("typed features are not supported; each must be Boolean")
    if re.match(rf"(?:{_NAME})\s+cardinality\b", line):
        raise UnsupportedError(
            "the cardinality of a feature is not supported, only that of a group"
        )
    if (found := _FEATURE.fullmatch(line)) is None or line in _GROUPS:
        raise InputError(f"expected a feature, in quotes if it has spaces, not {brief(line)}")
    if re.search(r"[{,]\s*constraints?\b", re.sub(_QUOTED, "", found[2] or "")):
        raise UnsupportedError(
            "rules among attributes are not supported; put them under constraints"
        )
    return found[1].strip('"')


def read(source: Source) -> Model:
    """A rule is known by its text."""
    reader = _Reader()
    try:
        reader.document(source.text)
    except PLACEABLE as error:
        raise type(error)(f"{source.name}, line {reader.line}: {error}") from None
    return reader.builder.model
