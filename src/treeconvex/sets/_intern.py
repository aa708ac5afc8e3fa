"""Turn collections of labels into flat arrays of dense integers."""

from typing import Any

import cython
import numpy as np
from cython.cimports.cpython.long import PyLong_AsLongAndOverflow, PyLong_CheckExact
from cython.cimports.treeconvex._bits import i32, i64
from cython.cimports.treeconvex._meter import Metered

from treeconvex._arrays import grown
from treeconvex._labels import brief
from treeconvex.errors import InputError


@cython.final
@cython.cclass
class Interner(Metered):
    """Numbers labels in order of first appearance, and drops repeats within a set."""

    numbers: dict
    labels: list
    small: i32[::1]  # 1 + the number of each small integer label: a cache in front of `numbers`
    last_set: i32[::1]  # 1 + the last set that each label was seen in
    unordered: cython.bint

    def __init__(self) -> None:
        self.numbers = {}
        self.labels = []
        self.small = np.zeros(1024, np.int32)
        self.last_set = np.zeros(1024, np.int32)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def look_up(self, label: object, position: i64) -> i32:
        try:
            number = self.numbers.get(label)
        except TypeError:
            raise InputError(
                f"set {position} holds {brief(label)}, which is not hashable; "
                "use numbers, strings or tuples as elements"
            ) from None
        if number is None:
            number = self.numbers[label] = len(self.labels)
            self.labels.append(label)
            if len(self.labels) > self.last_set.shape[0]:
                self.last_set = grown(self.last_set, 0)
        return number

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def number(self, label: object, position: i64, reach: i64) -> i32:
        overflow: cython.int = 0
        if not PyLong_CheckExact(label):
            return self.look_up(label, position)
        value: i64 = PyLong_AsLongAndOverflow(label, cython.address(overflow))
        if value < 0 or value >= reach:
            return self.look_up(label, position)
        if value >= self.small.shape[0]:
            self.small = grown(self.small, value + 1)
        if self.small[value] == 0:
            self.small[value] = self.look_up(label, position) + 1
        return self.small[value] - 1

    def read(self, sets: list) -> tuple[Any, Any, list, bool]:
        """Offsets, elements, labels, and whether some set came with no order of its own."""
        start: i64[::1] = np.zeros(len(sets) + 1, np.int64)
        items: i32[::1] = np.empty(1024, np.int32)
        used: i64 = 0
        position: i64
        members: list
        for position in range(len(sets)):
            given = sets[position]
            members = given if type(given) is list else self.members_of(given, position)
            length = len(members)
            if used + length > items.shape[0]:
                items = grown(items[:used], 2 * (used + length))
            reach = 65536 + 4 * (used + length)
            for label in members:
                element = self.number(label, position, reach)
                if self.last_set[element] != position + 1 and length:
                    self.last_set[element] = position + 1
                    items[used] = element
                    used += 1
                    length -= 1  # a label's __hash__ could lengthen the list under us
            start[position + 1] = used
            self.spend(8 * len(members) + 8)
        return np.asarray(start), np.asarray(items)[:used], self.labels, self.unordered

    @cython.cfunc
    def members_of(self, given: Any, position: i64) -> list:
        if isinstance(given, (set, frozenset)):
            self.unordered = True
        elif isinstance(given, np.ndarray) and given.ndim == 1:
            return given.tolist()
        try:
            members = iter(given)
        except TypeError:
            raise InputError(
                f"set {position} is {brief(given)}, which is not a collection; "
                "give a list of sets, such as [[1, 2], [2, 3]]"
            ) from None
        return list(members)


def is_clean(start: i64[::1], items: i32[::1], elements: i64) -> bool:
    """Whether every element is in range and no set repeats one."""
    last_set: i32[::1] = np.zeros(elements, np.int32)
    for s in range(start.shape[0] - 1):
        for k in range(start[s], start[s + 1]):
            element = items[k]
            if element < 0 or element >= elements or last_set[element] == s + 1:
                return False
            last_set[element] = s + 1
    return True
