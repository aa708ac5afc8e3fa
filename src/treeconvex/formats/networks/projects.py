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


def project_of(
    successors: Mapping[int, Sequence[int]],
    tasks: Mapping[int, Sequence[int]],
    capacities: Sequence[int],
    release: int = 0,
) -> Network:
    """Jobs that start once others have ended. Each task has a duration and then its demands."""
    net = Network()
    all_work = sum(task[0] for task in tasks.values())
    net.add_variables(successors, range(release, release + all_work + 1))
    for job, later in successors.items():
        for other in later:
            net.add_lag(job, other, tasks[job][0], name=f"{other} starts once {job} has ended")
    share_resources(net, tasks, capacities, [job for job, later in successors.items() if not later])
    return net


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
