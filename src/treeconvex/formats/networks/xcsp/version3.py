"""The structure of an XCSP3 instance: its sections, blocks, groups and slides."""

from collections.abc import Iterator

from treeconvex._labels import brief
from treeconvex._runtime.limits import require
from treeconvex._runtime.watch import tick
from treeconvex.errors import InputError, UnsupportedError
from treeconvex.formats.networks.xcsp import functional
from treeconvex.formats.networks.xcsp.stated import Parts, Template
from treeconvex.formats.networks.xcsp.tables import Tables
from treeconvex.formats.networks.xcsp.translations import (
    TRANSLATIONS,
    Different,
    Shared,
    Word,
    objective,
)
from treeconvex.formats.networks.xcsp.variables import Variables
from treeconvex.formats.networks.xcsp.xml_tree import Element
from treeconvex.formats.text import integer
from treeconvex.network.expressions.steps import Step
from treeconvex.network.kinds.all_different import AllDifferent
from treeconvex.network.kinds.automaton import state_automaton
from treeconvex.network.kinds.expression import state_expression
from treeconvex.network.kinds.resource import state_resource
from treeconvex.network.model import Model

_SYNTAX = {
    "intension": "function",
    "extension": "list supports conflicts",
    "instantiation": "list values @ type cost",
} | {tag: syntax for tag, (syntax, _) in TRANSLATIONS.items()}


class Version3:
    """Fills `model`. `line` is where it has got to."""

    def __init__(self) -> None:
        self.model = Model()
        self.variables = Variables(self.model)
        self.tables = Tables(self.model)
        self.line = 1
        self.assumptions: list[str] = []
        self._programs: dict[Template, list[Step]] = {}

    def instance(self, root: Element) -> None:
        """Read the whole document."""
        self.line = root.line
        if root.tag != "instance" or root.attributes.get("format", "").upper() != "XCSP3":
            raise UnsupportedError('this is not XCSP3: it must begin <instance format="XCSP3">')
        kind = root.attributes.get("type", "CSP")
        if kind not in ("CSP", "COP"):
            raise UnsupportedError(f"instances of the type {brief(kind)} are not supported")
        root.allow(root.attributes, ["variables", "constraints", "objectives", "annotations"])
        if not any(section.tag == "variables" for section in root.children):
            raise InputError("the instance has no <variables>")
        for read in (self.variables.preview, self.variables.declare):
            for element in self._contents(root, "variables"):
                read(element)
        for element in self._contents(root, "constraints"):
            if element.tag == "group":
                self._group(element)
            elif element.tag == "slide":
                self._slide(element)
            else:
                self._post(self._template(element).filled([]), element.attributes.get("id"))
        for element in self._contents(root, "objectives"):
            self._objective(element)

    def _objective(self, element: Element) -> None:
        if element.tag not in ("minimize", "maximize") or self.model.objective is not None:
            raise UnsupportedError("<objectives> is supported with one <minimize> or <maximize>")
        stated = Template(element, "list coeffs @ type", self.variables).filled([])
        program = functional.parse(objective(stated), self.variables.leaf)
        from treeconvex.network.costs.stating import state_objective

        state_objective(self.model, program, 1 if element.tag == "minimize" else -1)

    def _contents(self, root: Element, tag: str) -> Iterator[Element]:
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

    def _template(self, element: Element) -> Template:
        if element.tag not in _SYNTAX:
            raise UnsupportedError(
                f"the constraint <{element.tag}> is not supported; "
                f"treeconvex reads {', '.join(_SYNTAX)}"
            )
        return Template(element, _SYNTAX[element.tag], self.variables)

    def _group(self, element: Element) -> None:
        element.allow(children=None)
        if not element.children:
            raise InputError("<group> needs a constraint, followed by <args>")
        template = self._template(element.children[0])
        for args in element.children[1:]:
            self.line = args.line
            if args.tag != "args":
                raise InputError(f"<group> holds one constraint and then <args>, not <{args.tag}>")
            if args.attributes or args.children:
                args.allow()
            self._apply(template, self.variables.expand(args.text))

    def _slide(self, element: Element) -> None:
        """A window moves along each list. As in the XCSP3 checker, the first list sets how often.

        Where the specification leaves doubt, the checker is followed, with a caveat.
        """
        element.allow(["circular"], None)
        lists = element.children[:-1]
        if not lists or any(listed.tag != "list" for listed in lists):
            raise InputError("<slide> holds one or more <list>, and then one constraint")
        template = self._template(element.children[-1])
        circular = element.attributes.get("circular", "false")
        windows = []
        for listed in lists:
            listed.allow(["collect", "offset"])
            terms = self.variables.expand(listed.text)
            width = integer(
                listed.attributes.get("collect", str(1 if lists[1:] else template.arity))
            )
            offset = integer(listed.attributes.get("offset", "1"))
            if (
                not width
                or not offset
                or min(width, offset) < 1
                or circular not in ("true", "false")
            ):
                raise InputError(
                    "<slide> needs a positive collect and offset; circular is true or false"
                )
            if not lists[1:] and "..." not in template.used and width > template.arity > 0:
                width = template.arity
                self._assume(f"<slide> collects the {width} that its constraint takes, and no more")
            require("variables", width, "the window of <slide>")
            starts = range(0, len(terms) - (0 if circular == "true" else width - 1), offset)
            windows.append((terms, starts, width))
        turns = len(windows[0][1])
        if turns and not all(terms for terms, _, _ in windows):
            raise InputError("a <list> of <slide> is empty")
        if any(len(starts) != turns for _, starts, _ in windows):
            self._assume("the lists of <slide> end at different turns; the first one decides")
        for turn in range(turns):
            arguments = [t[(turn * s.step + k) % len(t)] for t, s, n in windows for k in range(n)]
            self._apply(template, arguments)

    def _assume(self, what: str) -> None:
        self.assumptions.append(f"line {self.line}: {what}")

    def _apply(self, template: Template, arguments: list[str]) -> None:
        """Post an instance of a template. An expression with plain arguments is parsed once."""
        tick()
        stated, leaf = template.filled(arguments), self.variables.leaf
        if stated.tag != "intension" or "(" in "".join(arguments) or not template.is_plain:
            self._post(stated, None)
            return
        if template not in self._programs:
            self._programs[template] = functional.parse(
                template.parts[0].text,
                lambda word: Step("argument", int(word[1:])) if word[0] == "%" else leaf(word),
            )
        program = self._programs[template]
        steps = [leaf(arguments[step[1]]) if step[0] == "argument" else step for step in program]
        state_expression(self.model, steps, self._name(stated))

    def _name(self, stated: Parts) -> str:
        text = " ".join(stated.parts[0].text[:200].split())
        text = text if len(text) <= 100 else text[:97] + "..."
        return f"line {self.line}: {text if stated.tag == 'intension' else f'{stated.tag} {text}'}"

    def _post(self, stated: Parts, name: str | None) -> None:
        model, name = self.model, name or self._name(stated)
        if stated.tag == "intension":
            self._holds(stated["function"], name)
        elif stated.tag == "extension":
            if ("supports" in stated) == ("conflicts" in stated):
                raise InputError("<extension> needs either <supports> or <conflicts>")
            allowed, columns = "supports" in stated, list(map(model.position, stated.terms("list")))
            self.tables.post(columns, stated["supports" if allowed else "conflicts"], allowed, name)
        elif stated.tag == "instantiation":
            terms = stated.terms("list")
            for term, value in zip(terms, stated.terms("values", len(terms)), strict=True):
                self.tables.post([model.position(term)], value, True, f"{name} ({term} = {value})")
        else:
            for part in TRANSLATIONS[stated.tag][1](stated):
                if isinstance(part, Different):
                    scope = list(map(model.position, part.variables))
                    model.state(scope, AllDifferent([model.domains[x] for x in scope]), name)
                elif isinstance(part, Shared):
                    state_resource(model, *part, None, name)
                elif isinstance(part, Word):
                    state_automaton(
                        model, list(map(model.position, part.variables)), *part[1:], name
                    )
                else:
                    self._holds(part, name)

    def _holds(self, expression: str, name: str) -> None:
        tick()
        state_expression(self.model, functional.parse(expression, self.variables.leaf), name)
