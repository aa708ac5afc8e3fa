"""Zhang and Bao's pipeline on a small network, one step at a time, for people to follow."""

from collections.abc import Sequence
from typing import overload

from treeconvex.compilation.compiler import compiled_exactly
from treeconvex.errors import LimitError, UnsupportedError
from treeconvex.graphs.triangulation import Triangulation
from treeconvex.network.network import Network, constraints_of
from treeconvex.teaching.page import as_html
from treeconvex.teaching.pictures import Step
from treeconvex.teaching.walk import Walk

MOST_VARIABLES, MOST_VALUES = 12, 12


class Steps(Sequence[Step]):
    """The steps in order. They print as numbered sentences, and show in Jupyter with pictures."""

    def __init__(self, taken: Sequence[Step], caveats: Sequence[str]) -> None:
        self._taken, self.caveats = tuple(taken), tuple(caveats)

    def __len__(self) -> int:
        return len(self._taken)

    @overload
    def __getitem__(self, index: int) -> Step: ...

    @overload
    def __getitem__(self, index: slice) -> Sequence[Step]: ...

    def __getitem__(self, index: int | slice) -> Step | Sequence[Step]:
        return self._taken[index]

    def __repr__(self) -> str:
        return "\n".join(f"{number}. {step}" for number, step in enumerate(self, 1))

    def _repr_html_(self) -> str:
        return as_html(self, self.caveats)


def steps(net: Network) -> Steps:
    """Follow the pipeline: images, the test, propagation, the test again, extraction.

    Parameters
    ----------
    net : Network
        Its constraints are on one or two variables, or are all-differents. It has at most 12
        variables, with at most 12 values each. Costs and soft constraints are left out.

    Returns
    -------
    sequence of steps
        Each has a `kind`, a `text` that says what happened and why, the `domains` that are left,
        and the `solution` so far.

    References
    ----------
    Zhang and Bao, "A Survey of Tree Convex Sets Test".

    Examples
    --------
    >>> net = Network()
    >>> net.add_variables("xy", range(2))
    >>> net.add_expression("x < y")
    >>> [step.text for step in steps(net) if step.kind == "value removed"][0]
    'x = 1 goes, since on the arc from x to y no value of y goes with it.'
    """
    model = constraints_of(net)
    largest = max((domain.size for domain in model.domains), default=0)
    if len(model.names) > MOST_VARIABLES or largest > MOST_VALUES:
        raise LimitError(
            f"steps are shown for at most {MOST_VARIABLES} variables of {MOST_VALUES} values, and "
            f'this network has {len(model.names):,} of up to {largest:,}; solve(net, "path") takes '
            "the same route at any size"
        )
    flat = compiled_exactly(model, whole=True)
    for posted in flat.beyond_arcs:
        raise UnsupportedError(
            f"{model.readable_names()[posted.number]} is on more than two variables, and the "
            "paper's pipeline is for binary networks"
        )
    names, values = model.names, [domain.values for domain in model.domains]
    domains = {name: [values[x][a] for a in flat.values(x)] for x, name in enumerate(names)}
    relations = {}
    for arc, (x, y) in enumerate(zip(flat.tail.tolist(), flat.head.tolist(), strict=True)):
        rows, columns = flat.relation(arc).flags().nonzero()
        relations[names[x], names[y]] = {
            (values[x][a], values[y][b]) for a, b in zip(rows, columns, strict=True)
        }
    triangulation = Triangulation.of(len(names), flat.head.reshape(-1, 2), MOST_VARIABLES**3)
    assert triangulation is not None
    walk = Walk(domains, relations, [names[x] for x in triangulation.order])
    return Steps(list(walk.run()), list(model.caveats))
