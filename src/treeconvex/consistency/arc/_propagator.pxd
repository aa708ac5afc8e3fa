from treeconvex._bits cimport bitset, i32, i64
from treeconvex.consistency.arc._domains cimport Domains

cdef enum:
    IGNORED, SCHEDULED, FAILED


cdef class Propagator:
    cdef readonly i32[::1] scope
    cdef readonly i64 arity, overhead
    cdef readonly bint slow

    cdef int notice(self, Domains domains, i64 slot) except -1
    cpdef bint propagate(self, Domains domains) except -1
    cdef bint entailed(self, Domains domains) except -1
    cdef i64 residue(self, Domains domains, bitset key) except -1
