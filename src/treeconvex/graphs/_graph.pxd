from treeconvex._bits cimport byte, i32, i64, word
from treeconvex._runtime._meter cimport Metered


cdef class Graph(Metered):
    cdef i64 arcs, entries, heap_size
    cdef i32[::1] head, following, first, degree, table, filed, around
    cdef byte[::1] gone
    cdef i64[::1] heap

    cdef i64 slot(self, i64 x, i64 y) noexcept
    cdef int rebuild_table(self) except -1
    cdef i64 find(self, i64 x, i64 y) noexcept
    cdef i64 connect(self, i64 x, i64 y) except -1
    cdef int disconnect(self, i64 arc) except -1
    cdef i64 neighbours(self, i64 x) except -1
    cdef int wake(self, i64 x) except -1
    cdef i64 lowest_degree(self) noexcept
    cdef int eliminate(self, i64 count, bint is_clique) except -1
    cdef i64 fill(self, i64 count, word[:, ::1] rows, i64 x) except -1
