"""A program as the text that `infix` reads back."""

import keyword
import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta

from treeconvex._labels import Label
from treeconvex.network.expressions.operators import OPERATORS, Binding
from treeconvex.network.expressions.steps import Step, fold
from treeconvex.network.time.moments import in_units, spoken

_PLAIN_NAME = re.compile(r"([A-Za-z_][A-Za-z0-9_]*)(\[(0|[1-9][0-9]{0,9})\])*")
_LONGEST_CHAIN = 50

_Printed = tuple[str, int]
"""Some text, and how tightly it binds."""


def text_of(program: Sequence[Step], names: Sequence[Label]) -> str:
    """The text of a program whose variables have these names."""

    def constant(value: Label) -> _Printed:
        text = _constant(value)
        return text, Binding.SIGN if text[0] == "-" else Binding.ATOM

    return fold(program, lambda x: (name_text(names[x]), Binding.ATOM), constant, _applied)[0]


def _constant(value: Label) -> str:
    if isinstance(value, timedelta):
        parts = ", ".join(f"{unit}={count}" for unit, count in in_units(value).items())
        return f"timedelta({parts})"
    if isinstance(value, date):
        return f"{'datetime' if isinstance(value, datetime) else 'date'}({value.isoformat()!r})"
    return f"value({value!r})" if isinstance(value, tuple | bytes) else repr(value)


def text_between(term: str, least: object, most: object) -> str:
    """That a term lies within the bounds that there are."""
    least, most = (end if end is None else spoken(end) for end in (least, most))
    if least is None or most is None:
        return (
            "True"
            if least is most
            else f"{term} >= {least}"
            if most is None
            else f"{term} <= {most}"
        )
    return f"{term} == {most}" if least == most else f"{least} <= {term} <= {most}"


def name_text(name: Label) -> str:
    """A variable in an expression."""
    plain = isinstance(name, str) and _PLAIN_NAME.fullmatch(name)
    return name if plain and not keyword.iskeyword(plain[1]) else f"var({name!r})"


def _tight(part: _Printed, level: int) -> str:
    return part[0] if part[1] >= level else f"({part[0]})"


def _added(part: _Printed, text: str) -> str:
    """A term after the first of a sum. Adding one that is negated reads as a subtraction."""
    return f" - {text[1:]}" if part[1] == Binding.SIGN and text[0] == "-" else f" + {text}"


def _applied(action: str, parts: list[_Printed]) -> _Printed:
    first, *rest = parts
    operator = OPERATORS[action]
    mark, level = operator.mark, operator.binding
    if mark and 1 <= len(rest) <= (1 if level == Binding.COMPARISON else _LONGEST_CHAIN):
        texts = [
            _tight(first, level + (level < Binding.SUM)),
            *(_tight(p, level + 1) for p in rest),
        ]
        if action == "add":
            return texts[0] + "".join(map(_added, rest, texts[1:])), level
        return f" {mark} ".join(texts), level
    if action in ("in", "notin"):
        options = ", ".join(text for text, _ in rest)
        return (
            f"{_tight(first, Binding.SUM)} {action.replace('not', 'not ')} [{options}]",
            Binding.COMPARISON,
        )
    if action == "not":
        return f"not {_tight(first, Binding.NOT)}", Binding.NOT
    if action == "neg":
        return f"-{_tight(first, Binding.ATOM)}", Binding.SIGN
    if action == "**":
        return f"{_tight(first, Binding.ATOM)} ** {_tight(rest[0], Binding.ATOM)}", Binding.SIGN
    if action == "if":
        test, one, other = (_tight(part, Binding.OR) for part in parts)
        return f"({one} if {test} else {other})", Binding.ATOM
    return f"{operator.function or action}({', '.join(text for text, _ in parts)})", Binding.ATOM
