# Bit sets as runs of 64-bit words. Bit i of a set is bit i % 64 of word i // 64.

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

ctypedef uint8_t byte
ctypedef int32_t i32
ctypedef int64_t i64
ctypedef uint64_t word
ctypedef uint64_t* bitset

cdef extern from *:
    """
    #if defined(_MSC_VER)
    #include <intrin.h>
    static int tc_lowest(unsigned __int64 w) { unsigned long i; _BitScanForward64(&i, w); return (int)i; }
    static int tc_highest(unsigned __int64 w) { unsigned long i; _BitScanReverse64(&i, w); return (int)i; }
    #define tc_prefetch(p) ((void)(p))
    #else
    #define tc_lowest(w) __builtin_ctzll(w)
    #define tc_highest(w) (63 - __builtin_clzll(w))
    #define tc_prefetch(p) __builtin_prefetch(p)
    #endif
    """
    int lowest "tc_lowest" (word w) noexcept nogil
    void prefetch "tc_prefetch" (const void* p) noexcept nogil
    int highest "tc_highest" (word w) noexcept nogil


cdef inline word bit(i64 i) noexcept nogil:
    return (<word>1) << (i & 63)


cdef inline i64 words_for(i64 bits) noexcept nogil:
    return (bits + 63) >> 6


cdef inline i64 popcount(word w) noexcept nogil:
    # Portable: the processor's own instruction is not in every x86-64 baseline.
    w -= (w >> 1) & 0x5555555555555555ULL
    w = (w & 0x3333333333333333ULL) + ((w >> 2) & 0x3333333333333333ULL)
    return (((w + (w >> 4)) & 0x0F0F0F0F0F0F0F0FULL) * 0x0101010101010101ULL) >> 56


cdef inline word scramble(word w) noexcept nogil:
    w = (w ^ (w >> 32)) * 0x9E3779B97F4A7C15ULL
    return w ^ (w >> 29)


cdef inline bint has(const word* a, i64 i) noexcept nogil:
    return (a[i >> 6] >> (i & 63)) & 1


cdef inline void put(word* a, i64 i) noexcept nogil:
    a[i >> 6] |= bit(i)


cdef inline void drop(word* a, i64 i) noexcept nogil:
    a[i >> 6] &= ~bit(i)


cdef inline void fill(word* a, word value, i64 words) noexcept nogil:
    cdef i64 k
    if words == 1:  # the loop becomes a call to memset, which costs far more than one word
        a[0] = value
        return
    for k in range(words):
        a[k] = value


cdef inline void copy(word* a, const word* b, i64 words) noexcept nogil:
    cdef i64 k
    if words == 1:
        a[0] = b[0]
        return
    for k in range(words):
        a[k] = b[k]


cdef inline void unite(word* a, const word* b, i64 words) noexcept nogil:
    cdef i64 k
    for k in range(words):
        a[k] |= b[k]


cdef inline bint intersect(word* a, const word* b, i64 words) noexcept nogil:
    # True if `a` lost something.
    cdef i64 k
    cdef word lost = 0
    for k in range(words):
        lost |= a[k] & ~b[k]
        a[k] &= b[k]
    return lost != 0


cdef inline bint subtract(word* a, const word* b, i64 words) noexcept nogil:
    # True if `a` still holds something.
    cdef i64 k
    cdef word left = 0
    for k in range(words):
        a[k] &= ~b[k]
        left |= a[k]
    return left != 0


cdef inline bint meet(const word* a, const word* b, i64 words) noexcept nogil:
    cdef i64 k
    for k in range(words):
        if a[k] & b[k]:
            return True
    return False


cdef inline bint same(const word* a, const word* b, i64 words) noexcept nogil:
    cdef i64 k
    for k in range(words):
        if a[k] != b[k]:
            return False
    return True


cdef inline i64 size_of(const word* a, i64 words) noexcept nogil:
    cdef i64 k, total = 0
    for k in range(words):
        total += popcount(a[k])
    return total


cdef inline i64 size_of_both(const word* a, const word* b, i64 words) noexcept nogil:
    cdef i64 k, total = 0
    for k in range(words):
        total += popcount(a[k] & b[k])
    return total


cdef inline i64 next_bit(const word* a, i64 words, i64 i) noexcept nogil:
    # The least member from i upward, or -1.
    cdef i64 k = i >> 6
    cdef word w
    if k >= words:
        return -1
    w = a[k] >> (i & 63)
    if w:
        return i + lowest(w)
    for k in range(k + 1, words):
        if a[k]:
            return (k << 6) + lowest(a[k])
    return -1


cdef inline word hash_of(const word* a, i64 words) noexcept nogil:
    cdef i64 k
    cdef word h = 0
    for k in range(words):
        h = scramble(h + a[k])
    return h


cdef inline i64 pick(const word* a, i64 words, word* state) noexcept nogil:
    # The least member if the random state is 0; otherwise a random one, advancing the state.
    cdef i64 skip, i = next_bit(a, words, 0)
    if state[0] and i >= 0:
        state[0] += 0xD1342543DE82EF96ULL  # even, so an odd state never becomes 0
        for skip in range(<i64>(scramble(scramble(state[0])) % <word>size_of(a, words))):
            i = next_bit(a, words, i + 1)
    return i
