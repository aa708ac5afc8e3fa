"""Label the lines of a drawing of solid blocks, after Huffman (1971) and Clowes (1971).

A line is a convex edge (+), a concave edge (-), or an edge that hides what is behind it. A hiding
edge is an arrow, with the solid on its right. Where three faces meet at each corner, only the
junctions in the catalogue can occur, so a drawing with no labelling shows no such solid.
"""

import math

import treeconvex as tc

# The lines of a junction go clockwise, from the end of its widest angle. An arrow points "in" to
# the junction or "out" of it.
CATALOGUE = {
    "L": ["out in", "in out", "+ out", "in +", "- in", "out -"],
    "arrow": ["out + in", "- + -", "+ - +"],
    "fork": ["+ + +", "- - -", "- in out", "out - in", "in out -"],
    "T": ["in + out", "in - out", "in in out", "in out out"],
}


def network(points: dict[str, tuple[float, float]], lines: list[str]) -> tc.Network:
    """A line "ab" has the label ">" if its arrow points from a to b."""
    net = tc.Network()
    net.add_variables(lines, ["+", "-", ">", "<"])
    for here, (x, y) in points.items():
        ends = {line: points[line.replace(here, "")] for line in lines if here in line}
        bearing = {line: math.degrees(math.atan2(u - x, v - y)) for line, (u, v) in ends.items()}
        around = sorted(ends, key=bearing.get)
        gaps = [(bearing[line] - bearing[around[k - 1]]) % 360 for k, line in enumerate(around)]
        widest = max(gaps)
        around = around[gaps.index(widest) :] + around[: gaps.index(widest)]
        shape = "T" if math.isclose(widest, 180) else "arrow" if widest > 180 else "fork"
        shape = "L" if len(around) == 2 else shape
        rows = [
            [
                {"out": "<>", "in": "><"}.get(label, 2 * label)[line[0] == here]
                for line, label in zip(around, junction.split(), strict=True)
            ]
            for junction in CATALOGUE[shape]
        ]
        net.add_table(around, allowed=rows, name=f"{shape} at {here}")
    return net


hexagon = {"a": (0, 2), "b": (2, 1), "c": (2, -1), "d": (0, -2), "e": (-2, -1), "f": (-2, 1)}
outline = ["ab", "bc", "cd", "de", "ef", "fa"]
cube = network(hexagon | {"m": (0, 0)}, [*outline, "mb", "md", "mf"])
print("The cube has", tc.count_solutions(cube), "labellings.")
for line in outline:
    cube.restrict(line, [">"], "it floats in front of the background")
print("Floating:", tc.solve(cube).solution)

# The devil's fork: two square prongs at the left turn into three flat ones at the right.
upper = {"a": (0, 7), "b": (1, 6), "c": (1, 4), "d": (0, 5), "p": (9, 7), "q": (9, 6), "r": (9, 4)}
lower = {
    "e": (0, 2),
    "f": (1, 1),
    "g": (1, -1),
    "h": (0, 0),
    "s": (9, 2),
    "t": (9, 1),
    "u": (9, -1),
}
squares = ["ab", "bc", "cd", "da", "ef", "fg", "gh", "he"]
fork = network(upper | lower, [*squares, "ap", "bq", "cr", "es", "ft", "gu", "pq", "rs", "tu"])
print("The fork is", tc.solve(fork).status)
print("These junctions cannot agree:", ", ".join(tc.explain(fork)))
