"""The expectation step that learns latent states from fixed, binarised trees."""

import numpy as np

from libc.stdint cimport int32_t

from headwise.parsing.coarse._states cimport (
    PAIRS,
    STATES,
    TRIPLES,
    add_scaled,
    binary_inside,
    binary_outside,
    combine,
    dot,
    outer,
    unary_outside,
)

STATE_COUNT = STATES


cdef struct TreebankNodeC:
    int32_t unary   # the rule from its top symbol to its bottom one
    int32_t rule    # the binary rule below that, or a leaf's row of the lexicon
    int32_t left    # -1 for a leaf
    int32_t right
    int32_t root    # its top symbol if it ends a tree, else -1

cdef struct VectorsC:
    float top[STATES]
    float bottom[STATES]
    float outside[STATES]

cdef struct WeightsC:
    float* binary
    float* unary
    float* lexicon
    float* root


cdef inline void rescale(float* vector) noexcept nogil:
    """Only proportions matter at each node, so every vector is made to sum to 1."""
    cdef float total = ((vector[0] + vector[1]) + (vector[2] + vector[3])) + <float>1e-30
    cdef int i
    total = 1 / (total + ((vector[4] + vector[5]) + (vector[6] + vector[7])))
    for i in range(STATES):
        vector[i] = vector[i] * total + <float>1e-9  # denormal numbers are very slow


cdef void count_tree(
    const TreebankNodeC* nodes, int first, int last, VectorsC* vectors, WeightsC weights, WeightsC counts
) noexcept nogil:
    cdef float below[STATES]
    cdef float pairs[PAIRS]
    cdef const TreebankNodeC* node
    cdef VectorsC* here
    cdef VectorsC* left
    cdef VectorsC* right
    cdef float share
    cdef int n, i
    for n in range(first, last + 1):
        node, here = nodes + n, vectors + n - first
        if node.left < 0:
            for i in range(STATES):
                here.bottom[i] = weights.lexicon[node.rule * STATES + i]
        else:
            left, right = vectors + node.left - first, vectors + node.right - first
            binary_inside(weights.binary + <size_t>node.rule * TRIPLES, left.top, right.top, here.bottom)
        rescale(here.bottom)
        combine(weights.unary + node.unary * PAIRS, here.bottom, STATES, here.top)
        rescale(here.top)

    here = vectors + last - first
    for i in range(STATES):
        here.outside[i] = weights.root[nodes[last].root * STATES + i]
    rescale(here.outside)
    share = 1 / dot(weights.root + nodes[last].root * STATES, here.top, STATES)
    add_scaled(counts.root + nodes[last].root * STATES, here.top, share, STATES)
    for n in range(last, first - 1, -1):
        node, here = nodes + n, vectors + n - first
        unary_outside(weights.unary + node.unary * PAIRS, here.outside, below)
        outer(here.bottom, here.outside, pairs)
        add_scaled(counts.unary + node.unary * PAIRS, pairs, 1 / dot(below, here.bottom, STATES), PAIRS)
        rescale(below)
        if node.left < 0:
            share = 1 / dot(below, weights.lexicon + node.rule * STATES, STATES)
            add_scaled(counts.lexicon + node.rule * STATES, below, share, STATES)
            continue
        left, right = vectors + node.left - first, vectors + node.right - first
        binary_outside(
            weights.binary + <size_t>node.rule * TRIPLES, below, left.top, right.top, left.outside, right.outside
        )
        share = 1 / dot(left.outside, left.top, STATES)
        outer(left.top, below, pairs)
        for i in range(STATES):
            add_scaled(counts.binary + <size_t>node.rule * TRIPLES + i * PAIRS, pairs, share * right.top[i], PAIRS)
        rescale(left.outside)
        rescale(right.outside)


cdef WeightsC pointers(arrays):
    cdef size_t binary, unary, lexicon, root
    binary, unary, lexicon, root = [array.ctypes.data for array in arrays]
    return WeightsC(<float*>binary, <float*>unary, <float*>lexicon, <float*>root)


def expected_counts(nodes, weights, int part=0, int parts=1):
    """The expected count of each weight of the binary rules, unary rules, lexicon and root.

    `nodes` has a row of TreebankNodeC for each node, tree by tree, with children before parents. Only every
    `parts`-th tree is counted, starting with number `part`.
    """
    weights = [np.ascontiguousarray(array, np.float32) for array in weights]
    counts = [np.zeros_like(array) for array in weights]
    nodes = np.ascontiguousarray(nodes, np.int32)
    largest = np.diff(np.flatnonzero(nodes[:, 4] >= 0), prepend=-1).max()
    room = np.empty(largest * sizeof(VectorsC), np.uint8)
    cdef VectorsC* vectors = <VectorsC*><size_t>room.ctypes.data
    cdef const TreebankNodeC* rows = <const TreebankNodeC*><size_t>nodes.ctypes.data
    cdef WeightsC given = pointers(weights), found = pointers(counts)
    cdef int last, tree = 0, first = 0, size = len(nodes)
    with nogil:
        for last in range(size):
            if rows[last].root >= 0:
                if tree % parts == part:
                    count_tree(rows, first, last, vectors, given, found)
                tree += 1
                first = last + 1
    return [count * weight for count, weight in zip(counts, weights)]
