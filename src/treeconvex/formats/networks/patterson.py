"""Patterson's projects (1984): a run of whole numbers, in which line breaks mean nothing.

They are the numbers of jobs and of resources, and the capacities. Then each job has its duration,
its demands, its number of successors, and the successors, which count from 1.
"""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from treeconvex._labels import brief
from treeconvex._runtime.limits import require
from treeconvex._runtime.watch import tick
from treeconvex.errors import InputError
from treeconvex.formats.networks.projects import project_of, whole_numbers
from treeconvex.formats.text import PLACEABLE, Source
from treeconvex.network.network import Network


class _Project(NamedTuple):
    """The arguments of `project_of`."""

    successors: dict[int, list[int]]
    tasks: dict[int, list[int]]
    capacities: list[int]


def resembles(source: Source) -> bool:
    """Whether it has that format's suffix, or is numbers that make exactly one such project."""
    if source.suffix == ".rcp":
        return True
    if not re.match(r"\s*[0-9]+[ \t]+[0-9]+[ \t]*\n", source.text):
        return False
    try:
        project = _Reader(source).project()
    except PLACEABLE:
        return False
    return any(project.successors.values())


def read(source: Source) -> Network:
    """The variables are the jobs' numbers, and the objective is the end of the project."""
    reader = _Reader(source)
    try:
        return project_of(*reader.project())
    except PLACEABLE as error:
        raise type(error)(f"{source.name}, line {reader.line}: {error}") from None


class _Reader:
    """Takes the numbers in turn. `line` is that of the latest."""

    def __init__(self, source: Source) -> None:
        self.line = 1
        self._numbers = self._each_number(source)

    def _each_number(self, source: Source) -> Iterator[int]:
        for line, text in source.lines():
            self.line = line
            yield from whole_numbers(text)

    def _take(self, count: int, what: str) -> list[int]:
        numbers = list(islice(self._numbers, count))
        if len(numbers) < count:
            raise InputError(f"the file ends before {what}; it is cut short")
        return numbers

    def project(self) -> _Project:
        jobs, resources = self._take(2, "the numbers of jobs and of resources")
        require("variables", jobs, "the project")
        if not jobs:
            raise InputError("the project has no jobs")
        project = _Project({}, {}, self._take(resources, "the capacities"))
        for job in range(1, jobs + 1):
            tick()
            *task, count = self._take(resources + 2, f"the duration and demands of job {job}")
            later = self._take(count, f"the successors of job {job}")
            for other in later:
                if not 1 <= other <= jobs:
                    raise InputError(f"there is no job {other}; they go from 1 to {jobs}")
            project.tasks[job] = task
            project.successors[job] = later
        for extra in self._numbers:
            raise InputError(f"{brief(extra)} follows the last of the {jobs} jobs")
        return project
