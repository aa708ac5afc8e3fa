"""Domains, constraints and goals that the tests cross with each other.

Each function here joins by the first word of its name. A constraint or a goal is given a network
with the variables x, y and z, and the few `values` that each may take. It may be refused, with one
of our own errors. A goal gives a function that prices an assignment, or gives None for it.
"""

import math
import operator
import random
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import partial
from itertools import pairwise

import numpy as np

import treeconvex as tc
from tests.kinds import KINDS

DAY, HOUR = timedelta(days=1), timedelta(hours=1)


def named(prefix):
    """The parts of one sort, by name."""
    found = {name: part for name, part in globals().items() if name.startswith(f"{prefix}_")}
    return {name.removeprefix(f"{prefix}_"): part for name, part in found.items()}


def exact(value):
    return Fraction(str(value)) if isinstance(value, float | Decimal) else value


def gap_of(values):
    """A difference that two of the values have; 1 if they have none."""
    try:
        return abs(exact(values[1]) - exact(values[0]))
    except TypeError:
        return 1


# Domains


def domain_range():
    return range(4)


def domain_list():
    return [3, -1, 0, 2]


def domain_long_range():
    return range(10**9)


def domain_long_falling_range():
    return range(3 * 10**7, -4, -3)


def domain_bools():
    return [False, True]


def domain_text():
    return ["oslo", "<b>", "caf\xe9", "=1"]


def domain_tuples():
    return [(0, "a"), (1, "a"), None]


def domain_hierarchy():
    return tc.Hierarchy({"cat": "animal", "bird": "animal", "oak": None})


def domain_narrow_floats():
    return np.array([0, 0.1, 0.2, 0.4], np.float32)


def domain_decimals():
    return [Decimal("0.00"), Decimal("0.10"), Decimal("19.99")]


def domain_fractions():
    return [Fraction(k, 3) for k in (0, 1, 2, 4)]


def domain_dates():
    return np.array(["2027-03-04", "2027-03-05", "2027-03-09", "2027-03-01"], "M8[D]")


def domain_working_days():
    return tc.Calendar(date(2027, 3, 4), date(2027, 3, 9), DAY, weekdays=range(5))


def domain_working_hours():
    hours = [(time(8), time(16))]
    return tc.Calendar(datetime(2027, 3, 5, 14), datetime(2027, 5, 20), HOUR, hours=hours)


# Constraints


def constraint_none(net, values):
    pass


def constraint_matrix(net, values):
    if is_long(net):
        net.add_constraint("x", "y", allowed=list(pairwise(values)))
    else:
        net.add_constraint("x", "y", matrix=np.tri(len(values), dtype=bool))


def is_long(net):
    return bool(net.constraints)  # only a long domain is restricted


def constraint_restriction(net, values):
    net.restrict("y", values[:1])


def constraint_rule(net, values):
    x, y, z = map(net.var, "xyz")
    net.add((x == values[0]) | (y != z))


def constraint_order(net, values):
    x, y, z = map(net.var, "xyz")
    net.add((x < y) & (y <= z))


def constraint_contradiction(net, values):
    net.add_all_different("xy")
    net.add((net.var("x") == values[0]) & (net.var("y") == values[0]))


def constraint_lags(net, values):
    net.add_lag("x", "y", gap_of(values))
    net.add_lag("y", "z", most=gap_of(values))


def constraint_lags_that_cannot_hold(net, values):
    net.add_lag("x", "y", gap_of(values), name="first")
    net.add_lag("x", "y", most=0 * gap_of(values), name="second")


def constraint_working_lag(net, values):
    if not isinstance(values[0], date):
        raise tc.UnsupportedError("a calendar needs dates")
    step = HOUR if isinstance(values[0], datetime) else DAY
    work = tc.Calendar(min(values), min(values) + 900 * DAY, step, weekdays=range(5))
    net.add_lag("x", "y", step, calendar=work)


def constraint_no_overlap(net, values):
    net.add_no_overlap({net.var(name): gap_of(values) for name in "xyz"})


def constraint_distance_in_a_graph(net, values):
    net.add_distance("x", "y", 1, graph=list(pairwise(values)))


def constraint_is_a(net, values):
    net.add_is_a("x", "y")
    net.add_is_a("z", "y", 1)


def _of_a_kind(kind, net, values):
    """The generators of `tests.kinds` are for small integers."""
    if not all(type(value) is int for value in values) or is_long(net):
        raise tc.UnsupportedError("it is not drawn on such values")
    post, _ = KINDS[kind].draw(random.Random(kind), dict.fromkeys("xyz", values))
    post(net, kind)


globals().update({f"constraint_{kind}": partial(_of_a_kind, kind) for kind in KINDS})


# Goals


def goal_none(net, values):
    return None


def goal_least_value(net, values):
    net.minimize("y")
    return lambda s: exact(s["y"])


def goal_greatest_difference(net, values):
    net.maximize(net.var("y") - net.var("x"))
    return lambda s: exact(s["x"]) - exact(s["y"])


def goal_latest_of_all(net, values):
    net.minimize(tc.maximum(map(net.var, "xyz")))
    return lambda s: max(map(exact, s.values()))


def goal_quotient(net, values):
    """It has no value where y has the first."""
    x, y, _ = map(net.var, "xyz")
    net.minimize((x - values[0]) / (y - values[0]))

    def price(s):
        above, below = (exact(s[name]) - exact(values[0]) for name in "xy")
        divide = operator.truediv if isinstance(below, timedelta) else Fraction
        return divide(above, below) if below else None

    return price


def goal_item(net, values):
    """It has no value where both have the first."""
    x, y, _ = map(net.var, "xyz")
    net.minimize(tc.element((x == values[0]) + (y == values[0]), [5, 3]))
    return lambda s: [5, 3, None][(s["x"] == values[0]) + (s["y"] == values[0])]


def goal_costs(net, values):
    if is_long(net):
        raise tc.UnsupportedError("a cost for each value would be too many")
    amounts = dict(zip(values, [math.inf, Decimal("2.5"), 1, 0], strict=False))
    net.add_cost("z", amounts)
    net.add_cost("xy", lambda a, b: 3 * (a == b))
    return lambda s: None if s["z"] == values[0] else amounts[s["z"]] + 3 * (s["x"] == s["y"])


def goal_penalty(net, values):
    net.add(net.var("x") == net.var("z"), "wish")
    net.soften("wish", 2)
    return lambda s: 2 * (s["x"] != s["z"])
