"""Zhang and Bao's test or pipeline on a small input, one step at a time, for people to follow."""

from collections.abc import Sequence
from typing import overload

from treeconvex._labels import counted
from treeconvex._runtime.caveats import collecting
from treeconvex.errors import LimitError
from treeconvex.network.network import Network, constraints_of
from treeconvex.sets.family import Sets, as_family, names_of
from treeconvex.teaching.network_lesson import taught
from treeconvex.teaching.page import as_html, page_of
from treeconvex.teaching.pictures import Step
from treeconvex.teaching.set_walk import SetWalk
from treeconvex.teaching.words import SETS_TERMS, SETS_THEOREM, Lesson, as_set

MOST_SETS, MOST_ELEMENTS = 20, 20


class Steps(Sequence[Step]):
    """The steps in order. They print as numbered sentences, and show in Jupyter with pictures."""

    def __init__(self, lesson: Lesson, taken: Sequence[Step], caveats: Sequence[str]) -> None:
        self._lesson, self._taken, self.caveats = lesson, tuple(taken), tuple(caveats)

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
        return as_html(self._lesson, self, self.caveats)


def steps_page(taken: Steps, title: str) -> str:
    """One self-contained page."""
    return page_of(taken._lesson, taken, taken.caveats, title)


def steps(net: Network | Sets) -> Steps:
    """Follow the paper: its test on a family of sets, or its whole pipeline on a network.

    Parameters
    ----------
    net : Network, or sets as for `check_tree_convex`
        A network's constraints are on one or two variables, or are all-differents or no-overlaps.
        It has at most 12 variables, with at most 12 values each. Costs and soft constraints are
        left out. A family has at most 20 sets and 20 elements.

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
    >>> net.add_expression("x < y", name="rising")
    >>> [step.text for step in steps(net) if step.kind == "value removed"][0]
    'x = 1 goes by arc consistency: under rising, no value of y goes with it.'
    >>> [step.kind for step in steps(["ab", "bc"])]
    ['dual', 'choice', 'choice', 'check', 'check', 'tree']
    """
    if isinstance(net, Network):
        model = constraints_of(net)
        return Steps(*taught(model), list(model.caveats))
    return _on_sets(net)


def _on_sets(sets: Sets) -> Steps:
    with collecting() as caveats:
        family = as_family(sets)
    if len(family) > MOST_SETS or len(family.labels) > MOST_ELEMENTS:
        raise LimitError(
            f"steps are shown for at most {MOST_SETS} sets on {MOST_ELEMENTS} elements, and this "
            f"family has {len(family):,} on {len(family.labels):,}; check_tree_convex takes the "
            "same steps at any size"
        )
    names = list(map(str, names_of(sets) or [f"S{s}" for s in range(len(family))]))
    if len(set(names)) < len(names):
        names = [f"{name} (set {s})" for s, name in enumerate(names)]
    named = {name: family.labelled(family[s]) for s, name in enumerate(names)}
    problem = (
        f"The family has {counted(len(family), 'set')} on "
        f"{counted(len(family.labels), 'element')}. Is there a tree on the elements in which "
        "every set is connected?"
    )
    statements = [f"{name} = {as_set(members)}" for name, members in named.items()]
    lesson = Lesson(problem, statements, SETS_THEOREM, SETS_TERMS)
    taken = list(SetWalk(named, list(family.labels)).run())
    return Steps(lesson, taken, [*getattr(sets, "caveats", ()), *caveats])
