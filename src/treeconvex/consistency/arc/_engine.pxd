cimport cython

from treeconvex._bits cimport byte, i32, i64, word
from treeconvex.consistency.arc._domains cimport Domains
from treeconvex.consistency.arc._propagator cimport Propagator


@cython.final
cdef class Engine:
    cdef readonly Domains domains
    cdef readonly list propagators
    cdef readonly Propagator failed
    cdef Propagator listener
    cdef i64 culprit, victim, most_turns
    cdef i64[::1] first, forward, backward, watch_first
    cdef i32[::1] target, reach, watcher, watched_slot, ring, slow
    cdef byte[::1] scheduled
    cdef word[::1] pool, lost
    cdef i64 ring_front, ring_size, slow_size

    cdef int order_arcs_by_reach(self) except -1
    cdef int schedule(self, i64 number) noexcept
    cpdef bint propagate(self) except -1
