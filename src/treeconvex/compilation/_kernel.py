"""The base of the kernels that work on a `FlatNetwork`: typed views of its arrays."""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import i64
from cython.cimports.treeconvex._runtime._meter import Metered

from treeconvex._runtime.limits import require


@cython.cclass
class NetworkKernel(Metered):
    """The base of the kernels that read and change the matrices of a flat network.

    `live` is the kernel's own copy. `pool` is shared, and read-only until `claim` copies it.
    """

    def __init__(self, net: Any) -> None:
        self.variables = len(net)
        self.sizes = net.sizes
        self.at = net.at
        self.live = net.live.copy()
        self.head = net.head
        self.matrix = net.matrix
        self.pool = net.pool
        self.used = len(net.pool)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def claim(self, words: i64) -> i64:
        """The offset of fresh zero words in the pool. Pointers into the pool go stale."""
        offset = self.used
        self.used += words
        if self.own_pool is None or self.used >= self.pool.shape[0]:
            require("relation_memory", 8 * self.used, "the network")
            if self.own_pool is None:
                # One roomy block, which NumPy can back with huge pages: far fewer page faults.
                block = np.zeros(self.used + min(self.used, 1 << 21) + 1024, np.uint64)
                block[:offset] = self.pool
                self.own_pool = block
            else:
                self.pool = None
                self.own_pool.resize(self.used + self.used // 8 + 1024, refcheck=False)
            self.pool = self.own_pool
        return offset

    def domains(self) -> Any:
        """A copy of the live values."""
        return np.array(self.live)

    def matrices(self) -> Any:
        """The pool, once the kernel has finished with it."""
        return np.asarray(self.pool)[: self.used + 1]
