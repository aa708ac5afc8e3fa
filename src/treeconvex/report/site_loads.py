"""The capacities of sites, found among the rules, and what a solution puts on each."""

from collections.abc import Mapping

from treeconvex._labels import Label
from treeconvex._runtime.watch import ticking
from treeconvex.network.expressions.operators import value_at
from treeconvex.network.expressions.steps import Program, arguments_of
from treeconvex.network.model import Model
from treeconvex.network.numbers import Exact, exact
from treeconvex.report.page import rounded

_IN_A_LOAD = ("variable", "constant", "eq", "add", "mul")


def loads_of(model: Model, solution: Mapping[Label, Label]) -> list[tuple[Label, str, Label]]:
    """For each rule such as `sum(need * (x == site)) <= room`: the site, its load, and the name."""
    found = []
    for posted in ticking(model.store.objects):
        statement = posted.constraint.statement
        if statement is None or statement[-1] not in (("le", 2), ("ge", 2)):
            continue
        left, right = arguments_of(tuple(statement))
        load, room = (left, right) if statement[-1].action == "le" else (right, left)
        sites = _sites_in(load)
        if len(sites) != 1 or len(room) != 1 or room[0].action != "constant":
            continue
        values = [solution[model.names[x]] for x in posted.scope]
        used, capacity = (exact(value_at(side, values) + 0, "a load") for side in (load, room))
        share = round(100 * used / capacity) if capacity > 0 else 100
        text = f"{_shown(used)} of {_shown(capacity)}, {share}%"
        found.append((share, (sites[0], text, model.name_of(posted))))
    return [row for _, row in sorted(found, key=lambda pair: -pair[0])]


def _shown(number: Exact) -> object:
    return int(number) if number.denominator == 1 else rounded(float(number))


def _sites_in(load: Program) -> list[Label]:
    """The values that a sum compares its variables with, if it does nothing else with them."""
    if any(step.action not in _IN_A_LOAD for step in load):
        return []
    compared = [
        {step.action: step.operand for step in load[k - 2 : k]}
        for k, step in enumerate(load)
        if step.action == "eq"
    ]
    uses = sum(step.action == "variable" for step in load)
    if uses != len(compared) or any(pair.keys() != {"variable", "constant"} for pair in compared):
        return []
    return list(dict.fromkeys(pair["constant"] for pair in compared))
