"""Turn collections of labels into flat arrays of dense integers."""

from typing import Any

import cython
import numpy as np
from cython.cimports.cpython.list import PyList_GET_ITEM
from cython.cimports.cpython.long import PyLong_AsLongAndOverflow, PyLong_CheckExact
from cython.cimports.cpython.object import Py_EQ, PyObject_RichCompareBool
from cython.cimports.treeconvex._bits import i32, i64, prefetch, word
from cython.cimports.treeconvex._runtime._meter import Metered

from treeconvex._arrays import grown
from treeconvex._labels import brief
from treeconvex.errors import InputError

MIXER = cython.declare(word, 0x9E3779B97F4A7C15)


@cython.cfunc
def known_size(sets: list) -> i64:
    total: i64 = 0
    for given in sets:
        if type(given) in (list, tuple, set, frozenset):
            total += len(given)
    return total


@cython.cfunc
def ask_for(members: list) -> cython.void:
    for k in range(len(members)):
        prefetch(PyList_GET_ITEM(members, k))


@cython.final
@cython.cclass
class Interner(Metered):
    """Numbers labels in order of first appearance, and drops repeats within a set.

    The time goes in waiting for memory, so this keeps its own hash table, a quarter of the size
    of a dict, and asks for each set's objects one set early.
    """

    labels: list
    table: word[::1]  # 32 bits of a label's hash, then 1 + its number
    small: i32[::1]  # 1 + the number of each small integer label: a cache in front of `table`
    items: i32[::1]
    unordered: cython.bint

    def __init__(self) -> None:
        self.labels = []
        self.table = np.zeros(512, np.uint64)
        self.small = np.zeros(256, np.int32)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def look_up(self, label: object, position: i64) -> i32:
        try:
            tag: word = (cython.cast(word, hash(label)) * MIXER) >> 32
        except TypeError:
            raise InputError(
                f"set {position} holds {brief(label)}, which is not hashable; "
                "use numbers, strings or tuples as elements"
            ) from None
        last: word = self.table.shape[0] - 1
        slot = (tag * (last + 1)) >> 32
        number: i64
        while self.table[slot]:
            number = cython.cast(i32, self.table[slot]) - 1
            if self.table[slot] >> 32 == tag and PyObject_RichCompareBool(
                self.labels[number], label, Py_EQ
            ):
                return number
            slot = (slot + 1) & last
        number = len(self.labels)
        self.labels.append(label)
        self.table[slot] = (tag << 32) + number + 1
        if 2 * number >= self.table.shape[0]:
            self.enlarge()
        return number

    @cython.cfunc
    def enlarge(self) -> cython.void:
        old = self.table
        self.table = np.zeros(2 * old.shape[0], np.uint64)
        last: word = self.table.shape[0] - 1
        for k in range(old.shape[0]):
            if old[k]:
                slot = ((old[k] >> 32) * (last + 1)) >> 32
                while self.table[slot]:
                    slot = (slot + 1) & last
                self.table[slot] = old[k]

    @cython.cfunc
    def number_all(self, members: list, position: i64, used: i64) -> i64:
        """Write the numbers of a set's labels at `items[used:]`; gives the new `used`.

        Two tight loops let the processor wait for many labels at once.
        """
        length: i64 = len(members)
        if used + length > self.items.shape[0]:
            self.items = grown(self.items, used + length)
        reach: i64 = min(65536 + 4 * self.items.shape[0], 2**31 - 1)
        overflow: cython.int = 0
        value: i64
        for k in range(length):
            label = members[k]
            value = -1
            if PyLong_CheckExact(label):
                value = PyLong_AsLongAndOverflow(label, cython.address(overflow))
            if self.small.shape[0] <= value < reach:
                self.small = grown(self.small, value + 1)
            self.items[used + k] = value if 0 <= value < reach else -1
        for k in range(length):
            value = self.items[used + k]
            number = self.small[value] - 1 if value >= 0 else -1
            if number < 0:
                if len(members) != length:
                    raise InputError(f"set {position} changed while it was being read")
                number = self.look_up(members[k], position)
                if value >= 0:
                    self.small[value] = number + 1
            self.items[used + k] = number
        self.spend(8 * length + 8)
        return used + length

    def read(self, sets: list) -> tuple[Any, Any, list, bool]:
        """Offsets, elements, labels, and whether some set came with no order of its own."""
        start: i64[::1] = np.zeros(len(sets) + 1, np.int64)
        self.items = np.empty(known_size(sets), np.int32)
        position: i64
        for position in range(len(sets)):
            given = sets[position]
            members = given if type(given) is list else self.members_of(given, position)
            if position + 1 < len(sets) and type(sets[position + 1]) is list:
                ask_for(sets[position + 1])
            start[position + 1] = self.number_all(members, position, start[position])
        self.drop_repeats(start)
        items = np.asarray(self.items)[: start[len(sets)]]
        return np.asarray(start), items, self.labels, self.unordered

    @cython.cfunc
    def drop_repeats(self, start: i64[::1]) -> cython.void:
        items = self.items
        last_set: i32[::1] = np.full(len(self.labels), -1, np.int32)
        used: i64 = 0
        begin: i64 = 0
        for s in range(start.shape[0] - 1):
            for k in range(begin, start[s + 1]):
                element = items[k]
                if last_set[element] != s:
                    last_set[element] = s
                    items[used] = element
                    used += 1
            self.spend(start[s + 1] - begin)
            begin, start[s + 1] = start[s + 1], used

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
