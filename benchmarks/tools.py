"""Programs in the style of tools built on python-constraint: own classes, and many small solves."""

import random
from functools import partial
from itertools import combinations, islice, pairwise
from typing import Any

import constraint as pc

from benchmarks.programs import GRID, sudoku_rules


class NoGuestTwice(pc.Constraint):
    """It prunes the open domains itself. Guest 0 is an empty seat."""

    def __call__(self, seats: Any, domains: Any, taken: Any, forwardcheck: Any = False) -> bool:
        guests = [guest for guest in taken.values() if guest]
        for seat in seats if forwardcheck else ():
            for guest in () if seat in taken else set(guests) & set(domains[seat]):
                domains[seat].hideValue(guest)
        return len(guests) == len(set(guests))


class AtMost(pc.Constraint):
    def __init__(self, value: object, most: int) -> None:
        self.value, self.most = value, most

    def __call__(self, names: Any, domains: Any, values: Any, forwardcheck: Any = False) -> bool:
        return sum(values.get(name) == self.value for name in names) <= self.most


class NoClash(pc.Constraint):
    def __call__(self, names: Any, domains: Any, values: Any, forwardcheck: Any = False) -> bool:
        if all(name in values for name in names):
            (a, length), (b, other) = (values[name] for name in names)
            return bool(a + length <= b or b + other <= a)
        return not forwardcheck or bool(self.forwardCheck(names, domains, values))


def seating_by_own_classes(new: Any) -> object:
    p = new()
    p.addVariables(range(60), range(41))
    p.addConstraint(NoGuestTwice())
    p.addConstraint(lambda *seats: set(range(1, 41)) <= set(seats))
    return p.getSolution() is not None


def shifts_by_own_classes(new: Any) -> object:
    p = new()
    p.addVariables(range(9), "abc")
    for person in "abc":
        p.addConstraint(AtMost(person, 3))
    for pair in pairwise(range(9)):
        p.addConstraint(lambda a, b: a != b, pair)
    return len(p.getSolutions())


def lectures_by_own_classes(new: Any) -> object:
    p = new()
    for lecture, length in enumerate([3, 2, 2, 3, 1, 2]):
        p.addVariable(lecture, [(start, length) for start in range(15 - length)])
    for pair in combinations(range(6), 2):
        p.addConstraint(NoClash(), pair)
    return len(p.getSolutions())


class Thermometers:
    def __init__(self) -> None:
        self.step = 1

    def rises(self, *cells: int) -> bool:
        return all(cells[i] + self.step <= cells[i + 1] for i in range(len(cells) - 1))


def long_thermometers_by_method(new: Any) -> object:
    p, puzzle = new(), Thermometers()
    sudoku_rules(p)
    for cells in (range(9), range(36, 45), range(72, 81)):
        p.addConstraint(puzzle.rises, sorted(cells, key=GRID.__getitem__))
    return p.getSolution() is not None


def _within(most: int, weights: list[int], *amounts: int) -> bool:
    return most - 2 <= sum(w * n for w, n in zip(weights, amounts, strict=True)) <= most


def blend_by_partial(new: Any) -> object:
    p = new()
    p.addVariables(range(6), range(9))
    p.addConstraint(partial(_within, 150, [17, 11, 23, 5, 29, 13]))
    return len(p.getSolutions())


def _digit_sum(n: int) -> int:
    total = 0
    while n:
        total, n = total + n % 10, n // 10
    return total


def digit_sums(new: Any) -> object:
    p = new()
    p.addVariables(range(9), range(1, 40))
    for pair in combinations(range(9), 2):
        p.addConstraint(lambda a, b: _digit_sum(a) != _digit_sum(b), pair)
    return p.getSolution() is not None


def baskets_with_prices(new: Any) -> object:
    p, prices = new(), [2.15, 2.75, 3.35, 3.55, 4.25, 5.85]
    p.addVariables(range(6), range(12))
    p.addConstraint(pc.MaxSumConstraint(40.01, prices))
    return len(p.getSolutions())


def first_pages_of_an_iterator(new: Any) -> object:
    p = new()
    p.addVariables(range(12), range(12))
    p.addConstraint(pc.AllDifferentConstraint())
    p.addConstraint(lambda a, b: a < b, (0, 1))
    return len(list(islice(p.getSolutionIter(), 3000)))


def many_tiny_solves(new: Any) -> object:
    solved = 0
    for k in range(3000):
        p = new()
        p.addVariables("ab", range(4))
        p.addConstraint(lambda a, b, k=k: a + b == k % 8, "ab")
        solved += p.getSolution() is not None
    return solved


def many_tiny_iterators(new: Any) -> object:
    count = 0
    for k in range(1000):
        p = new()
        p.addVariables("abc", range(3))
        p.addConstraint(pc.MaxSumConstraint(k % 5 + 0.5))
        count += sum(1 for _ in p.getSolutionIter())
    return count


def many_minesweeper_frontiers(new: Any) -> object:
    draw, count = random.Random(0), 0
    for _ in range(300):
        p, mines = new(), [int(draw.random() < 0.4) for _ in range(12)]
        p.addVariables(range(12), [0, 1])
        for k in range(0, 10, 2):
            p.addConstraint(pc.ExactSumConstraint(sum(mines[k : k + 4])), range(k, min(k + 4, 12)))
        count += len(p.getSolutions())
    return count


def many_small_sudokus(new: Any) -> object:
    solved = 0
    for k in range(30):
        p = new()
        sudoku_rules(p, "".join(c if (i * 7 + k) % 13 < 7 else "." for i, c in enumerate(GRID)))
        solved += p.getSolution() is not None
    return solved


PROGRAMS = [
    seating_by_own_classes,
    shifts_by_own_classes,
    lectures_by_own_classes,
    long_thermometers_by_method,
    blend_by_partial,
    digit_sums,
    baskets_with_prices,
    first_pages_of_an_iterator,
    many_tiny_solves,
    many_tiny_iterators,
    many_minesweeper_frontiers,
    many_small_sudokus,
]
