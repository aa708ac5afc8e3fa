from treeconvex._bits cimport i32, i64
from treeconvex.consistency.arc._domains cimport Domains
from treeconvex.consistency.arc._propagator cimport Propagator


cdef class Nogoods(Propagator):
    cdef i64 count
    cdef i64[::1] begins, choices
    cdef i32[::1] watching, next_watch

    cdef bint forbid(self, Domains domains, i64[::1] choices) except -1
