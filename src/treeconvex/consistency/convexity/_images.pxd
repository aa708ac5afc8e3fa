from treeconvex._bits cimport byte, i32, i64, word
from treeconvex.compilation._kernel cimport NetworkKernel
from treeconvex.sets._cardinality cimport Recogniser


cdef class Images(NetworkKernel):
    cdef i64 focus, words, whole, distinct
    cdef word[::1] images, packed
    cdef byte[::1] openers
    cdef i32[::1] table, slot_of, size, label, chosen
    cdef Recogniser recogniser

    cdef int begin(self, i64 x) except -1
    cdef int enlarge(self) except -1
    cdef int gather(self, i64 y, i64 matrix) except -1
    cdef bint is_interval(self, i64 number) noexcept
    cdef bint fits(self, i64 sets) except -1
    cdef bint convex(self) except -1
    cpdef bint convex_over(self, i64 x, i32[::1] arcs) except -1
