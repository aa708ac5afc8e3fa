from treeconvex._bits cimport bitset, byte, i64


cdef bint fits_one_tree(bitset sets, byte* openers, i64 count) noexcept
