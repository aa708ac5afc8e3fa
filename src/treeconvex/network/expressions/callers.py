"""What the code that has called a special method of an expression is doing with it.

Python asks for the same hash in `{x: 3}` and in `x in {1, 2}`. The first gives a variable an
amount. The second would quietly be False, and so turn a rule into a constant. Only the caller's
current instruction tells them apart.
"""

import dis
from bisect import bisect_right
from enum import Enum, auto
from functools import lru_cache
from types import CodeType, FrameType

_STORES = ("BUILD_MAP", "MAP_ADD", "STORE_SUBSCR", "BUILD_SET", "SET_ADD")
_CALLS = ("CALL", "CALL_KW", "PRECALL")
_LOADS = ("LOAD_ATTR", "LOAD_METHOD", "LOAD_GLOBAL", "LOAD_NAME")
_STORING_FUNCTIONS = ("dict", "fromkeys", "update", "setdefault", "OrderedDict", "set", "frozenset")


class KeyUse(Enum):
    """Why a hash is wanted."""

    STORING = auto()
    SUBSCRIPT = auto()
    """As in `mapping[x]`, which raises if the key is missing."""
    OTHER = auto()
    """As in `x in values` or `mapping.get(x)`, which do not."""


def is_pandas(frame: FrameType) -> bool:
    """Whether a frame is one of that library's."""
    return str(frame.f_globals.get("__name__")).startswith("pandas.")


def use_of_key(frame: FrameType) -> KeyUse:
    """What a frame is doing, now that it has asked for a hash."""
    return _use_at(frame.f_code, frame.f_lasti)


@lru_cache(256)
def _use_at(code: CodeType, offset: int) -> KeyUse:
    instructions = list(dis.get_instructions(code))
    place = bisect_right(instructions, offset, key=lambda instruction: instruction.offset) - 1
    current = instructions[place]
    if current.opname in _STORES:
        return KeyUse.STORING
    if current.opname == "BINARY_SUBSCR" or current.argrepr == "[]":  # the second since 3.14
        return KeyUse.SUBSCRIPT
    if current.opname in _CALLS and _called(instructions[:place], current) in _STORING_FUNCTIONS:
        return KeyUse.STORING
    return KeyUse.OTHER


def _called(before: list[dis.Instruction], call: dis.Instruction) -> str | None:
    """The name of the function. Of the names that begin where the call does, it is loaded last."""
    for instruction in reversed(before):
        if instruction.opname in _LOADS and _start(instruction) == _start(call):
            return str(instruction.argval)
    return None


def _start(instruction: dis.Instruction) -> tuple[int | None, int | None] | None:
    positions = instruction.positions
    return None if positions is None else (positions.lineno, positions.col_offset)
