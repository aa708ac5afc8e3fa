from treeconvex._bits cimport byte, i32, i64, word
from treeconvex.network._view cimport View


cdef class Propagator(View):
    cdef i64[::1] first, forward, backward, saved_in, marks
    cdef i32[::1] target, reach, count, queue
    cdef byte[::1] queued
    cdef word[::1] scratch, trail
    cdef i64 front, waiting, depth, epoch, trail_size
    cdef i64 culprit, victim

    cdef int sharpen(self) except -1
    cdef bint repeats_previous_slot(self, i64 k) noexcept
    cdef int changed(self, i64 x) except -1
    cdef bint propagated(self, i64 x) except -1
    cdef int touch(self, i64 x) except -1
    cdef int assign(self, i64 x, i64 value) except -1
    cdef int remove(self, i64 x, i64 value) except -1
    cdef int descend(self) except -1
    cdef int ascend(self) except -1
    cdef bint unsupported(self, i64 y, i64 k) noexcept
    cdef bint revise_neighbours(self, i64 y) except -1
    cpdef bint propagate(self) except -1
