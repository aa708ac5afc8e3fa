"""A limit on the total cost, as WCSP files have. It is a hard constraint for every question."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

from treeconvex._runtime.limits import require
from treeconvex._runtime.watch import ticking
from treeconvex.network.constraint import Constraint, Decomposition
from treeconvex.network.costs.amounts import Amounts
from treeconvex.network.costs.stating import by_cases
from treeconvex.network.domain import Domain
from treeconvex.network.kinds.weighted_sum import WeightedSum, Weights
from treeconvex.network.model import Model
from treeconvex.network.numbers import Exact

_BYTES_PER_CELL = 32  # of a table, with what its propagator builds from it


class CostLimit(Constraint):
    """The price that `solve` minimises is below a limit. Its slots are the variables `scope`."""

    noun = "cost limit"
    matrix_cells = plain_cells = 1 << 8
    cost = 1 << 10

    def __init__(self, model: Model, limit: int) -> None:
        from treeconvex.network.costs.goal import Goal

        self._model, self._limit, self._goal = model, limit, Goal(model)
        self._is_sum_of_tables = not (model.penalties or model.objective) and all(
            cost.amounts is not None for cost in model.costs
        )
        costly = {x for cost in model.costs for x in cost.scope}
        self.scope = sorted(costly if self._is_sum_of_tables else range(len(model.names)))
        super().__init__([model.domains[x] for x in self.scope])

    @property
    def can_be_reached(self) -> bool:
        """False if even the dearest entry of every table leaves the total below the limit."""
        if not all(domain.size for domain in self._model.domains):
            return False
        if not self._is_sum_of_tables:
            return True
        tables = [cost.amounts for cost in self._model.costs if cost.amounts is not None]
        return sum(amounts.largest() for amounts in ticking(tables, 16)) >= self._limit

    def holds(self, positions: Sequence[int]) -> bool:
        chosen = [0] * len(self._model.names)
        for x, position in zip(self.scope, positions, strict=True):
            chosen[x] = position
        price = self._goal.price(chosen)
        return price is not None and price.total < self._limit

    def needs_bits(self, slot: int) -> bool:
        return False

    @cached_property
    def parts(self) -> Decomposition | None:
        """One sum, in which a helper says which entry of each table applies."""
        if not self._is_sum_of_tables:
            return None
        slots, domains = {x: k for k, x in enumerate(self.scope)}, list(self.domains)
        parts: list[tuple[tuple[int, ...], Constraint]] = []
        terms: dict[int, list[Exact]] = {}
        room: Exact = self._limit
        memory = self._model.memory
        for cost in ticking(self._model.costs, 1):
            scope = tuple(slots[x] for x in cost.scope)
            if not scope:
                room -= cost.at([])[0] or 0
                continue
            amounts = cost.amounts
            if amounts is None or len(scope) > 1 or cost.rows is not None or scope[0] in terms:
                amounts, helper, tables = by_cases(cost, [domains[slot] for slot in scope])
                scope = (*scope, len(domains))
                domains.append(helper)
                parts += [(scope, table) for table in tables]
                memory += sum(_BYTES_PER_CELL * table.rows.size for table in tables)
                require("relation_memory", memory, "the limit on the total cost")
            terms[scope[-1]] = _listed(amounts)
        parts.append((tuple(terms), _sum_below(room, terms, domains)))
        return Decomposition(domains[len(self.domains) :], parts)


def _listed(amounts: Amounts) -> list[Exact]:
    return [amounts.at(k) for k in ticking(range(len(amounts.numbers)))]


def _sum_below(room: Exact, terms: dict[int, list[Exact]], domains: list[Domain]) -> WeightedSum:
    scale = math.lcm(*{number.denominator for numbers in terms.values() for number in numbers})
    weights: list[Weights] = [tuple(int(k * scale) for k in numbers) for numbers in terms.values()]
    most = math.ceil(Fraction(room) * scale) - 1
    return WeightedSum([domains[slot] for slot in terms], weights, None, most)
