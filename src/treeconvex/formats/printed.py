"""Collections as mathematics writes them, and as Python, NumPy and R print them."""

import ast
import re
import warnings
from dataclasses import dataclass, field
from typing import Any

from treeconvex._labels import Label, brief
from treeconvex._runtime.watch import tick
from treeconvex.errors import InputError
from treeconvex.formats.table import numbered
from treeconvex.network.records import DEEPEST_LABEL

_CLOSERS = {"(": ")", "[": "]", "{": "}", "⟨": "⟩"}
CONTAINERS = r"(?:frozenset|set|list|tuple|(?:np\.)?array|c|dict_keys|dict_values)"
_TOKEN = re.compile(
    rf"""(?P<space>\s+|,\s*dtype=[^)]*+(?=\)))
    |(?:np\.\w+\()(?P<boxed>[-\w.]+|'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+")\)
    |(?P<open>{CONTAINERS}\(|\\?[{{\[(⟨])
    |(?P<close>\\?[}}\])⟩])
    |(?P<comma>[,;])
    |(?P<names>:=|<-|=|:(?=[\s{{\[(∅]))
    |(?P<text>'(?:[^'\\\n]|\\.)*+'|"(?:[^"\\\n]|\\.)*+")
    |(?P<empty>∅|\\emptyset|\\varnothing)
    |(?P<word>(?!['"])(?:[^\s,;=:{{}}\[\]()⟨⟩\\]|:(?![\s{{\[(=∅])|(?<=\w)\[\w+\]|(?<=_)\{{\w+\}})++)
    |(?P<stray>.)""",
    re.VERBOSE,
)


class Word(str):
    """A label that was not in quotes, and so may be a number."""


@dataclass
class Bracketed:
    """What stands between two brackets. `names` has the name, or None, of each of the `parts`."""

    opener: str
    offset: int
    parts: list["Bracketed | str"] = field(default_factory=list)
    names: list[str | None] = field(default_factory=list)

    @property
    def is_nested(self) -> bool:
        """Whether it holds groups and nothing else."""
        return bool(self.parts) and all(isinstance(part, Bracketed) for part in self.parts)


class NotPrinted(InputError):
    """The text is not in this notation, from `offset` on."""

    def __init__(self, cause: str, offset: int) -> None:
        super().__init__(cause)
        self.offset = offset


def parse(text: str, spaced: bool) -> Bracketed:
    """The outermost collections of a text, as the parts of one group.

    If `spaced`, white space separates labels, and otherwise a label may have several words.
    """
    stack, name, previous = [Bracketed("", 0)], None, "comma"
    for count, token in enumerate(_TOKEN.finditer(text)):
        kind, group = token.lastgroup or "", stack[-1]
        if count & 0xFFF == 0:
            tick()
        if kind == "space":
            previous = "comma" if "\n" in token[0] and len(stack) == 1 else previous
            continue
        if kind in ("open", "empty"):
            group.parts.append(opened := Bracketed(token[0].lstrip("\\"), token.start()))
            group.names.append(name)
            if kind == "open":
                stack.append(opened)
            if len(stack) > DEEPEST_LABEL:
                raise NotPrinted("the brackets are nested too deeply", token.start())
        elif kind == "close" and _CLOSERS.get(group.opener[-1:]) == token[0][-1]:
            _unwrap(stack.pop())
        elif kind == "names" and previous in ("word", "text", "boxed") and not group.names[-1]:
            name, _ = str(group.parts.pop()), group.names.pop()
            previous = kind
            continue
        elif token[0] in ("...", "…", "..", r"\dots"):
            raise NotPrinted("an ellipsis hides some elements; write them all out", token.start())
        elif kind == previous == "word" and (not spaced or len(stack) == 1):
            group.parts[-1] = Word(f"{group.parts[-1]} {token[0]}")
        elif kind in ("word", "text", "boxed"):
            group.parts.append(_label(token[kind], token.start()))
            group.names.append(name)
        elif kind != "comma":
            raise NotPrinted(f"{brief(token[0])} is out of place", token.start())
        name, previous = None, kind
    if len(stack) > 1:
        raise NotPrinted("a bracket is not closed; is the file cut short?", stack[-1].offset)
    return stack[0]


def _label(token: str, offset: int) -> str:
    if token[0] not in "'\"":
        return Word(token)
    if "\\" not in token:
        return token[1:-1]
    try:
        with warnings.catch_warnings(action="ignore"):
            return str(ast.literal_eval(token))
    except (SyntaxError, ValueError):
        raise NotPrinted(f"{brief(token)} has a malformed escape", offset) from None


def _unwrap(group: Bracketed) -> None:
    """In `frozenset({1, 2})` the two pairs of brackets are one collection."""
    wraps = group.opener[:-1] not in ("", "c") and len(group.parts) == 1
    if wraps and isinstance(inner := group.parts[0], Bracketed):
        group.opener, group.parts, group.names = inner.opener, inner.parts, inner.names


def members(groups: list[Bracketed]) -> list[list[Label]]:
    """The elements of each group. Those that are groups themselves become tuples."""
    words: set[str] = set()
    pending = list(groups)
    for group in pending:
        if any(group.names):
            raise NotPrinted("an element has a name; a set holds only elements", group.offset)
        words.update(part for part in group.parts if isinstance(part, Word))
        pending += [part for part in group.parts if isinstance(part, Bracketed)]
    listed = [str(word) for word in words]
    values = dict(zip(listed, numbered([listed])[0], strict=True))

    def label(part: Bracketed | str) -> Any:
        if isinstance(part, Bracketed):
            parts = [label(inner) for inner in part.parts]
            return tuple(sorted(parts, key=repr) if part.opener == "{" else parts)
        return values[part] if isinstance(part, Word) else part

    return [[label(part) for part in group.parts] for group in groups]
