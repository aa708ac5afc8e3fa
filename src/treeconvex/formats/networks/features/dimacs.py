"""DIMACS CNF. A comment such as `c 7 name` names a variable."""

import re
from collections import Counter

from treeconvex._labels import Label, brief, counted
from treeconvex._runtime.limits import require
from treeconvex.errors import InputError, UnsupportedError
from treeconvex.formats.networks.features.builder import Builder
from treeconvex.formats.text import PLACEABLE, Source
from treeconvex.network.kinds.clause import state_clause
from treeconvex.network.model import Model

_NAME = re.compile(r"(?m)^[ \t]*c[ \t]+([0-9]{1,9})\$?[ \t]+(\S.*?)[ \t]*$")
_OTHER_COUNTS = re.compile(r"(?m)^c (?:p (?:show|weight)|ind) ")
_CLAUSE = re.compile(r"(?:-?[0-9]+\s+)*0(?:\s.*)?|-?[0-9]+(?:\s+-?[0-9]+)+")
_SIZE = re.compile(r"(?i)(?:boolean )?(?:var(?:iable)?s|variable,|clauses?|literals)(?!\w).*")


def read(source: Source) -> Model:
    """A clause is known by its literals."""
    builder, number, stated, count = Builder(), 1, None, 0
    model, pending, words = builder.model, list[int](), list[str]()

    def end_clause() -> None:
        name = " or ".join([words[k] for k in pending[:12]]) + " or ..." * (len(pending) > 12)
        literals = [(abs(k) - 1, int(k > 0)) for k in pending]
        state_clause(model, literals, name or "the empty clause")
        pending.clear()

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
                else:
                    end_clause()
                    count += 1
        if pending and count + 1 == stated:  # the format lets the last clause go without its 0
            end_clause()
            count += 1
            if not source.text.endswith("\n"):
                source.assume("the last clause ends in no 0 and no line break; it may be cut short")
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
    given = _names_in_comments(source, len(names))
    uses, numbers = Counter(name for _, name in given), Counter(k for k, _ in given)
    for k, name in given:
        if uses[name] == numbers[k] == 1:
            names[k - 1] = name
        else:
            source.assume(f"variable {k} keeps its number, since its name is not its alone")
    builder.model.declare(names, builder.domain)
    return int(header[2])


def _names_in_comments(source: Source, count: int) -> list[tuple[int, str]]:
    """The comments that name variables, and not those that only begin with a number.

    Programs write a table of names from 1 on. What stands outside such a table is in doubt.
    """
    comments = [(int(k), text) for k, text in _NAME.findall(source.text) if 0 < int(k) <= count]
    is_whole = count > 1 and [k for k, _ in comments] == list(range(1, count + 1))
    if is_whole and not all(_CLAUSE.fullmatch(text) for _, text in comments):
        return comments  # whatever some of its names look like
    comments = [(k, t) for k, t in comments if not (_CLAUSE.fullmatch(t) or _SIZE.fullmatch(t))]
    numbers = {k for k, _ in comments}
    if len(numbers) == count:
        return comments
    words = [(k, text) for k, text in comments if len(text.split()) == 1]
    # Helper variables come last, and have no names.
    is_table = numbers == set(range(1, len(numbers) + 1)) and 2 * len(words) > len(numbers) > 1
    if is_table:
        return comments
    for k, text in comments:
        reading = "a variable's name" if len(text.split()) == 1 else "a remark, and not a name"
        source.assume(f"the comment {brief(f'c {k} {text}')} is taken to be {reading}")
    return words


def _integers(line: str, count: int) -> list[int]:
    try:
        literals = list(map(int, line.split()))
    except ValueError:
        kind = UnsupportedError if line[0] in "xaew" else InputError
        raise kind(f"expected the literals of a plain clause, not {brief(line)}") from None
    if (largest := max(map(abs, literals))) > count:
        raise InputError(f"there is no variable {brief(largest)}; the header declares {count:,}")
    return literals
