"""python-constraint programs in common styles. Each is given a way to make a `Problem`."""

from collections.abc import Callable
from itertools import combinations, pairwise, product
from typing import Any

import constraint as pc

Program = Callable[[Any], object]

PROGRAMS: list[Program] = []
GRID = "534678912672195348198342567859761423426853791713924856961537284287419635345286179"


def program(function: Program) -> Program:
    PROGRAMS.append(function)
    return function


def sudoku_rules(p: Any, clues: str = "." * 81) -> None:
    for k, clue in enumerate(clues):
        p.addVariable(k, list(range(1, 10)) if clue == "." else [int(clue)])
    for k in range(9):
        box = [k // 3 * 27 + k % 3 * 3 + i // 3 * 9 + i % 3 for i in range(9)]
        for cells in (range(9 * k, 9 * k + 9), range(k, 81, 9), box):
            p.addConstraint(pc.AllDifferentConstraint(), list(cells))


@program
def sudoku(new: Any) -> object:
    p = new()
    sudoku_rules(p, "".join(c if k * 7 % 13 < 4 else "." for k, c in enumerate(GRID)))
    return len(p.getSolutions())


@program
def killer_sudoku(new: Any) -> object:
    p = new()
    sudoku_rules(p)
    for corner in (27 * row + 3 * column for row in range(3) for column in range(3)):
        for shape in ((0, 1, 9), (2, 11), (10, 18, 19, 20)):
            cage = [(corner + k + 10) % 81 for k in shape]
            p.addConstraint(pc.ExactSumConstraint(sum(int(GRID[k]) for k in cage)), cage)
    return p.getSolution() is not None


@program
def thermometer_sudoku(new: Any) -> object:
    p = new()
    sudoku_rules(p)
    for corner in range(0, 72, 2):
        if corner % 9 < 8 and corner // 9 % 2 == 0:
            cells = {GRID[corner + k]: corner + k for k in (0, 1, 9, 10)}
            path = [cells[digit] for digit in sorted(cells)]
            p.addConstraint(lambda *v: all(v[i] < v[i + 1] for i in range(len(v) - 1)), path)
    return p.getSolution() is not None


@program
def magic_square(new: Any) -> object:
    p = new()
    p.addVariables(range(16), range(1, 17))
    p.addConstraint(pc.AllDifferentConstraint())
    p.addConstraint(pc.InSetConstraint([1]), [0])
    lines = [range(0, 16, 5), range(3, 13, 3)]
    lines += [line for k in range(4) for line in (range(4 * k, 4 * k + 4), range(k, 16, 4))]
    for line in lines:
        p.addConstraint(pc.ExactSumConstraint(34), list(line))
    return len(p.getSolutions())


@program
def send_more_money(new: Any) -> object:
    p = new()

    def adds_up(s: int, e: int, n: int, d: int, m: int, o: int, r: int, y: int) -> bool:
        send, more = 1000 * s + 100 * e + 10 * n + d, 1000 * m + 100 * o + 10 * r + e
        return send + more == 10000 * m + 1000 * o + 100 * n + 10 * e + y

    p.addVariables("sm", range(1, 10))
    p.addVariables("endory", range(10))
    p.addConstraint(pc.AllDifferentConstraint())
    p.addConstraint(adds_up, "sendmory")
    return len(p.getSolutions())


@program
def cryptarithm_by_text(new: Any) -> object:
    p = new()

    def adds_up(t: int, w: int, o: int, f: int, u: int, r: int) -> bool:
        return 2 * int(f"{t}{w}{o}") == int(f"{f}{o}{u}{r}")

    p.addVariables("tf", range(1, 10))
    p.addVariables("wour", range(10))
    p.addConstraint(pc.AllDifferentConstraint())
    p.addConstraint(adds_up, "twofur")
    return len(p.getSolutions())


@program
def houses(new: Any) -> object:
    p = new()
    groups = [[f"{kind}{k}" for k in range(5)] for kind in ("colour", "pet", "drink")]
    for group in groups:
        p.addVariables(group, range(5))
        p.addConstraint(pc.AllDifferentConstraint(), group)
    for k in range(4):
        p.addConstraint(lambda a, b: a == b, [groups[0][k], groups[1][k]])
        p.addConstraint(lambda a, b: abs(a - b) == 1, [groups[1][k], groups[2][k]])
    p.addConstraint(lambda a, b: a == b + 1, groups[0][:2])
    p.addConstraint(lambda a: a == 2, ["drink0"])
    return len(p.getSolutions())


@program
def queens(new: Any) -> object:
    p = new()
    p.addVariables(range(10), range(10))
    for i, j in combinations(range(10), 2):
        p.addConstraint(lambda a, b, gap=j - i: a != b and abs(a - b) != gap, (i, j))
    return len(p.getSolutions())


@program
def map_colouring(new: Any) -> object:
    p = new()
    p.addVariables(["WA", "NT", "SA", "Q", "NSW", "V"], ["red", "green", "blue"])
    coast = ["WA", "NT", "Q", "NSW", "V"]
    for border in [*pairwise(coast), *(("SA", state) for state in coast)]:
        p.addConstraint(lambda a, b: a != b, border)
    return len(p.getSolutions())


@program
def timetable(new: Any) -> object:
    p = new()
    courses = ["algebra", "biology", "chemistry", "drama", "english"]
    p.addVariables(courses, list(product(["Mon", "Tue", "Wed"], [9, 11, 14], ["A"])))
    p.addConstraint(pc.AllDifferentConstraint())
    p.addConstraint(lambda a, b, c: len({a[0], b[0], c[0]}) == 3, courses[:3])
    p.addConstraint(lambda a, b: a[1] < b[1], courses[3:])
    return len(p.getSolutions())


@program
def meetings(new: Any) -> object:
    p = new()
    p.addVariables(range(12), range(600))
    for pair in combinations(range(12), 2):
        p.addConstraint(lambda a, b: abs(a - b) >= 45, pair)
    return p.getSolution() is not None


@program
def rota(new: Any) -> object:
    p = new()
    p.addVariables(range(9), ["early", "late", "off"])
    p.addConstraint(pc.SomeInSetConstraint(["off"], 3, exact=True))
    for day in range(7):
        p.addConstraint(lambda a, b, c: not a == b == c, range(day, day + 3))
    return len(p.getSolutions())


@program
def coins(new: Any) -> object:
    p = new()
    worth = [1, 2, 5, 10, 20, 50]
    for coin in worth:
        p.addVariable(coin, range(100 // coin + 1))
    p.addConstraint(pc.ExactSumConstraint(100, worth), worth)
    return len(p.getSolutions())


@program
def three_numbers(new: Any) -> object:
    p = new()
    p.addVariables("abc", range(1, 6))
    p.addConstraint(lambda a, b, c: a + b == c, "abc")
    return len(p.getSolutions())


@program
def tune_a_convolution(new: Any) -> object:
    p = new()
    p.addVariables(["bx", "by"], [1, 2, 4, 8, 16, 32, 48, 64, 96, 128])
    p.addVariables(["tx", "ty"], list(range(1, 9)))
    p.addVariables(["pad", "shared", "readonly", "unroll"], [0, 1])
    p.addVariables(["fw", "fh"], [15])
    p.addConstraint(["32 <= bx * by <= 1024", "pad == 0 or bx % 32 != 0", "tx * ty < 30"])
    p.addConstraint("shared == 0 or (bx * tx + fw) * (by * ty + fh) < 12288")
    return p.getSolutionsAsListDict()[2]


@program
def tune_a_matrix_product(new: Any) -> object:
    p = new()
    p.addVariables(["MWG", "NWG"], [16, 32, 64, 128])
    p.addVariables(["MDIMC", "NDIMC", "MDIMA", "NDIMB"], [8, 16, 32])
    p.addVariables(["VWM", "VWN"], [1, 2, 4, 8])
    p.addVariables(["STRM", "STRN", "SA", "SB"], [0, 1])
    p.addVariables(["KWG", "PRECISION"], [32])
    for side, other in ("MA", "NB"):
        p.addConstraint(f"{side}WG % ({side}DIMC * VW{side}) == 0")
        p.addConstraint(f"{side}WG % ({side}DIM{other} * VW{side}) == 0")
        p.addConstraint(f"KWG % ((MDIMC * NDIMC) / {side}DIM{other}) == 0")
    return len(p.getSolutions())


@program
def tune_a_stencil(new: Any) -> object:
    p = new()
    p.addVariables(["bx", "by"], [1, 2, 4, 8, 16, 32, 64, 128, 256])
    p.addVariables(["tx", "ty", "depth", "unroll"], list(range(1, 11)))
    p.addVariables(["power", "blocks"], [0, 1, 2])
    p.addVariables([f"fixed{k}" for k in range(8)], [1])
    p.addConstraint(["depth % unroll == 0", "bx * by >= 32", "bx * by <= 1024"])
    p.addConstraint("(bx * tx + 2 * depth) * (by * ty + 2 * depth) * (2 + power) <= 12288")
    return len(p.getSolutions())


@program
def every_colouring(new: Any) -> object:
    p = new()
    p.addVariables(range(16), range(4))
    for a in range(16):
        for b in (a + 1, a + 2, a + 7 if a % 4 == 0 else 16):
            if b < 16:
                p.addConstraint(lambda x, y: x != y, (a, b))
    return len(p.getSolutions())


@program
def best_knapsack_by_looping(new: Any) -> object:
    p = new()
    weights, worth = [12, 7, 11, 8, 9, 14], [24, 13, 23, 15, 16, 30]
    p.addVariables(range(6), range(8))
    p.addConstraint(pc.MaxSumConstraint(120, weights), range(6))
    return max(sum(worth[k] * n for k, n in s.items()) for s in p.getSolutionIter())


@program
def shortest_ruler_by_tightening(new: Any) -> object:
    p = new()
    p.addVariable(0, [0])
    p.addVariables(range(1, 6), range(1, 26))
    for pair in pairwise(range(6)):
        p.addConstraint(lambda a, b: a < b, pair)
    for first, second in combinations(combinations(range(6), 2), 2):
        p.addConstraint(lambda a, b, c, d: b - a != d - c, [*first, *second])
    while solution := p.getSolution():
        best = solution[5]
        p.addConstraint(lambda end, most=best: end < most, [5])
    return best


@program
def cheapest_assignment_by_tightening(new: Any) -> object:
    p = new()
    costs = [[(7 * i * j + 3 * i + 11 * j) % 23 for j in range(8)] for i in range(8)]
    p.addVariables(range(8), range(8))
    p.addConstraint(pc.AllDifferentConstraint())
    while solution := p.getSolution():
        best = sum(costs[i][solution[i]] for i in range(8))
        p.addConstraint(lambda *v, most=best: sum(costs[i][j] for i, j in enumerate(v)) < most)
    return best
