"""Ways to send a small problem down each route of the plug-in."""

import math
import random
from collections import Counter
from contextlib import contextmanager
from itertools import count, product

import pytest

from treeconvex._runtime.thresholds import thresholds
from treeconvex.python_constraint.race import Race


def only(side, patch):
    """Give all the turns to "ours" or to "theirs"; or, for a random source, deal them by chance."""
    patch.setattr(thresholds, "head_start", 0)
    if side == "ours":
        patch.setattr(Race, "_credit", lambda race: math.inf)
    elif side == "theirs":
        patch.setattr(Race, "_credit", lambda race: math.inf if race._error else -1)
    else:
        turns, side = count(), random.Random(side.random())
        patch.setattr(thresholds, "remembered_solutions", side.choice([1, 3, 10**6]))
        patch.setattr(Race, "_length", lambda race, lack: side.choice([1, 2000]))
        patch.setattr(
            Race,
            "_credit",
            lambda race: math.inf if race._error or side.random() < 0.8 or next(turns) > 99 else -1,
        )


@contextmanager
def as_if_large(rng):
    """Sends small problems down the routes of large ones. Gives a `max_pairs`."""
    with pytest.MonkeyPatch.context() as patch:
        only(rng.choice(["ours", "ours", "theirs", rng]), patch)
        patch.setattr(thresholds, "direct_work", rng.choice([0, 0, thresholds.direct_work]))
        patch.setattr(thresholds, "called_cells", rng.choice([0, 0, 256]))
        yield rng.choice([0, 8, 10**6])


def counted(solutions):
    return Counter(repr(sorted(solution.items(), key=repr)) for solution in solutions)


def brute_force(domains, meanings):
    every = (dict(zip(domains, values, strict=True)) for values in product(*domains.values()))
    return [s for s in every if all(holds([s[x] for x in scope]) for scope, holds in meanings)]
