"""Read the unary, binary and pairwise decomposable part of XCSP3 (Boussemart et al.).

Anything else is refused by name, and never dropped.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from itertools import combinations, pairwise

from treeconvex._labels import Label, brief
from treeconvex._limits import require
from treeconvex._watch import tick
from treeconvex.errors import InputError, UnsupportedError
from treeconvex.formats.networks import functional, xml_tree
from treeconvex.formats.networks.expression import Poster
from treeconvex.formats.networks.xcsp3_tables import Tables
from treeconvex.formats.networks.xcsp3_variables import Variables, span_of
from treeconvex.formats.networks.xml_tree import Element
from treeconvex.formats.text import PLACEABLE, Source, integer
from treeconvex.network.model import Model

_PARAMETER = re.compile(r"%([0-9]{1,9}|\.\.\.)")
_ORDERS = ("lt", "le", "ge", "gt")
_FIELDS = {
    "intension": ("function",),
    "extension": ("list", "supports", "conflicts"),
    "allDifferent": ("list", "matrix", "except"),
    "allEqual": ("list",),
    "ordered": ("list", "lengths", "operator"),
    "instantiation": ("list", "values"),
    "sum": ("list", "coeffs", "condition"),
    "minimum": ("list", "condition"),
    "maximum": ("list", "condition"),
}


def read(source: Source) -> Model:
    """The network of an instance."""
    reader = _Reader()
    root = xml_tree.parse(source)
    try:
        reader.instance(root)
    except PLACEABLE as error:
        raise type(error)(f"{source.name}, line {reader.line}: {error}") from None
    return reader.model


def solution_line(solution: Mapping[Label, Label]) -> str:
    """The `v` line of the competition's output."""
    names, values = (
        " ".join(map(str, part)).replace("&", "&amp;").replace("<", "&lt;")
        for part in (solution.keys(), solution.values())
    )
    return f"v <instantiation><list>{names}</list><values>{values}</values></instantiation>"


class _Fields(dict[str, str]):
    def __missing__(self, tag: str) -> str:
        raise InputError(f"the constraint needs a <{tag}>")


class _Template:
    """A constraint whose texts may hold `%0`, `%1`, ... and `%...`, the arguments after those."""

    def __init__(self, element: Element) -> None:
        if element.tag not in _FIELDS:
            raise UnsupportedError(
                f"the constraint <{element.tag}> is not supported; treeconvex reads "
                f"{', '.join(_FIELDS)} where they are unary, binary or pairwise"
            )
        self.tag = element.tag
        self.id = element.attributes.get("id")
        self.fields = _Fields(element.fields(*_FIELDS[self.tag]))
        self.pieces = {tag: _PARAMETER.split(t) for tag, t in self.fields.items() if "%" in t}
        used = [p for pieces in self.pieces.values() for p in pieces[1::2]]
        self.uses = len(used)
        self.arity = max((int(p) + 1 for p in used if p != "..."), default=0)
        self.relations: dict[tuple[object, ...], tuple[int, bool]] = {}

    def filled(self, arguments: list[str]) -> _Fields:
        if len(arguments) < self.arity:
            raise InputError(f"the template needs {self.arity} arguments, and has {len(arguments)}")
        if self.uses > 16:
            size = self.uses * sum(len(argument) + 1 for argument in arguments[self.arity :])
            size += self.uses * max(map(len, arguments), default=0)
            require("decompressed_size", size, "the template, filled in,")
        rest = ("," if self.tag == "intension" else " ").join(arguments[self.arity :])
        fields = _Fields(self.fields)
        for tag, pieces in self.pieces.items():
            parts = list(pieces)
            parts[1::2] = [rest if p == "..." else arguments[int(p)] for p in pieces[1::2]]
            fields[tag] = "".join(parts)
        return fields


class _Reader:
    def __init__(self) -> None:
        self.model = Model()
        self.variables = Variables(self.model)
        self.expand = self.variables.expand
        self.poster = Poster(self.model)
        self.tables = Tables(self.model)
        self.line = 1
        self.handlers: dict[str, Callable[[str, _Fields, str], None]] = {
            "intension": lambda tag, fields, name: self.holds(tag, fields["function"], name),
            "extension": self.extension,
            "allDifferent": self.all_different,
            "allEqual": self.all_equal,
            "ordered": self.ordered,
            "instantiation": self.instantiation,
        }

    def instance(self, root: Element) -> None:
        self.line = root.line
        if root.tag != "instance" or root.attributes.get("format", "").upper() != "XCSP3":
            raise UnsupportedError('this is not XCSP3: it must begin <instance format="XCSP3">')
        for section in root.children:
            if section.tag == "objectives":
                self.line = section.line
                goals = ", ".join(f"<{goal.tag}>" for goal in section.children[:3])
                raise UnsupportedError(
                    f"<objectives> ({goals}) are not supported; remove them to ask for any solution"
                )
        kind = root.attributes.get("type", "CSP")
        if kind not in ("CSP", "COP"):
            raise UnsupportedError(f"instances of the type {brief(kind)} are not supported")
        root.allow(root.attributes, ["variables", "constraints", "annotations"])
        if not any(section.tag == "variables" for section in root.children):
            raise InputError("the instance has no <variables>")
        for element in self.contents(root, "variables"):
            self.variables.declare(element)
        for element in self.contents(root, "constraints"):
            if element.tag == "group":
                self.group(element)
            elif element.tag == "slide":
                self.slide(element)
            else:
                template = _Template(element)
                self.post(template.tag, template.filled([]), template.id)

    def contents(self, root: Element, tag: str) -> Iterator[Element]:
        """The elements of a section in order, with blocks opened."""
        pending = [section for section in reversed(root.children) if section.tag == tag]
        while pending:
            tick()
            element = pending.pop()
            self.line = element.line
            if element.tag not in (tag, "block"):
                yield element
                continue
            element.allow(children=None)
            if element.text:
                raise InputError(f"<{element.tag}> holds the stray text {brief(element.text)}")
            pending += reversed(element.children)

    def group(self, element: Element) -> None:
        element.allow(children=None)
        if not element.children:
            raise InputError("<group> needs a constraint, followed by <args>")
        template = _Template(element.children[0])
        for args in element.children[1:]:
            self.line = args.line
            if args.tag != "args":
                raise InputError(f"<group> holds one constraint and then <args>, not <{args.tag}>")
            if args.attributes or args.children:
                args.allow()
            self.apply(template, self.expand(args.text))

    def slide(self, element: Element) -> None:
        element.allow(["circular"], None)
        if len(element.children) != 2 or element.children[0].tag != "list":
            raise UnsupportedError("<slide> is supported with one <list> and one constraint")
        listed, template = element.children[0], _Template(element.children[1])
        listed.allow(["collect", "offset"])
        terms = self.expand(listed.text)
        width = integer(listed.attributes.get("collect", str(template.arity))) or 0
        offset = integer(listed.attributes.get("offset", "1")) or 0
        circular = element.attributes.get("circular", "false")
        if width < 1 or offset < 1 or circular not in ("true", "false"):
            raise InputError(
                "<slide> needs a positive collect and offset; circular is true or false"
            )
        require("variables", width, "the window of <slide>")
        for first in range(0, len(terms) - (0 if circular == "true" else width - 1), offset):
            self.apply(template, [terms[(first + k) % len(terms)] for k in range(width)])

    def apply(self, template: _Template, arguments: list[str]) -> None:
        """Post an instance of a template, reusing the relation of one that it matches."""
        tick()
        model = self.model
        scope = list(dict.fromkeys(model.index[a] for a in arguments if a in model.index))
        fields = template.filled(arguments)
        if template.tag != "intension" or len(scope) != 2:
            self.post(template.tag, fields, None)
            return
        x, y = scope
        shape = [model.index[a] == x if a in model.index else a for a in arguments]
        key = (model.domains[x], model.domains[y], *shape)
        name = self.name(template.tag, fields)
        if key in template.relations:
            relation, forward = template.relations[key]
            model.relate(*((x, y) if forward else (y, x)), relation, name)
            return
        program = functional.parse(fields["function"], self.variables.leaf)
        number = self.poster.post(program, name, "<intension>")
        mentioned = [operand for action, operand in program if action == "variable"]
        if number is not None and self.only_parameters(template, arguments):
            template.relations[key] = number, mentioned[0] == x

    def only_parameters(self, template: _Template, arguments: list[str]) -> bool:
        """Whether each variable of the filled template is a whole argument, and not fixed text."""
        text = " ".join([template.fields["function"], *(a for a in arguments if "(" in a)])
        return not any(word in self.model.index for word in re.split(r"[\s(),]+", text))

    def name(self, tag: str, fields: _Fields) -> str:
        text = next(iter(fields.values()))
        text = " ".join(text[:200].split())
        text = text if len(text) <= 100 else text[:97] + "..."
        return f"line {self.line}: {text if tag == 'intension' else f'{tag} {text}'}"

    def post(self, tag: str, fields: _Fields, name: str | None) -> None:
        self.handlers.get(tag, self.aggregate)(tag, fields, name or self.name(tag, fields))

    def holds(self, tag: str, expression: str, name: str) -> None:
        tick()
        self.poster.post(functional.parse(expression, self.variables.leaf), name, f"<{tag}>")

    def extension(self, tag: str, fields: _Fields, name: str) -> None:
        if ("supports" in fields) == ("conflicts" in fields):
            raise InputError("<extension> needs either <supports> or <conflicts>")
        columns = [self.model.position(term) for term in self.expand(fields["list"])]
        allowed = "supports" in fields
        self.tables.post(columns, fields["supports" if allowed else "conflicts"], allowed, name)

    def all_different(self, tag: str, fields: _Fields, name: str) -> None:
        index = self.model.index
        if "matrix" not in fields:
            lists = [self.expand(fields["list"])]
        elif "list" in fields:
            raise InputError("<allDifferent> takes a <list> or a <matrix>, not both")
        else:
            rows = self.variables.matrix(fields["matrix"])
            lines = [*rows, *zip(*rows, strict=True)]
            lists = [[t for t in line if t in index or "(" in t or "[" not in t] for line in lines]
        excepted = ",".join(self.expand(fields.get("except", "")))
        for terms in lists:
            if not excepted and len({term for term in terms if term in index}) == len(terms):
                self.model.differ((index[term] for term in terms), name)
                continue
            require("relation_memory", 64 * len(terms) ** 2, "<allDifferent>")
            for a, b in combinations(terms, 2):
                differ = f"ne({a},{b})"
                self.holds(
                    tag, f"or({differ},in({a},set({excepted})))" if excepted else differ, name
                )

    def all_equal(self, tag: str, fields: _Fields, name: str) -> None:
        for a, b in pairwise(self.expand(fields["list"])):
            self.holds(tag, f"eq({a},{b})", name)

    def ordered(self, tag: str, fields: _Fields, name: str) -> None:
        pairs, order = list(pairwise(self.expand(fields["list"]))), fields["operator"].lower()
        if order not in _ORDERS:
            raise InputError(f"the <operator> is one of {', '.join(_ORDERS)}, not {brief(order)}")
        lengths = self.expand(fields["lengths"]) if "lengths" in fields else ["0"] * len(pairs)
        if len(lengths) != len(pairs):
            raise InputError(f"<ordered> needs {len(pairs)} lengths, and has {len(lengths)}")
        for (a, b), length in zip(pairs, lengths, strict=True):
            self.holds(tag, f"{order}(add({a},{length}),{b})", name)

    def instantiation(self, tag: str, fields: _Fields, name: str) -> None:
        terms, values = self.expand(fields["list"]), self.expand(fields["values"])
        if len(terms) != len(values):
            raise InputError(f"<instantiation> has {len(terms)} variables but {len(values)} values")
        for term, value in zip(terms, values, strict=True):
            self.tables.post([self.model.position(term)], value, True, f"{name} ({term} = {value})")

    def aggregate(self, tag: str, fields: _Fields, name: str) -> None:
        """`<sum>`, `<minimum>` or `<maximum>`, on at most two variables."""
        terms = self.expand(fields["list"])
        if "coeffs" in fields:
            coefficients = self.expand(fields["coeffs"])
            if len(coefficients) != len(terms):
                raise InputError(
                    f"<sum> has {len(terms)} terms but {len(coefficients)} coefficients"
                )
            terms = [f"mul({c},{term})" for c, term in zip(coefficients, terms, strict=True)]
        total = f"{'add' if tag == 'sum' else tag[:3]}({','.join(terms)})"
        found = re.fullmatch(r"\((\w+),(.+)\)", "".join(fields["condition"].split()))
        test, operand = (found[1].lower(), found[2]) if found else ("", "")
        if test in (*_ORDERS, "eq", "ne"):
            self.holds(tag, f"{test}({total},{operand})", name)
        elif test in ("in", "notin") and (span := span_of(operand)) is not None:
            within = f"and(ge({total},{span.start}),lt({total},{span.stop}))"
            self.holds(tag, within if test == "in" else f"not({within})", name)
        elif test in ("in", "notin") and operand[0] + operand[-1] == "{}":
            self.holds(tag, f"{test}({total},set({operand[1:-1]}))", name)
        else:
            raise InputError(f"{brief(fields['condition'])} is not a condition such as (le,10)")
