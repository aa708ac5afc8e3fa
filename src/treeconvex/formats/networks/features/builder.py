"""What the formats of feature models share: features, groups, and rules as clauses."""

from collections.abc import Sequence
from itertools import chain, combinations, product
from math import prod

from treeconvex._labels import Label, brief
from treeconvex._runtime.watch import tick
from treeconvex.errors import InputError
from treeconvex.network.expressions.steps import Step, fold
from treeconvex.network.kinds.clause import Literal, state_clause
from treeconvex.network.kinds.expression import state_expression
from treeconvex.network.kinds.linear import Linear
from treeconvex.network.model import Group, Model

_MOST_PAIRWISE = 24  # a larger group of alternatives is one sum
_MOST_LITERALS = 4096  # beyond its own length; a rule whose clauses have more is an expression

_LOGIC = ("variable", "not", "and", "or", "imp", "iff")

_Clauses = list[tuple[Literal, ...]] | None


class Builder:
    """A rule is a postfix program of "not", "and", "or", "imp" and "iff", or of arithmetic too."""

    def __init__(self) -> None:
        self.model = Model()
        self.groups: list[Group] = []
        self.model.groups = self.groups
        self.domain = self.model.domain_for((False, True))

    def feature(self, name: Label) -> int:
        """Declare one, and give its number."""
        if name in self.model.index:
            raise InputError(f"the feature {brief(name)} is declared twice; rename one")
        self.model.declare([name], self.domain)
        return len(self.model.names) - 1

    def variable(self, name: Label) -> Step:
        """A feature in a rule."""
        if name not in self.model.index:
            raise InputError(f"the rule names {brief(name)}, which is not a feature")
        return Step("variable", self.model.index[name])

    def root(self, x: int) -> None:
        state_clause(self.model, [(x, 1)], f"{self.model.names[x]} is the root")

    def group(self, parent: int, children: Sequence[int], least: int, most: int) -> None:
        """If the parent is chosen, so many children are. Each child needs the parent."""
        tick()
        model, above, count = self.model, self.model.names[parent], len(children)
        self.groups.append(Group(parent, tuple(children), least, most))
        for x in children:
            state_clause(model, [(x, 0), (parent, 1)], f"{model.names[x]} needs its parent {above}")
        if least == count <= most:
            for x in children:
                state_clause(model, [(parent, 0), (x, 1)], f"{above} always has {model.names[x]}")
            return
        name = f"{above} has at least {least} of its group, from {model.names[children[0]]} on"
        if least == 1:
            state_clause(model, [(parent, 0), *((x, 1) for x in children)], name)
        elif least:
            total = Linear([self.domain] * (count + 1), [-least, *[1] * count], 0, None)
            model.state([parent, *children], total, name)
        name = name.replace(f" at least {least} of its ", f" at most {most} of its ")
        if most == 1 and count <= _MOST_PAIRWISE:
            for x, y in combinations(children, 2):
                state_clause(model, [(x, 0), (y, 0)], name)
        elif most < count:
            model.state(children, Linear([self.domain] * count, [1] * count, None, most), name)

    def rule(self, program: Sequence[Step], name: str) -> None:
        """Add a rule as clauses, unless they would be too many."""
        tick()
        is_logic = all(step.action in _LOGIC for step in program)
        clauses = _clauses_of(program) if is_logic else None
        if clauses is None:
            state_expression(self.model, program, name)
        for clause in clauses or ():
            state_clause(self.model, clause, name)


def _clauses_of(program: Sequence[Step]) -> _Clauses:
    """None if they are too many. Each part gives its own clauses, and those of its opposite."""
    most = _MOST_LITERALS + 2 * len(program)

    def both(*parts: _Clauses) -> _Clauses:
        return None if None in parts else [clause for part in parts for clause in part or ()]

    def either(*parts: _Clauses) -> _Clauses:
        known = [part for part in parts if part is not None]
        if len(known) < len(parts):
            return None
        if prod(map(len, known)) * sum(max(map(len, part)) for part in known) > most:
            return None
        return [tuple(chain(*chosen)) for chosen in product(*known)]

    def variable(x: int) -> tuple[_Clauses, _Clauses]:
        return [((x, 1),)], [((x, 0),)]

    def applied(action: str, parts: list[tuple[_Clauses, _Clauses]]) -> tuple[_Clauses, _Clauses]:
        true, false = zip(*parts, strict=True)
        if action == "not":
            return false[0], true[0]
        if action == "and":
            return both(*true), either(*false)
        if action == "or":
            return either(*true), both(*false)
        if action == "imp":
            return either(false[0], true[1]), both(true[0], false[1])
        same = both(either(false[0], true[1]), either(true[0], false[1]))
        return same, both(either(*true), either(*false))

    return fold(program, variable, lambda constant: (None, None), applied)[0]
