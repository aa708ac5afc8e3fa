"""XCSP3's functional notation, such as `le(add(x,2),y)`."""

import re
from collections.abc import Callable

from treeconvex._labels import brief
from treeconvex._runtime.limits import limit, require
from treeconvex._runtime.watch import tick
from treeconvex.errors import InputError
from treeconvex.network.expressions.evaluation import call
from treeconvex.network.expressions.steps import Step

_TOKEN = re.compile(r"([^\s(),]+)(\s*\()?|\S")


def parse(text: str, leaf: Callable[[str], Step]) -> list[Step]:
    """The postfix program. `leaf` resolves a variable, an integer or a symbol."""
    program: list[Step] = []
    names: list[str] = []
    counts = [0]  # the arguments so far at each open level
    set_size = -1  # the size of a set(...) that has just closed
    deepest = limit("expression_depth")
    expecting = True
    for number, token in enumerate(_TOKEN.finditer(text)):
        word, mark = token[1], token[0]
        if number & 0xFFF == 0xFFF:
            tick()
        if word and expecting and token[2]:
            if word == "set" and (names[-1:] not in (["in"], ["notin"]) or counts[-1] != 1):
                raise InputError("set(...) belongs only as the second argument of in or notin")
            names.append(word)
            counts.append(0)
            if len(names) > deepest:
                require("expression_depth", len(names), "the expression")
        elif word and expecting:
            program.append(leaf(word))
            counts[-1] += 1
            expecting = False
        elif mark == "," and names and not expecting and set_size < 0:
            expecting = True
        elif mark == ")" and names and (not expecting or counts[-1] == 0):
            name, count = names.pop(), counts.pop()
            if name in ("in", "notin") and set_size < 0:
                raise InputError(f"{name} takes a value and a set(...)")
            if name != "set":
                program.append(call(name, count if set_size < 0 else 1 + set_size))
            set_size = count if name == "set" else -1
            counts[-1] += 1
            expecting = False
        else:
            raise InputError(f"unexpected {brief(mark)} in the expression {brief(text.strip())}")
    if names or expecting:
        raise InputError(f"the expression {brief(text.strip())} ends too soon")
    return program
