"""DIMACS CNF. A comment such as `c 7 name` names a variable."""

import re
from collections import Counter

from treeconvex._labels import Label, brief, counted
from treeconvex._limits import require
from treeconvex.errors import InputError, UnsupportedError
from treeconvex.formats.networks.features.builder import Builder
from treeconvex.formats.text import PLACEABLE, Source
from treeconvex.network.kinds.clause import state_clause
from treeconvex.network.model import Model

_NAME = re.compile(r"(?m)^[ \t]*c[ \t]+([0-9]{1,9})\$?[ \t]+(\S.*?)[ \t]*$")
_OTHER_COUNTS = re.compile(r"(?m)^c (?:p (?:show|weight)|ind) ")


def read(source: Source) -> Model:
    """A clause is known by its literals."""
    builder, number, stated, count = Builder(), 1, None, 0
    model, pending, words = builder.model, list[int](), list[str]()
    try:
        for number, line in source.lines(("c",)):  # noqa: B007
            if line == "%":  # SATLIB's files end so
                break
            if stated is None:
                stated = _declare(builder, source, line)
                words = ["", *map(str, model.names), *(f"not {x}" for x in reversed(model.names))]
                continue
            for literal in _integers(line, len(model.names)):
                if literal:
                    pending.append(literal)
                    continue
                name = " or ".join([words[k] for k in pending[:12]]) + " or ..." * (
                    len(pending) > 12
                )
                state_clause(
                    model, [(abs(k) - 1, int(k > 0)) for k in pending], name or "the empty clause"
                )
                pending, count = [], count + 1
        if pending or count < (stated or 0):
            raise InputError(
                f"the file ends after {count:,} of its {stated:,} clauses; it is cut short"
            )
    except PLACEABLE as error:
        raise type(error)(f"{source.name}, line {number}: {error}") from None
    if count != stated:
        source.assume(
            f"the header says {counted(stated or 0, 'clause')}, and all {count:,} are read"
        )
    if _OTHER_COUNTS.search(source.text):
        source.assume("weights and projections are ignored, so a count is over every variable")
    return model


def _declare(builder: Builder, source: Source, line: str) -> int:
    header = re.fullmatch(r"p\s+cnf\s+([0-9]{1,18})\s+([0-9]{1,18})", line)
    if header is None:
        raise InputError(
            f"expected p cnf and the numbers of variables and clauses, not {brief(line)}"
        )
    require("variables", int(header[1]), "the formula")
    names: list[Label] = list(range(1, int(header[1]) + 1))
    given = [(int(k), name) for k, name in _NAME.findall(source.text) if 0 < int(k) <= len(names)]
    uses, numbers = Counter(name for _, name in given), Counter(k for k, _ in given)
    for k, name in given:
        if uses[name] == numbers[k] == 1:
            names[k - 1] = name
        else:
            source.assume(f"variable {k} keeps its number, since its name is not its alone")
    builder.model.declare(names, builder.domain)
    return int(header[2])


def _integers(line: str, count: int) -> list[int]:
    try:
        literals = list(map(int, line.split()))
    except ValueError:
        kind = UnsupportedError if line[0] in "xaew" else InputError
        raise kind(f"expected the literals of a plain clause, not {brief(line)}") from None
    if (largest := max(map(abs, literals))) > count:
        raise InputError(f"there is no variable {brief(largest)}; the header declares {count:,}")
    return literals
