"""Weighted CSPs in toulbar2's WCSP format, with their costs in extension."""

import math
import re

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._labels import brief
from treeconvex._runtime.limits import require
from treeconvex._runtime.watch import tick
from treeconvex.errors import InputError, UnsupportedError
from treeconvex.formats.text import PLACEABLE, Source, integer
from treeconvex.network.costs.amounts import Amounts, Cost
from treeconvex.network.costs.stating import state_rows
from treeconvex.network.domain import values_of
from treeconvex.network.model import Model


def resembles(source: Source, is_network: bool = False) -> bool:
    """Whether the first line is a name and four numbers. In a network, the name may be a fifth."""
    found = re.match(r"(?:\s*#.*)*+\s*(\S+)(?:[ \t]+\d+){4}[ \t]*\n\s*-?\d", source.text)
    return source.suffix == ".wcsp" or bool(found and (is_network or not found[1].isdigit()))


def read(source: Source) -> Model:
    """The variables and their values are numbered from 0."""
    reader = _Reader(source.text)
    try:
        return reader.problem()
    except PLACEABLE as error:
        words = np.cumsum([len(line.split()) for line in reader.text.split("\n")])
        line = int(np.searchsorted(words, min(reader.place, words[-1]))) + 1
        raise type(error)(f"{source.name}, line {line}: {error}") from None


class _Reader:
    def __init__(self, text: str) -> None:
        self.text = re.sub(r"(?m)^[ \t]*#.*", "", text)
        self.words, self.place = self.text.split(), 1
        self.model = Model()
        self.shared: list[tuple[Ints, list[int]]] = []

    def number(self, what: str, least: float = 0) -> int:
        self.place += 1
        if self.place > len(self.words):
            raise InputError(f"the file ends where {what} is due; it is cut short")
        number = integer(self.words[self.place - 1])
        if number is None or number < least:
            raise InputError(f"expected {what}, not {brief(self.words[self.place - 1])}")
        return number

    def problem(self) -> Model:
        model = self.model
        count, _ = self.number("the number of variables"), self.number("the largest domain size")
        functions, top = self.number("the number of cost functions"), self.number("the upper bound")
        require("variables", count, "the problem")
        for x in range(count):
            size = self.number("a domain size", -math.inf)
            if size < 0:
                raise UnsupportedError(
                    "interval variables, whose sizes are negative, are not supported"
                )
            model.declare([x], model.domain_for(values_of(range(size), f"the domain of {x}")))
        model.cost_limit = top
        model.costs.append(Cost((), Amounts(np.array(0), 1, int)))
        for _ in range(functions):
            tick()
            self.function(top)
        if self.place < len(self.words):
            self.place += 1
            raise InputError(
                f"the file goes on after the {functions} cost functions that it declares"
            )
        return model

    def function(self, top: int) -> None:
        model, arity = self.model, self.number("an arity", -math.inf)
        scope = [model.position(self.number("a variable")) for _ in range(abs(arity))]
        default = self.number("a default cost", -1)
        if default < 0:
            keyword = " ".join(self.words[self.place : self.place + 1])
            raise UnsupportedError(
                f"the keyword function {brief(keyword)} is not supported; list its tuples"
            )
        count = self.number("a number of tuples", -math.inf)
        if count < 0 and (
            -count > len(self.shared) or self.shared[-count - 1][0].shape[1] != len(scope)
        ):
            raise InputError(f"there is no shared cost function {-count} of arity {len(scope)}")
        rows, costs = self.shared[-count - 1] if count < 0 else self.tuples(scope, count, default)
        if arity < 0:
            self.shared.append((rows, costs))
        if not scope:
            model.costs.append(
                Cost((), Amounts.of(np.array(costs[max(len(costs) - 2, 0)], object))[0])
            )
            return
        if (rows >= [model.domains[x].size for x in scope]).any():
            raise InputError("a tuple has a value that is outside its variable's domain")
        state_rows(model, scope, rows, [math.inf if cost >= top else cost for cost in costs], None)

    def tuples(self, scope: list[int], count: int, default: int) -> tuple[Ints, list[int]]:
        """The rows, the last of any that repeat; and their costs, followed by the default."""
        table = {}
        for _ in range(count):
            row = tuple(min(self.number("a value"), 2**62) for _ in scope)
            table[row] = self.number("a cost")
        return np.array(list(table), np.int64).reshape(len(table), len(scope)), [
            *table.values(),
            default,
        ]
