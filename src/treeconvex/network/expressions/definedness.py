"""The conditions under which an expression has a value, such as that no divisor is zero."""

from collections.abc import Sequence

from treeconvex._runtime.watch import ticking
from treeconvex.network.domain import Domain
from treeconvex.network.expressions.normal_form import normal_form, whole_values
from treeconvex.network.expressions.operators import PARTIAL
from treeconvex.network.expressions.steps import Program, Step

_DIVISIONS = ("/", "//", "%", "div", "mod")
_POWERS = ("**", "pow")
_LOGIC = ("and", "or", "imp")
_ZERO, _ONE = Step("constant", 0), Step("constant", 1)


def may_be_undefined(program: Sequence[Step]) -> bool:
    """Whether it has an operator that lacks a value for some arguments."""
    return not {step.action for step in program}.isdisjoint(PARTIAL)


def conditions_for_a_value(program: Program, domains: Sequence[Domain]) -> list[Program]:
    """Programs that are all true exactly where this one has a value.

    Each speaks only of the variables at fault, so a sum of quotients gives one small condition for
    each divisor. A condition that the domains plainly meet is left out.
    """
    # For each operand on the stack: where its steps begin, and its own conditions.
    starts: list[int] = []
    needs: list[list[Program]] = []
    for end, (action, arity) in enumerate(ticking(program)):
        if action in ("variable", "constant"):
            starts.append(end)
            needs.append([])
            continue
        cuts = [*starts[-arity:], end]
        own = _conditions_of_step(program, cuts, needs[-arity:], domains)
        starts[-arity:] = [cuts[0]]
        needs[-arity:] = [own]
    return list(dict.fromkeys(needs[0]))


def _conditions_of_step(
    program: Program, cuts: list[int], needs: list[list[Program]], domains: Sequence[Domain]
) -> list[Program]:
    """The step is at the last of the `cuts`, and its arguments lie between them."""

    def argument(k: int) -> Program:
        return program[cuts[k] : cuts[k + 1]]

    action = program[cuts[-1]].action
    inherited = [condition for own in needs for condition in own]
    if action == "if" and (needs[1] or needs[2]):
        # Only the branch that is taken needs a value.
        return [(*argument(0), *_all_of(needs[1]), *_all_of(needs[2]), Step("if", 3))]
    if action in _LOGIC and inherited:
        # One argument can settle the result without the others. It has a value if true or false.
        whole = program[cuts[0] : cuts[-1] + 1]
        return [(*whole, *whole, Step("not", 1), Step("or", 2))]
    if action in _DIVISIONS:
        span = _whole_values(argument(1), domains)
        if span is None or 0 in span:
            inherited.append((*argument(1), _ZERO, Step("ne", 2)))
    elif action in _POWERS:
        span = _whole_values(argument(1), domains)
        if span is None or span.start < 0:
            has_base = *argument(0), _ZERO, Step("ne", 2)
            inherited.append((*has_base, *argument(1), _ZERO, Step("ge", 2), Step("or", 2)))
    elif action == "element":
        items = len(needs) - 1
        span = _whole_values(argument(0), domains)
        if span is None or span.start < 0 or span.stop > items:
            inherited.append((*argument(0), *[_ONE] * items, Step("element", items + 1)))
    return inherited


def _all_of(conditions: list[Program]) -> Program:
    if len(conditions) < 2:
        return conditions[0] if conditions else (_ONE,)
    return (*(step for own in conditions for step in own), Step("and", len(conditions)))


def _whole_values(program: Program, domains: Sequence[Domain]) -> range | None:
    return whole_values(normal_form(program, domains), domains)
