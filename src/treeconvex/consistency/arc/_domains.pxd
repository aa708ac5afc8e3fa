from treeconvex._bits cimport bitset, byte, copy, has, highest, i32, i64, next_bit, word
from treeconvex._runtime._meter cimport Metered


cdef class Domains(Metered):
    cdef readonly i64 variables, depth
    cdef i64[::1] at, count, hint, saved_in, marks
    cdef word[::1] live, trail, cells
    cdef byte[::1] is_range, queued, is_changed
    cdef i32[::1] queue, changed
    cdef i64 front, waiting, changed_count, epoch, round, trail_size, cells_size

    cdef int make_room(self, i64 words) except -1
    cdef int save(self, word* cell) except -1
    cdef int descend(self) except -1
    cdef int ascend(self) except -1
    cpdef bint remove(self, i64 x, i64 value) except -1
    cpdef bint keep_between(self, i64 x, i64 first, i64 last) except -1
    cdef bint remove_between(self, i64 x, i64 first, i64 last) except -1
    cdef bint keep(self, i64 x, bitset values) except -1


cdef inline i64 words_of(Domains d, i64 x) noexcept:
    return d.at[x + 1] - d.at[x]


cdef inline bitset bits_of(Domains d, i64 x) noexcept:
    return &d.live[d.at[x]]


cdef inline i64 low(Domains d, i64 x) noexcept:
    if d.is_range[x]:
        return <i64>d.live[d.at[x]]
    return next_bit(bits_of(d, x), words_of(d, x), 0)


cdef inline i64 high(Domains d, i64 x) noexcept:
    cdef i64 k = d.at[x + 1] - 1
    if d.is_range[x]:
        return <i64>d.live[k]
    while not d.live[k]:
        k -= 1
    return 64 * (k - d.at[x]) + highest(d.live[k])


cdef inline bint contains(Domains d, i64 x, i64 value) noexcept:
    if d.is_range[x]:
        return low(d, x) <= value <= high(d, x)
    return has(bits_of(d, x), value)


cdef inline i64 after(Domains d, i64 x, i64 value) noexcept:
    # The least live position above `value`, or -1.
    if d.is_range[x]:
        return max(value + 1, low(d, x)) if value < high(d, x) else -1
    return next_bit(bits_of(d, x), words_of(d, x), value + 1)


cdef inline void note_change(Domains d, i64 x) noexcept:
    if not d.is_changed[x]:
        d.is_changed[x] = 1
        d.changed[d.changed_count] = x
        d.changed_count += 1


cdef inline int touch(Domains d, i64 x) except -1:
    # Call before shrinking x: trail its domain once a level, and queue it.
    cdef i64 words, back
    if d.depth and d.saved_in[x] != d.epoch:
        d.saved_in[x] = d.epoch
        words = words_of(d, x)
        if d.trail_size + words + 2 > d.trail.shape[0]:
            d.make_room(words + 2)
        copy(&d.trail[d.trail_size], bits_of(d, x), words)
        d.trail_size += words + 2
        d.trail[d.trail_size - 2] = d.count[x]
        d.trail[d.trail_size - 1] = x
    if not d.queued[x]:
        d.queued[x] = 1
        back = d.front + d.waiting
        d.queue[back if back < d.variables else back - d.variables] = x
        d.waiting += 1
    note_change(d, x)
    return 0
