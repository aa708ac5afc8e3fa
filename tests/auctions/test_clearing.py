import random
from decimal import Decimal
from fractions import Fraction
from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import treeconvex as tc
from tests import oracles
from tests.randomness import randoms
from tests.support import answers
from treeconvex._runtime.thresholds import changed

TRIANGLE = [("ab", 3), ("bc", 4), ("ca", 5)]


def best_revenue(bids):
    best = {frozenset(): 0}
    for items, price in bids:
        for sold, revenue in list(best.items()):
            if sold.isdisjoint(items):
                best[sold | set(items)] = max(best.get(sold | set(items), 0), revenue + price)
    return max(best.values())


def assert_sound(bids, result, close=lambda amount: amount):
    assert all(set(bids[i][0]).isdisjoint(bids[j][0]) for i, j in combinations(result.winners, 2))
    assert sum(bids[bid][1] for bid in result.winners) == close(result.revenue)
    if result.prices is None:
        assert tc.verify([items for items, _ in bids], result.convexity)
        return
    assert all(oracles.is_subtree(items, result.item_tree) for items, _ in bids)
    assert min(result.prices.values(), default=0) >= 0
    assert sum(result.prices.values()) == close(result.revenue)
    for items, price in bids:
        assert max(price, total := sum(result.prices[item] for item in set(items))) == close(total)


PRICES = [
    st.integers(0, 9),
    st.integers(10**12 - 5, 10**12),
    st.fractions(0, 9, max_denominator=9),
    st.decimals(0, 99, places=2),
]


@given(oracles.families(8, 9), st.sampled_from(PRICES), st.data())
def test_exact_prices_match_brute_force(bundles, prices, data):
    bids = [(items, data.draw(prices)) for items in bundles if items]
    with changed(item_graph_width=data.draw(st.sampled_from([0, 4]))):
        result = tc.determine_winners(bids)
    assert (result.revenue, result.bound, result.optimal) == (
        best_revenue(bids),
        result.revenue,
        True,
    )
    assert (result.prices is not None) == tc.is_tree_convex([items for items, _ in bids])
    assert_sound(bids, result)


@given(oracles.families(8, 9), st.sampled_from([1e-12, 1.0, 1e200]), randoms)
def test_floats_of_any_scale(bundles, scale, rng):
    bids = [(items, scale * rng.random()) for items in bundles if items]
    result = tc.determine_winners(bids)
    assert result.revenue == pytest.approx(best_revenue(bids), abs=1e-9 * scale)
    assert_sound(bids, result, lambda amount: pytest.approx(amount, abs=1e-9 * scale))


@given(st.integers(0, 10**6))
def test_subtree_bids_with_huge_prices_stay_exact(seed):
    bids = [(b, p * 10**30 + p) for b, p in tc.generators.tree_convex_auction(40, 25, 6, seed=seed)]
    result = tc.determine_winners(bids)
    assert (type(result.revenue), result.cleared_by["HiGHS"]) == (int, [])
    assert_sound(bids, result)


@given(randoms)
def test_bids_on_a_graph_with_rings_match_brute_force(rng):
    count = rng.randint(4, 14)
    links = [(rng.randrange(k), k) for k in range(1, count)]
    links += [rng.sample(range(count), 2) for _ in range(rng.randint(1, 5))]
    bids = []
    for _ in range(rng.randint(5, 40)):
        bundle = {rng.randrange(count)}
        for _ in range(rng.randint(0, 4)):
            bundle.update(rng.choice([link for link in links if bundle & set(link)]))
        bids.append((bundle, rng.randint(0, 6 * len(bundle))))
    with changed(item_graph_width=20, clearing_steps=10**9):
        result = tc.determine_winners(bids)
    assert (result.revenue, result.optimal) == (best_revenue(bids), True)
    assert not any(bids[bid][1] for bid in result.cleared_by["HiGHS"])
    assert_sound(bids, result)


@pytest.mark.parametrize(
    ("clique", "tail", "steps", "method"),
    [
        (5, 0, 10**6, "item graph"),
        (6, 0, 10**6, "HiGHS"),
        (6, 33, 10**6, "HiGHS"),
        (6, 34, 10**6, "item graph"),
        (13, 300, 10**6, "item graph"),
        (14, 300, 10**6, "HiGHS"),
        (5, 0, 10, "HiGHS"),
    ],
)
def test_the_route_depends_on_the_width_the_rings_and_the_work(clique, tail, steps, method):
    bids = [(pair, 1) for pair in combinations(range(clique), 2)]
    bids += [((-k, -k - 1), 0) for k in range(tail)]
    with changed(clearing_steps=steps, clearing_steps_per_item=0):
        result = tc.determine_winners(bids)
    assert (result.revenue, len(result.cleared_by[method])) == (clique // 2, len(bids))


@pytest.mark.parametrize("size", [7, 9, 24])
def test_bids_that_a_smaller_bid_beats_change_nothing(size):
    """Each arc of a ring has a bid, so an item begins few offers, or too many to compare."""
    rng = random.Random(size)
    arcs = [[(k + j) % size for j in range(n)] for k in range(size) for n in range(2, size - 1)]
    bids = [(arc, rng.randint(len(arc), 2 * len(arc))) for arc in arcs]
    with changed(item_graph_width=size):
        result = tc.determine_winners(bids)
    with changed(item_graph_width=0):
        assert result.revenue == tc.determine_winners(bids).revenue
    assert len(result.cleared_by["item graph"]) == len(bids)


def test_a_long_ring_is_cleared_by_elimination():
    result = tc.determine_winners([((k, (k + 1) % 5001), 10**30) for k in range(5001)])
    assert (result.revenue, result.cleared_by["HiGHS"]) == (2500 * 10**30, [])


def test_each_component_goes_to_its_own_method():
    result = tc.determine_winners([("xy", 2), *TRIANGLE, ("y", 3)])
    assert result.cleared_by == {"item tree": [0, 4], "item graph": [1, 2, 3], "HiGHS": []}
    assert (result.winners, result.prices, result.obstruction.members) == ([3, 4], None, (1, 2, 3))


@pytest.mark.parametrize(
    "price",
    [
        lambda cents: 10**30 + cents,
        lambda cents: Decimal(10**18) + Decimal(cents) / 100,
        lambda cents: Fraction(10**18) + Fraction(cents, 100),
        lambda cents: 1e18 + 128 * cents,
        lambda cents: 10**18 + cents if cents else 0.5,
    ],
    ids=["int", "Decimal", "Fraction", "float", "mixed"],
)
@settings(max_examples=settings.default.max_examples // 5)
@given(bundles=oracles.families(6, 7), rng=randoms)
def test_prices_too_fine_for_floating_point_get_the_right_winners(price, bundles, rng):
    bids = [(items, price(rng.randint(0, 9))) for items in [*bundles, "ab", "bc", "ca"] if items]
    with changed(item_graph_width=rng.choice([0, 0, 4])):
        result = tc.determine_winners(bids)
    exact = [(items, Fraction(amount)) for items, amount in bids]
    assert sum(exact[bid][1] for bid in result.winners) == best_revenue(exact)
    assert result.optimal and result.bound == result.revenue


@pytest.mark.parametrize("kind", [int, Decimal, Fraction, float])
def test_too_many_near_ties_give_a_true_bound(kind, monkeypatch):
    monkeypatch.setattr("treeconvex.sets.packing._MOST_RIVALS", 1)
    bids = [(items, kind(10**18 + 128 * price)) for items, price in TRIANGLE]
    with changed(item_graph_width=0):
        result = tc.determine_winners(bids)
    assert (result.optimal, type(result.bound)) == (False, kind)
    assert result.revenue <= bids[2][1] <= result.bound


@pytest.mark.parametrize("limit", [0, 0.3])
def test_a_time_limit_gives_an_allocation_and_a_bound(limit):
    bundles = tc.generators.random_family(3000, 300, 3, 8)
    bids = [(items, 100 * len(items) + k % 37) for k, items in enumerate(bundles)]
    result = tc.determine_winners(bids, time_limit=limit)
    assert not result.optimal
    assert 0 < result.revenue < result.bound
    assert_sound(bids, result)


def test_mixed_price_types():
    assert tc.determine_winners([("a", Decimal("0.1")), ("b", Fraction(1, 5))]).revenue == Fraction(
        3, 10
    )
    assert tc.determine_winners([("a", 1), ("b", 0.5)]).prices == {"a": 1.0, "b": 0.5}


@pytest.mark.parametrize(
    "bid",
    [("b", -1), ("b", None), ("b", float("nan")), ("b", float("inf")), ("b", "1"), ("", 1), 7],
)
@pytest.mark.parametrize("first", [1, 1.5])
def test_a_bad_bid_is_named(first, bid):
    with pytest.raises(tc.InputError, match="bid 1"):
        tc.determine_winners([("a", first), bid])


@pytest.mark.parametrize("row", answers("cats"))
def test_public_auctions(row):
    bids = tc.read_auction(row["path"])
    result = tc.determine_winners(bids)
    assert (len(bids), result.optimal) == (int(row["bids"]), True)
    assert result.revenue == pytest.approx(float(row["revenue"]), rel=1e-9)
    assert_sound(bids, result, pytest.approx)
    sets = tc.read_sets(row["path"])
    assert bool(result.convexity) == tc.is_tree_convex(sets) == (row["tree_convex"] == "yes")
    assert all(tc.verify(sets, check(sets)) for check in (tc.check_row_convex, tc.check_acyclic))
