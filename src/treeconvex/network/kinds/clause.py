"""A clause: at least one of some variables, which have two values each, has a given one."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._labels import Label, brief
from treeconvex.errors import InputError
from treeconvex.graphs.trees import RootedTree
from treeconvex.network.constraint import Constraint
from treeconvex.network.domain import Domain
from treeconvex.network.expressions.steps import Step
from treeconvex.network.model import Model
from treeconvex.network.records import Entry, Lengths, Record, pairs_in, reads, written

Literal = tuple[int, int]
"""A variable, and the position that makes the clause true."""


class Clause(Constraint):
    """`wanted` has a position for each slot."""

    noun = "clause"
    propagator = "_clause"
    cost = 1

    def __init__(self, domains: Sequence[Domain], wanted: Sequence[int]) -> None:
        super().__init__(domains)
        self.wanted = tuple(wanted)

    def holds(self, positions: Sequence[int]) -> bool:
        return any(p == wanted for p, wanted in zip(positions, self.wanted, strict=True))

    def allows(self, columns: Sequence[Ints]) -> Any:
        return reduce(np.logical_or, map(np.equal, columns, self.wanted))

    @property
    def is_arc_consistent(self) -> bool:
        return True

    @property
    def _values(self) -> list[Label]:
        return [domain.values[p] for domain, p in zip(self.domains, self.wanted, strict=True)]

    @property
    def program(self) -> Sequence[Step]:
        steps = []
        for slot, value in enumerate(self._values):
            test = [Step("constant", value), Step("eq", 2)]
            own = [] if value is True else [Step("not", 1)] if value is False else test
            steps += [Step("variable", slot), *own]
        return [*steps, Step("or", len(self.wanted))]

    @property
    def statement(self) -> Sequence[Step]:
        return self.program

    @property
    def since(self) -> int:
        return 3

    def record(self, names: list[Any], lengths: dict[RootedTree, Lengths]) -> Record:
        values = (written(value, "a domain") for value in self._values)
        return {"clause": list(zip(names, values, strict=True))}


def state_clause(model: Model, literals: Sequence[Literal], name: Label | None) -> None:
    """Add a clause. One on two variables is a row among the matrices, as there may be millions."""
    wanted = dict(literals)
    if len(wanted) < len(literals) and len(wanted) < len(set(literals)):
        return  # it has both values of a variable
    key = Clause, *map(model.domains.__getitem__, wanted), *wanted.values()
    if key not in model.shared:
        clause = Clause([model.domains[x] for x in wanted], list(wanted.values()))
        model.shared[key] = model.intern(clause.relation) if len(wanted) == 2 else clause
    if len(wanted) == 2:
        x, y = wanted
        model.relate(x, y, model.shared[key], name)
    else:
        model.state(tuple(wanted), model.shared[key], name)


@reads("clause")
def _read(entry: Entry) -> None:
    model, literals = entry.model, []
    for name, value in pairs_in(entry.record, "clause"):
        if model.domains[x := model.position(name)].size != 2:
            raise InputError(f"a clause is on variables with two values, and {brief(name)} is not")
        literals.append((x, model.domains[x].position(value)))
    state_clause(model, literals, entry.name)
