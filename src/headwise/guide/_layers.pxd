# The vector kernels and the 8-bit linear layer. kernel_types.h describes the structs.

cimport cython
from libc.stdint cimport int8_t, int16_t, int32_t, uint8_t

from headwise._core.arena cimport ArenaC, arena_take


cdef extern from "headwise/guide/simd/kernel_types.h" nogil:
    enum:
        BLOCK
        PANEL
        SPARSE_ROWS

    ctypedef struct RunsC:
        size_t first
        int length

    ctypedef struct SparseRunC:
        pass

    ctypedef struct MatrixC:
        const int8_t* weights
        const float* scales
        const float* biases
        const float* sums
        const int32_t* offsets
        int inputs
        int outputs
        RunsC* runs
        int16_t* starts
        const SparseRunC* sparse
        int sparse_length

    ctypedef struct RowsC:
        uint8_t* bytes
        float* ranges
        int stride

    const float LSTM_STEP

    ctypedef struct StepC:
        const MatrixC* input
        const MatrixC* state
        const float** known
        RowsC below
        RowsC before
        RowsC out
        int rows
        int continuing
        float* cells
        bint brief

    ctypedef struct KernelsC:
        void (*prepare)(MatrixC*) noexcept nogil
        void (*multiply)(const MatrixC*, RowsC, int rows, float* out, int accumulate) noexcept nogil
        void (*quantise)(const float*, int rows, int width, RowsC out) noexcept nogil
        void (*normalise)(float*, int rows, int width, const float* gain, const float* bias) noexcept nogil
        void (*gelu)(float*, int count) noexcept nogil
        void (*attend)(const float*, int rows, int width, int head_width, float* out, float*) noexcept nogil
        void (*lstm)(const StepC*, float* scratch) noexcept nogil
        void (*gate)(const float*, int, int, int, int, const float*, float* out, float*) noexcept nogil
        float (*log_sum_exp)(const float*, int count) noexcept nogil
        bint skips_zeros


cdef inline int rows_take(RowsC* rows, ArenaC* arena, size_t count, int width) except -1 nogil:
    rows.bytes = <uint8_t*>arena_take(arena, count, width)
    rows.ranges = <float*>arena_take(arena, count, 2 * sizeof(float))
    rows.stride = width
    return 0


cdef inline RowsC rows_from(RowsC rows, size_t row, int column) noexcept nogil:
    rows.bytes += row * rows.stride + column
    rows.ranges += 2 * row
    return rows


@cython.final
cdef class Weights:
    cdef const KernelsC* kernels
    cdef readonly object bundle
    cdef list _kept

    cdef int size(self, str name, int multiple, int most) except -1
    cdef const void* keep(self, array) except NULL
    cdef const float* floats(self, str name, tuple shape) except NULL
    cdef int matrix(self, MatrixC* matrix, str name, int inputs, int outputs, bint gated=*) except -1
