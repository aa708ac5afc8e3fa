"""What a solution costs, in exact arithmetic and straight from what the user stated."""

from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from treeconvex._labels import Label
from treeconvex._runtime.watch import ticking
from treeconvex.errors import InputError
from treeconvex.network.costs.soft import soft_constraints
from treeconvex.network.expressions.dimensions import in_ticks
from treeconvex.network.expressions.finishes import on_clocks
from treeconvex.network.expressions.normal_form import normal_form
from treeconvex.network.expressions.operators import value_at
from treeconvex.network.expressions.scalar import UNDEFINED
from treeconvex.network.expressions.steps import Step
from treeconvex.network.model import OBJECTIVE, Model
from treeconvex.network.numbers import Exact, as_kind, exact, kind_of, magnitude, plain, widest
from treeconvex.network.time.moments import moment_at

TOLERANCE = Fraction(1, 10**9)
"""With floats, a solution is optimal within this share of the sum of its terms' magnitudes."""


class Price(NamedTuple):
    """`total` is what is minimised. A bound within `slack` of it proves it optimal."""

    total: Exact
    slack: Exact
    broken: tuple[Label, ...]
    terms: list[Exact]
    """Those of the costs, of the objective if there is one, and of each that is broken."""


class Goal:
    """The costs, the penalties, and the objective times its sign."""

    def __init__(self, model: Model) -> None:
        self.model, self.soft = model, soft_constraints(model)
        program, self.sign = model.objective or ((), 1)
        read = on_clocks(program, model.domains if program else [])
        self._time = None
        if program:
            program, self._time = in_ticks(read.program, read.stated(model.domains))
        if self._time is not None and (model.costs or model.penalties):
            raise InputError(
                "the objective is a time, and costs and penalties are numbers; to add them up, "
                "make it a number, as in (end - first_day) / timedelta(days=1)"
            )
        self.program, self.has_tolerance = program, True
        used = {step[1] for step in program if step[0] == "variable"}
        self.clocks, self.sources = read.clocks, read.sources
        """The variables of `program` and `form` are those of `OnClocks`."""
        numeric = read.numeric(model.domains)
        self.form = normal_form(program or [Step("constant", 0)], numeric).times(self.sign)
        """The objective, as what is to be least."""
        domains, self._used = {numeric[x] for x in used}, used
        numbers = [v for d in domains if not d.is_integer for v in d.values if hasattr(v, "real")]
        numbers += [
            step[1] for step in program if step[0] == "constant" and hasattr(step[1], "real")
        ]
        self.kind = widest(*set(map(kind_of, [*numbers, *model.penalties.values()])))
        self.kind = float if any(step[0] == "/" for step in program) else self.kind

    def price(self, positions: list[int]) -> Price | None:
        """None if a cost is infinite or the objective is undefined."""
        model = self.model
        terms: list[Exact] = []
        for cost in ticking(model.costs):
            amount, kind = cost.at([positions[x] for x in cost.scope])
            if amount is None:
                return None
            terms.append(amount)
            self.kind = self.kind if kind is self.kind else widest(self.kind, kind)
        scale: Exact = 0
        if self.program:
            values: list[Any] = [None] * len(self.sources)
            for x in self._used:
                clock, p = self.clocks.get(x), positions[self.sources[x]]
                values[x] = clock.span[clock.at(p)] if clock else plain(model.domains[x].values[p])
            if (value := value_at(self.program, values)) is UNDEFINED:
                return None
            self.kind = float if self.kind is int and type(value) is Fraction else self.kind
            terms.append(self.sign * exact(value, "the objective"))
            if self.kind is float:
                parts = ticking(self.form.multiples.items())
                scale = sum(abs(k * value_at(atom, values)) for atom, k in parts)
                scale += magnitude(self.form.constant) - magnitude(terms[-1])
        broken = tuple(
            name
            for name, members in self.soft.items()
            if not all(c.holds([positions[x] for x in scope]) for scope, c in members)
        )
        terms += [exact(model.penalties[name], "a penalty") for name in broken]
        scale += sum(map(magnitude, terms))
        return Price(
            sum(terms),
            TOLERANCE * scale if self.kind is float and self.has_tolerance else 0,
            broken,
            terms,
        )

    @cached_property
    def _names(self) -> list[Label]:
        return [*self.model.cost_names(), *([OBJECTIVE] if self.program else [])]

    def by_name(self, price: Price) -> dict[Label, Any]:
        """What each name adds to a price, as the user sees it."""
        totals: dict[Label, Exact] = {}
        for name, amount in zip([*self._names, *price.broken], price.terms, strict=True):
            totals[name] = totals.get(name, 0) + amount
        return {name: self.shown(total) for name, total in totals.items()}

    def shown(self, total: Exact) -> Any:
        """A total as the user sees it: with the objective's sign, and in the type of the costs."""
        if self._time is not None:
            return moment_at(self.sign * total, self._time)
        return as_kind(self.sign * total, self.kind)
