"""ProGen/max projects (Schwindt, 1995): activities with least lags between their starts."""

import re

from treeconvex._labels import brief
from treeconvex._limits import require
from treeconvex._watch import tick
from treeconvex.errors import InputError, UnsupportedError
from treeconvex.formats.text import PLACEABLE, Source
from treeconvex.network.network import Network

_ROW = re.compile(r"((?:[0-9]{1,18}\s+)*+(?:[0-9]{1,18})?)((?:\[\s*-?[0-9]{1,18}\s*\]\s*)*+)")


def resembles(source: Source) -> bool:
    """Whether the second line is the first activity, with lags in brackets."""
    return source.suffix == ".sch" or bool(
        re.match(r"\s*[0-9][0-9 \t]*\n\s*0\s[0-9 \t]*\[", source.text)
    )


def read(source: Source) -> Network:
    """The variables are the activities' numbers, and activity 0 starts at 0.

    The horizon is the sum, over the activities, of the longest lag that leaves each.
    """
    lines = [(n, line.strip()) for n, line in enumerate(source.text.split("\n"), 1) if line.strip()]
    number, header = lines[0] if lines else (1, "")
    lags = []
    try:
        if not re.fullmatch(r"[0-9]{1,9}(\s+[0-9]+)*", header):
            raise InputError("a ProGen/max file begins with the number of activities")
        count = int(header.split()[0]) + 2
        require("variables", count, "the project")
        for activity in range(count):
            tick()
            if activity + 1 == len(lines):
                raise InputError(f"the file ends before activity {activity}; it is cut short")
            number, line = lines[activity + 1]
            lags.append(_successors(line, activity, count))
    except PLACEABLE as error:
        raise type(error)(f"{source.name}, line {number}: {error}") from None
    horizon = sum(max([0, *(lag for _, lag in leaving)]) for leaving in lags)
    net = Network()
    net.add_variables(range(count), range(horizon + 1))
    net.restrict(0, range(1), "activity 0 starts at 0")
    for activity, leaving in enumerate(lags):
        for successor, lag in leaving:
            net.add_lag(
                activity, successor, lag, name=f"{successor} starts at least {lag} after {activity}"
            )
    source.assume(
        "only the time lags are read; resources are ignored, so a schedule may overload them. "
        f"No activity starts after {horizon:,}"
    )
    return net


def _successors(line: str, activity: int, count: int) -> list[tuple[int, int]]:
    found = _ROW.fullmatch(line)
    numbers = [
        int(word) for word in line.partition("[")[0].split() if re.fullmatch("[0-9]{1,18}", word)
    ]
    if numbers[:1] == [activity] and numbers[1:2] not in ([], [1]):
        raise UnsupportedError(f"activity {activity} has several modes, which is not supported")
    lags = list(map(int, re.findall(r"-?[0-9]+", found[2]))) if found else []
    if not found or numbers[:3] != [activity, 1, len(lags)] or len(numbers) != 3 + len(lags):
        raise InputError(
            f"expected activity {activity}, 1 mode, its number of successors, the successors, and "
            f"a lag in brackets for each, not {brief(line)}"
        )
    if max(numbers[3:], default=0) >= count:
        raise InputError(f"there is no activity {max(numbers[3:])}; the last is {count - 1}")
    return list(zip(numbers[3:], lags, strict=True))
