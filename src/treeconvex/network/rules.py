"""Take an `Expression` that was built with operators into a model."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from treeconvex._labels import Label, brief
from treeconvex._runtime.limits import limit, require
from treeconvex._runtime.watch import ticking
from treeconvex.errors import InputError
from treeconvex.network.arguments import place_of
from treeconvex.network.constraint import Constraint
from treeconvex.network.expressions._expression import (
    Expression,
    flattened,
    is_rule,
    require_origin,
    steps_of,
)
from treeconvex.network.expressions.steps import Step
from treeconvex.network.kinds.expression import Rule, checked
from treeconvex.network.model import Model


def state_rules(model: Model, rules: Any, name: Label | None) -> None:
    """Add the constraint that a rule holds, or one for each in a collection: all, or none."""
    if type(rules) is Expression:
        model.state(*_constraint_of(model, rules, name))
        return
    for stated in [_constraint_of(model, rule, name) for rule in _each_of(rules, 0)]:
        model.state(*stated)


def _each_of(rules: Any, depth: int) -> Iterator[Any]:
    """Collections may be nested. Text and a mapping are no collections of rules."""
    if isinstance(rules, np.ndarray):
        rules = list(rules.flat)
    if isinstance(rules, str | bytes | Mapping) or not isinstance(rules, Iterable):
        yield rules
        return
    require("expression_depth", depth, "the nesting of the rules")
    for item in ticking(rules):
        yield from _each_of(item, depth + 1)


def _constraint_of(
    model: Model, rule: Any, name: Label | None
) -> tuple[list[int], Constraint, Label | None]:
    if type(rule) is not Expression or not is_rule(rule):
        raise InputError(_why_not_a_rule(rule))
    code, scope = _localised(model, rule)
    if (constraint := model.shared.get(code)) is None:
        steps = steps_of(code)
        constraint = model.shared[code] = checked(Rule([model.domains[x] for x in scope], steps))
        if any(kind is str for kind in code[::2]):
            _warn_of_strangers(model, scope, steps, name)
    return scope, constraint, name if name is not None or scope else repr(rule)


def program_of(model: Model, expression: Expression) -> list[Step]:
    """The program of an expression on the model's variables."""
    code, scope = _localised(model, expression)
    steps = steps_of(code)
    return [Step("variable", scope[s.operand]) if s.action == "variable" else s for s in steps]


def _localised(model: Model, expression: Expression) -> tuple[tuple[object, ...], list[int]]:
    require_origin(expression, model.lineage)
    code, names = flattened(expression, limit("expression_depth"))
    return code, list(map(model.position, names))


def _why_not_a_rule(thing: Any) -> str:
    if isinstance(thing, bool | np.bool_):
        return (
            f"add got a plain {thing}, which is about no variable. Python has already compared "
            "names, values or an empty sum; compare net.var(name), and use == in place of is"
        )
    if isinstance(thing, Expression):
        return f"{brief(thing)} is not a rule; compare it with something, as in x + y <= 5"
    if isinstance(thing, str):
        return f"add takes a rule made from net.var; give the text {brief(thing)} to add_expression"
    return f"add takes rules, such as net.var('x') <= 5, not {brief(thing)}"


def _warn_of_strangers(
    model: Model, scope: Sequence[int], steps: Sequence[Step], name: Label | None
) -> None:
    """No variable equals a misspelt value, so such a rule quietly means something else."""
    texts = [operand for _, operand in steps if type(operand) is str]
    if any(action in ("if", "element") for action, _ in steps):
        return
    own = {model.domains[x] for x in scope}
    for text in dict.fromkeys(texts):
        if all(d.find(text) is None for d in own) and all(
            d.find(text) is None for d in set(model.domains)
        ):
            model.doubt(f"{place_of('rule', name, [])}{brief(text)} is no variable's value")
