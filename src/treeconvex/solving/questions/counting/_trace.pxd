from treeconvex._bits cimport byte, i32, i64
from treeconvex.consistency.arc._domains cimport Domains


cdef class Trace:
    cdef i64[::1] base, first
    cdef i32[::1] children
    cdef byte[::1] is_and
    cdef i64 leaves, nodes, root
    cdef dict known

    cdef i64 join(self, list children, bint is_and) except -1
    cdef int add_values(self, Domains domains, i64 x, list factors) except -1
