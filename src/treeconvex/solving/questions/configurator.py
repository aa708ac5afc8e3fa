"""`Configurator`: choose values one at a time, and never reach a dead end."""

import random
from numbers import Integral
from typing import NamedTuple

from treeconvex._labels import Label, brief, counted
from treeconvex._watch import begin, deadline_after, tick, until
from treeconvex.errors import InputError
from treeconvex.network.checker import Checker
from treeconvex.network.network import Network, asking, model_of, network_of
from treeconvex.solving.questions.choices import positions_of
from treeconvex.solving.questions.circuit import Circuit
from treeconvex.solving.questions.explanation import conflict
from treeconvex.solving.result import Result
from treeconvex.solving.solve import kernel_seed, solve


class Choice(NamedTuple):
    """A user's choice, in an answer of `why_not`."""

    variable: Label
    value: Label

    def __str__(self) -> str:
        return f"{self.variable} = {self.value}"


class Configurator:
    """Compiles a network as it stands now. Choosing and counting then take a quick pass or two.

    Parameters
    ----------
    net : Network
    time_limit : float, optional
        The seconds allowed for compiling, and for each later `why_not` or `best`.

    Raises
    ------
    LimitError
        If the circuit would be past the limit `circuit_edges`.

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

    def __init__(self, net: Network, time_limit: float | None = None) -> None:
        self._whole = model_of(net).copy()
        self._time_limit = time_limit
        with asking(network_of(self._whole), time_limit) as self._model:
            begin("compiling")
            self._circuit = Circuit(self._model)
            self._counts = self._circuit.counts({})
        self._chosen: dict[int, int] = {}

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
        counts = self._circuit.counts(chosen)
        if not counts[-1]:
            others = " beside the other choices" * (len(chosen) > 1)
            raise InputError(
                f"no solution has {brief(x)} = {brief(value)}{others}; why_not says why"
            )
        self._chosen, self._counts = chosen, counts

    def retract(self, x: Label) -> None:
        """Take back the choice for x, if there is one.

        Parameters
        ----------
        x : hashable
        """
        if self._chosen.pop(self._model.position(x), None) is not None:
            self._counts = self._circuit.counts(self._chosen)

    def count(self) -> int:
        """The exact number of solutions that agree with the choices."""
        return self._counts[-1]

    def options(self) -> dict[Label, dict[Label, int]]:
        """For each variable, each value that such a solution has, and how many have it."""
        rows = zip(
            self._model.names,
            self._model.domains,
            self._circuit.by_value(self._counts),
            strict=True,
        )
        return {x: {domain.values[p]: n for p, n in counts.items()} for x, domain, counts in rows}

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
        rng, checker = random.Random(kernel_seed(seed) or None), Checker(self._model)
        samples = []
        for _ in range(n if self.count() else 0):
            tick()
            samples.append(checker.solution(self._circuit.draw(self._counts, rng)))
        return samples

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
        if self._circuit.counts(needed)[-1]:
            is_replaced = self._chosen.get(own, needed[own]) != needed[own]
            return [self._choice(own)] if is_replaced else []
        with until(deadline_after(self._time_limit)):
            begin("explanation")
            for y in others:
                tick()
                rest = {z: position for z, position in needed.items() if z != y}
                needed = needed if self._circuit.counts(rest)[-1] else rest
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

    def __repr__(self) -> str:
        choices = counted(len(self._chosen), "choice")
        return f"<Configurator: {choices}, {brief(self.count())} solutions>"
