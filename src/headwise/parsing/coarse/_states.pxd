# Inside and outside steps over a symbol's latent states.
#
# A binary rule's weights are ordered by right child, left child, parent; a unary rule's by child, parent.

cdef extern from "headwise/parsing/coarse/states.h" nogil:
    enum:
        STATES
        PAIRS
        TRIPLES

    void add_scaled(float* sums, const float* values, float factor, int width) noexcept
    void combine(const float* weights, const float* shares, int width, float* out) noexcept
    float dot(const float* a, const float* b, int width) noexcept
    void outer(const float* rows, const float* columns, float* out) noexcept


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
