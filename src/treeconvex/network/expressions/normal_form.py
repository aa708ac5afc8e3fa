"""Programs in a normal form, so that twins such as `3600 / 2` and `1800` go the same way.

Constants are folded, and fractions are multiplied out of every operator that allows it. What is
left is arithmetic on integers, unless a quotient of variables cannot be multiplied out.
"""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from numbers import Real

from treeconvex._labels import Label
from treeconvex._runtime.watch import ticking
from treeconvex.network.domain import Domain
from treeconvex.network.expressions.linear_form import LinearForm, combined, linear_step
from treeconvex.network.expressions.operators import (
    COMPARISONS,
    LOGIC,
    SCALE_FREE,
    SCALING,
    value_at,
)
from treeconvex.network.expressions.scalar import UNDEFINED
from treeconvex.network.expressions.steps import Program, Step, arguments_of, fold
from treeconvex.network.numbers import plain, quotient

Number = LinearForm[Program]
"""A number, as multiples of the subexpressions that are not linear."""
_Item = Number | list[Step]
"""A number, or the program of something that may be text."""


def normalised(program: Sequence[Step], domains: Sequence[Domain]) -> Program:
    """A program with the same truth. `domains` has that of each variable that it may name."""
    if _is_normal(program, domains):
        return tuple(program)
    return tuple(_numerator(_run(program, domains)))


def normal_form(program: Sequence[Step], domains: Sequence[Domain]) -> Number:
    """The value of a program, which must be a number."""
    item = _run(program, domains)
    return item if isinstance(item, LinearForm) else LinearForm({tuple(item): 1})


def program_of(form: Number) -> list[Step]:
    """A program with the value of a form. Its constants are integers."""
    denominator = form.denominator
    whole = form.times(denominator)
    steps: list[Step] = []
    for atom, multiple in whole.multiples.items():
        steps += atom if multiple == 1 else [*atom, Step("constant", multiple), Step("mul", 2)]
    count = len(whole.multiples)
    if whole.constant or not count:
        steps, count = [*steps, Step("constant", whole.constant)], count + 1
    if count > 1:
        steps.append(Step("add", count))
    return steps if denominator == 1 else [*steps, Step("constant", denominator), Step("/", 2)]


def _is_normal(program: Sequence[Step], domains: Sequence[Domain]) -> bool:
    constants = 0  # at the top of the stack
    for action, operand in program:
        if action == "constant":
            if isinstance(operand, Real | Decimal) and not isinstance(operand, int):
                return False
        elif action == "variable":
            if not domains[operand].is_integer and domains[operand].denominator:
                return False
        elif action == "/" or constants >= operand:
            return False
        constants = constants + 1 if action == "constant" else 0
    return True


def _run(program: Sequence[Step], domains: Sequence[Domain]) -> _Item:
    def applied(action: str, items: list[_Item]) -> _Item:
        if action in COMPARISONS and len(items) == 2:
            items = _without_quotient(action, items, domains) or items
        return _applied(Step(action, len(items)), items)

    def variable(x: int) -> _Item:
        return _variable(Step("variable", x), domains[x])

    return fold(ticking(program), variable, _constant, applied)


def _constant(value: Label) -> _Item:
    number = plain(value)
    if isinstance(number, int | Fraction):
        return LinearForm({}, +number)
    return [Step("constant", value)]


def _without_quotient(
    action: str, sides: list[_Item], domains: Sequence[Domain]
) -> list[_Item] | None:
    """The sides of a comparison, both multiplied by a divisor that varies; None if there is none.

    Such a quotient has no simpler parts, so search could only try one value after another.
    """
    forms = [side for side in sides if isinstance(side, LinearForm)]
    if len(forms) < 2 or not any(a[-1].action == "/" for form in forms for a in form.multiples):
        return None
    rest = combined(forms, [1, -1])
    atom = next(atom for atom in rest.multiples if atom[-1].action == "/")
    factor = rest.multiples.pop(atom)
    dividend, divisor = (normal_form(part, domains) for part in arguments_of(atom))
    span = whole_values(divisor.times(divisor.denominator), domains)
    if span is None or (action not in ("eq", "ne") and span[0] < 0 < span[-1]):
        return None  # its sign, which turns an inequality, is not known
    product = _applied(Step("mul", 2), [rest, divisor])
    assert isinstance(product, LinearForm)
    sign = 1 if span[-1] > 0 else -1
    left = combined([dividend, product], [sign * factor, sign])
    if 0 in span:  # this term adds nothing, but keeps it undefined where the divisor is zero
        left.multiples[Step("constant", 0), *_numerator(divisor), Step("//", 2)] = 0
    return [left, LinearForm({})]


def whole_values(form: Number, domains: Sequence[Domain]) -> range | None:
    """A range that has every value of a sum of multiples of integers; None for anything else."""
    if form.denominator > 1:
        return None
    least = most = int(form.constant)
    for atom, multiple in form.multiples.items():
        if len(atom) > 1 or atom[0].action != "variable":
            return None
        domain = domains[atom[0].operand]
        if not (domain.is_integer and domain.size):
            return None
        ends = [int(multiple) * int(end) for end in domain.extremes]
        least += min(ends)
        most += max(ends)
    return range(least, most + 1)


def _variable(step: Step, domain: Domain) -> _Item:
    """One with fractions among its values counts in the units that make them all whole."""
    if domain.is_integer:
        return LinearForm({(step,): 1})
    if not domain.denominator:
        return [step]
    scaled = step, Step("constant", domain.denominator), Step("mul", 2)
    whole = *scaled, Step("constant", 1), Step("//", 2)
    return LinearForm({whole: quotient(1, domain.denominator)})


def _exactly(item: _Item) -> list[Step]:
    return program_of(item) if isinstance(item, LinearForm) else item


def _numerator(item: _Item) -> list[Step]:
    return program_of(item.times(item.denominator)) if isinstance(item, LinearForm) else item


def _atom(step: Step, arguments: Sequence[list[Step]], denominator: int = 1) -> Number:
    program = *(part for argument in arguments for part in argument), step
    return LinearForm({program: 1 if denominator == 1 else Fraction(1, denominator)})


def _applied(step: Step, items: list[_Item]) -> _Item:
    action = step.action
    forms = [item for item in items if isinstance(item, LinearForm)]
    if len(forms) < len(items):
        if action in ("if", "element"):
            return [*(part for item in items for part in _exactly(item)), step]
        return _atom(step, list(map(_exactly, items)))
    if (linear := linear_step(action, forms)) is not None:
        return linear
    if not any(form.multiples for form in forms):
        value = value_at([*(Step("constant", form.constant) for form in forms), step], ())
        if value is not UNDEFINED:
            return LinearForm({}, +plain(value))
    if action in LOGIC:
        return _atom(step, list(map(_numerator, forms)))
    if action == "mul":
        return _atom(step, list(map(_numerator, forms)), math.prod(f.denominator for f in forms))
    if (exponent := _small_exponent(action, forms)) is not None:
        base = forms[0]
        return _atom(
            step, [_numerator(base), *map(program_of, forms[1:])], base.denominator**exponent
        )
    selector = [program_of(forms.pop(0))] if action in ("if", "element") else []
    if selector or action in SCALING or action in SCALE_FREE:
        scale = math.lcm(*{form.denominator for form in forms})
        arguments = [*selector, *(program_of(form.times(scale)) for form in forms)]
        return _atom(step, arguments, 1 if action in SCALE_FREE else scale)
    return _atom(step, list(map(program_of, forms)))


def _small_exponent(action: str, forms: list[Number]) -> int | None:
    if action == "sqr":
        return 2
    if action in ("**", "pow") and not forms[1].multiples and forms[1].constant in range(9):
        return int(forms[1].constant)
    return None
