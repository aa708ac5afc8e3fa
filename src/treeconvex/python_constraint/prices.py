"""What a call of a user's constraint costs, told from its code and never from a clock."""

import dis
import math
from functools import lru_cache
from types import CodeType
from typing import Any, NamedTuple

_PER_CALL, _PER_INSTRUCTION, _PER_INNER_CALL = 30, 4, 40  # nanoseconds
_QUICK = {
    *("abs", "all", "any", "bool", "divmod", "float", "int", "len", "max", "min", "pow", "round"),
    *("set", "sorted", "str", "sum", "tuple", "count", "get", "index", "math", *dir(math)),
}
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
