"""The maximum cardinality search of `_cardinality`, word-parallel, for at most 64 elements.

Each set is one word. The elements' counts are held sliced: bit v of `planes[k]` is bit k of the
count of v, so opening a set is one ripple-carry addition for all its elements at once.
"""

import cython
from cython.cimports.treeconvex._bits import bit, bitset, byte, fill, highest, i64, lowest, word
from cython.cimports.treeconvex._vectors import apart


@cython.cfunc
@cython.exceptval(check=False)
def fits_one_tree(sets: bitset, openers: cython.pointer[byte], count: i64) -> cython.bint:
    """Whether some sets, none empty, are tree convex. They are reordered; `openers` is scratch."""
    planes = cython.declare(word[64])
    placed = cython.declare(word[64])  # for each step: its element, and then that one's children
    children = cython.declare(word[64])
    candidates: word = 0
    carry: word
    for s in range(count):
        candidates |= sets[s]
    height: i64 = highest(count | 1) + 1
    fill(planes, 0, height)
    opened: i64 = 0
    steps: i64 = 0
    while candidates:
        for k in range(height - 1, -1, -1):
            candidates = candidates & planes[k] or candidates
        v = placed[steps] = bit(lowest(candidates))
        candidates = children[steps] = 0
        first = opened
        for s in range(opened, count):  # move the sets that hold v to the front, with no branch
            carry = sets[s]
            sets[s] = sets[opened]
            sets[opened] = carry
            holds: word = (carry & v) != 0
            opened += holds
            candidates |= carry & (holds - 1)
        for s in range(first, opened):
            carry = sets[s]
            openers[s] = steps
            children[steps] |= carry & ~v
            for k in range(height):
                planes[k] ^= carry
                carry &= ~planes[k]
        steps += 1

    adopted: word = 0  # an element's parent is the last to have opened one of its sets
    for step in range(steps - 1, -1, -1):
        children[step] &= ~adopted
        adopted |= children[step]
    for s in range(count):
        strays: word = apart(sets[s], placed, children, steps)
        if strays & sets[s] & ~placed[openers[s]]:
            return False
    return True
