from treeconvex._bits cimport i32, i64
from treeconvex.solving._cliques cimport Cliques


cdef class Nogoods(Cliques):
    cdef i64 nogoods
    cdef i64[::1] begins
    cdef i32[::1] literals, watching, next_watch

    cdef bint holds(self, i64 literal) noexcept
    cdef bint possible(self, i64 literal) noexcept
    cdef int swap(self, i64 first, i64 second) noexcept
    cdef int watch(self, i64 watcher) noexcept
    cdef bint forbid(self, i32[::1] choices) except -1
    cdef bint propagated(self, i64 x) except -1
