# Loops that gain from vector instructions. The build names no processor, so a loop that needs more
# than the platform's baseline is compiled twice, and one copy is chosen at run time.

from treeconvex._bits cimport byte, i64, word

cdef extern from *:
    """
    #include <stdint.h>
    #include <string.h>

    #define TC_APART \
        (uint64_t set, const uint64_t* sets, const uint64_t* masks, int64_t count) { \
        uint64_t found = 0; \
        for (int64_t k = 0; k < count; k++) found |= masks[k] & -(uint64_t)!(sets[k] & set); \
        return found; }
    static inline uint64_t tc_apart_plain TC_APART
    #if defined(__x86_64__) && defined(__GNUC__) && !defined(_WIN32)
    __attribute__((target("avx2"))) static inline uint64_t tc_apart_avx2 TC_APART
    #define tc_apart (__builtin_cpu_supports("avx2") ? tc_apart_avx2 : tc_apart_plain)
    #else
    #define tc_apart tc_apart_plain
    #endif

    #if defined(__SSE2__)
    #include <emmintrin.h>
    static inline uint16_t tc_nonzero(const uint8_t* cells) {
        __m128i loaded = _mm_loadu_si128((const __m128i*)cells);
        return ~_mm_movemask_epi8(_mm_cmpeq_epi8(loaded, _mm_setzero_si128()));
    }
    #else
    static inline uint16_t tc_nonzero(const uint8_t* cells) {
        uint16_t bits = 0;
        for (int k = 0; k < 16; k++) bits |= (cells[k] != 0) << k;
        return bits;
    }
    #endif
    """
    # The union of the masks whose sets have nothing in common with one set.
    word apart "tc_apart" (word set, const word* sets, const word* masks, i64 count) noexcept nogil
    # A bit for each of 16 bytes that is not 0.
    unsigned short nonzero "tc_nonzero" (const byte* cells) noexcept nogil
