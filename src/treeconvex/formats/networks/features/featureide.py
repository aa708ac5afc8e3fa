"""FeatureIDE's XML: a tree under <struct>, and rules under <constraints>."""

from treeconvex._labels import brief
from treeconvex.errors import InputError, UnsupportedError
from treeconvex.formats.networks.features.builder import Builder
from treeconvex.formats.networks.xcsp.xml_tree import Element, parse
from treeconvex.formats.text import PLACEABLE, Source
from treeconvex.network.expressions.printing import text_of
from treeconvex.network.expressions.steps import Step
from treeconvex.network.model import Model

_FEATURES = ("and", "or", "alt", "feature")
_NOTES = ("description", "graphics", "attribute", "property", "tags", "calculations")
_OPERATORS = {"not": "not", "conj": "and", "disj": "or", "imp": "imp", "eq": "iff"}
_ARITIES = {"not": 1, "imp": 2, "eq": 2}


class _Reader:
    def __init__(self) -> None:
        self.builder, self.line = Builder(), 1

    def inside(self, element: Element, tags: tuple[str, ...]) -> list[Element]:
        for child in element.children:
            if child.tag not in tags and child.tag not in _NOTES:
                self.line = child.line
                raise UnsupportedError(f"<{child.tag}> inside <{element.tag}> is not supported")
        return [child for child in element.children if child.tag in tags]

    def tree(self, root: Element) -> None:
        builder, pending, numbers = self.builder, [root], {}
        while pending:
            element = pending.pop()
            self.line = element.line
            if "name" not in element.attributes:
                raise InputError(f"<{element.tag}> has no name")
            numbers[element] = builder.feature(element.attributes["name"])
            pending += reversed(self.inside(element, _FEATURES))
        builder.root(numbers[root])
        for element, parent in numbers.items():
            children = {
                numbers[c]: c.attributes.get("mandatory") for c in element.children if c in numbers
            }
            if children and element.tag in ("or", "alt"):
                builder.group(
                    parent, list(children), 1, 1 if element.tag == "alt" else len(children)
                )
                continue
            for is_mandatory in (True, False):
                if own := [x for x, flag in children.items() if (flag == "true") == is_mandatory]:
                    builder.group(parent, own, len(own) * is_mandatory, len(own))

    def rule(self, rule: Element) -> None:
        self.line, tags = rule.line, ("var", "atmost1", *_OPERATORS)
        program: list[Step] = []
        pending: list[Element | Step] = [*self.inside(rule, tags)]
        if len(pending) != 1:
            raise InputError("a <rule> holds one formula")
        while pending:
            item = pending.pop()
            if isinstance(item, Step):
                program.append(item)
                continue
            self.line, parts = item.line, self.inside(item, tags)
            if item.tag == "var":
                is_exact = "".join(item.parts) in self.builder.model.index
                program.append(
                    self.builder.variable("".join(item.parts) if is_exact else item.text)
                )
            elif not parts or len(parts) != _ARITIES.get(item.tag, len(parts)):
                raise InputError(f"<{item.tag}> cannot have {len(parts)} parts")
            elif item.tag == "atmost1":
                at_most_one = Step("add", len(parts)), Step("constant", 1), Step("le", 2)
                pending += reversed([*parts, *at_most_one])
            else:
                pending += [Step(_OPERATORS[item.tag], len(parts)), *reversed(parts)]
        self.builder.rule(program, text_of(program, self.builder.model.names))


def read(source: Source) -> Model:
    """A rule is known by its text."""
    document, reader = parse(source), _Reader()
    try:
        for part in document.children:
            if part.tag == "imports" and part.children:
                reader.line = part.line
                raise UnsupportedError("imports are not supported; export the composed model")
        structs = (part for part in document.children if part.tag == "struct")
        roots = [root for struct in structs for root in reader.inside(struct, _FEATURES)]
        if len(roots) != 1:
            raise InputError(f"<struct> must hold one root feature, not {brief(len(roots))}")
        reader.tree(roots[0])
        for part in document.children:
            for rule in reader.inside(part, ("rule",)) if part.tag == "constraints" else ():
                reader.rule(rule)
    except PLACEABLE as error:
        raise type(error)(f"{source.name}, line {reader.line}: {error}") from None
    return reader.builder.model
