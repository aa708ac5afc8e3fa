"""Turn a function of integers into an expression, by calling it on symbols along every branch.

That is sound only if the function cannot tell a symbol from an integer and changes nothing. So it
is vetted first, and a symbol refuses whatever an expression cannot say exactly.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, NoReturn

from treeconvex._runtime.budget import Budget
from treeconvex._runtime.watch import Overtaken, tick
from treeconvex.errors import TimeLimitError
from treeconvex.network.expressions.steps import Step
from treeconvex.python_constraint.purity import code_of, is_pure

Program = tuple[Step, ...]
_Arguments = Sequence[tuple[int, Sequence[int]]]
"""For each argument, the number of a variable and its values."""

_MOST_BRANCHES, _MOST_STEPS, _MOST_BITS = 200, 2000, 1000
_TESTS = ("eq", "ne", "lt", "le", "gt", "ge")
_TRUE, _FALSE = (Step("constant", True),), (Step("constant", False),)
_EFFORT = 300_000  # steps of all the programs that one function makes, on all its branches


class _Opaque(Exception):
    """The function does something that an expression cannot say."""


class _TooLarge(_Opaque):
    """It has too many branches or steps."""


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
    effort: Budget


class _Symbol:
    """An integer of at most `bits` bits, which is a truth value if it `may_be_test`.

    An integer has none of these attributes, so code that reads one of a symbol has a mistake,
    which shows when the first solution is held against it.
    """

    def __init__(
        self, run: _Run, program: Program, bits: int, is_nonzero: bool, may_be_test: bool
    ) -> None:
        run.effort.spend(len(program) + 8)
        if len(program) > _MOST_STEPS or run.effort.is_spent:
            raise _TooLarge
        if bits > (62 if run.has_numpy else _MOST_BITS):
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


class Tracer:
    """It remembers the code that was too large to trace, which many constraints may share."""

    def __init__(self) -> None:
        self._too_large: set[object] = set()

    def program(self, function: Callable[..., object], arguments: _Arguments) -> Program | None:
        """A program that is true where the function is, or None."""
        key = code_of(function), len(arguments)
        if key in self._too_large or not is_pure(function):
            return None
        try:
            return _traced(function, arguments)
        except (TimeLimitError, Overtaken):
            raise
        except _TooLarge:
            self._too_large.add(key)
        except Exception:  # also an error on a branch that no values may take
            pass
        return None


def _traced(function: Callable[..., object], arguments: _Arguments) -> Program:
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
    effort = Budget(_EFFORT)

    def explore(taken: list[bool]) -> Program:
        """What follows some first branches. Each later test is taken as true, and then as false."""
        met: dict[Program, bool] = {}

        def branch(test: Program) -> bool:
            effort.spend(len(test) + 8)
            if len(met) > _MOST_BRANCHES or effort.is_spent:
                raise _TooLarge
            return met.setdefault(test, len(met) >= len(taken) or taken[len(met)])

        tick()
        run = _Run(branch, not kinds <= {int, bool}, effort)
        result = function(*(_Symbol(run, *fact) for fact in facts))
        program = result.program if isinstance(result, _Symbol) else _TRUE if result else _FALSE
        path = list(met)
        for k in reversed(range(len(taken), len(path))):
            other = explore([*taken, *[True] * (k - len(taken)), False])
            program = _either(path[k], program, other)
            if len(program) > _MOST_STEPS:
                raise _TooLarge
        return program

    return explore([])
