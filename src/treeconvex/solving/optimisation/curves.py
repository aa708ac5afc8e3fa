"""Convex costs on one variable or on the difference of two, which need no table at any size."""

from bisect import bisect_left
from collections.abc import Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._runtime.watch import ticking
from treeconvex.network.domain import Domain
from treeconvex.network.expressions.linear_form import LinearForm, linear_factors, linear_step
from treeconvex.network.expressions.operators import OPERATORS, value_at
from treeconvex.network.expressions.steps import Program, Step, fold, localised
from treeconvex.network.numbers import Exact


class Curve(NamedTuple):
    """A convex cost: `factor` times a program on one slot, whose value is `origin + step * place`.

    The *place* is the position of the first of `scope`, less that of the second if there is one.
    """

    scope: tuple[int, ...]
    factor: Exact
    program: Program
    origin: int
    step: int
    stated: Program
    """The same program on the variables themselves."""

    def at(self, place: int) -> Exact:
        """The cost at a place."""
        cost: Exact = self.factor * value_at(self.program, [self.origin + self.step * place])
        return cost

    def places(self, ends: Ints) -> range:
        """The places that are possible, given the first and last position of each variable."""
        first, last = ends[self.scope[0]].tolist()
        lowest, highest = ends[self.scope[1]].tolist() if len(self.scope) > 1 else (0, 0)
        return range(first - highest, last - lowest + 1)

    def cheapest(self, places: range) -> int:
        """The first of some places at which the cost is least."""
        return places[bisect_left(places[:-1], True, key=lambda p: self.at(p + 1) >= self.at(p))]

    def within(self, places: range, room: Exact) -> range:
        """The places at which the cost exceeds its least by no more than some room."""
        best = self.cheapest(places)
        most = self.at(best) + room
        before, after = range(places.start, best), range(best, places.stop)
        first = before.start + bisect_left(before, True, key=lambda p: self.at(p) <= most)
        return range(first, best + bisect_left(after, True, key=lambda p: self.at(p) > most))


class _Shape(NamedTuple):
    """Of a subexpression: its form if it is linear, and otherwise 1 if convex and -1 if concave."""

    form: LinearForm[int] | None
    bend: int = 0

    @property
    def constant(self) -> Exact | None:
        return None if self.form is None or self.form.multiples else self.form.constant


def curve_of(factor: Exact, program: Program, domains: Sequence[Domain]) -> Curve | None:
    """A multiple of a normal program as a curve, if it is one. `domains` has every variable's."""
    scope, steps = localised(program)
    own = [domains[x] for x in scope]
    if len(scope) not in (1, 2) or not all(d.step == own[0].step > 0 and d.size for d in own):
        return None

    def applied(action: str, shapes: list[_Shape | None]) -> _Shape | None:
        known = [shape for shape in shapes if shape is not None]
        return _applied(action, known, len(scope) == 2) if len(known) == len(shapes) else None

    shape = fold(steps, lambda slot: _Shape(LinearForm({slot: 1})), _constant, applied)
    if shape is None or shape.bend * factor <= 0:
        return None
    on_one = tuple(Step("constant", 0) if s == Step("variable", 1) else s for s in steps)
    origin = own[0].values[0] - sum(domain.values[0] for domain in own[1:])
    return Curve(scope, factor, on_one, origin, own[0].step, program)


def _constant(value: object) -> _Shape | None:
    return _Shape(LinearForm({}, value)) if type(value) is int else None


def _applied(action: str, shapes: list[_Shape], is_difference: bool) -> _Shape | None:
    forms = [shape.form for shape in shapes if shape.form is not None]
    is_linear = len(forms) == len(shapes)
    if action == "/":
        return None
    if is_linear and (form := linear_step(action, forms)) is not None:
        return _Shape(form)
    if is_difference and any(sum(form.multiples.values()) for form in forms):
        return None
    if action in ("max", "min"):
        bend = 1 if action == "max" else -1
        return None if any(shape.bend == -bend for shape in shapes) else _Shape(None, bend)
    if action in ("abs", "dist", "sqr"):
        return _Shape(None, 1) if is_linear else None
    if action in ("**", "pow"):
        return _Shape(None, 1) if is_linear and shapes[1].constant in (2, 4, 6, 8) else None
    if action == "mul" and is_linear and len(forms) == 2:  # a parabola
        slope = forms[0].multiples.get(0, 0) * forms[1].multiples.get(0, 0)
        return _Shape(None, 1 if slope > 0 else -1) if slope else None
    factors = linear_factors(action, [shape.constant for shape in shapes])
    if factors is None:
        return None
    bends = {
        1 if k * s.bend > 0 else -1 for k, s in zip(factors, shapes, strict=True) if k * s.bend
    }
    return _Shape(None, bends.pop()) if len(bends) == 1 else None


class Curves:
    """Evaluates many curves at once. Those that differ only in their constants go together."""

    def __init__(self, curves: Sequence[Curve]) -> None:
        alike: dict[Program, list[int]] = {}
        for k, curve in enumerate(ticking(curves)):
            # In its shape, a constant is known by its place in the program.
            steps = enumerate(curve.program)
            shape = tuple(Step("constant", i) if s.action == "constant" else s for i, s in steps)
            alike.setdefault(shape, []).append(k)
        self._groups = []
        for shape, members in alike.items():
            operands = [[step.operand for step in curves[k].program] for k in members]
            self._groups.append((shape, members, np.array(operands, object).T))
        self._origins = np.array([curve.origin for curve in curves], object)
        self._steps = np.array([curve.step for curve in curves], object)

    def at(self, places: Ints) -> Any:
        """The value of each program at a place of its own, without its factor."""
        values = self._origins + self._steps * places.astype(object)
        for shape, members, constants in ticking(self._groups, 16):
            variables = [values[members]]
            values[members] = fold(
                shape, variables.__getitem__, constants.__getitem__, _elementwise
            )
        return values


def _elementwise(action: str, arguments: list[Any]) -> Any:
    """An operator of a curve, on arrays of Python's integers. Their powers are even."""
    if action in ("max", "min"):
        return reduce(np.maximum if action == "max" else np.minimum, arguments)
    if action in ("**", "pow"):
        return np.power(*arguments)
    return OPERATORS[action].on_values(*arguments)
