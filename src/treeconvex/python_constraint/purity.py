"""Whether a function only computes, judged by its bytecode and by all that it can reach."""

import builtins
import dis
import itertools
import math
import operator
from collections.abc import Iterable, Iterator
from dataclasses import is_dataclass
from functools import lru_cache, partial
from inspect import getattr_static
from types import CodeType, FunctionType, MemberDescriptorType, MethodType, ModuleType
from typing import Any, NamedTuple

_MOST_OBJECTS = 5000
_DATA = (int, bool, float, str, bytes, range, type(None))
_HARMLESS = {
    id(function): function
    for function in (
        *(abs, all, any, bool, enumerate, len, list, map, max, min, range, reversed),
        *(sorted, sum, tuple, zip, math.prod, itertools.combinations, itertools.pairwise),
        *(itertools.permutations, itertools.product, operator.add, operator.sub, operator.mul),
        *(operator.eq, operator.ne, operator.lt, operator.le, operator.gt, operator.ge),
    )
}
_PLAIN_OPERATIONS = (
    "BINARY_", "BUILD_LIST", "BUILD_SLICE", "BUILD_TUPLE", "CALL", "COMPARE_OP", "CONTAINS_OP",
    "COPY", "END_FOR", "EXTENDED_ARG", "FOR_ITER", "GET_ITER", "JUMP", "KW_NAMES", "LIST_",
    "LOAD_ATTR", "LOAD_CLOSURE", "LOAD_COMMON_CONSTANT", "LOAD_CONST", "LOAD_DEREF", "LOAD_FAST",
    "LOAD_GLOBAL", "LOAD_METHOD", "LOAD_SMALL_INT", "MAKE_CELL", "MAKE_FUNCTION", "NOP",
    "NOT_TAKEN", "POP_ITER", "POP_JUMP", "POP_TOP", "PRECALL", "PUSH_NULL", "RERAISE", "RESUME",
    "RETURN_", "SET_FUNCTION_ATTRIBUTE", "STORE_DEREF", "STORE_FAST", "SWAP", "TO_BOOL", "UNARY_",
    "UNPACK_", "YIELD_VALUE",
)  # fmt: skip
_MAKERS = ("BUILD_LIST", "BUILD_TUPLE", "LIST_EXTEND", "LOAD_CONST", "LOAD_SMALL_INT", "UNARY_")
# Since Python 3.14, a call of these on a generator first tests by identity that they are built in.
_INLINED = ("all", "any", "list", "set", "tuple")
_CHANGING_METHODS = (
    {*dir(list), *dir(dict), *dir(set), "format", "format_map"}
    - {*dir(tuple), *dir(frozenset), "get", "items", "keys", "values"}
)  # fmt: skip
_NEVER_CALLED = {"__init__", "__post_init__", "__new__", "__repr__", "__str__", "__format__"}
_NEVER_CALLED |= {"__setattr__", "__delattr__", "__del__", "__enter__", "__exit__", "__replace__"}
_NEVER_CALLED |= {"__getnewargs__", "__getstate__", "__setstate__", "__annotate_func__"}
_DEFINED_IN_PYTHON = 1 << 9  # among a class's flags
_ABSENT = object()


class _Reads(NamedTuple):
    globals: frozenset[str]
    attributes: frozenset[str]
    updates_in_place: bool
    """It has an operator such as `+=` on something that it may not have made itself."""


def instructions_of(code: CodeType) -> Iterator[tuple[CodeType, dis.Instruction]]:
    """Those of some code and of the code nested in it, each with its owner."""
    codes = [code]
    for one in codes:
        codes += [constant for constant in one.co_consts if isinstance(constant, CodeType)]
        yield from ((one, step) for step in dis.get_instructions(one))


@lru_cache(1024)
def _reads(code: CodeType) -> _Reads | None:
    """The names that some code reads, or None if it does more than compute."""
    names, attributes, constant = set(), set(), ""
    for owner, step in instructions_of(code):
        is_guard = step.opname == "IS_OP" and constant in _INLINED
        writes_outside = step.opname == "STORE_DEREF" and step.argval in owner.co_freevars
        if writes_outside or not (is_guard or step.opname.startswith(_PLAIN_OPERATIONS)):
            return None
        is_common = step.opname == "LOAD_COMMON_CONSTANT"
        constant = step.argrepr.removesuffix(">").rpartition(" ")[2] if is_common else ""
        if step.opname == "LOAD_GLOBAL":
            names.add(step.argval)
        elif step.opname in ("LOAD_ATTR", "LOAD_METHOD"):
            attributes.add(step.argval)
    if any(name in _CHANGING_METHODS or name.startswith(("__", "gi_")) for name in attributes):
        return None
    return _Reads(frozenset(names), frozenset(attributes), _updates_in_place(code))


def _updates_in_place(code: CodeType) -> bool:
    """`total += x` is harmless after `total = 0`. On a list from elsewhere, it changes the list."""
    updated: set[str] = set()
    borrowed: set[str] = set()
    steps = [entry for entry in instructions_of(code) if entry[1].opname != "EXTENDED_ARG"]
    for owner in {owner for owner, _ in steps}:
        borrowed.update(owner.co_varnames[: owner.co_argcount + owner.co_kwonlyargcount])
        borrowed.update(owner.co_freevars)
    for (_, before), (_, step) in itertools.pairwise(steps):
        if not step.opname.startswith(("STORE_FAST", "STORE_DEREF")):
            continue
        # Since Python 3.13, one instruction may store two names, or store one and load another.
        name, *others = step.argval if isinstance(step.argval, tuple) else [step.argval]
        if step.opname == "STORE_FAST_STORE_FAST":
            borrowed.update(others)
        is_operator = before.opname == "BINARY_OP" and before.argrepr != "[]"
        if is_operator and before.argrepr.endswith("="):
            updated.add(name)
        elif step.is_jump_target or not (is_operator or before.opname.startswith(_MAKERS)):
            borrowed.add(name)
    return not updated.isdisjoint(borrowed)


def code_of(function: Any) -> object:
    """What the closures, partial applications and bound methods of one function share."""
    while isinstance(function, partial | MethodType):
        function = function.func if isinstance(function, partial) else function.__func__
    return getattr(function, "__code__", type(function))


@lru_cache(256)
def keeps_state(kind: Any) -> bool:
    """Whether a constraint class writes anything down as it is called."""
    methods = {name: getattr_static(kind, name, None) for name in dir(kind)}
    pending = ["__call__"]
    for name in pending:
        method = methods.pop(name, None)
        for owner, step in instructions_of(method.__code__) if type(method) is FunctionType else ():
            is_outer = step.opname == "STORE_DEREF" and step.argval in owner.co_freevars
            if is_outer or step.opname in ("STORE_ATTR", "STORE_GLOBAL"):
                return True
            if step.opname in ("LOAD_ATTR", "LOAD_METHOD") and step.argval in methods:
                pending.append(step.argval)
    return False


def is_pure(function: object) -> bool:
    """Whether it only computes, and all that it can reach is plain data or does the same.

    Of an object, that is its operators, and each attribute whose name some of the code reads.
    """
    reached, seen = [function], set()
    owners: list[object] = []
    attributes: set[str] = set()
    updates_in_place = False
    for item in reached:
        if type(item) in _DATA or id(item) in _HARMLESS or id(item) in seen:
            continue
        seen.add(id(item))
        parts = _parts(item)
        if parts is None or len(reached) > _MOST_OBJECTS:
            return False
        reached += parts
        if type(item) is FunctionType and (reads := _reads(item.__code__)):
            updates_in_place |= reads.updates_in_place
            fresh = reads.attributes - attributes
            attributes |= fresh
            reached += [part for owner in owners for part in _attributes(owner, fresh)]
        if type(item) not in (list, tuple, set, frozenset, dict):
            owners.append(item)
            reached += _attributes(item, attributes)
    return not (updates_in_place and any(type(item) in (list, set, dict) for item in reached))


def _attributes(owner: object, names: Iterable[str]) -> list[object]:
    found = [getattr_static(owner, name, _ABSENT) for name in names]
    return [
        getattr(owner, name, None) if type(value) is MemberDescriptorType else value
        for name, value in zip(names, found, strict=True)
        if value is not _ABSENT and not (isinstance(owner, tuple) and name in _fields(owner))
    ]


def _fields(owner: object) -> tuple[str, ...]:
    return (*getattr(type(owner), "_fields", ()), "count", "index")


def _parts(item: Any) -> list[object] | None:
    """What can be reached through an item without naming an attribute; None if that is unknown."""
    kind = type(item)
    if kind in (list, tuple, set, frozenset, dict):
        if len(item) > _MOST_OBJECTS:
            return None
        return [*item, *item.values()] if kind is dict else list(item)
    if kind is FunctionType:
        return reached_by(item)
    if kind is MethodType:
        return [item.__func__, item.__self__]
    if kind is partial:
        return [item.func, item.args, *item.keywords.values()]
    if kind in (property, staticmethod):
        return [item.fget if kind is property else item.__func__]
    if kind is ModuleType:
        return None if "__getattr__" in vars(item) else []
    return None if isinstance(item, type) else _operators(item)


def reached_by(function: FunctionType) -> list[object] | None:
    """Its closure, globals and defaults; None if it does more than compute."""
    if (reads := _reads(function.__code__)) is None:
        return None
    try:
        closed = [cell.cell_contents for cell in function.__closure__ or ()]
    except ValueError:  # a name that is not bound yet
        return None
    named = [function.__globals__.get(n, getattr(builtins, n, ...)) for n in reads.globals]
    return [*closed, *named, function.__defaults__, *(function.__kwdefaults__ or {}).values()]


def _operators(item: Any) -> list[object] | None:
    """The special methods of an object whose class is written in Python."""
    classes = [kind for kind in type(item).__mro__ if kind not in (object, tuple)]
    if not classes or not all(kind.__flags__ & _DEFINED_IN_PYTHON for kind in classes):
        return None
    parts: list[object] = list(item) if isinstance(item, tuple) else []
    for name, value in (entry for kind in classes for entry in vars(kind).items()):
        if name in ("__getattr__", "__getattribute__", "__get__"):
            return None
        is_special = name.startswith("__") and name.endswith("__") and name not in _NEVER_CALLED
        made_by = getattr(getattr(value, "__code__", None), "co_filename", "")
        if is_special and callable(value) and not (is_dataclass(item) and made_by == "<string>"):
            parts.append(value)
    return parts
