# Arithmetic over a symbol's latent states. The loops have fixed lengths and no sums across their
# innermost index, so compilers turn them into vector code.
#
# A binary rule's weights are ordered by right child, left child, parent; a unary rule's by child, parent.

cdef enum:
    STATES = 8
    PAIRS = 64
    TRIPLES = 512


cdef inline void combine(const float* weights, const float* shares, int width, float* out) noexcept nogil:
    """The sum of STATES rows of `width` weights, each times its share. `width` is STATES or PAIRS."""
    cdef float sums[PAIRS]
    cdef int row, i
    for i in range(width):
        sums[i] = weights[i] * shares[0]
    for row in range(1, STATES):
        for i in range(width):
            sums[i] += weights[row * width + i] * shares[row]
    for i in range(width):
        out[i] = sums[i]


cdef inline float dot(const float* a, const float* b, int width) noexcept nogil:
    cdef float sums[STATES]
    cdef int block, i
    for i in range(STATES):
        sums[i] = 0
    for block in range(width // STATES):
        for i in range(STATES):
            sums[i] += a[block * STATES + i] * b[block * STATES + i]
    return ((sums[0] + sums[4]) + (sums[1] + sums[5])) + ((sums[2] + sums[6]) + (sums[3] + sums[7]))


cdef inline void outer(const float* rows, const float* columns, float* out) noexcept nogil:
    cdef int row, i
    for row in range(STATES):
        for i in range(STATES):
            out[row * STATES + i] = rows[row] * columns[i]


cdef inline void binary_inside(
    const float* weights, const float* left, const float* right, float* parent
) noexcept nogil:
    cdef float partial[PAIRS]
    combine(weights, right, PAIRS, partial)
    combine(partial, left, STATES, parent)


cdef inline void unary_outside(const float* weights, const float* parent, float* child) noexcept nogil:
    cdef int i
    for i in range(STATES):
        child[i] = dot(weights + i * STATES, parent, STATES)


cdef inline void binary_outside(
    const float* weights, const float* parent, const float* left, const float* right, float* left_outside,
    float* right_outside
) noexcept nogil:
    cdef float partial[PAIRS]
    cdef int i
    combine(weights, right, PAIRS, partial)
    unary_outside(partial, parent, left_outside)
    outer(left, parent, partial)
    for i in range(STATES):
        right_outside[i] = dot(weights + i * PAIRS, partial, PAIRS)
