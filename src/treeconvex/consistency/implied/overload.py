"""Whether some tasks need more of a resource than it has in the time that is left to them.

The propagator of a resource looks only at the moments at which a task must be running. This looks
at whole windows of time (Wolf and Schrader, "O(n log n) overload checking", 2005), in plain sums.
"""

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import ticking
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.network.kinds.resource import Load


def is_overloaded(net: FlatNetwork) -> bool:
    """Whether that is so for some resource. No domain may be empty."""
    loads = [(list(scope), load) for scope, load, _, _ in net.beyond_arcs if type(load) is Load]
    if not loads:
        return False
    ends = net.ends()
    for scope, load in ticking(loads, 1):
        starts = load.origins + load.steps * ends[scope, 0]
        finishes = load.origins + load.steps * ends[scope, 1] + load.durations
        if _overflows(starts, finishes, load.durations, load.demands, load.capacity):
            return True
        # No two tasks that need over half of it can run together, so they are a machine's tasks.
        is_large = (2 * load.demands > load.capacity).astype(np.int64)
        if load.capacity > 1 and _overflows(starts, finishes, load.durations, is_large, 1):
            return True
    return False


def _overflows(starts: Ints, finishes: Ints, durations: Ints, demands: Ints, capacity: int) -> bool:
    """Each window runs from an earliest start to a latest finish, and holds the tasks within."""
    largest = int(finishes.max()) * max(int(demands.sum()), capacity)
    kind = np.int64 if largest < 2**62 else object
    order = np.argsort(finishes)
    starts, finishes = starts[order].astype(kind), finishes[order].astype(kind)
    energies = durations[order].astype(kind) * demands[order].astype(kind)
    openings = np.unique(starts)
    stride = -(-len(openings) * len(starts) // thresholds.overload_cells)
    openings = openings[::stride, None]
    needed = np.cumsum((starts >= openings) * energies, axis=1)
    available = capacity * np.maximum(finishes - openings, 0)
    return bool((needed > available).any())
