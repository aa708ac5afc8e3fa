"""What the files of projects have in common."""

import re
from collections.abc import Mapping, Sequence

from treeconvex._labels import brief
from treeconvex.errors import InputError
from treeconvex.network.expressions.functions import maximum
from treeconvex.network.network import Network


def whole_numbers(line: str) -> list[int]:
    """The numbers of a row."""
    if not re.fullmatch(r"(?:[0-9]{1,18}(?:\s+|$))+", line):
        raise InputError(f"expected whole numbers that are not negative, not {brief(line)}")
    return list(map(int, line.split()))


def share_resources(
    net: Network, tasks: Mapping[int, Sequence[int]], capacities: Sequence[int], last: Sequence[int]
) -> None:
    """Each task has a duration and then its demands. The end of the `last` is to be soonest."""
    durations = {task: row[0] for task, row in tasks.items()}
    for number, capacity in enumerate(capacities, 1):
        demands = {task: row[number] for task, row in tasks.items()}
        net.add_cumulative(durations, demands, capacity, f"resource {number}")
    ends = [net.var(x) + durations[x] if durations[x] else net.var(x) for x in last or tasks]
    net.minimize(maximum(ends) if ends[1:] else ends[0])
