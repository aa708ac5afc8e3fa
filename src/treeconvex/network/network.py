"""`Network`, the model that a user builds."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import timedelta
from functools import cache, cached_property
from importlib import import_module
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from treeconvex._labels import Label, brief, counted
from treeconvex._native import native_pairs
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import deadline_after, until
from treeconvex.errors import InputError, LimitError, UnsupportedError
from treeconvex.graphs.trees import Attributes, Tree
from treeconvex.network import relation
from treeconvex.network._plain import plain_lag, plain_matrix, plain_variable
from treeconvex.network.arguments import (
    columns_in,
    located,
    names_in,
    not_a_mask,
    place_of,
    require_hashable,
    shape_of,
)
from treeconvex.network.binding import binding
from treeconvex.network.checker import Checker
from treeconvex.network.constraint import Constraint
from treeconvex.network.costs.stating import state_cost, state_objective, state_penalty
from treeconvex.network.domain import mask_of, values_of
from treeconvex.network.expressions.steps import Step
from treeconvex.network.hierarchy import Hierarchy, parts_of
from treeconvex.network.images import images_of, left_of, matrix_of
from treeconvex.network.kinds import table
from treeconvex.network.kinds.all_different import AllDifferent
from treeconvex.network.kinds.lag import lag_bounds_of
from treeconvex.network.kinds.linear import linear
from treeconvex.network.kinds.matrix import Matrix
from treeconvex.network.kinds.predicate import NEVER_TRUE, Predicate
from treeconvex.network.kinds.restriction import Restriction
from treeconvex.network.kinds.timed import Timed, state_timed_lag
from treeconvex.network.model import Model, Work
from treeconvex.network.removal import Removal, without
from treeconvex.network.task import Task
from treeconvex.network.time.calendar import Calendar
from treeconvex.network.time.clocks import clocks_for, has_moments, in_numbers, shared_moments

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from treeconvex.network.expressions._expression import Expression
    from treeconvex.network.overview import Stated


@cache
def _expressions() -> Any:
    """Expressions load on first use. An `import` in a method would cost more than the method."""
    return import_module("treeconvex.network.expressions._expression")


@cache
def _rules() -> Any:
    return import_module("treeconvex.network.rules")


class Network:
    """Variables with finite domains, and constraints on them.

    Names and values are any hashable objects. A call that raises leaves the network as it was.

    Examples
    --------
    >>> net = Network()
    >>> net.add_variables("xy", range(3))
    >>> net.add_constraint("x", "y", lambda a, b: a < b)
    >>> net.images("x", "y")
    {0: frozenset({1, 2}), 1: frozenset({2}), 2: frozenset()}
    """

    def __init__(self) -> None:
        self._model = Model()
        self._removal: Removal | None = None
        self._variables: tuple[Label, ...] = ()

    def add_variable(self, name: Label, domain: Iterable[Label], tree: Tree | None = None) -> None:
        """Declare a variable.

        Parameters
        ----------
        name : hashable
        domain : iterable
            The values, in an order that is kept. A set is sorted, and a `range` may be huge.
            A `Hierarchy` also declares its trees.
        tree : pairs of values, or a NetworkX graph, optional
            A tree that spans the values.
        """
        if tree is not None or not plain_variable(self._model, name, domain):
            self.add_variables([name], domain, tree)

    def add_variables(
        self, names: Iterable[Label], domain: Iterable[Label], tree: Tree | None = None
    ) -> None:
        """Declare several variables with the same domain and tree.

        Parameters
        ----------
        names : iterable of hashables
        domain : iterable
            The values, in an order that is kept. A set is sorted, and a `range` may be huge.
            A `Hierarchy` also declares its trees.
        tree : pairs of values, or a NetworkX graph, optional
            A tree that spans the values.
        """
        listed = names_in(names)
        what = f"the domain of {brief(listed[0])}" if listed else "the domain"
        model = self._model
        if type(domain) is not range and isinstance(domain, Hierarchy):
            if tree is not None:
                raise InputError(f"{what} is a Hierarchy, which has its trees; leave tree= out")
            values, ancestry, given = parts_of(domain)
            model.declare(listed, *model.hierarchy_for(values, ancestry))
        else:
            shared = model.domain_for(values_of(domain, what))
            if tree is None:
                model.declare(listed, shared)
                return
            model.declare(listed, shared, model.tree_for(shared, tree, what))
            given = Attributes.of(tree)
        if given is not None:
            model.attributes |= dict.fromkeys(map(model.position, listed), given)

    def add_array(
        self, name: Label, shape: int | Sequence[int], domain: Iterable[Label]
    ) -> "NDArray[Any]":
        """Declare an array of variables, which are named `(name, i, j, ...)`.

        Parameters
        ----------
        name : hashable
        shape : int, or a tuple of them
        domain : iterable
            The values of each, as for `add_variable`.

        Returns
        -------
        ndarray
            Its arithmetic and its comparisons are elementwise, and a variable can index it.

        Examples
        --------
        >>> from treeconvex import solve
        >>> net = Network()
        >>> x = net.add_array("x", 3, range(3))
        >>> net.add(x[:-1] > x[1:])
        >>> solve(net).solution
        {('x', 0): 2, ('x', 1): 1, ('x', 2): 0}
        """
        from treeconvex.network.expressions.variables import Variables

        sizes = shape_of(shape)
        names = [(name, *place) for place in product(*map(range, sizes))]
        self.add_variables(names, domain)
        made = np.fromiter(map(self.var, names), object, len(names))
        return made.reshape(sizes).view(Variables)

    def var(self, name: Label) -> "Expression":
        """A variable, from which rules and objectives are built with Python's operators.

        It can also stand for its name in any other method of this network, or of a copy.

        Parameters
        ----------
        name : hashable

        Returns
        -------
        Expression
        """
        model = self._model
        x = model.position(name)
        made: Expression = _expressions().variable(model.names[x], model.domains[x], model.lineage)
        return made

    def add(self, rule: "Expression | Iterable[Any]", name: Label | None = None) -> None:
        """Require a rule to hold, or each rule of a collection.

        Parameters
        ----------
        rule : Expression, or a collection of them
            A comparison, or comparisons that are combined with `&`, `|`, `~` and `implies`. A
            list, a generator or an array gives a constraint for each of its rules.
        name : hashable, optional
            How explanations quote the constraint, or all of them together; by default, its text.

        Examples
        --------
        >>> from treeconvex import solve
        >>> net = Network()
        >>> net.add_variables("xy", range(10))
        >>> x, y = map(net.var, "xy")
        >>> net.add((x * y == 12) & (x + 4 <= y))
        >>> solve(net).solution
        {'x': 2, 'y': 6}
        """
        try:
            if name is not None:
                require_hashable(name)
            _rules().state_rules(self._model, rule, name)
        except (InputError, LimitError, UnsupportedError) as error:
            raise located(error, "rule", name, []) from error.__cause__

    def add_constraint(
        self,
        x: Label,
        y: Label,
        predicate: Callable[[Any, Any], Any] | None = None,
        *,
        allowed: Iterable[Any] | None = None,
        forbidden: Iterable[Any] | None = None,
        matrix: Any = None,
        vectorized: bool = False,
        name: Label | None = None,
    ) -> None:
        """Constrain two variables, in exactly one of four forms.

        Constraints on the same pair all apply.

        Parameters
        ----------
        x, y : hashable
        predicate : callable, optional
            `predicate(a, b)` says whether x = a may go with y = b. It is tabulated at once.
        allowed, forbidden : iterable of pairs, optional
            Pairs of declared values.
        matrix : array or DataFrame, optional
            `matrix[i][j]` covers the i-th declared value of x and the j-th of y.
        vectorized : bool
            Whether to call the predicate just once, with a column and a row of the values.
        name : hashable, optional
            How explanations quote the constraint.
        """
        model = self._model
        is_plain = predicate is None and allowed is None and forbidden is None
        if is_plain and plain_matrix(model, x, y, matrix, name):
            return
        try:
            i, j = model.position(x), model.position(y)
            if i == j:
                raise InputError("the two variables are the same; use restrict for one variable")
            if (predicate is None) + (allowed is None) + (forbidden is None) + (
                matrix is None
            ) != 3:
                raise InputError("give exactly one of predicate, allowed, forbidden and matrix")
            if name is not None:
                require_hashable(name)
            rows, columns = model.domains[i], model.domains[j]
            if matrix is not None:
                matrix = relation.from_matrix(rows, columns, matrix)
            elif allowed is not None:
                matrix = relation.from_pairs(rows, columns, allowed, allowed=True)
            elif forbidden is not None:
                matrix = relation.from_pairs(rows, columns, forbidden, allowed=False)
            elif not callable(predicate):
                raise InputError("the predicate is not callable; pass pairs as allowed=...")
            elif vectorized:
                matrix = relation.from_vectorized(rows, columns, predicate)
            else:
                matrix, gave_none = relation.from_predicate(rows, columns, predicate)
                if gave_none and not matrix.bits.strip(b"\0"):
                    model.doubt(place_of("constraint", name, [x, y]) + NEVER_TRUE)
            model.relate(i, j, model.intern(matrix), name)
        except (InputError, LimitError) as error:
            raise located(error, "constraint", name, [x, y]) from error.__cause__

    def restrict(
        self,
        x: Label,
        values_or_predicate: Iterable[Label] | Callable[[Any], object],
        name: Label | None = None,
    ) -> None:
        """Keep only some values of a variable.

        Parameters
        ----------
        x : hashable
        values_or_predicate : iterable, range, Calendar or callable
            The values to keep, a range or a calendar that they must be in, or a test to pass.
        name : hashable, optional
            How explanations quote the constraint.
        """
        keep = values_or_predicate
        try:
            require_hashable(name)
            i = self._model.position(x)
            domain = self._model.domains[i]
            if isinstance(keep, range):
                mask = domain.within(keep)
            elif isinstance(keep, Calendar):
                mask = shared_moments(domain, keep)
            elif isinstance(keep, Iterable):
                mask = domain.mask(not_a_mask(keep, domain))
            elif callable(keep):
                domain.require_values()
                asked = Predicate([domain], keep, [0], "")
                mask = mask_of(np.array([asked.holds([p]) for p in range(domain.size)], bool))
                if asked.doubt:
                    self._model.doubt(place_of("restriction", name, [x]) + NEVER_TRUE)
            else:
                raise InputError(f"expected values or a predicate; for one, pass [{brief(keep)}]")
        except (InputError, LimitError) as error:
            raise located(error, "restriction", name, [x]) from error.__cause__
        stated = keep if isinstance(keep, range) else None
        self._model.state([i], Restriction(domain, mask, stated), name)

    def add_all_different(self, names: Iterable[Label], name: Label | None = None) -> None:
        """Require the variables to take pairwise different values.

        Parameters
        ----------
        names : iterable
            The variables, each listed once. They may be expressions.
        name : hashable, optional
            How explanations quote the constraint.

        References
        ----------
        Régin (1994), for pruning by a matching.
        """
        listed = names_in(names)
        if not set(map(type, listed)) <= {int, str} and any(
            map(_expressions().is_compound, listed)
        ):
            terms = [x if _expressions().is_compound(x) else self.var(x) for x in listed]
            self.add(
                _expressions().applied("ne", terms) if terms[1:] else terms[0] == terms[0], name
            )
            return
        with self._adding("all-different", name, listed) as scope:
            for x, count in Counter(scope).most_common(1):
                if count > 1:
                    twice = brief(self._model.names[x])
                    raise InputError(f"{twice} is listed twice; list each variable once")
            domains = [self._model.domains[x] for x in scope]
            different: Constraint = AllDifferent(domains)
            if any(d.timeline and d.is_large_range for d in domains):
                clocks_for(list(zip(listed, domains, strict=True)), None)
                different = Timed.elapsed(domains, AllDifferent(in_numbers(domains)))
            self._model.state(scope, different, name)

    def add_table(
        self,
        names: Iterable[Label],
        *,
        allowed: Iterable[Any] | None = None,
        forbidden: Iterable[Any] | None = None,
        name: Label | None = None,
    ) -> None:
        """Constrain any number of variables by listing rows of their values.

        Parameters
        ----------
        names : iterable
            The variable of each column. One that is listed twice has one value in both.
        allowed, forbidden : iterable of rows, or DataFrame
            Give exactly one. `ANY` in a row matches every value. A DataFrame is matched by
            column name.
        name : hashable, optional
            How explanations quote the constraint.

        References
        ----------
        Demeulenaere and others (2016), for compact-table.

        Examples
        --------
        >>> from treeconvex import ANY, count_solutions
        >>> net = Network()
        >>> net.add_variables("xyz", range(2))
        >>> net.add_table("xyz", allowed=[(0, ANY, 0), (1, 1, 1)])
        >>> count_solutions(net)
        3
        """
        listed = columns_in(names, self._model.index)
        with self._adding("table", name, listed) as columns:
            if (allowed is None) == (forbidden is None):
                raise InputError("give exactly one of allowed and forbidden")
            domains = [self._model.domains[x] for x in columns]
            headings = [self._model.names[x] for x in columns]
            rows = table.positions_of(forbidden if allowed is None else allowed, headings, domains)
            scope, rows = table.without_repeats(columns, rows)
            domains = [self._model.domains[x] for x in scope]
            self._model.state(scope, table.Table(domains, rows, allowed is not None), name)

    def add_linear(
        self,
        terms: Mapping[Label, Any],
        least: Any = None,
        most: Any = None,
        name: Label | None = None,
    ) -> None:
        """Keep a sum of multiples of variables within bounds, in exact arithmetic.

        Parameters
        ----------
        terms : mapping
            The coefficient of each variable. A float counts as the decimal that it prints.
        least, most : number, optional
            The bounds, which are included. Give at least one.
        name : hashable, optional
            How explanations quote the constraint.

        Examples
        --------
        >>> net = Network()
        >>> net.add_variables("xyz", range(10))
        >>> net.add_linear({"x": 0.1, "y": 0.2, "z": -1}, most=0.3)
        >>> net.is_solution({"x": 1, "y": 1, "z": 0})
        True
        """
        if not hasattr(terms, "items"):
            raise InputError(f"terms must map variables to coefficients, not be {brief(terms)}")
        pairs = native_pairs(terms)
        with self._adding("sum", name, [x for x, _ in pairs]) as scope:
            if len(set(scope)) < len(scope):
                raise InputError("a variable is listed twice; add its coefficients up")
            domains = [self._model.domains[x] for x in scope]
            self._model.state(scope, linear(pairs, domains, least, most), name)

    def add_expression(self, text: str, name: Label | None = None) -> None:
        """Require an expression on any number of variables to be true.

        Parameters
        ----------
        text : str
            A small part of Python's syntax, which docs/modelling.md lists. It never goes to `eval`.
        name : hashable, optional
            How explanations quote the constraint; by default, its text.

        Examples
        --------
        >>> net = Network()
        >>> net.add_variables("xyz", range(10))
        >>> net.add_expression("x * y == z + 72")
        >>> net.is_solution({"x": 9, "y": 9, "z": 9})
        True
        """
        from treeconvex.network.expressions import infix
        from treeconvex.network.kinds.expression import state_expression

        if not isinstance(text, str):
            raise InputError(f"an expression is text, such as 'x + 1 < y', not {brief(text)}")
        with self._adding("expression", text if name is None else name, []):
            program = infix.parse(text, self._model.position)
            state_expression(self._model, program, text if name is None else name)

    def add_predicate(
        self, names: Iterable[Label], predicate: Callable[..., object], name: Label | None = None
    ) -> None:
        """Constrain any number of variables by a function of their values.

        Parameters
        ----------
        names : iterable
            The variable of each argument.
        predicate : callable
            It must answer for every combination of declared values, and always the same. It is
            tabulated now if that is cheap, and is otherwise called during solving.
        name : hashable, optional
            How explanations quote the constraint.
        """
        listed = columns_in(names, self._model.index)
        with self._adding("predicate", name, listed) as columns:
            if not callable(predicate):
                raise InputError("the predicate is not callable; pass rows to add_table")
            scope = list(dict.fromkeys(columns))
            domains = [self._model.domains[x] for x in scope]
            asked = Predicate(domains, predicate, [scope.index(x) for x in columns], "")
            stated: Constraint = asked
            if asked.is_cheap and len(scope) == 1:
                stated = Restriction(domains[0], asked.mask)
            elif asked.is_cheap:
                stated = Matrix(domains, asked.relation)
            elif asked.cells <= thresholds.wide_predicate_cells:
                stated = table.Table.of(asked)
            asked.place = place_of("predicate", name, listed)
            if asked.doubt:
                self._model.doubt(asked.doubt)
            self._model.state(scope, stated, name)

    def add_lag(
        self,
        x: Label,
        y: Label,
        least: Any = None,
        most: Any = None,
        name: Label | None = None,
        *,
        calendar: Calendar | None = None,
    ) -> None:
        """Require `least <= y - x <= most`. It takes no matrix, whatever the domains.

        Parameters
        ----------
        x, y : hashable
            Variables whose values are integers, or dates, or datetimes.
        least, most : number or timedelta, optional
            The bounds, which are included and may be negative. Give at least one.
        name : hashable, optional
            How explanations quote the constraint.
        calendar : Calendar, optional
            Count only working time: a step for each of its moments from x up to, but not at, y.

        Examples
        --------
        >>> from treeconvex import bounds
        >>> net = Network()
        >>> net.add_variables(["pour", "strip"], range(10**9))
        >>> net.add_lag("pour", "strip", least=3600)
        >>> bounds(net)["strip"]
        (3600, 999999999)
        """
        model = self._model
        if calendar is None and plain_lag(model, x, y, least, most, name):
            return
        with self._adding("lag", name, [x, y]) as (i, j):
            ends = (x, model.domains[i]), (y, model.domains[j])
            is_timed = isinstance(least, timedelta) or isinstance(most, timedelta)
            if is_timed or calendar is not None or any(has_moments(d) for _, d in ends):
                state_timed_lag(model, i, j, least, most, calendar, name)
            else:
                model.lag(i, j, *lag_bounds_of(ends, least, most), name)

    def add_task(self, name: Label, duration: Any, domain: Iterable[Label]) -> Task:
        """Declare a piece of work. Its start is the variable `name`.

        Parameters
        ----------
        name : hashable
        duration : timedelta or number
            Working time on the domain, in whole steps. With none the task is a milestone, which
            falls where the work before it finishes.
        domain : Calendar, range or other iterable
            When it may start. On a calendar, it must also finish within that.

        Returns
        -------
        Task
            Its `start` and `finish` are expressions. The finish is the moment at which the work
            ends; on dates, its last day; and on numbers, the start plus the duration.

        Examples
        --------
        >>> net = Network()
        >>> dig = net.add_task("dig", 3, range(5))
        >>> net.add(dig.finish <= 4)
        >>> net.domain("dig")
        (0, 1)
        """
        from treeconvex.network.time import tasks

        with self._adding("task", name, []):
            shared = self._model.domain_for(values_of(domain, "its domain"))
            work = Work(tasks.checked_duration(name, duration, shared))
            return tasks.task_of(self._model, tasks.declare_task(self._model, name, work, shared))

    def add_link(
        self,
        first: Task | Label,
        then: Task | Label,
        kind: str = "FS",
        lag: Any = 0,
        name: Label | None = None,
        *,
        elapsed: bool = False,
    ) -> None:
        """Make one task wait for another. Links need no search, on any mix of calendars.

        Parameters
        ----------
        first, then : Task, or the name of one
        kind : {"FS", "SS", "FF", "SF"}
            From the finish or the start of `first`, to the start or the finish of `then`.
        lag : timedelta or number
            The least time between those. It may be negative.
        name : hashable, optional
            How explanations quote the link; by default, its text.
        elapsed : bool
            Whether the lag is elapsed time, and not working time on the calendar of `then`. On
            dates, a finish is at the end of its day.

        Examples
        --------
        >>> net = Network()
        >>> dig, pour = net.add_task("dig", 3, range(6)), net.add_task("pour", 2, range(6))
        >>> net.add_link(dig, pour, lag=1)
        >>> net.constraints[0].text
        'pour starts at least 1 after dig finishes'
        """
        from treeconvex.network.kinds.link import state_link

        ends = [task.name if isinstance(task, Task) else task for task in (first, then)]
        with self._adding("link", name, ends):
            x, y = map(self._model.position, (first, then))
            state_link(self._model, x, y, kind, lag, elapsed, name)

    @property
    def tasks(self) -> dict[Label, Task]:
        """Each task by its name, in order of declaration."""
        from treeconvex.network.time.tasks import task_of

        return {self._model.names[x]: task_of(self._model, x) for x in self._model.tasks}

    def add_no_overlap(
        self,
        durations: Mapping[Label, Any] | Iterable[Task],
        name: Label | None = None,
        *,
        calendar: Calendar | None = None,
    ) -> None:
        """Let some tasks run only one at a time, as for one crew or one machine.

        Parameters
        ----------
        durations : mapping, or tasks
            For each variable that is the start of a task, a number or a timedelta. A task holds
            from its start to its end, the end excluded.
        name : hashable, optional
            How explanations quote the constraint.
        calendar : Calendar, optional
            The durations are in its working time.

        Examples
        --------
        >>> from treeconvex import solve
        >>> net = Network()
        >>> net.add_variables(["dig", "pour"], range(100))
        >>> net.add_no_overlap({"dig": 3, "pour": 2})
        >>> solve(net).solution
        {'dig': 0, 'pour': 3}
        """
        from treeconvex.network.kinds.resource import state_resource

        with self._adding("no-overlap", name, []):
            state_resource(self._model, durations, None, 1, calendar, name)

    def add_cumulative(
        self,
        durations: Mapping[Label, Any] | Iterable[Task],
        demands: Mapping[Label, Any] | Sequence[Any],
        capacity: Any,
        name: Label | None = None,
        *,
        calendar: Calendar | None = None,
    ) -> None:
        """Keep the demands of the tasks that run at any moment within a capacity.

        Parameters
        ----------
        durations : mapping, or tasks
            As for `add_no_overlap`.
        demands : mapping
            A number for each of the same tasks.
        capacity : number
        name : hashable, optional
            How explanations quote the constraint.
        calendar : Calendar, optional
            The durations are in its working time.

        References
        ----------
        Aggoun and Beldiceanu, "Extending CHIP in order to solve complex scheduling and placement
        problems" (1993).
        """
        from treeconvex.network.kinds.resource import state_resource

        with self._adding("cumulative", name, []):
            state_resource(
                self._model, durations, {} if demands is None else demands, capacity, calendar, name
            )

    def add_distance(
        self,
        x: Label,
        y: Label,
        most: Any = None,
        lengths: Mapping[Any, Any] | str | None = None,
        name: Label | None = None,
        *,
        graph: Any = None,
        least: Any = None,
    ) -> None:
        """Keep two variables near each other, or apart, in a graph or on their own tree.

        Parameters
        ----------
        x, y : hashable
            Variables whose values are sites in `graph`, or that have one `tree` or `Hierarchy`.
        most : number, optional
            The greatest distance, which is allowed.
        lengths : mapping or str, optional
            The length of each link, which is a pair of sites in either order; or the name of the
            attribute that holds it. By default it is the link's third item, or else 1.
        name : hashable, optional
            How explanations quote the constraint.
        graph : links, or an undirected NetworkX graph, optional
            A link is `(site, site)` or `(site, site, length)`. The shortest path counts, and
            sites that no path joins are too far apart for any `most`.
        least : number, optional
            The least distance, which is allowed. With `most` too, there are two constraints.

        Examples
        --------
        >>> net = Network()
        >>> net.add_variables("xy", "abc")
        >>> net.add_distance("x", "y", 5, graph=[("a", "b", 4), ("b", "c", 3), ("c", "a", 9)])
        >>> sorted(net.images("x", "y")["a"])
        ['a', 'b']
        """
        from treeconvex.network.kinds.apart import state_distance

        with self._adding("distance", name, [x, y]) as (i, j):
            state_distance(self._model, (i, j), (least, most), graph, lengths, name)

    def add_is_a(
        self, x: Label, y: Label, most: int | None = None, name: Label | None = None
    ) -> None:
        """Require x's value to be y's, or to lie below it. It takes no matrix.

        Parameters
        ----------
        x, y : hashable
            Variables on the same `Hierarchy`.
        most : int, optional
            The most levels by which it may lie below.
        name : hashable, optional
            How explanations quote the constraint; by default, its text.

        Examples
        --------
        >>> net = Network()
        >>> net.add_variables("xy", Hierarchy({"cat": "pet", "dog": "pet", "rose": None}))
        >>> net.add_is_a("x", "y")
        >>> sorted(net.images("x", "y")["cat"])
        ['cat', 'pet']
        """
        from treeconvex.network.kinds.is_a import state_is_a

        with self._adding("is-a", name, [x, y]) as (i, j):
            state_is_a(self._model, i, j, most, name)

    def add_cost(self, names: Iterable[Label], cost: Any, name: Label | None = None) -> None:
        """Put a cost on the values of some variables. Costs add up, and `solve` minimises the sum.

        Parameters
        ----------
        names : iterable
            The variables that the cost depends on.
        cost : callable, mapping or array
            A function of their values; a mapping from values, or tuples of them, in which absent
            means 0, with a warning if there is one variable; or an array with an axis for each
            variable, in declared order. Integers, `Decimal` and `Fraction` are exact. An infinite
            cost forbids, as a constraint would.
        name : hashable, optional
            How errors, and explanations that involve an infinite cost, quote it.

        Examples
        --------
        >>> from treeconvex import solve
        >>> net = Network()
        >>> net.add_variables("xy", range(3))
        >>> net.add_all_different("xy")
        >>> net.add_cost("x", {0: 5, 1: 1, 2: 2})
        >>> net.add_cost("xy", lambda a, b: 3 * abs(a - b) + b)
        >>> result = solve(net)
        >>> result.solution, result.objective, result.optimal
        ({'x': 1, 'y': 0}, 4, True)
        """
        listed = columns_in(names, self._model.index)
        with self._adding("cost", name, listed) as columns:
            state_cost(self._model, columns, cost, name, place_of("cost", name, listed))

    def soften(self, name: Label, penalty: Any) -> None:
        """Let the constraints with a name be broken, at one cost for them all.

        Parameters
        ----------
        name : hashable
            The name, as `explain` would give it.
        penalty : number
            Zero or more. It replaces an earlier penalty; an infinite one makes them hard again.

        Examples
        --------
        >>> from treeconvex import solve
        >>> net = Network()
        >>> net.add_variables("xyz", range(2))
        >>> net.add_all_different("xyz", name="apart")
        >>> net.soften("apart", 10)
        >>> solve(net).broken
        ('apart',)
        """
        require_hashable(name)
        state_penalty(self._model, name, penalty)

    def minimize(self, text: "Expression | str") -> None:
        """Have `solve` make an expression, plus any costs, as small as it can be.

        Parameters
        ----------
        text : Expression or str
            An expression, its text, or a variable's name. A network has at most one objective.

        Examples
        --------
        >>> from treeconvex import solve
        >>> net = Network()
        >>> net.add_variables("xy", range(10**9))
        >>> net.add_lag("x", "y", least=40)
        >>> net.minimize("max(x + 50, y + 5)")
        >>> solve(net).objective
        50
        """
        self._aim(text, 1)

    def maximize(self, text: "Expression | str") -> None:
        """Have `solve` make an expression, minus any costs, as large as it can be.

        Parameters
        ----------
        text : Expression or str
            An expression, its text, or a variable's name. A network has at most one objective.
        """
        self._aim(text, -1)

    def _aim(self, text: "Expression | str", sign: int) -> None:
        from treeconvex.network.expressions import infix

        model, alone = self._model, None
        if isinstance(text, _expressions().Expression):
            with self._adding("objective", None, []):
                state_objective(model, _rules().program_of(model, text), sign)
            return
        with suppress(InputError):
            alone = [Step("variable", model.position(text))]
        if not isinstance(text, str) and alone is None:
            raise InputError(
                f"an objective is an expression, or text such as 'x + 2 * y', not {brief(text)}"
            )
        with self._adding("objective", text, []):
            try:
                program = infix.parse(text, model.position) if isinstance(text, str) else alone
            except InputError:
                if alone is None:
                    raise
                program = alone
            if alone not in (None, program):
                model.doubt(
                    f"the objective {brief(text)} is read as an expression; "
                    f"for the variable of that name, write var({brief(text)})"
                )
            state_objective(model, program or [], sign)

    @contextmanager
    def _adding(self, kind: str, name: Label | None, names: list[Label]) -> Iterator[list[int]]:
        """The numbers of some variables. An error within names the constraint."""
        try:
            require_hashable(name)
            yield [self._model.position(x) for x in names]
        except (InputError, LimitError, UnsupportedError) as error:
            raise located(error, kind, name, names) from error.__cause__

    def remove(self, name: Label) -> None:
        """Take out the constraints and costs with a name, as if they had never been added.

        Parameters
        ----------
        name : hashable
            The name, as `constraints`, `explain` or `Result.costs` gives it.
        """
        require_hashable(name)
        removal = self._removal or Removal(self._model)
        if removal.put_off(name):
            self._removal = removal
            vars(self).pop("_model", None)
        else:
            self._model = without(self._model, {name})

    @cached_property
    def _model(self) -> Model:
        """`remove` takes the attribute away, so that this runs at its next use."""
        assert self._removal is not None
        model, self._removal = self._removal.done(), None
        return model

    def copy(self) -> "Network":
        """A network that can be changed apart from this one. It shares what never changes."""
        return network_of(self._model.copy())

    __copy__ = copy

    @property
    def constraints(self) -> "tuple[Stated, ...]":
        """A record for each constraint, in the order added: `name`, `kind`, `variables`, `text`."""
        from treeconvex.network.overview import stated

        return stated(self._model)

    @property
    def variables(self) -> tuple[Label, ...]:
        """The names of the variables, in order of declaration."""
        if len(self._variables) != len(self._model.names):
            self._variables = tuple(self._model.names)
        return self._variables

    def domain(self, x: Label) -> tuple[Label, ...]:
        """The values of x that its restrictions leave, in declared order.

        Parameters
        ----------
        x : hashable

        Returns
        -------
        tuple
        """
        i = self._model.position(x)
        try:
            return self._model.domains[i].chosen(left_of(binding(self._model), i))
        except LimitError as error:
            raise LimitError(f"the domain of {brief(x)}: {error}") from None

    def images(self, x: Label, y: Label) -> dict[Label, frozenset[Label]]:
        """For each value of x, the values of y that all the constraints on the pair allow.

        Parameters
        ----------
        x, y : hashable

        Returns
        -------
        dict of frozensets
        """
        return images_of(binding(self._model), x, y)

    def matrix(self, x: Label, y: Label) -> "NDArray[np.bool_]":
        """`images` as an array, with a row for each of `domain(x)` and a column for `domain(y)`.

        Parameters
        ----------
        x, y : hashable

        Returns
        -------
        ndarray of bool

        Examples
        --------
        >>> net = Network()
        >>> net.add_variables("xy", range(2))
        >>> net.add_expression("x <= y")
        >>> net.matrix("x", "y").tolist()
        [[True, True], [False, True]]
        """
        return matrix_of(binding(self._model), x, y)

    def is_solution(self, assignment: Mapping[Label, Label]) -> bool:
        """Whether `assignment` gives each variable, and nothing else, a value that all allow.

        Parameters
        ----------
        assignment : mapping
            A value for each name.

        Returns
        -------
        bool
        """
        model = binding(self._model)
        if not isinstance(assignment, Mapping):
            raise InputError(f"an assignment maps names to values; got {brief(assignment)}")
        given = {_name_in(model, x): value for x, value in assignment.items()}
        if given.keys() != model.index.keys() or len(given) < len(assignment):
            return False
        found = [d.find(given[x]) for x, d in zip(model.names, model.domains, strict=True)]
        return None not in found and Checker(model).accepts(np.array(found, np.int64))

    def __repr__(self) -> str:
        variables = counted(len(self._model.names), "variable")
        return f"<Network: {variables}, {counted(len(self._model.constraint_names), 'constraint')}>"

    def __str__(self) -> str:
        from treeconvex.network.overview import as_text

        return as_text(self._model, repr(self)[1:-1])

    def _repr_html_(self) -> str:
        from treeconvex.network.overview import as_html

        return as_html(self._model, repr(self)[1:-1])


def _name_in(model: Model, key: Label) -> Label:
    """A variable's name in place of the variable, and any other key as it is."""
    is_variable = type(key) not in (int, str) and isinstance(key, _expressions().Expression)
    return model.names[model.position(key)] if is_variable else key


def model_of(net: Network) -> Model:
    """The contents of a network, for the layers above."""
    if not isinstance(net, Network):
        raise InputError(f"expected a Network, not {brief(net)}; open a file with read_network")
    return net._model


@contextmanager
def asking(net: Network, time_limit: float | None) -> Iterator[Model]:
    """The `constraints_of` a network, for a question that has a time limit."""
    model = model_of(net)
    with until(deadline_after(time_limit)):
        yield binding(model)
    model.warn_of_doubts()


def constraints_of(net: Network) -> Model:
    """The contents of a network without its soft constraints, and with what its goal implies."""
    return binding(model_of(net))


def network_of(model: Model) -> Network:
    """A network around contents that a layer above has built."""
    net = Network()
    net._model = model
    return net
