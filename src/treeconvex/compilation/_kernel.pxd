from treeconvex._bits cimport bitset, i32, i64, prefetch, word
from treeconvex._runtime._meter cimport Metered


cdef class NetworkKernel(Metered):
    cdef i64 variables, used
    cdef i32[::1] sizes, head
    cdef i64[::1] at, matrix
    cdef word[::1] live, pool
    cdef object own_pool

    cdef i64 claim(self, i64 words) except -1


cdef inline i64 width(NetworkKernel net, i64 x) noexcept:
    # The words in a set of x's values.
    return net.at[x + 1] - net.at[x]


cdef inline bitset domain(NetworkKernel net, i64 x) noexcept:
    return &net.live[net.at[x]]


cdef inline void fetch(NetworkKernel net, i64 arc) noexcept:
    # Start to load the first 64 words of an arc's matrix, which will soon be read.
    cdef i64 k
    cdef bitset rows = &net.pool[net.matrix[arc]]
    for k in range(8):
        prefetch(rows + 8 * k)
