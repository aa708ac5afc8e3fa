"""Expressions as users write them: a small part of Python's syntax, such as `abs(x - y) >= 2`.

Python's parser makes the syntax tree. It is translated here, and never compiled or run.
"""

import ast
import re
import warnings
from collections.abc import Callable
from datetime import date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

from treeconvex._labels import Label, brief
from treeconvex._runtime.limits import limit, require
from treeconvex._runtime.watch import tick
from treeconvex.errors import InputError, LimitError
from treeconvex.network.expressions.evaluation import call
from treeconvex.network.expressions.steps import Step

_OPERATORS: dict[type, str] = {
    ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.Div: "/", ast.FloorDiv: "//",
    ast.Mod: "%", ast.Pow: "**", ast.USub: "neg", ast.UAdd: "add", ast.Not: "not",
    ast.And: "and", ast.Or: "or", ast.Eq: "eq", ast.NotEq: "ne", ast.Lt: "lt", ast.LtE: "le",
    ast.Gt: "gt", ast.GtE: "ge", ast.In: "in", ast.NotIn: "notin",
}  # fmt: skip
_FUNCTIONS = {name: name for name in ("abs", "min", "max", "element", "lex", "xor", "iff", "imp")}
_FUNCTIONS |= {name: name for name in ("div", "mod", "pow", "sqr", "dist", "finish")}
_FUNCTIONS |= {"sum": "add", "prod": "mul", "all": "and", "any": "or"}
_FUNCTIONS |= {"all_equal": "eq", "all_different": "ne"}
_CONSTANTS: dict[str, Callable[..., Label]] = {
    "Decimal": Decimal,
    "Fraction": Fraction,
    "date": date,
    "datetime": datetime,
    "timedelta": timedelta,
    "value": lambda label: label,
}
_MISSPELLINGS = [
    (r"(?<![=<>!/])=(?![=<>])", "write == to compare, not ="),
    (r"=<", "write <=, not =<"),
    (r"(?<!<)=>|->", "write >= to compare, and 'not a or b' for 'a implies b'"),
    (r"<>|/=|≠", "write != for 'differs from'"),
    (r"[≤≥]", "write <= and >= for ≤ and ≥"),
    (r"&&|\bAND\b", "write and to join conditions"),
    (r"\|\||\bOR\b", "write or to join alternatives"),
    (r"!(?!=)", "write not in place of !"),
    (r"\^", "write ** for a power, not ^"),
]
_BITWISE = {ast.BitXor: "** for a power, not ^", ast.BitAnd: "and, not &", ast.BitOr: "or, not |"}

_Item = ast.expr | Step


def parse(text: str, position: Callable[[Label], int]) -> list[Step]:
    """The postfix program. `position` gives a variable's number."""
    program: list[Step] = []
    pending: list[tuple[_Item, int]] = [(_syntax_tree(text), 0)]
    deepest = limit("expression_depth")
    while pending:
        tick()
        item, depth = pending.pop()
        if isinstance(item, Step):
            program.append(item)
            continue
        if depth > deepest:
            require("expression_depth", depth, "the expression")
        pending += [(part, depth + 1) for part in reversed(_postfix(item, position))]
    return program


def _syntax_tree(text: str) -> ast.expr:
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(text.strip().replace("\n", " "), mode="eval").body
    except (RecursionError, MemoryError):
        raise LimitError(
            "the expression is nested too deeply; split it up, or use sum(a, b, ...)"
        ) from None
    except (SyntaxError, ValueError) as error:
        cause = getattr(error, "msg", error)
        bare = re.sub(r"""'[^']*'|"[^"]*\"""", "", text)
        hints = [hint for pattern, hint in _MISSPELLINGS if re.search(pattern, bare)]
        cause = "; ".join(hints) or cause
        raise InputError(f"cannot read the expression {brief(text)}: {cause}") from None


def _postfix(node: ast.expr, position: Callable[[Label], int]) -> list[_Item]:
    """A node's operands, followed by what is done with them."""
    match node:
        case ast.Constant(value=int() | float() | str() | None as value):
            return [Step("constant", value)]
        case ast.Name() | ast.Subscript():
            return [Step("variable", position(_name(node)))]
        case ast.Call(func=ast.Name(id="var"), args=[name], keywords=[]):
            return [Step("variable", position(_literal(name)))]
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=named) if name in _CONSTANTS:
            return [Step("constant", _constant(name, arguments, named))]
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]) if name in _FUNCTIONS:
            lists = (a.elts if isinstance(a, ast.List | ast.Tuple) else [a] for a in arguments)
            listed = [item for items in lists for item in items]
            return [*listed, call(_FUNCTIONS[name], len(listed))]
        case ast.BinOp(op=ast.Add() | ast.Sub(), left=ast.BinOp(op=ast.Add() | ast.Sub())):
            return _long_sum(node)
        case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
            return [operand, call(_OPERATORS[type(op)], 1)]
        case ast.BinOp(op=op, left=left, right=right) if type(op) in _OPERATORS:
            return [left, right, call(_OPERATORS[type(op)], 2)]
        case ast.BinOp(op=op) if type(op) in _BITWISE:
            raise InputError(f"column {node.col_offset + 1}: write {_BITWISE[type(op)]}")
        case ast.BoolOp(op=op, values=values):
            return [*values, call(_OPERATORS[type(op)], len(values))]
        case ast.IfExp(test=test, body=body, orelse=orelse):
            return [test, body, orelse, call("if", 3)]
        case ast.Compare(left=left, ops=ops, comparators=rest):
            if any(
                isinstance(part, ast.Compare) for middle in rest[:-1] for part in ast.walk(middle)
            ):
                raise InputError("a chain of comparisons has another in its middle; use and")
            links = zip(ops, pairwise([left, *rest]), strict=True)
            steps = [item for op, (a, b) in links for item in _comparison(op, a, b)]
            return [*steps, call("and", len(ops))] if len(ops) > 1 else steps
    raise InputError(
        f"column {node.col_offset + 1} of the expression has syntax ({type(node).__name__}) that "
        "is not allowed; use arithmetic, comparisons, in, and, or, not, if-else, abs, min, max, sum"
    )


def _literal(node: ast.expr) -> Label:
    try:
        return ast.literal_eval(node)
    except (ValueError, TypeError):
        raise InputError("var takes a name as a constant, as in var('start time')") from None


def _constant(name: str, arguments: list[ast.expr], named: list[ast.keyword]) -> Label:
    try:
        given = list(map(ast.literal_eval, arguments))
        if any(isinstance(text, str) and re.search(r"[eE][-+]?[0-9_]{4}", text) for text in given):
            raise ValueError("the exponent is too large")
        make = _CONSTANTS[name]
        if name in ("date", "datetime") and list(map(type, given)) == [str]:
            make = (date if name == "date" else datetime).fromisoformat
        hash(value := make(*given, **{k.arg or "": ast.literal_eval(k.value) for k in named}))
    except (ValueError, TypeError, ArithmeticError) as error:
        raise InputError(f"{name}(...) is not a constant that can be read: {error}") from None
    return value


def _long_sum(node: ast.expr) -> list[_Item]:
    """One addition of all the terms, so that a long sum is not a deep one."""
    items: list[_Item] = []
    terms = 1
    while isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
        items += [call("neg", 1), node.right] if isinstance(node.op, ast.Sub) else [node.right]
        node, terms = node.left, terms + 1
    return [node, *reversed(items), call("add", terms)]


def _comparison(op: ast.cmpop, left: ast.expr, right: ast.expr) -> list[_Item]:
    if type(op) not in _OPERATORS:
        raise InputError("use == or != in place of is")
    if not isinstance(op, ast.In | ast.NotIn):
        return [left, right, call(_OPERATORS[type(op)], 2)]
    if not isinstance(right, ast.List | ast.Tuple | ast.Set):
        raise InputError("in takes a list, as in x in [1, 2]")
    return [left, *right.elts, call(_OPERATORS[type(op)], 1 + len(right.elts))]


def _name(node: ast.expr) -> str:
    """A plain name, or one like x[0][1]."""
    indices = ""
    while isinstance(node, ast.Subscript) and isinstance(node.slice, ast.Constant):
        indices, node = f"[{brief(node.slice.value)}]{indices}", node.value
    if not isinstance(node, ast.Name):
        raise InputError("an index must be a constant, as in x[0]")
    return node.id + indices
