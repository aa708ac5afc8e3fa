"""Random networks on the variables x0, x1, ... with the values 0, 1, ...

Each variable is tied to `degree` of the `window` variables before it, or of all of them if
`window` is None. About `density` of the pairs of values in a constraint are allowed. With
`planted`, a hidden solution is never forbidden.
"""

from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise

from treeconvex._runtime.limits import require
from treeconvex._runtime.watch import tick
from treeconvex.errors import InputError
from treeconvex.generators.families import drawing, random_tree, whole
from treeconvex.network.network import Network, model_of
from treeconvex.network.relation import Relation, memory_of

_ATTEMPTS = 200

# Gives the forbidden pairs for two variables, avoiding one pair, as the bits of a `Relation`.
_Forbid = Callable[[int, int, int], int]


def tree_preserving_network(
    variables: int,
    values: int,
    *,
    degree: int = 4,
    window: int | None = 8,
    density: float = 0.8,
    planted: bool = True,
    declare_trees: bool = False,
    seed: int = 0,
) -> Network:
    """Each variable has its own random tree on shuffled values, which its constraints preserve.

    A relation is drawn by cutting an edge of each tree, forbidding one side of the first
    together with one side of the second, and repeating. Every value keeps some support.

    Parameters
    ----------
    variables, values : int
        How many variables there are, and how many values each has.
    degree, window : int
        A variable is tied to `degree` of the `window` before it, or of all if that is None.
    density : float
        About what share of the pairs of values each relation allows.
    planted : bool
        Whether to make sure that there is a solution.
    declare_trees : bool
        Whether the network is told its trees.
    seed : int

    Returns
    -------
    Network
    """
    draw = _Drawing(variables, values, degree, window, density, planted, seed)
    trees = [random_tree(draw.values, draw.random) for _ in range(draw.variables)]
    return draw.network(draw.cutting(trees), trees if declare_trees else None)


def connected_row_convex_network(
    variables: int,
    values: int,
    *,
    degree: int = 4,
    window: int | None = 8,
    density: float = 0.8,
    planted: bool = True,
    seed: int = 0,
) -> Network:
    """Drawn like `tree_preserving_network`, with the values' natural order as every tree.

    Parameters
    ----------
    variables, values, degree, window, density, planted, seed
        As for `tree_preserving_network`.

    Returns
    -------
    Network
    """
    draw = _Drawing(variables, values, degree, window, density, planted, seed)
    return draw.network(draw.cutting([list(pairwise(range(draw.values)))] * draw.variables))


def random_network(
    variables: int,
    values: int,
    *,
    degree: int = 4,
    window: int | None = 8,
    density: float = 0.8,
    planted: bool = True,
    seed: int = 0,
) -> Network:
    """No structure: each pair of values is allowed independently.

    Parameters
    ----------
    variables, values, degree, window, density, planted, seed
        As for `tree_preserving_network`.

    Returns
    -------
    Network
    """
    draw = _Drawing(variables, values, degree, window, density, planted, seed)
    return draw.network(draw.scattering)


class _Drawing:
    def __init__(
        self,
        variables: int,
        values: int,
        degree: int,
        window: int | None,
        density: float,
        planted: bool,
        seed: int,
    ) -> None:
        window = variables if window is None else window
        variables, values, degree, window = whole(
            variables=variables, values=values, degree=degree, window=window
        )
        if min(variables, values - 1, degree, window) < 0 or not 0 <= density <= 1:
            raise InputError(
                "variables, degree and window are whole numbers from 0, values is one from 1, "
                "and density is between 0 and 1"
            )
        require("variables", variables, "the network")
        relations = variables * min(degree, window) + 1
        require("relation_memory", relations * memory_of(values, values), "the network")
        self.variables, self.values, self.degree, self.window = variables, values, degree, window
        self.density, self.planted = float(density), bool(planted)
        self.random = drawing(seed)
        self.stride = 8 * ((values + 7) // 8)
        self.first_column = sum(1 << self.stride * a for a in range(values))
        self.row = (1 << values) - 1

    def network(self, forbid: _Forbid, trees: list[list[tuple[int, int]]] | None = None) -> Network:
        net, d = Network(), self.values
        model = model_of(net)
        if trees is None:
            net.add_variables([f"x{x}" for x in range(self.variables)], range(d))
        for x, tree in enumerate(trees or ()):
            net.add_variable(f"x{x}", range(d), tree)
        hidden = [self.random.randrange(d) for _ in range(self.variables)]
        everything = self.first_column * self.row
        for y in range(self.variables):
            earlier = range(max(0, y - self.window), y)
            for x in sorted(self.random.sample(earlier, min(self.degree, len(earlier)))):
                tick()
                spared = self.planted << (self.stride * hidden[x] + hidden[y])
                bits = (everything ^ forbid(x, y, spared)).to_bytes(d * self.stride // 8, "little")
                model.relate(x, y, model.intern(Relation(d, d, bits)))
        return net

    def scattering(self, x: int, y: int, spared: int) -> int:
        rows = (
            sum(1 << b for b in range(self.values) if self.random.random() >= self.density)
            for _ in range(self.values)
        )
        return sum(row << self.stride * a for a, row in enumerate(rows)) & ~spared

    def starves(self, a: int, b: int, cuts: list[tuple[int, int]]) -> bool:
        """Whether one more cut leaves a value without support, which can split an image in two."""
        return any(
            (a & c and b | d == self.row) or (b & d and a | c == self.first_column) for c, d in cuts
        )

    def cutting(self, trees: list[list[tuple[int, int]]]) -> _Forbid:
        cells = self.values**2
        goal, slack = (1 - self.density) * cells, max(0.02 * cells, 1)

        @lru_cache(maxsize=256)
        def sides(x: int, step: int) -> list[int]:
            """Both sides of each edge, with the bits of the values `step` apart."""
            below = [1 << step * value for value in range(self.values)]
            every = sum(below)
            for parent, child in reversed(trees[x]):
                below[parent] |= below[child]
            return [side for _, child in trees[x] for side in (below[child], every ^ below[child])]

        def forbid(x: int, y: int, spared: int) -> int:
            rows, columns, forbidden = sides(x, self.stride), sides(y, 1), 0
            cuts: list[tuple[int, int]] = []
            for _ in range(_ATTEMPTS if rows else 0):
                a, b = self.random.choice(rows), self.random.choice(columns)
                more = forbidden | a * b
                if more & spared or more.bit_count() > goal + slack or self.starves(a, b, cuts):
                    continue
                forbidden = more
                cuts.append((a, b))
                if forbidden.bit_count() >= goal - slack:
                    break
            return forbidden

        return forbid
