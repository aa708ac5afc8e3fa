"""The text of a UVL file as lines of tokens, without its comments."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from treeconvex._runtime.watch import ticking

NAME = r""""[^"\n]+"|(?!//|/\*)[^\s"'{}\[\]()!&|=<>,](?:(?!//|/\*)[^\s"{}\[\]()!&|=<>,])*"""
"""A name, in quotes or bare. A bare one may have an apostrophe, though not at its start."""

_TOKEN = re.compile(rf"//.*|/\*(?s:.*?)(?:\*/|\Z)|'[^'\n]*'|<=>|=>|{NAME}|\n|[^\S\n]+|\S")
OPENING, CLOSING = ("(", "{", "["), (")", "}", "]")


class Line(NamedTuple):
    """A line as the grammar has it: it goes on through a comment, and while a bracket is open."""

    number: int
    margin: str
    """The spaces and tabs before it."""
    pieces: list[str]
    """Its tokens, and the white space between them."""
    flaw: str | None = None
    """What is left open at the end of the file."""

    @property
    def text(self) -> str:
        """How it reads, on one line."""
        return "".join(self.pieces).strip()


def lines_of(text: str) -> Iterator[Line]:
    """Each line that has a token."""
    number, depth = 1, 0
    line, has_begun = Line(1, "", []), False
    for found in ticking(_TOKEN.finditer(text), 4096):
        token = found[0]
        number += token.count("\n")
        if token == "\n" and not depth:
            if line.text:
                yield line
            line, has_begun = Line(number, "", []), False
        elif token.isspace() and not has_begun:
            line = line._replace(margin=token)
        elif token.startswith("/*") and not token[2:].endswith("*/"):
            yield line._replace(flaw="a comment is never closed")
            return
        elif token == "\n" or token.startswith(("//", "/*")):
            line.pieces.append(" ")
            has_begun = True
        else:
            line.pieces.append(token)
            has_begun = True
            depth = max(depth + (token in OPENING) - (token in CLOSING), 0)
    if depth:
        yield line._replace(flaw="a bracket is never closed")
    elif line.text:
        yield line
