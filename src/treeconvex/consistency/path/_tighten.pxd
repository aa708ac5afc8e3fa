cimport cython

from treeconvex._bits cimport bitset, byte, i32, i64, word
from treeconvex.graphs._graph cimport Graph
from treeconvex.consistency.convexity._images cimport Images


cdef class Tightener(Images):
    cdef Graph graph
    cdef byte[::1] private  # for each edge: are its matrices its own, to be written in place?
    cdef byte[::1] dropped  # for each edge: did it turn out to allow everything?
    cdef i32[::1] smallest  # the size of each neighbour's smallest image
    cdef i32[::1] constraining, image_of, seen
    cdef i64[::1] groups, members, group_of_image
    cdef word[::1] masks, holders, banned
    cdef readonly i64 pairs_pruned

    cdef int has_shrunk(self, i64 y) except -1
    @cython.final
    cdef i64 group_neighbours(self, i64 x) except -1
    @cython.final
    cdef int form_groups(self, i64 i) except -1
    @cython.final
    cdef i64 sort_by_image(self, word sources, i64 part) noexcept
    @cython.final
    cdef bitset mask(self, i64 g) noexcept
    @cython.final
    cdef int tighten(self, i64 i, i64 j) except -1
    @cython.final
    cdef int tighten_words(self, i64 i, i64 j, i64 y, i64 z) except -1
    @cython.final
    cdef i64 forbid(self, i64 i, i64 j) except -1
    @cython.final
    cdef i64 writable_arc(self, i64 y, i64 z) except -1
