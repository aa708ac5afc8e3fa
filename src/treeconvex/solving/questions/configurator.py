"""`Configurator`: choose values one at a time, and never reach a dead end."""

import random
from contextlib import AbstractContextManager
from copy import copy, deepcopy
from numbers import Integral
from typing import Any, NamedTuple, Self

from treeconvex._labels import Label, brief, counted
from treeconvex._runtime.watch import begin, deadline_after, ticking, until
from treeconvex._version import __version__
from treeconvex.errors import InputError, UnsupportedError
from treeconvex.network.checker import Checker
from treeconvex.network.network import Network, asking, model_of, network_of
from treeconvex.solving.questions.conflicts.explanation import conflict
from treeconvex.solving.questions.sessions import Counting, Propagating, Session
from treeconvex.solving.questions.values.choices import positions_of
from treeconvex.solving.result import Result
from treeconvex.solving.solve import kernel_seed, solve


class Choice(NamedTuple):
    """A user's choice, in an answer of `why_not`."""

    variable: Label
    value: Label

    def __str__(self) -> str:
        return f"{self.variable} = {self.value}"


class Configurator:
    """Choose values in any order, in a network as it stands now, and never reach a dead end.

    A call that is interrupted changes all or nothing. `copy.copy`, `copy.deepcopy` and pickle each
    give a session of its own with the same choices, and a copy shares what was compiled. A pickle
    is for the same version of treeconvex only.

    Parameters
    ----------
    net : Network
    time_limit : float, optional
        The seconds allowed for getting ready, and for each later call that may have to search.
    counts : bool
        Whether to compile the network, so that `count`, `options` and `sample` take a quick pass
        or two. Without that, each choice is propagated, and the network may be far larger.

    Raises
    ------
    LimitError
        If the circuit would be past the limit `circuit_edges`.

    References
    ----------
    Huang and Darwiche (2007), for the trace of a search as a circuit; Darwiche (2001), for the
    counts of all values in one pass.

    Examples
    --------
    >>> net = Network()
    >>> net.add_variables("xyz", range(3))
    >>> net.add_expression("x + y == z")
    >>> shop = Configurator(net)
    >>> shop.choose("x", 1)
    >>> shop.options()
    {'x': {1: 2}, 'y': {0: 1, 1: 1}, 'z': {1: 1, 2: 1}}
    >>> shop.why_not("z", 0)
    [Choice(variable='x', value=1), 'x + y == z']
    """

    def __init__(
        self, net: Network, time_limit: float | None = None, *, counts: bool = True
    ) -> None:
        self._whole = model_of(net).copy()
        self._time_limit = time_limit
        self._chosen: dict[int, int] = {}
        with asking(network_of(self._whole), time_limit) as self._model:
            begin("compiling" if counts else "propagating")
            self._session: Session[Any] = (Counting if counts else Propagating)(self._model)

    @property
    def choices(self) -> dict[Label, Label]:
        """The values chosen so far, the latest last."""
        return dict(map(self._choice, self._chosen))

    def _choice(self, x: int) -> Choice:
        return Choice(self._model.names[x], self._model.domains[x].values[self._chosen[x]])

    def _with(self, x: Label, value: Label) -> dict[int, int]:
        self._model.position(x)
        new = positions_of(self._model, {x: value})
        return {y: position for y, position in self._chosen.items() if y not in new} | new

    def choose(self, x: Label, value: Label) -> None:
        """Choose a value, in place of any earlier one for x.

        Parameters
        ----------
        x, value : hashable

        Raises
        ------
        InputError
            If no solution has it beside the other choices. Nothing changes then.
        """
        chosen = self._with(x, value)
        with self._in_time():
            if not self._session.move_to(chosen):
                others = " beside the other choices" if len(chosen) > 1 else ""
                raise InputError(
                    f"no solution has {brief(x)} = {brief(value)}{others}; why_not says why"
                )
        self._chosen = chosen

    def _in_time(self) -> AbstractContextManager[None]:
        return until(deadline_after(self._time_limit if self._session.may_search else None))

    def _counting(self, call: str) -> Counting:
        if not isinstance(self._session, Counting):
            raise UnsupportedError(
                f"{call} needs a Configurator with counts; this one has feasible and bounds"
            )
        return self._session

    def retract(self, x: Label) -> None:
        """Take back the choice for x, if there is one.

        Parameters
        ----------
        x : hashable
        """
        place = self._model.position(x)
        self._chosen = {y: position for y, position in self._chosen.items() if y != place}

    def feasible(self) -> dict[Label, tuple[Label, ...]]:
        """What `feasible_values` gives under the choices."""
        with self._in_time():
            return self._session.feasible(self._chosen)

    def bounds(self) -> dict[Label, tuple[Label, Label]] | None:
        """What `bounds` gives under the choices."""
        with self._in_time():
            return self._session.bounds(self._chosen)

    def count(self) -> int:
        """The exact number of solutions that agree with the choices."""
        return self._counting("count").counts(self._chosen)[-1]

    def options(self) -> dict[Label, dict[Label, int]]:
        """For each variable, each value that such a solution has, and how many have it."""
        return self._counting("options").options(self._chosen)

    def sample(self, n: int, seed: int | None = None) -> list[dict[Label, Label]]:
        """Draw solutions that fit the choices, independently and exactly uniformly.

        Parameters
        ----------
        n : int
        seed : int, optional
            Makes the draw repeatable.

        Returns
        -------
        list of dict
            It is empty if there is no solution.
        """
        if not isinstance(n, Integral) or n < 0:
            raise InputError(f"the number of samples must be zero or more, not {brief(n)}")
        session = self._counting("sample")
        rng = random.Random(kernel_seed(seed) or None)
        checker = Checker(self._model)
        counts = session.counts(self._chosen)
        draws = ticking(range(n if counts[-1] else 0), 1)
        return [checker.solution(session.circuit.draw(counts, rng)) for _ in draws]

    def why_not(self, x: Label, value: Label) -> list[Label]:
        """Choices and constraints that rule a value out, though any fewer would not.

        Parameters
        ----------
        x, value : hashable

        Returns
        -------
        list
            Each choice as a pair `(variable, value)`, and then the names of the constraints.
            It is empty if the value is among the options.
        """
        needed = self._with(x, value)
        *others, own = needed
        with until(deadline_after(self._time_limit)):
            if self._session.allows(needed):
                is_replaced = self._chosen.get(own, needed[own]) != needed[own]
                return [self._choice(own)] if is_replaced else []
            begin("explanation")
            for y in ticking(others, 1):
                rest = {z: position for z, position in needed.items() if z != y}
                needed = needed if self._session.allows(rest) else rest
            return [
                *(self._choice(y) for y in needed if y != own),
                *conflict(self._model, needed),
            ]

    def best(self) -> Result:
        """The result of `solve` under the choices: the cheapest completion, with its objective."""
        model = self._whole.copy()
        for x, position in self._chosen.items():
            model.restrict(x, model.domains[x].at([position]), self._choice(x))
        return solve(network_of(model), time_limit=self._time_limit)

    def __copy__(self) -> Self:
        other = object.__new__(type(self))
        vars(other).update(vars(self), _session=copy(self._session))
        return other

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        other = memo[id(self)] = object.__new__(type(self))
        memo.update((id(model), model) for model in (self._whole, self._model))  # they never change
        vars(other).update(deepcopy(vars(self), memo))
        return other

    def __reduce__(self) -> tuple[Any, ...]:
        return _blank_of_version, (type(self), __version__), vars(self)

    def __repr__(self) -> str:
        choices = counted(len(self._chosen), "choice")
        if not isinstance(self._session, Counting):
            return f"<Configurator: {choices}>"
        return f"<Configurator: {choices}, {brief(self.count())} solutions>"


def _blank_of_version(kind: type[Configurator], version: str) -> Configurator:
    """A pickle calls this before it loads the contents, which another version could misread."""
    if version != __version__:
        raise InputError(
            f"this Configurator was pickled by treeconvex {version}, and this is {__version__}; "
            "make it anew from the network, and repeat its choices"
        )
    return object.__new__(kind)
