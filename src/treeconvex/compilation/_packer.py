"""Lay relations out as word-aligned bit matrices in both directions, one for each pair."""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.string import memcpy
from cython.cimports.treeconvex._bits import (
    bitset,
    copy,
    i32,
    i64,
    intersect,
    next_bit,
    put,
    word,
    words_for,
)
from cython.cimports.treeconvex.compilation._kernel import NetworkKernel, width


@cython.cfunc
@cython.exceptval(check=False)
def transpose_block(block: bitset) -> cython.void:
    """Transpose 64 by 64 bits by swapping ever smaller off-diagonal squares."""
    swap_squares(block, 32, 0x00000000FFFFFFFF)
    swap_squares(block, 16, 0x0000FFFF0000FFFF)
    swap_squares(block, 8, 0x00FF00FF00FF00FF)
    swap_squares(block, 4, 0x0F0F0F0F0F0F0F0F)
    swap_squares(block, 2, 0x3333333333333333)
    swap_squares(block, 1, 0x5555555555555555)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def swap_squares(block: bitset, side: i64, mask: word) -> cython.void:
    for square in range(32 // side):
        upper = block + 2 * side * square
        for k in range(side):
            swap: word = ((upper[k] >> side) ^ upper[k + side]) & mask
            upper[k] ^= swap << side
            upper[k + side] ^= swap


@cython.final
@cython.cclass
class Packer(NetworkKernel):
    """Fills the pool of a network that has variables and nothing else yet.

    Even an empty matrix takes a word, because matrices are told apart by their offsets.
    """

    def lay_out(self, relations: list) -> Any:
        """Store each relation and its transpose; gives the two offsets of each."""
        offsets: i64[::1] = np.empty(2 * len(relations), np.int64)
        rows: i64
        columns: i64
        bits: bytes
        total: i64 = 0
        for r, (rows, columns, _) in enumerate(relations):
            offsets[2 * r] = total
            offsets[2 * r + 1] = total + max(1, rows * words_for(columns))
            total = offsets[2 * r + 1] + max(1, columns * words_for(rows))
        base = self.claim(total)
        for k in range(len(relations)):
            rows, columns, bits = relations[k]
            offsets[2 * k] += base
            offsets[2 * k + 1] += base
            source: cython.p_char = bits
            stride = (columns + 7) >> 3
            forward = cython.address(self.pool[offsets[2 * k]])
            if stride % 8 == 0:
                memcpy(forward, source, rows * stride)
            else:
                for a in range(rows):
                    memcpy(forward + a * words_for(columns), source + a * stride, stride)
            self.transpose(forward, cython.address(self.pool[offsets[2 * k + 1]]), rows, columns)
        return np.asarray(offsets)

    @cython.cfunc
    def transpose(self, source: bitset, target: bitset, rows: i64, columns: i64) -> cython.void:
        block = cython.declare(word[64])
        across, down = words_for(columns), words_for(rows)
        if rows * columns <= 256:
            for a in range(rows):
                b = next_bit(source + a * across, across, 0)
                while b >= 0:
                    put(target + b * down, a)
                    b = next_bit(source + a * across, across, b + 1)
            self.spend(rows * columns)
            return
        for i in range(down):
            for j in range(across):
                for k in range(64):
                    block[k] = source[(64 * i + k) * across + j] if 64 * i + k < rows else 0
                transpose_block(block)
                for k in range(min(64, columns - 64 * j)):
                    target[(64 * j + k) * down + i] = block[k]
                self.spend(512)

    def merge(self, low: i32[::1], high: i32[::1], forward: i64[::1], back: i64[::1]) -> tuple:
        """Intersect constraints on the same pair, which come together; gives `head`, `matrix`."""
        head: i32[::1] = np.empty(2 * low.shape[0], np.int32)
        matrix: i64[::1] = np.empty(2 * low.shape[0], np.int64)
        merged: dict = {}
        arcs: i64 = 0
        for k in range(low.shape[0]):
            x, y = low[k], high[k]
            if k == 0 or x != low[k - 1] or y != high[k - 1]:
                head[arcs], head[arcs + 1] = y, x
                matrix[arcs], matrix[arcs + 1] = forward[k], back[k]
                arcs += 2
            elif forward[k] != matrix[arcs - 2]:
                key = (matrix[arcs - 2], forward[k])
                if key not in merged:
                    merged[key] = (
                        self.both(matrix[arcs - 2], forward[k], self.sizes[x] * width(self, y)),
                        self.both(matrix[arcs - 1], back[k], self.sizes[y] * width(self, x)),
                    )
                matrix[arcs - 2], matrix[arcs - 1] = merged[key]
            self.spend(8)
        return np.asarray(head)[:arcs], np.asarray(matrix)[:arcs]

    @cython.cfunc
    def both(self, first: i64, second: i64, words: i64) -> i64:
        offset = self.claim(max(1, words))
        result = cython.address(self.pool[offset])
        copy(result, cython.address(self.pool[first]), words)
        intersect(result, cython.address(self.pool[second]), words)
        self.spend(2 * words)
        return offset
