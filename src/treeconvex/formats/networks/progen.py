"""ProGen/max projects (Schwindt, 1995): activities with least lags between their starts."""

import re

from treeconvex._labels import brief
from treeconvex._runtime.limits import require
from treeconvex._runtime.watch import tick
from treeconvex.errors import InputError, UnsupportedError
from treeconvex.formats.networks.projects import share_resources, whole_numbers
from treeconvex.formats.text import PLACEABLE, Source
from treeconvex.network.network import Network

_ROW = re.compile(r"((?:[0-9]{1,18}\s+)*+(?:[0-9]{1,18})?)((?:\[\s*-?[0-9]{1,18}\s*\]\s*)*+)")


def resembles(source: Source) -> bool:
    """Whether the second line is the first activity, with lags in brackets."""
    return source.suffix == ".sch" or bool(
        re.match(r"\s*[0-9][0-9 \t]*\n\s*0\s[0-9 \t]*\[", source.text)
    )


def read(source: Source, resources: bool) -> Network:
    """The variables are the activities' numbers, and activity 0 starts at 0.

    The horizon is the sum, over the activities, of the longest lag that leaves each; with
    `resources`, of that or its duration.
    """
    lines = [(n, line.strip()) for n, line in enumerate(source.text.split("\n"), 1) if line.strip()]
    number, header = lines[0] if lines else (1, "")
    lags, rows = [], list[list[int]]()
    try:
        if not re.fullmatch(r"[0-9]{1,9}(\s+[0-9]{1,18})*", header):
            raise InputError("a ProGen/max file begins with the number of activities")
        count = int(header.split()[0]) + 2
        require("variables", count, "the project")
        for activity in range(count):
            tick()
            if activity + 1 == len(lines):
                raise InputError(f"the file ends before activity {activity}; it is cut short")
            number, line = lines[activity + 1]
            lags.append(_successors(line, activity, count))
        for k in range(count + 1) if resources else ():
            if count + 1 + k == len(lines):
                is_complete = k == count and len(rows[0]) == 3
                if not is_complete:
                    raise InputError("the file ends before its resources do; it is cut short")
                rows.append([])
                break
            number, line = lines[count + 1 + k]
            rows.append(_resource_row(line, k if k < count else None, rows))
        if resources and any(map(int, header.split()[2:4])):
            raise UnsupportedError("resources that are not renewable are not supported")
    except PLACEABLE as error:
        raise type(error)(f"{source.name}, line {number}: {error}") from None
    durations = [row[2] for row in rows[:-1]] or [0] * count
    horizon = sum(
        max([duration, *(lag for _, lag in leaving)])
        for duration, leaving in zip(durations, lags, strict=True)
    )
    net = Network()
    net.add_variables(range(count), range(horizon + 1))
    net.restrict(0, range(1), "activity 0 starts at 0")
    for activity, leaving in enumerate(lags):
        for successor, lag in leaving:
            net.add_lag(
                activity, successor, lag, name=f"{successor} starts at least {lag} after {activity}"
            )
    if resources:
        share_resources(net, {row[0]: row[2:] for row in rows[:-1]}, rows[-1], [count - 1])
        return net
    source.assume(
        "only the time lags are read; resources are ignored, so a schedule may overload them "
        "(--resources, or resources=True, reads them). "
        f"No activity starts after {horizon:,}"
    )
    return net


def _resource_row(line: str, activity: int | None, above: list[list[int]]) -> list[int]:
    """An activity, its mode, its duration and its demands; or, for None, the capacities."""
    row = whole_numbers(line)
    if activity is None:
        if len(row) != len(above[0]) - 3:
            raise InputError(f"expected the capacities of {len(above[0]) - 3} resources")
    elif row[:2] != [activity, 1] or len(row) != max(len((above or [row])[0]), 3):
        raise InputError(f"expected activity {activity}, mode 1, its duration and its demands")
    return row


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
