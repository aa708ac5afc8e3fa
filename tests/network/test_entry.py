"""No meaning changes on the way into a model."""

import pickle
import warnings
from datetime import date, datetime, time, timedelta

import numpy as np
import pandas as pd
import pytest

import treeconvex as tc
from tests.support import model

DAY, HOUR = timedelta(days=1), timedelta(hours=1)
NARROW = {
    "float32": lambda values: np.array(values, np.float32),
    "float16": lambda values: np.array(values, np.float16),
    "series": lambda values: pd.Series(values, dtype="float32"),
    "index": lambda values: pd.Index(values, dtype="float32"),
}


@pytest.mark.parametrize("narrow", NARROW.values(), ids=NARROW)
def test_a_narrow_float_is_the_decimal_that_it_prints(narrow):
    net, x, y = model(x=narrow([0.1, 0.2, 0.3]), y=[0.1, 0.2, 0.3])
    assert net.domain("x") == (0.1, 0.2, 0.3)
    net.add(x <= 0.2)
    net.restrict(y, narrow([0.1, 0.3]))
    net.add(y.is_in(narrow([0.2, 0.3])))
    assert tc.feasible_values(net) == {"x": (0.1, 0.2), "y": (0.3,)}
    net.minimize(tc.element(x == 0.1, list(np.asarray(narrow([0.7, 0.9])))))
    assert tc.solve(net).objective == 0.7


def test_narrow_floats_in_tables_and_sums():
    net, x, y = model(x=[0.1, 0.2], y=range(11))
    net.add_table([x, y], allowed=np.array([[0.1, 10], [0.2, 9]], np.float32))
    net.add_linear({y: np.float32(0.1)}, most=1)
    assert tc.count_solutions(net) == 2


def test_nanoseconds_are_refused_and_not_dropped():
    days = pd.date_range("2027-01-01", periods=5)
    net, x, y = model(x=days, y=days)
    for fine in (pd.Timedelta(1, "ns"), np.timedelta64(1, "ns")):
        with pytest.raises(tc.UnsupportedError, match="finer than a microsecond"):
            net.add(x + fine <= y)
        with pytest.raises(tc.UnsupportedError, match="finer than a microsecond"):
            net.add_lag(x, y, fine)
    net.add(x + pd.Timedelta(1000, "ns") <= y)
    assert tc.count_solutions(net) == 10


def test_numpy_times_in_nanoseconds_are_times():
    net, _ = model(x=np.array(["2027-01-01", "2027-01-02"], "M8[ns]"))
    assert net.domain("x") == (datetime(2027, 1, 1), datetime(2027, 1, 2))


@pytest.mark.parametrize("holder", [pd.Series, pd.DataFrame])
def test_pandas_cannot_turn_a_rule_into_a_constant(holder):
    net, a, b, c, night = model(a=range(3), b=range(3), c=range(3), night=range(2))
    with pytest.raises(tc.InputError, match="one by one"):
        (holder([a, b, c]) == 1).sum()
    net.add(sum(v == 1 for v in pd.Series([a, b, c])) <= night)
    assert tc.count_solutions(net) == 28


@pytest.mark.parametrize(
    "durations",
    [
        lambda x, y: {x: 2, y: 2},
        lambda x, y: {v: 2 for v in (x, y)},  # noqa: C420
        lambda x, y: dict.fromkeys([x, y], 2),
        lambda x, y: dict(zip([x, y], [2, 2], strict=True)),
    ],
)
def test_a_variable_is_a_key_for_its_name(durations):
    net, x, y = model(x=range(5), y=range(5))
    net.add_no_overlap(durations(x, y))
    assert tc.count_solutions(net) == 12
    assert net.is_solution({x: 0, y: 2}) and not net.is_solution({x: 0, y: 1})


@pytest.mark.parametrize(
    "slip", [lambda x: x in {1, 2}, lambda x: {1: 5}.get(x), lambda x: {x + 1: 3}]
)
def test_looking_a_variable_up_among_values_is_refused(slip):
    net, x = model(x=range(3))
    net.add_linear({x: 1}, most=2)
    with pytest.raises(TypeError, match="cannot be looked up"):
        slip(x)


@pytest.mark.parametrize(
    "mask", [[1, 1, 1, 1, 1, 0, 0], np.array([1, 1, 1, 1, 1, 0, 0]), [1] * 7, {0: True, 6: False}]
)
def test_a_mask_of_weekdays_is_not_a_list_of_them(mask):
    with pytest.raises(tc.InputError, match="mask of weekdays"):
        tc.Calendar(date(2027, 3, 1), date(2027, 3, 7), DAY, weekdays=mask)
    assert len(tc.Calendar(date(2027, 3, 1), date(2027, 3, 7), DAY, weekdays=[0, 1])) == 2


def caveats_of_a_lag(first, then, lag, calendar):
    net, *_ = model(first=first, then=then)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        net.add_lag("first", "then", lag, calendar=calendar)
    caveats = list(tc.solve(net).caveats)
    assert caveats == [str(warning.message) for warning in caught]
    return caveats


@pytest.mark.parametrize(("minute", "is_odd"), [(0, False), (30, True)])
def test_hours_that_the_step_does_not_divide(minute, is_odd):
    hours = [(time(9), time(16, minute))]
    work = tc.Calendar(datetime(2027, 3, 1), datetime(2027, 4, 30), HOUR, hours=hours)
    caveats = caveats_of_a_lag(work, work, 120 * HOUR, work)
    assert ["not whole steps" in text for text in caveats] == [True] * is_odd


def test_a_calendar_that_does_not_cover_its_lag():
    def weekdays(first, last):
        return tc.Calendar(date(2027, *first), date(2027, *last), DAY, weekdays=range(5))

    spring = weekdays((3, 1), (6, 30))
    (late,) = caveats_of_a_lag(spring, spring, 5 * DAY, weekdays((4, 1), (6, 30)))
    (early,) = caveats_of_a_lag(spring, spring, 5 * DAY, weekdays((3, 1), (3, 30)))
    assert "begins after" in late and "ends before" in early
    # Only a weekend lies beyond this one.
    until_sunday = tc.Calendar(date(2027, 3, 1), date(2027, 3, 7), DAY)
    assert caveats_of_a_lag(until_sunday, until_sunday, DAY, weekdays((3, 1), (3, 5))) == []


def test_a_pickled_calendar_is_equal():
    work = tc.Calendar(date(2027, 3, 1), date(2027, 3, 30), DAY, holidays=[date(2027, 3, 2)])
    assert {work: 1}[pickle.loads(pickle.dumps(work))] == 1
