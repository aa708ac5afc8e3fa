# Composing one relation with a whole row of others. A row is stored as planes of bytes, one for
# each byte of a relation, so that a look-up for four bits of 32 cells is one byte shuffle.

from libc.stdint cimport uint32_t

from treeconvex._bits cimport byte, i64

cdef extern from *:
    """
    #include <stdint.h>

    /* tables[p][v] has, for byte p of the fixed relation with value v, a block of 16 bytes for each
       half byte of a cell and each plane of the result. */
    #define TC_ROW_ARGUMENTS \
        const uint8_t* tables, uint64_t relation, const uint8_t* through, const uint8_t* own, \
        uint8_t* result, uint32_t* changed, int64_t stride

    static int tc_row_plain(TC_ROW_ARGUMENTS, int planes) {
        uint8_t table[16 * 8 * 16] = {0};
        int size = 32 * planes * planes;
        uint32_t any = 0;
        for (int p = 0; p < planes; p++) {
            const uint8_t* part = tables + (256 * p + (relation >> 8 * p & 255)) * size;
            for (int k = 0; k < size; k++) table[k] |= part[k];
        }
        for (int64_t block = 0; block < stride; block += 32) {
            uint32_t differs = 0;
            for (int out = 0; out < planes; out++) {
                for (int k = 0; k < 32; k++) {
                    uint8_t allowed = 0, before = own[out * stride + block + k];
                    for (int p = 0; p < planes; p++) {
                        uint8_t cell = through[p * stride + block + k];
                        allowed |= table[(2 * p * planes + out) * 16 + (cell & 15)];
                        allowed |= table[((2 * p + 1) * planes + out) * 16 + (cell >> 4)];
                    }
                    result[out * stride + block + k] = before & allowed;
                    differs |= (uint32_t)((before & allowed) != before) << k;
                }
            }
            any |= changed[block / 32] = differs;
        }
        return any != 0;
    }

    #if defined(__x86_64__) && defined(__GNUC__) && !defined(_WIN32)
    #include <immintrin.h>
    #define TC_LOAD(address) _mm256_loadu_si256((const __m256i*)(address))

    __attribute__((target("avx2"), always_inline))
    static inline int tc_row_shuffled(TC_ROW_ARGUMENTS, int planes) {
        __m256i table[16 * 8], half[16], low = _mm256_set1_epi8(15);
        int blocks = 2 * planes * planes;
        uint32_t any = 0;
        for (int k = 0; k < blocks; k++) {
            __m128i all = _mm_setzero_si128();
            for (int p = 0; p < planes; p++) {
                const uint8_t* part = tables + (256 * p + (relation >> 8 * p & 255)) * 16 * blocks;
                all = _mm_or_si128(all, _mm_loadu_si128((const __m128i*)part + k));
            }
            table[k] = _mm256_broadcastsi128_si256(all);
        }
        for (int64_t block = 0; block < stride; block += 32) {
            __m256i lost = _mm256_setzero_si256();
            for (int p = 0; p < planes; p++) {
                __m256i cells = TC_LOAD(through + p * stride + block);
                half[2 * p] = _mm256_and_si256(cells, low);
                half[2 * p + 1] = _mm256_and_si256(_mm256_srli_epi16(cells, 4), low);
            }
            for (int out = 0; out < planes; out++) {
                __m256i allowed = _mm256_setzero_si256();
                __m256i before = TC_LOAD(own + out * stride + block);
                for (int h = 0; h < 2 * planes; h++) {
                    __m256i found = _mm256_shuffle_epi8(table[h * planes + out], half[h]);
                    allowed = _mm256_or_si256(allowed, found);
                }
                __m256i* target = (__m256i*)(result + out * stride + block);
                _mm256_storeu_si256(target, _mm256_and_si256(before, allowed));
                lost = _mm256_or_si256(lost, _mm256_andnot_si256(allowed, before));
            }
            lost = _mm256_cmpeq_epi8(lost, _mm256_setzero_si256());
            any |= changed[block / 32] = ~(uint32_t)_mm256_movemask_epi8(lost);
        }
        return any != 0;
    }

    /* With a constant number of planes, the tables stay in registers. */
    __attribute__((target("avx2"))) static int tc_row_vector(TC_ROW_ARGUMENTS, int planes) {
        #define TC_ROW(n) tc_row_shuffled(tables, relation, through, own, result, changed, stride, n)
        return planes == 1 ? TC_ROW(1) : planes == 2 ? TC_ROW(2) : TC_ROW(planes);
    }
    #define tc_has_shuffles() __builtin_cpu_supports("avx2")
    #else
    #define tc_row_vector tc_row_plain
    #define tc_has_shuffles() 0
    #endif
    """
    bint has_shuffles "tc_has_shuffles" () noexcept nogil
    # Both put `own` intersected with (`relation` composed with `through`) in `result`, and a bit for
    # each cell that differs in `changed`. They say whether any does.
    bint row_plain "tc_row_plain" (
        const byte* tables, unsigned long long relation, const byte* through, const byte* own,
        byte* result, uint32_t* changed, i64 stride, int planes
    ) noexcept nogil
    bint row_vector "tc_row_vector" (
        const byte* tables, unsigned long long relation, const byte* through, const byte* own,
        byte* result, uint32_t* changed, i64 stride, int planes
    ) noexcept nogil
