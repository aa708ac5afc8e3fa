"""Turn a function of integers into an expression, by calling it on symbols along every branch.

That is sound only if the function cannot tell a symbol from an integer and changes nothing. So its
bytecode is vetted first, and a symbol refuses whatever an expression cannot say exactly.
"""

import builtins
import dis
from collections.abc import Callable, Sequence
from functools import lru_cache
from types import CodeType, FunctionType
from typing import Any, NamedTuple, NoReturn

from treeconvex.network.expressions.steps import Step

Program = tuple[Step, ...]

_MOST_BRANCHES, _MOST_STEPS, _MOST_BITS, _MOST_OBJECTS = 200, 2000, 1000, 5000
_TESTS = ("eq", "ne", "lt", "le", "gt", "ge")
_TRUE, _FALSE = (Step("constant", True),), (Step("constant", False),)
_HARMLESS = (abs, all, any, bool, enumerate, len, list, max, min, range, sorted, sum, tuple, zip)
_PLAIN_OPERATIONS = (
    "BINARY_", "BUILD_LIST", "BUILD_SLICE", "BUILD_TUPLE", "CALL", "COMPARE_OP", "CONTAINS_OP",
    "COPY", "END_FOR", "EXTENDED_ARG", "FOR_ITER", "GET_ITER", "JUMP", "KW_NAMES", "LIST_",
    "LOAD_CLOSURE", "LOAD_CONST", "LOAD_DEREF", "LOAD_FAST", "LOAD_GLOBAL", "LOAD_SMALL_INT",
    "MAKE_CELL", "MAKE_FUNCTION", "NOP", "NOT_TAKEN", "POP_ITER", "POP_JUMP", "POP_TOP", "PRECALL",
    "PUSH_NULL", "RERAISE", "RESUME", "RETURN_", "SET_FUNCTION_ATTRIBUTE", "STORE_DEREF",
    "STORE_FAST", "SWAP", "TO_BOOL", "UNARY_", "UNPACK_", "YIELD_VALUE",
)  # fmt: skip


class _Opaque(Exception):
    """The function does something that an expression cannot say."""


@lru_cache(1024)
def _globals_read(code: CodeType) -> frozenset[str] | None:
    """The global names that some code reads, or None if it does more than compute."""
    names = set()
    for step in dis.get_instructions(code):
        writes_outside = step.opname == "STORE_DEREF" and step.argval in code.co_freevars
        if writes_outside or not step.opname.startswith(_PLAIN_OPERATIONS):
            return None
        if step.opname == "LOAD_GLOBAL":
            names.add(step.argval)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            if (inner := _globals_read(constant)) is None:
                return None
            names |= inner
    return frozenset(names)


def is_pure(function: object) -> bool:
    """Whether it only computes, and all that it can reach is plain data or does the same."""
    reached, seen = [function], set()
    for item in reached:
        kind = type(item)
        if kind in (int, bool, str, range, type(None)) or any(item is f for f in _HARMLESS):
            continue
        if id(item) in seen:
            continue
        seen.add(id(item))
        if isinstance(item, list | tuple) and kind in (list, tuple):
            reached += item
        elif isinstance(item, dict) and kind is dict:
            reached += [*item, *item.values()]
        elif isinstance(item, FunctionType) and (names := _globals_read(item.__code__)) is not None:
            try:
                reached += [cell.cell_contents for cell in item.__closure__ or ()]
            except ValueError:  # a name that is not bound yet
                return False
            reached += [item.__globals__.get(n, getattr(builtins, n, ...)) for n in names]
            reached += [item.__defaults__, item.__kwdefaults__]
        else:
            return False
        if len(reached) > _MOST_OBJECTS:
            return False
    return True


def _operator(name: str, reflected: bool = False) -> Callable[["_Symbol", object], Any]:
    def apply(self: "_Symbol", other: object) -> Any:
        if isinstance(other, int):
            constant = (Step("constant", int(other)),)
            other = _Symbol(self.run, constant, other.bit_length(), other != 0, type(other) is bool)
        if not isinstance(other, _Symbol):
            raise _Opaque
        a, b = (other, self) if reflected else (self, other)
        if self.run.has_numpy and name not in _TESTS and a.may_be_test and b.may_be_test:
            raise _Opaque  # NumPy adds two truth values by "or"
        bits = a.bits + b.bits if name == "mul" else max(a.bits, b.bits) + 1
        if name in ("//", "%") and not b.is_nonzero:
            raise _Opaque
        if name == "**":
            action, exponent = b.program[-1]
            if action != "constant" or exponent < 0 or (self.run.has_numpy and a.may_be_test):
                raise _Opaque
            bits = a.bits * exponent + 1
        nonzero = name == "mul" and a.is_nonzero and b.is_nonzero
        return _Symbol(
            self.run, (*a.program, *b.program, Step(name, 2)), bits, nonzero, name in _TESTS
        )

    return apply


class _Run(NamedTuple):
    """One call on symbols. `branch` says which way a test goes this time."""

    branch: Callable[[Program], bool]
    has_numpy: bool
    """Some values are 64-bit NumPy integers, which wrap round."""


class _Symbol:
    """An integer of at most `bits` bits, which is a truth value if it `may_be_test`."""

    def __init__(
        self, run: _Run, program: Program, bits: int, is_nonzero: bool, may_be_test: bool
    ) -> None:
        if len(program) > _MOST_STEPS or bits > (62 if run.has_numpy else _MOST_BITS):
            raise _Opaque
        self.run, self.program, self.bits = run, program, bits
        self.is_nonzero, self.may_be_test = is_nonzero, may_be_test

    def _signed(self, name: str) -> "_Symbol":
        if self.run.has_numpy and self.may_be_test:
            raise _Opaque
        return _Symbol(self.run, (*self.program, Step(name, 1)), self.bits, self.is_nonzero, False)

    def __bool__(self) -> bool:
        return self.run.branch(self.program)

    def __neg__(self) -> "_Symbol":
        return self._signed("neg")

    def __abs__(self) -> "_Symbol":
        return self._signed("abs")

    def __hash__(self) -> NoReturn:
        raise _Opaque

    def __repr__(self) -> NoReturn:
        raise _Opaque

    __add__, __radd__ = _operator("add"), _operator("add", True)
    __sub__, __rsub__ = _operator("sub"), _operator("sub", True)
    __mul__, __rmul__ = _operator("mul"), _operator("mul", True)
    __floordiv__, __rfloordiv__ = _operator("//"), _operator("//", True)
    __mod__, __rmod__ = _operator("%"), _operator("%", True)
    __pow__ = _operator("**")
    __eq__, __ne__ = _operator("eq"), _operator("ne")
    __lt__, __le__, __gt__, __ge__ = map(_operator, ("lt", "le", "gt", "ge"))


def _either(test: Program, yes: Program, no: Program) -> Program:
    """A program with the truth of `yes if test else no`."""
    if yes == no:
        return yes
    if no == _FALSE:
        return test if yes == _TRUE else (*test, *yes, Step("and", 2))
    if yes == _TRUE:
        return (*test, *no, Step("or", 2))
    if yes == _FALSE or no == _TRUE:
        return _either((*test, Step("not", 1)), no, yes)
    return (*test, *yes, *no, Step("if", 3))


def traced(
    function: Callable[..., object], arguments: Sequence[tuple[int, Sequence[int]]]
) -> Program | None:
    """A program that is true where the function is, or None.

    Each argument is the number of a variable, with its values.
    """
    if not is_pure(function):
        return None
    kinds = {type(a) for _, values in arguments for a in values}
    facts = [
        (
            (Step("variable", x),),
            max(abs(int(a)) for a in values).bit_length(),
            0 not in values,
            bool in kinds,
        )
        for x, values in arguments
    ]
    tests = 0

    def explore(taken: list[bool]) -> Program:
        """What follows some first branches. Each later test is taken as true, and then as false."""
        met: dict[Program, bool] = {}

        def branch(test: Program) -> bool:
            nonlocal tests
            tests += 1
            if len(met) > _MOST_BRANCHES or tests > 50 * _MOST_BRANCHES:
                raise _Opaque
            return met.setdefault(test, len(met) >= len(taken) or taken[len(met)])

        run = _Run(branch, not kinds <= {int, bool})
        result = function(*(_Symbol(run, *fact) for fact in facts))
        program = result.program if isinstance(result, _Symbol) else _TRUE if result else _FALSE
        path = list(met)
        for k in reversed(range(len(taken), len(path))):
            other = explore([*taken, *[True] * (k - len(taken)), False])
            program = _either(path[k], program, other)
            if len(program) > _MOST_STEPS:
                raise _Opaque
        return program

    try:
        return explore([])
    except Exception:  # also an error on a branch that no values may take
        return None
