from treeconvex._bits cimport i32, i64, word
from treeconvex._runtime._meter cimport Metered


cdef class Recogniser(Metered):
    cdef i64 sets, elements
    cdef public i64[::1] start, holder_start
    cdef public i32[::1] items, holders, order, rank, parent, opener
    cdef i32[::1] count, bucket, fresh, mark
    cdef word[::1] is_open

    cdef int reserve(self, i64 sets, i64 elements, i64 incidences) except -1
    cpdef int transpose(self) except -1
    cdef i64 open_sets(self, i64 v) noexcept
    cpdef int search(self) except -1
    cdef i64 pieces(self, i64 s) noexcept
    cpdef bint fits(self) except -1
