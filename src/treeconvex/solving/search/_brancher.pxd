from treeconvex._bits cimport byte, i32, i64, word
from treeconvex.consistency.arc._domains cimport Domains
from treeconvex.consistency.arc._engine cimport Engine


cdef class Brancher:
    cdef Engine engine
    cdef Domains domains
    cdef double[::1] weight
    cdef i32[::1] best, unsaved
    cdef i64[::1] phase
    cdef i64[:, ::1] tasks
    cdef byte[::1] is_unsaved, is_fixed, has_failed
    cdef word[::1] wanted, scratch
    cdef i64 unsaved_count, fixed_count, most_fixed, last_conflict, first, last
    cdef bint guessed, saves_phase, is_placing
    cdef word random

    cdef i64 choose(self) noexcept
    cdef bint conflict(self, i64 x) noexcept
    cdef int restart(self) noexcept


cdef int blame(Engine engine, double[::1] weight) noexcept
