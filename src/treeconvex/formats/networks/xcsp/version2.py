"""XCSP 2.1, in its abridged notation: tables, predicates and allDifferent."""

from collections.abc import Iterator
from itertools import combinations

from treeconvex._labels import brief
from treeconvex._runtime.watch import tick
from treeconvex.errors import InputError, UnsupportedError
from treeconvex.formats.networks.xcsp import functional
from treeconvex.formats.networks.xcsp.integers import IntegerDomains
from treeconvex.formats.networks.xcsp.tables import Tables
from treeconvex.formats.networks.xcsp.xml_tree import Element
from treeconvex.formats.text import integer
from treeconvex.network.domain import Domain
from treeconvex.network.expressions.evaluation import call
from treeconvex.network.expressions.steps import Step
from treeconvex.network.kinds.all_different import AllDifferent
from treeconvex.network.kinds.expression import state_expression
from treeconvex.network.model import Model

_SECTIONS = ("presentation", "domains", "variables", "relations", "predicates", "constraints")


def _attribute(element: Element, name: str) -> str:
    if name not in element.attributes:
        raise InputError(f"<{element.tag}> needs the attribute {name}")
    return element.attributes[name].strip()


def _child(element: Element, tag: str) -> Element:
    found = [child for child in element.children if child.tag == tag]
    if len(found) != 1:
        raise InputError(f"<{element.tag}> needs one <{tag}>")
    return found[0]


class Version2:
    """Fills `model`. `line` is where it has got to."""

    def __init__(self) -> None:
        self.model = Model()
        self.tables = Tables(self.model)
        self.line = 1
        self.assumptions: list[str] = []
        self._relations: dict[str, tuple[str, bool]] = {}
        self._predicates: dict[str, tuple[int, list[Step]]] = {}

    def instance(self, root: Element) -> None:
        """Read the whole document."""
        self.line = root.line
        for section in root.children:
            kind = section.attributes.get("type", "CSP")
            if section.tag == "presentation" and kind.upper() != "CSP":
                raise UnsupportedError(
                    f"XCSP 2.1 instances of the type {brief(kind)} are not supported"
                )
        root.allow(root.attributes, _SECTIONS)
        domains: dict[str, Domain] = {}
        integers = IntegerDomains(self.model)
        for name, element in self._entries(root, "domain"):
            element.allow(["name", "nbValues", "optional"])
            domains[name] = integers.domain(element.text, f"the domain {name!r}")
        for name, element in self._entries(root, "variable"):
            element.allow(["name", "domain"])
            if _attribute(element, "domain") not in domains:
                raise InputError(f"there is no domain named {brief(element.attributes['domain'])}")
            integers.declare([name], domains[_attribute(element, "domain")])
        for name, element in self._entries(root, "relation"):
            self._relations[name] = self._relation(element)
        for name, element in self._entries(root, "predicate"):
            self._predicates[name] = self._predicate(element)
        for name, element in self._entries(root, "constraint"):
            self._constraint(element, name)

    def _entries(self, root: Element, tag: str) -> Iterator[tuple[str, Element]]:
        names = set()
        for section in root.children:
            if section.tag == f"{tag}s":
                self.line = section.line
                section.allow([f"nb{tag.title()}s"], [tag])
                for element in section.children:
                    tick()
                    self.line, name = element.line, _attribute(element, "name")
                    if name in names and tag != "constraint":
                        raise InputError(f"the {tag} {brief(name)} is declared twice; rename one")
                    names.add(name)
                    yield name, element

    def _relation(self, element: Element) -> tuple[str, bool]:
        """The tuples in XCSP3's notation, and whether they are allowed."""
        semantics = _attribute(element, "semantics")
        if semantics not in ("supports", "conflicts"):
            raise UnsupportedError(
                f"relations with the semantics {brief(semantics)} are not supported"
            )
        element.allow(["name", "arity", "nbTuples", "semantics"])
        cells = ",".join(element.text.replace("|", " | ").strip("| ").split())
        return f"({cells.replace(',|,', ')(')})" if cells else "", semantics == "supports"

    def _predicate(self, element: Element) -> tuple[int, list[Step]]:
        """How many parameters it has, and its program on them."""
        element.allow(["name"], ["parameters", "expression"])
        words = _child(element, "parameters").text.split()
        if len(words) % 2 or set(words[::2]) - {"int"}:
            raise InputError("the <parameters> of a predicate are written as int X int Y")
        leaves = {"true": Step("constant", 1), "false": Step("constant", 0)}
        leaves |= {word: Step("argument", k) for k, word in enumerate(words[1::2])}

        def leaf(word: str) -> Step:
            if word not in leaves and integer(word) is None:
                raise InputError(f"{brief(word)} is not a parameter of the predicate")
            return leaves.get(word) or Step("constant", integer(word))

        text = _child(_child(element, "expression"), "functional").text
        return len(words) // 2, functional.parse(text, leaf)

    def _constraint(self, element: Element, name: str) -> None:
        model, reference = self.model, _attribute(element, "reference")
        element.allow(["name", "arity", "scope", "reference"], ["parameters"])
        scope = _attribute(element, "scope").split()
        columns = list(map(model.position, scope))
        if reference in self._relations:
            self.tables.post(columns, *self._relations[reference], name)
        elif reference in self._predicates:
            count, program = self._predicates[reference]
            arguments = self._arguments(element, scope)
            if len(arguments) != count:
                raise InputError(f"{reference} takes {count} parameters, not {len(arguments)}")
            steps = [arguments[step[1]] if step[0] == "argument" else step for step in program]
            state_expression(model, steps, name)
        elif reference.lower() == "global:alldifferent":
            arguments = self._arguments(element, scope)
            variables = list(dict.fromkeys(x for kind, x in arguments if kind == "variable"))
            if len(variables) == len(arguments):
                model.state(variables, AllDifferent([model.domains[x] for x in variables]), name)
            else:
                for pair in combinations(arguments, 2):
                    state_expression(model, [*pair, call("ne", 2)], name)
        elif reference.lower().startswith("global:"):
            raise UnsupportedError(
                f"the constraint {brief(reference)} is not supported in XCSP 2.1"
            )
        else:
            raise InputError(f"there is no relation or predicate named {brief(reference)}")

    def _arguments(self, element: Element, scope: list[str]) -> list[Step]:
        """A word is a variable if the scope has it, since a name may be a number."""
        words = scope
        if element.children:
            _child(element, "parameters").allow()
            words = element.children[0].text.replace("[", " [ ").replace("]", " ] ").split()
            if set(scope) - set(words):  # the names themselves have brackets
                words = element.children[0].text.split()
        known = set(scope)
        return [
            Step("variable", self.model.position(word))
            if word in known or integer(word) is None
            else Step("constant", integer(word))
            for word in words
            if word not in ("[", "]")
        ]
