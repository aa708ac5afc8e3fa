from treeconvex._bits cimport byte, i32, i64, word
from treeconvex.consistency._arc cimport Propagator


cdef class Cliques(Propagator):
    cdef i64[::1] clique_first, member_first
    cdef i32[::1] cliques, members, pending
    cdef byte[::1] is_pending
    cdef word[::1] once, twice
    cdef i64 pending_count

    cdef bint propagated(self, i64 x) except -1
    cdef bint count_values(self, i64 clique) except -1
    cpdef bint propagate(self) except -1
