"""A model's constraints as they were stated, for people to read."""

from contextlib import suppress
from typing import NamedTuple

from treeconvex._labels import Label, brief, counted, html_table, listing, printable
from treeconvex._runtime.watch import ticking
from treeconvex.errors import TreeConvexError
from treeconvex.network.constraint import Constraint, Posted
from treeconvex.network.expressions import infix
from treeconvex.network.expressions.printing import text_of
from treeconvex.network.expressions.steps import localised
from treeconvex.network.model import Model
from treeconvex.network.widening import as_lag

_MOST_ROWS, _WIDTH = 40, 200


class Stated(NamedTuple):
    """A constraint of a `Network`. `name` is what `explain`, `soften` and `remove` call it."""

    name: Label
    kind: str
    variables: tuple[Label, ...]
    text: str


def stated(model: Model, most: int | None = None) -> tuple[Stated, ...]:
    """The constraints in the order added, or the first few."""
    return tuple(record_of(model, posted) for posted in ticking(model.constraints()[:most]))


def record_of(model: Model, posted: Posted) -> Stated:
    """One constraint."""
    name, variables = model.name_of(posted), tuple(model.names[x] for x in posted.scope)
    text = posted.constraint.text(variables)
    if isinstance(name, str) and name != text and posted.constraint.noun == "expression":
        with suppress(TreeConvexError):
            parsed = localised(infix.parse(name, model.position))
            text = name if parsed == (posted.scope, posted.constraint.statement) else text
    return Stated(name, kind_of(posted.constraint), variables, text)


def kind_of(constraint: Constraint) -> str:
    """What to call a constraint. An expression may be a lag."""
    return "lag" if constraint.noun == "expression" and as_lag(constraint) else constraint.noun


def _cut(text: str) -> str:
    return text if len(text) <= _WIDTH else f"{text[: _WIDTH - 3]}..."


def _rows(model: Model) -> list[tuple[str, str]]:
    """The domains, the constraints and the goal, or the first few of each."""
    rows = []
    for name, domain in zip(model.names[:_MOST_ROWS], model.domains, strict=False):
        is_listed = isinstance(domain.values, tuple) or domain.size <= 12
        rows.append((str(name), listing(domain.values, 12) if is_listed else brief(domain.values)))
    rows += _more(len(model.names), "variable")
    for number, (name, kind, _, text) in enumerate(stated(model, _MOST_ROWS)):
        is_named = model.constraint_names[number] is not None and name != text
        penalty = f" (soft, at {model.penalties[name]})" if name in model.penalties else ""
        rows.append((_cut(str(name)) if is_named else kind, _cut(text) + penalty))
    rows += _more(len(model.constraint_names), "constraint")
    for name, cost in zip(model.cost_names()[:_MOST_ROWS], model.costs, strict=False):
        rows.append((str(name), f"a cost on {listing([model.names[x] for x in cost.scope])}"))
    rows += _more(len(model.costs), "cost")
    if model.objective is not None:
        program, sign = model.objective
        rows.append(("minimize" if sign > 0 else "maximize", _cut(text_of(program, model.names))))
    return rows


def _more(count: int, noun: str) -> list[tuple[str, str]]:
    return [("...", counted(count - _MOST_ROWS, f"more {noun}"))] if count > _MOST_ROWS else []


def as_text(model: Model, title: str) -> str:
    """How a network prints."""
    return "\n".join([title, *(printable(f"  {key}: {text}") for key, text in _rows(model))])


def as_html(model: Model, title: str) -> str:
    """How it shows in a notebook."""
    return html_table(title, _rows(model))
