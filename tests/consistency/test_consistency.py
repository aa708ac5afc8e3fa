import numpy as np
import pytest
from hypothesis import given

import treeconvex as tc
from tests.oracles import models
from tests.support import solution_set


@pytest.mark.parametrize(
    ("close", "paths"), [(tc.arc_consistency, False), (tc.path_consistency, True)]
)
@given(model=models(5))
def test_the_closure_is_exact(close, paths, model):
    net = model.network()
    closed = close(net)
    live, relations = model.closure(paths)
    assert {x: list(closed.domain(x)) for x in closed.variables} == live
    for (x, y), pairs in relations.items():
        assert {(a, b) for a, image in closed.images(x, y).items() for b in image} == pairs
    assert solution_set(tc.solutions(closed)) == solution_set(model.solutions())
    assert {x: list(net.domain(x)) for x in net.variables} == model.live()


@pytest.mark.parametrize("seed", range(12))
def test_closures_across_word_boundaries(seed):
    rng = np.random.default_rng(seed)
    sizes = rng.choice([3, 63, 64, 65, 130, 200], 5)
    ends = np.cumsum([0, *sizes])
    blocks = [slice(*ends[k : k + 2]) for k in range(5)]
    cells = np.ones((ends[-1], ends[-1]), bool)
    net = tc.Network()
    for x in range(5):
        net.add_variable(x, range(sizes[x]))
        kept = rng.random(sizes[x]) < rng.choice([0.8, 1])
        net.restrict(x, np.flatnonzero(kept))
        cells[blocks[x], blocks[x]] = np.diag(kept)
        for y in range(x):
            if rng.random() < 0.7:
                density = rng.choice([0.15, 0.3]) + 2 / min(sizes[x], sizes[y])
                matrix = rng.random((sizes[x], sizes[y])) < density
                net.add_constraint(x, y, matrix=matrix)
                cells[blocks[x], blocks[y]], cells[blocks[y], blocks[x]] = matrix, matrix.T
    alive = cells.diagonal().copy()
    for _ in range(ends[-1]):
        alive &= np.all([(cells[:, block] & alive[block]).any(axis=1) for block in blocks], axis=0)
    arc = tc.arc_consistency(net)
    assert all(list(arc.domain(x)) == list(np.flatnonzero(alive[blocks[x]])) for x in range(5))
    before = None
    while not np.array_equal(before, cells):
        before = cells.copy()
        for block in blocks:
            cells &= cells[:, block].astype(float) @ cells[block].astype(float) > 0
    path = tc.path_consistency(net)
    for x in range(5):
        for y in range(5):
            part = cells[blocks[x], blocks[y]]
            assert path.images(x, y) == {
                a: set(np.flatnonzero(r)) for a, r in enumerate(part) if r.any()
            }
    assert len({tc.solve(net, method).status for method in ("auto", "path", "search")}) == 1
