"""A program as the text that `infix` reads back."""

import keyword
import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta

from treeconvex._labels import Label
from treeconvex.network.expressions.steps import Step
from treeconvex.network.time.moments import in_units, spoken

_OR, _AND, _NOT, _COMPARISON, _SUM, _PRODUCT, _SIGN, _ATOM = range(8)
_BETWEEN = {
    "or": ("or", _OR), "and": ("and", _AND), "add": ("+", _SUM), "sub": ("-", _SUM),
    "mul": ("*", _PRODUCT), "/": ("/", _PRODUCT), "//": ("//", _PRODUCT), "%": ("%", _PRODUCT),
    "lt": ("<", _COMPARISON), "le": ("<=", _COMPARISON), "gt": (">", _COMPARISON),
    "ge": (">=", _COMPARISON), "eq": ("==", _COMPARISON), "ne": ("!=", _COMPARISON),
}  # fmt: skip
_FUNCTION_OF = {"add": "sum", "mul": "prod", "and": "all", "or": "any"}
_FUNCTION_OF |= {"eq": "all_equal", "ne": "all_different"}
_PLAIN_NAME = re.compile(r"([A-Za-z_][A-Za-z0-9_]*)(\[(0|[1-9][0-9]{0,9})\])*")
_LONGEST_CHAIN = 50

_Printed = tuple[str, int]
"""Some text, and how tightly it binds."""


def text_of(program: Sequence[Step], names: Sequence[Label]) -> str:
    """The text of a program whose variables have these names."""
    stack: list[_Printed] = []
    for action, operand in program:
        if action == "variable":
            stack.append((name_text(names[operand]), _ATOM))
        elif action == "constant":
            text = _constant(operand)
            stack.append((text, _SIGN if text[0] == "-" else _ATOM))
        else:
            stack[-operand:] = [_applied(action, stack[-operand:])]
    return stack[0][0]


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
    return f" - {text[1:]}" if part[1] == _SIGN and text[0] == "-" else f" + {text}"


def _applied(action: str, parts: list[_Printed]) -> _Printed:
    first, *rest = parts
    mark, level = _BETWEEN.get(action, ("", _ATOM))
    if mark and 1 <= len(rest) <= (1 if level == _COMPARISON else _LONGEST_CHAIN):
        texts = [_tight(first, level + (level < _SUM)), *(_tight(p, level + 1) for p in rest)]
        if action == "add":
            return texts[0] + "".join(map(_added, rest, texts[1:])), level
        return f" {mark} ".join(texts), level
    if action in ("in", "notin"):
        options = ", ".join(text for text, _ in rest)
        return f"{_tight(first, _SUM)} {action.replace('not', 'not ')} [{options}]", _COMPARISON
    if action == "not":
        return f"not {_tight(first, _NOT)}", _NOT
    if action == "neg":
        return f"-{_tight(first, _ATOM)}", _SIGN
    if action == "**":
        return f"{_tight(first, _ATOM)} ** {_tight(rest[0], _ATOM)}", _SIGN
    if action == "if":
        test, one, other = (_tight(part, _OR) for part in parts)
        return f"({one} if {test} else {other})", _ATOM
    return f"{_FUNCTION_OF.get(action, action)}({', '.join(text for text, _ in parts)})", _ATOM
