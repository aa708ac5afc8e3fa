from treeconvex._bits cimport i64


cdef class Metered:
    cdef public i64 work
    cdef i64 due

    cdef int spend(self, i64 amount) except -1
