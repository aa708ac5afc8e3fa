"""What a call of a user's constraint costs, told from its code and never from a clock."""

import dis
import math
from collections.abc import Iterable
from functools import lru_cache, partial
from types import CodeType, FunctionType
from typing import Any, NamedTuple

from treeconvex.python_constraint.purity import instructions_of, reached_by

_PER_CALL, _PER_INSTRUCTION, _PER_INNER_CALL = 30, 4, 40  # nanoseconds
_QUICK = {
    *("abs", "all", "any", "bool", "divmod", "float", "int", "len", "max", "min", "pow", "round"),
    *("set", "sorted", "str", "sum", "tuple", "count", "get", "index", "math", *dir(math)),
}
_LOOP_HELPERS = (abs, all, any, enumerate, len, list, max, min, range, reversed, sum, tuple, zip)
_MOST_DATA, _MOST_LOOPS = 1000, 8  # beyond these, a ceiling is too high to be of use
_CALLS = {code for name, code in dis.opmap.items() if name.startswith("CALL")}
_LOOPS = {code for name, code in dis.opmap.items() if "BACKWARD" in name or name == "MAKE_FUNCTION"}


class Price(NamedTuple):
    """A call takes at least `least` nanoseconds. If it `is_open`, it may take any time at all."""

    least: int
    is_open: bool


UNKNOWN = Price(300, True)


def price_of(function: Any) -> Price:
    """That of a function, or of any other callable."""
    code = getattr(function, "__code__", None)
    return _price_of_code(code) if type(code) is CodeType else UNKNOWN


@lru_cache(maxsize=1024)
def _price_of_code(code: CodeType) -> Price:
    """Code with no loop, which calls only quick built-ins, takes time by its length."""
    instructions = [op for op in code.co_code[::2] if op]  # 0 is room for the interpreter's caches
    calls = sum(op in _CALLS for op in instructions)
    quick = _QUICK.intersection(code.co_names)
    is_plain = calls <= len(quick) or 0 < len(quick) == len(code.co_names)
    least = _PER_CALL + _PER_INSTRUCTION * len(instructions) + _PER_INNER_CALL * calls
    if is_plain and _LOOPS.isdisjoint(instructions):
        return Price(least, False)
    return Price(max(least, UNKNOWN.least), True)


class Ceiling:
    """The most that a call can take, where its loops run over its arguments or over small data.

    No such loop is longer than the longest collection in reach, or the largest number if the code
    makes ranges. For any other function the ceiling is infinite.
    """

    def __init__(self, function: Any) -> None:
        data: list[object] = []
        while type(function) is partial:
            data += [*function.args, *function.keywords.values()]
            function = function.func
        self._per_trip, self._loops = math.inf, 0
        self._makes_ranges, self._longest = False, 1.0
        reached = reached_by(function) if type(function) is FunctionType else None
        if reached is None or (shape := _shape_of(function.__code__)) is None:
            return
        self._per_trip, self._loops, constants = shape
        self._makes_ranges = any(item is range for item in reached)
        data += [item for item in reached if not any(item is helper for helper in _LOOP_HELPERS)]
        self._longest = self._longest_in([*data, *constants])

    def __call__(self, arguments: tuple[Any, ...]) -> float:
        trips = max(self._longest, self._longest_in([arguments]))
        if trips > _MOST_DATA or self._loops > _MOST_LOOPS:
            return math.inf
        # A built-in such as `sum` is a loop too, so there is always one.
        return float(self._per_trip * trips ** max(self._loops, 1))

    def _longest_in(self, data: Iterable[Any]) -> float:
        longest, pending = 1.0, list(data)
        for item in pending:
            kind = type(item)
            if kind in (int, bool):
                longest = max(longest, abs(item)) if self._makes_ranges else longest
            elif kind is str:
                longest = max(longest, len(item))
            elif kind in (list, tuple, dict) and len(pending) + len(item) <= _MOST_DATA:
                longest = max(longest, len(item))
                pending += item.values() if kind is dict else item
            elif kind is not float and item is not None:
                return math.inf
        return longest


class _Shape(NamedTuple):
    per_trip: float
    loops: int
    constants: list[object]


@lru_cache(maxsize=1024)
def _shape_of(code: CodeType) -> _Shape | None:
    """None if it has a `while` loop, or reads an attribute, behind which any code may lie."""
    steps = list(instructions_of(code))
    heads = {(owner, step.offset) for owner, step in steps if step.opname == "FOR_ITER"}
    for owner, step in steps:
        if step.opname in ("LOAD_ATTR", "LOAD_METHOD"):
            return None
        if "BACKWARD" in step.opname and (owner, step.argval) not in heads:
            return None
    calls = sum(step.opcode in _CALLS for _, step in steps)
    per_trip = _PER_INSTRUCTION * len(steps) + _PER_INNER_CALL * calls
    loaded = (step.argval for _, step in steps if step.opname in ("LOAD_CONST", "LOAD_SMALL_INT"))
    constants = [item for item in loaded if type(item) is not CodeType]
    # Since Python 3.14, `all` on a generator and the like get a second loop, behind an `is` test.
    repeated = sum(step.opname == "IS_OP" for _, step in steps)
    return _Shape(per_trip, len(heads) - repeated, constants)
