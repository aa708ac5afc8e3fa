from treeconvex._bits cimport byte, i32, i64, word
from treeconvex._runtime._meter cimport Metered


cdef class Closure(Metered):
    cdef public bint keeps_trail
    cdef public i64 trailed
    cdef i64[::1] trail_cells
    cdef word[::1] trail_relations
    cdef word[:, ::1] converses
    cdef public i64[::1] culprits
    cdef i32[::1] ring
    cdef byte[::1] is_queued
    cdef i64 first, queued

    cpdef word get(self, i64 cell) noexcept
    cdef void store(self, i64 cell, word relation) noexcept
    cdef void wake(self, i64 cell) noexcept
    cdef void rest(self) noexcept
    cpdef int propagate(self) except -1

    cdef word converse(self, word relation) noexcept
    cdef int remember(self, i64 cell, word relation) except -1
    cpdef int narrow(self, i64 cell, word allowed) except -1
    cpdef void undo(self, i64 mark) noexcept


cdef inline void enqueue(Closure closure, i64 waiter) noexcept:
    if not closure.is_queued[waiter]:
        closure.is_queued[waiter] = True
        closure.ring[(closure.first + closure.queued) % closure.ring.shape[0]] = waiter
        closure.queued += 1


cdef inline i64 dequeue(Closure closure) noexcept:
    cdef i64 waiter = closure.ring[closure.first]
    closure.first = (closure.first + 1) % closure.ring.shape[0]
    closure.queued -= 1
    closure.is_queued[waiter] = False
    return waiter
