"""All that a solution must satisfy, so that every question has the same set of solutions.

That is the hard constraints, and what the goal implies: the objective has a value, no cost is
infinite, and the total is below any limit.
"""

from collections.abc import Iterator, Sequence

from treeconvex._labels import Label
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import ticking
from treeconvex.network.constraint import Clocked, Constraint, Part
from treeconvex.network.costs.amounts import Cost
from treeconvex.network.domain import Domain
from treeconvex.network.model import OBJECTIVE_HAS_VALUE, Model


def binding(model: Model) -> Model:
    """A model with the same solutions, all of whose constraints are stated and hard."""
    if not model.has_goal and model.cost_limit is None:
        return model
    stamp = _stamp(model)
    if model.known_binding is None or model.known_binding[0] != stamp:
        model.known_binding = stamp, _with_implied(model)
    return model.known_binding[1] or model.hard()


def _stamp(model: Model) -> object:
    """It changes whenever the model does."""
    sizes = len(model.names), len(model.constraint_names), len(model.costs), len(model.caveats)
    return sizes, model.objective, dict(model.penalties), model.cost_limit


def _with_implied(model: Model) -> Model | None:
    """None if the goal adds nothing to the hard constraints."""
    implied = list(_implied(model))
    if not implied and model.cost_limit is None:
        return None
    whole = model.hard().copy()
    whole.cost_limit = None
    for name, (scope, constraint) in implied:
        whole.state(scope, constraint, name)
    whole.known_binding = _stamp(whole), None  # so that nothing is stated twice
    return whole


def _implied(model: Model) -> Iterator[tuple[Label, Part]]:
    """The constraints that the goal implies, each with its name."""
    if not all(domain.size for domain in set(model.domains)) or not model.names:
        return  # there is nothing to rule out
    for part in _conditions_of_objective(model):
        yield OBJECTIVE_HAS_VALUE, part
    # Any other cost was tabulated when it was stated, and its infinite entries forbidden then.
    if any(cost.amounts is None for cost in model.costs):
        for name, cost in zip(model.cost_names(), model.costs, strict=True):
            if cost.amounts is None:
                domains = [model.domains[x] for x in cost.scope]
                yield name, (cost.scope, _FiniteCost(domains, cost))
    if model.cost_limit is not None:
        from treeconvex.network.costs.cost_limit import CostLimit

        rule = CostLimit(model.copy(), model.cost_limit)
        if rule.can_be_reached:
            yield f"the total cost is below {model.cost_limit}", (tuple(rule.scope), rule)


def _conditions_of_objective(model: Model) -> Iterator[Part]:
    if model.objective is None:
        return
    from treeconvex.network.expressions import definedness, dimensions, finishes, steps
    from treeconvex.network.kinds.expression import Formula
    from treeconvex.network.kinds.timed import Timed

    if not definedness.may_be_undefined(model.objective.program):
        return
    variables, program = steps.localised(model.objective.program)
    stated = [model.domains[x] for x in variables]
    read = finishes.on_clocks(program, stated)
    numeric = read.numeric(stated)
    program, _ = dimensions.in_ticks(read.program, read.stated(stated))
    for condition in ticking(definedness.conditions_for_a_value(program, numeric), 16):
        used, condition = steps.localised(condition)
        constraint: Constraint = Formula([numeric[k] for k in used], condition)
        own = list(dict.fromkeys(read.sources[k] for k in used))
        if any(k in read.clocks for k in used):
            slots = tuple(own.index(read.sources[k]) for k in used)
            clocks = tuple(map(read.clocks.get, used))
            clocked = Clocked(clocks, constraint, slots if len(own) < len(used) else None)
            constraint = Timed([stated[slot] for slot in own], clocked)
        if not _always_holds(constraint):
            yield tuple(variables[slot] for slot in own), constraint


def _always_holds(constraint: Constraint) -> bool:
    """Whether that is quick to see, as it is for a mapping that has each value of its index."""
    if not constraint.is_subset:
        return False
    (domain,) = constraint.domains
    kept = constraint.mask
    return (kept.bit_count() if isinstance(kept, int) else len(kept)) == domain.size


class _FiniteCost(Constraint):
    """A cost function that is too large to tabulate does not give infinity."""

    noun = "cost"

    def __init__(self, domains: Sequence[Domain], cost: Cost) -> None:
        super().__init__(domains)
        self._cost = cost

    @property
    def matrix_cells(self) -> int:
        return thresholds.cost_cells

    def holds(self, positions: Sequence[int]) -> bool:
        amount, _ = self._cost.at(positions)
        return amount is not None

    def needs_bits(self, slot: int) -> bool:
        return False
