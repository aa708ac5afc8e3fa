"""XML elements that know their line. Entity declarations are refused."""

import re
from collections.abc import Collection
from xml.parsers import expat

from treeconvex._runtime.watch import tick
from treeconvex.errors import InputError, UnsupportedError
from treeconvex.formats.text import Source

_CHUNK = 1 << 18
_HARMLESS = ("id", "note", "class")


class Element:
    """`text` is all the character data directly inside the element."""

    __slots__ = ("attributes", "children", "line", "parts", "tag")

    def __init__(self, tag: str, attributes: dict[str, str], line: int) -> None:
        self.tag = tag
        self.attributes = attributes
        self.line = line
        self.parts: list[str] = []
        self.children: list[Element] = []

    @property
    def text(self) -> str:
        return "".join(self.parts).strip()

    def allow(
        self, attributes: Collection[str] = (), children: Collection[str] | None = ()
    ) -> None:
        """Refuse any other attribute or child, since ignoring one could change the meaning."""
        for name in self.attributes:
            if name not in attributes and name not in _HARMLESS:
                raise UnsupportedError(f"the attribute {name} of <{self.tag}> is not supported")
        for child in self.children:
            if children is not None and child.tag not in children:
                raise UnsupportedError(f"<{child.tag}> inside <{self.tag}> is not supported")
        if self.children and self.text:
            raise InputError(f"<{self.tag}> mixes elements with the text {self.text[:30]!r}")


def parse(source: Source) -> Element:
    """The root element."""
    stack = [Element("", {}, 0)]
    parser = expat.ParserCreate()
    parser.buffer_text = True

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag, attributes, parser.CurrentLineNumber)
        stack[-1].children.append(element)
        stack.append(element)

    def refuse(*_: object) -> None:
        raise source.error(
            parser.CurrentLineNumber, "entity declarations are not allowed; write the text out"
        )

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: stack.pop()
    parser.CharacterDataHandler = lambda data: stack[-1].parts.append(data)
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse
    # The text is decoded already, so the declaration has nothing left to say.
    text = re.sub(r"\A\s*<\?xml\s[^>]*\?>", lambda m: "\n" * m[0].count("\n"), source.text)
    try:
        for first in range(0, len(text), _CHUNK):
            tick()
            parser.Parse(text[first : first + _CHUNK].encode("utf-8", "replace"), False)
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        inside = f" inside <{stack[-1].tag}>" if len(stack) > 1 else ""
        cause = expat.ErrorString(error.code)
        raise source.error(
            error.lineno, f"the XML is malformed or cut short{inside}: {cause}"
        ) from None
    return stack[0].children[0]
