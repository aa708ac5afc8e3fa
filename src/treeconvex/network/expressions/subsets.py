"""The values of a range that an expression on one variable allows, without listing them."""

import math
from functools import reduce

from treeconvex.network.domain import Domain, Subset
from treeconvex.network.expressions import inequalities
from treeconvex.network.expressions.normal_form import normal_form
from treeconvex.network.expressions.steps import Program, Step, arguments_of

_VARIABLE = (Step("variable", 0),)


def subset_in_closed_form(program: Program, domain: Domain) -> Subset | None:
    """It is None unless the normal program joins windows and tests such as `x % 60 == 0`."""
    subsets = []
    for part in arguments_of(program) if program[-1].action == "and" else [program]:
        windows = inequalities.conditions_of(part)
        subset = (
            _steps(part, domain) if windows is None else inequalities.subset_where(windows, domain)
        )
        if subset is None:
            return None
        subsets.append(subset)
    return reduce(domain.both, subsets)


def _steps(program: Program, domain: Domain) -> Subset | None:
    """The solutions of `(factor * x + offset) % modulus == remainder`."""
    if program[-1].action == "not":
        program = *program[:-1], Step("constant", 0), Step("eq", 2)
    if program[-1] != Step("eq", 2):
        return None
    short, long = sorted(arguments_of(program), key=len)
    is_positive = min(domain.values[0], domain.values[-1]) >= 0
    is_floored = long[-1].action == "%" or (long[-1].action == "mod" and is_positive)
    if not is_floored or short[-1].action != "constant" or long[-2].action != "constant":
        return None
    modulus, remainder, form = long[-2].operand, short[0].operand, normal_form(long[:-2], [domain])
    if not (isinstance(remainder, int) and isinstance(modulus, int) and modulus > 0):
        return None
    if set(form.multiples) != {_VARIABLE} or form.denominator > 1:
        return None
    factor, offset = int(form.multiples[_VARIABLE]), int(form.constant)
    if long[-1].action == "mod" and min(factor, offset) < 0:
        return None
    slope = factor * (domain.values[1] - domain.values[0])
    wanted, divisor = remainder - offset - factor * domain.values[0], math.gcd(slope, modulus)
    if remainder not in range(modulus) or wanted % divisor:
        return domain.between(0, -1)
    period = modulus // divisor
    return domain.between(
        wanted // divisor * pow(slope // divisor, -1, period) % period, domain.size, period
    )
