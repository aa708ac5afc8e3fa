"""Random constraints of each kind, with a naive predicate that says what each means.

A new kind joins every test of `test_kinds.py` through one line of `KINDS`.
"""

import operator
import random
from collections.abc import Callable
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from hypothesis import strategies as st

import treeconvex as tc
from tests.oracles import Model
from tests.randomness import randoms
from treeconvex._runtime.thresholds import changed
from treeconvex.network.kinds.automaton import state_automaton
from treeconvex.network.network import model_of


def table(rng, domains, allowed=True, wild=0.2):
    scope = [*domains, *rng.sample(list(domains), rng.random() < 0.15)]
    count = rng.choice([0, 1, 3, 8, 20, 70])
    rows = [
        [tc.ANY if rng.random() < wild else rng.choice(domains[x]) for x in scope]
        for _ in range(count)
    ]

    def holds(s):
        return (
            any(
                all(a is tc.ANY or a == s[x] for x, a in zip(scope, row, strict=True))
                for row in rows
            )
            == allowed
        )

    form = {"allowed" if allowed else "forbidden": rows}
    return lambda net, name: net.add_table(scope, name=name, **form), holds


def linear(rng, domains, sides=2, scale=1):
    factors = {x: scale * rng.choice([-3, -1, 0, 1, 1, 2, Fraction(1, 3)]) for x in domains}
    total = sum(factors[x] * rng.choice(values) for x, values in domains.items())
    least, most = total - rng.choice([0, 0, 1, 4, -1]), total + rng.choice([0, 1])
    if sides == 1:
        least, most = rng.choice([(least, None), (None, most)])

    def holds(s):
        value = sum(factors[x] * s[x] for x in domains)
        return (least is None or least <= value) and (most is None or value <= most)

    return lambda net, name: net.add_linear(factors, least, most, name), holds


def predicate(rng, domains):
    scope = [*domains, *rng.sample(list(domains), rng.random() < 0.15)]
    allowed = {row for row in product(*(domains[x] for x in scope)) if rng.random() < 0.6}
    return (
        lambda net, name: net.add_predicate(scope, lambda *row: row in allowed, name),
        lambda s: tuple(s[x] for x in scope) in allowed,
    )


def all_different(rng, domains):
    return (
        lambda net, name: net.add_all_different(list(domains), name),
        lambda s: len({s[x] for x in domains}) == len(domains),
    )


def lag(rng, domains):
    x, y = rng.choice(list(domains)), rng.choice(list(domains))
    least, most = rng.choice([None, -2, 0, 1, 2, 0.5]), rng.choice([None, None, -1, 0, 1, 3])
    most = 2 if least is most is None else most

    def holds(s):
        return (least is None or least <= s[y] - s[x]) and (most is None or s[y] - s[x] <= most)

    return lambda net, name: net.add_lag(x, y, least, most, name), holds


def tree_on(values):
    """The same links for the same values, in whatever order they are declared."""
    values, rng = sorted(values), random.Random(str(sorted(values)))
    return [(rng.choice(values[:k]), values[k]) for k in range(1, len(values))]


def distance(rng, domains):
    x = rng.choice(list(domains))
    y = rng.choice([y for y in domains if y != x and set(domains[y]) == set(domains[x])] or [x])
    lengths = {link: rng.choice([1, 1, 0, 2, 0.5]) for link in tree_on(domains[x])}
    most, apart = rng.choice([0, 1, 1, 2]), {(a, a): 0 for a in domains[x]}
    for (parent, child), length in lengths.items():
        for a in [parent, *(a for a, b in list(apart) if b == parent)]:
            apart[a, child] = apart[child, a] = apart[a, parent] + length

    def post(net, name):
        net.add_distance(x, y, most, lengths, name)

    post.placed = x, y
    return post, lambda s: apart[s[x], s[y]] <= most


def graph_distance(rng, domains):
    x, y = rng.choice(list(domains)), rng.choice(list(domains))
    sites = list(dict.fromkeys([*domains[x], *domains[y], *rng.choice([[], [], ["router"]])]))
    ends = tree_on([v for v in sites if v != "router"]) if rng.random() < 0.7 else []
    ends += [(rng.choice(sites), rng.choice(sites)) for _ in range(rng.choice([0, 0, 2, 5]))]
    links = [
        (a, b, rng.choice([1, 1, 0, 2, 0.5])) for a, b in [*ends, *zip(sites, sites, strict=True)]
    ]
    most, apart = rng.choice([0, 1, 1, 2]), {(a, a): 0 for a in sites}
    for _, (a, b, length), start in product(sites, links, sites):
        for near, far in ((a, b), (b, a)):
            apart[start, far] = min(
                apart.get((start, far), 99), apart.get((start, near), 99) + length
            )
    return (
        lambda net, name: net.add_distance(x, y, most, name=name, graph=links),
        lambda s: apart[s[x], s[y]] <= most,
    )


def windows(rng, domains):
    """Logic on lags and windows, which large ranges take without tables."""
    forms = [
        "{0} + {2} <= {1}",
        "abs({0} - {1}) <= {2}",
        "abs({0} - {1}) > {2}",
        "{0} != {2}",
        "{0} - {1} == {2}",
        "2 * {0} > {2}",
        "not {2} <= {0} <= 2",
        "{0} in [0, {2}]",
    ]
    names = list(domains)
    parts = [
        rng.choice(forms).format(rng.choice(names), rng.choice(names), rng.randint(-1, 2))
        for _ in range(rng.randint(1, 3))
    ]
    text = rng.choice([" or ", " or ", " and "]).join(parts)
    return lambda net, name: net.add_expression(text, name), lambda s: eval(text, dict(s))


def automaton(rng, domains):
    word = [*domains, *rng.sample(list(domains), rng.random() < 0.15)]
    values = sorted({a for d in domains.values() for a in d})
    moves = [move for move in product(range(3), values, range(3)) if rng.random() < 0.4]

    def holds(s):
        runs = product([0], *[range(3)] * (len(word) - 1), [1, 2])
        return any(
            all((run[k], s[x], run[k + 1]) in moves for k, x in enumerate(word)) for run in runs
        )

    def post(net, name):
        model = model_of(net)
        state_automaton(model, list(map(model.position, word)), moves, 0, [1, 2], name)

    return post, holds


def _strict(function):
    def apply(*values):
        try:
            return None if None in values else function(*values)
        except (ZeroDivisionError, IndexError):
            return None

    return apply


def _or(*values):
    return True if any(values) else None if None in values else False


def _and(*values):
    return False if 0 in values else None if None in values else True


_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    "!=": operator.ne,
    ">": operator.gt,
}
# None is undefined, as after a division by zero.
_FORMS = {f"({{}} {mark} {{}})": _strict(function) for mark, function in _COMPARISONS.items()}
_FORMS |= {
    "({} or {})": _or,
    "({} and {})": _and,
    "(not {})": _strict(operator.not_),
    "imp({}, {})": lambda a, b: _or(None if a is None else not a, b),
    "xor({}, {}, {})": _strict(lambda *values: sum(map(bool, values)) % 2),
    "iff({}, {})": _strict(lambda a, b: bool(a) == bool(b)),
    "({} in [{}, {}])": _strict(lambda a, *options: a in options),
    "all_different({}, {}, {})": _strict(lambda *values: len(set(values)) == 3),
    "all_equal({}, {}, {})": _strict(lambda *values: len(set(values)) == 1),
    "lex([{}, {}], [{}, {}])": _strict(lambda a, b, c, d: (a, b) <= (c, d)),
}
_TESTS = list(_FORMS)
_FORMS |= {
    "({} + {})": _strict(operator.add),
    "({} + {} - {})": _strict(lambda a, b, c: a + b - c),
    "({} * {})": _strict(operator.mul),
    "({} // {})": _strict(operator.floordiv),
    "({} % {})": _strict(operator.mod),
    "div({}, {})": _strict(lambda a, b: int(Fraction(a, b))),
    "({} ** 2)": _strict(lambda a: a * a),
    "abs({})": _strict(abs),
    "min({}, {})": _strict(min),
    "max({}, {}, {})": _strict(max),
    "({} if {} else {})": lambda a, test, b: None if test is None else a if test else b,
    "element({}, [{}, {}, {}])": _strict(lambda k, *items: items[k] if k >= 0 else None),
}


def term(rng, names, depth, forms=tuple(_FORMS)):
    """The text of a random expression, and its meaning."""
    if depth == 0:
        x = rng.choice(names) if rng.random() < 0.8 else rng.randint(-2, 3)
        return f"({x})", lambda s: s.get(x, x)
    form = rng.choice(forms)
    return _applied(form, [term(rng, names, rng.randrange(depth)) for _ in range(form.count("{}"))])


def around_a_gap(rng, names):
    """A term that may be undefined, inside logic that may excuse it, inside any operator."""
    inner = term(rng, names, 1, ["({} // {})", "({} % {})", "element({}, [{}, {}, {}])"])
    logic = ["({} and {})", "({} or {})", "imp({}, {})", "({} if {} else {})"]
    for form in (rng.choice(logic), rng.choice(list(_FORMS))):
        parts = [inner, *(term(rng, names, 0) for _ in range(form.count("{}") - 1))]
        inner = _applied(form, rng.sample(parts, len(parts)))
    return inner


def _applied(form, parts):
    return form.format(*(text for text, _ in parts)), lambda s: _FORMS[form](
        *(f(s) for _, f in parts)
    )


def expression(rng, domains):
    text, value = term(rng, list(domains), 3, _TESTS)
    return lambda net, name: net.add_expression(text, name), lambda s: bool(value(s))


class Kind(NamedTuple):
    """`claim` is what its propagator promises: "arc", "bounds", "ends" or a "check".

    With "ends", the least values that are left are a solution, and so are the greatest.
    """

    draw: Callable
    claim: str


def cumulative(rng, domains):
    durations, demands = ({x: rng.randint(0, 3) for x in domains} for _ in range(2))

    def holds(s):
        running = ([y for y in domains if s[y] <= s[x] < s[y] + durations[y]] for x in domains)
        return all(sum(map(demands.get, tasks)) <= 3 for tasks in running)

    return lambda net, name: net.add_cumulative(durations, demands, 3, name), holds


KINDS = {
    "allowed rows": Kind(table, "arc"),
    "forbidden rows": Kind(lambda *given: table(*given, allowed=False, wild=0), "arc"),
    "forbidden rows with ANY": Kind(lambda *given: table(*given, allowed=False), "check"),
    "inequality": Kind(lambda *given: linear(*given, sides=1), "arc"),
    "sum between bounds": Kind(linear, "bounds"),
    "sum past 64 bits": Kind(lambda *given: linear(*given, scale=10**19), "bounds"),
    "all-different": Kind(all_different, "arc"),
    "lag": Kind(lag, "ends"),
    "distance": Kind(distance, "arc"),
    "distance in a graph": Kind(graph_distance, "arc"),
    "windows": Kind(windows, "check"),
    "automaton": Kind(automaton, "check"),
    "expression": Kind(expression, "check"),
    "cumulative": Kind(cumulative, "check"),
    "predicate": Kind(predicate, "check"),
}


class Mixed(Model):
    """A model whose constraints are stated in their own forms, by `posts`."""

    posts = ()

    def network(self):
        net = tc.Network()
        placed = {x for _, post in self.posts for x in getattr(post, "placed", ())}
        for x, values in self.domains.items():
            net.add_variable(x, values, tree_on(values) if x in placed else None)
        for name, post in self.posts:
            post(net, name)
        return net

    def add(self, rng, kind, scope):
        name = f"{kind} {len(self.posts)}"
        post, holds = KINDS[kind].draw(rng, {x: self.domains[x] for x in scope})
        rows = product(*(self.domains[x] for x in scope))
        allowed = {row for row in rows if holds(dict(zip(scope, row, strict=True)))}
        self.constraints.append((name, tuple(scope), allowed))
        self.posts = (*self.posts, (name, post))


def domains_for(rng, count):
    def one():
        start, size, step = (
            rng.randint(-2, 2),
            rng.choice([1, 2, 3, 3, 4, 4]),
            rng.choice([1, 1, 1, 2, -1]),
        )
        return rng.choice(
            [range(size), range(start, start + size * step, step), rng.sample(range(-3, 5), size)]
        )

    domains = [one()]
    while len(domains) < count:
        earlier = rng.choice(domains)
        domains.append(rng.choice([one(), one(), one(), earlier, earlier[::-1]]))
    return {f"v{k}": values for k, values in enumerate(domains)}


@st.composite
def mixed_models(draw, variables=6):
    rng = draw(randoms)
    model = Mixed(domains_for(rng, rng.randint(3, variables)))
    for _ in range(rng.randint(1, 6)):
        scope = rng.sample(
            list(model.domains), min(rng.choice([1, 2, 2, 3, 3, 3, 4]), len(model.domains))
        )
        before = model.posts
        model.add(rng, rng.choice(list(KINDS)), scope)
        if rng.random() < 0.8 and not model.solutions():  # most networks should have solutions
            model.posts = before
            model.constraints.pop()
    return model


def as_if_large(level=2):
    """Small networks take the routes of large ones: 1 tabulates little, and 2 keeps ranges too."""
    little = {
        "matrix_cells": 4,
        "predicate_cells": 4,
        "expression_cells": 4,
        "whole_expression_cells": 4,
        "table_cells": 4,
        "wide_predicate_cells": 0,
        "pairwise_variables": 0,
        "term_cells": 6,
        "linear_term_cells": 0,
    }
    ranges = {"term_cells": 4, "small_domain": 1, "large_range": 1, "matched_values": 0}
    return changed(**[{}, little, little | ranges][level])


def as_if_hard():
    """Every propagation counts as a crawl, and linear reasoning has all its turns at once."""
    return changed(
        free_turns=2,
        turns_per_constraint=0,
        crawling_turns=0,
        work_before_review=0,
        work_before_relaxation=0,
        endless_range=0,
    )
