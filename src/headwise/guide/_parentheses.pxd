# Keeping each pair of parentheses within one phrase, for a treebank that does so.
#
# A network learns this only roughly, above all beside a second treebank that hangs the closing one higher.

from libc.stdint cimport int32_t, uint8_t

from headwise._core.arena cimport ArenaC, arena_take, arena_zeros


cdef enum:
    RULED_OUT = -10000  # a gate, in log odds


cdef inline int keep_pairs_whole(
    const uint8_t* forms, const int32_t* offsets, int length, float* gates, int stride, ArenaC* arena
) except -1 nogil:
    """Rule out the spans that part a pair. One that lacks only its `)` hands its gate to the span that has it."""
    cdef int* opened = <int*>arena_take(arena, length, sizeof(int))
    cdef int* inside = NULL  # by boundary: 1 + the place of the innermost pair's `(`, or 0
    cdef int t, i, j, first, depth = 0
    for t in range(length):
        if offsets[t + 1] - offsets[t] != 1:
            continue
        if forms[offsets[t]] == c'(':
            opened[depth] = t
            depth += 1
        elif forms[offsets[t]] == c')' and depth:
            depth -= 1
            first = opened[depth] + 1
            if inside == NULL:
                inside = <int*>arena_zeros(arena, length + 1, sizeof(int))
            for i in range(first, t + 1):
                inside[i] = inside[i] or first
            for i in range(first):
                gates[i * stride + t + 1] = max(gates[i * stride + t + 1], gates[i * stride + t])
    for i in range(length if inside != NULL else 0):
        for j in range(i + 1, length + 1):
            if inside[i] != inside[j]:
                gates[i * stride + j] = RULED_OUT
    return 0
