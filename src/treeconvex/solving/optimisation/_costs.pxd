cdef extern from *:
    """
    #define TREECONVEX_FORBIDDEN (1LL << 61)
    """
    # In an array of costs. Any total of the other costs is less than half of it.
    const long long FORBIDDEN "TREECONVEX_FORBIDDEN"
