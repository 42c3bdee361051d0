"""Choosing the vector kernels, and reading a network's weights from a model file."""

import os

import numpy as np

from headwise.errors import HeadwiseError

cimport cython
from libc.stdint cimport uint64_t

from headwise._core.arena cimport arena_free


cdef enum:
    CACHED_ROWS = 96  # of the widest inputs, as many as the second-level cache holds


cdef extern from *:
    """
    #define SIMD_BODY "headwise/guide/simd/kernels.h"
    #include "headwise/guide/simd/simd.h"
    static const KernelsC *const kernel_versions[] = SIMD_VERSIONS(&kernels);
    """
    const KernelsC** kernel_versions
    const char* SIMD_NAMES
    unsigned int simd_levels()

cdef extern from "headwise/guide/simd/sparse_index.h":
    int sparse_length(const MatrixC* matrix)
    void index_sparse(MatrixC* matrix, SparseRunC* runs, int length)


def instruction_sets():
    """The names of the kernels that this processor can run, the slowest first."""
    return [name for level, name in enumerate(SIMD_NAMES.decode().split()) if simd_levels() >> level & 1]


def chosen_kernels():
    """The name of the fastest kernels, or of those that HEADWISE_KERNELS names."""
    names = instruction_sets()
    name = os.environ.get("HEADWISE_KERNELS") or names[len(names) - 1]
    if name not in names:
        raise HeadwiseError(f"HEADWISE_KERNELS is {name!r}. Unset it, or use one of: {', '.join(names)}")
    return name


def unpacked(rows):
    """Spread each row of bytes into the eight signed numbers that it holds."""
    cdef const uint8_t[::1] packed = rows.reshape(-1)
    cdef int bits = rows.shape[1]
    result = np.empty(packed.shape[0] // bits * 8, np.int8)
    cdef int8_t[::1] out = result
    cdef Py_ssize_t group
    cdef uint64_t run
    cdef int i
    with nogil:
        for group in range(packed.shape[0] // bits):
            run = 0
            for i in range(bits):
                run |= <uint64_t>packed[group * bits + i] << (8 * i)
            for i in range(8):
                out[group * 8 + i] = <int>((run >> (bits * i)) & ((1 << bits) - 1)) - (1 << (bits - 1))
    return result


cdef by_unit(values, int groups):
    """Reorder an LSTM's outputs, which are by gate and then unit. A panel has a run of them for each group."""
    blocks = values.reshape(-1, groups, 4, BLOCK if groups == 1 else 4 * BLOCK).transpose(0, 2, 1, 3)
    return np.ascontiguousarray(blocks.reshape(4, -1, groups, blocks.shape[3]).transpose(1, 2, 0, 3))


cdef aligned(array):
    """The array, or a copy of it, that starts on a cache line."""
    if not array.ctypes.data % 64:
        return array
    room = np.empty(array.nbytes + 64, np.uint8)
    result = room[-room.ctypes.data % 64:][:array.nbytes].view(array.dtype).reshape(array.shape)
    result[...] = array
    return result


@cython.final
cdef class Weights:
    """Checks a bundle's arrays, points structs at them, and keeps them alive."""

    def __init__(self, bundle):
        self.kernels = kernel_versions[<int>SIMD_NAMES.decode().split().index(chosen_kernels())]
        self.bundle = bundle
        self._kept = []

    cdef int size(self, str name, int multiple, int most) except -1:
        value = self.bundle.metadata.get(name)
        if type(value) is not int or not 0 < value <= most or value % multiple:
            raise self.bundle.damaged(f"the size {name!r} is impossible")
        return value

    cdef const void* keep(self, array) except NULL:
        self._kept.append(array)
        return <const void*><size_t>array.ctypes.data

    cdef const float* floats(self, str name, tuple shape) except NULL:
        """An array that is stored at half precision."""
        return <const float*>self.keep(self.bundle.array(name, np.float16, *shape).astype(np.float32))

    cdef int matrix(self, MatrixC* matrix, str name, int inputs, int outputs, bint gated=False) except -1:
        """Outputs are padded to a whole number of panels. If `gated`, they are put in the order of recurrent.h."""
        matrix.inputs = inputs
        matrix.outputs = outputs = (outputs + PANEL - 1) // PANEL * PANEL
        if f"{name}.packed" in self.bundle.arrays:
            packed = self.bundle.array(f"{name}.packed", np.uint8, <Py_ssize_t>inputs * outputs // 8, None)
            if not 2 <= packed.shape[1] <= 7:
                raise self.bundle.damaged(f"the weights {name!r} have an impossible size")
            weights = unpacked(packed)
        else:
            weights = self.bundle.array(f"{name}.weights", np.int8, <Py_ssize_t>inputs * outputs)
        wide = getattr(self.bundle.arrays.get(f"{name}.sums"), "dtype", None) == np.int32
        sums = self.bundle.array(f"{name}.sums", np.int32 if wide else np.int16, outputs)
        scales = self.bundle.array(f"{name}.scales", np.float32, outputs)
        biases = self.bundle.array(f"{name}.biases", np.float16, outputs)
        if gated:
            weights = by_unit(weights, inputs // 4)
            sums, scales, biases = by_unit(sums, 1), by_unit(scales, 1), by_unit(biases, 1)
        matrix.weights = <const int8_t*>self.keep(aligned(weights))
        matrix.scales = <const float*>self.keep(scales)
        matrix.biases = <const float*>self.keep(biases.astype(np.float32))
        matrix.sums = <const float*>self.keep(sums.astype(np.float32))
        matrix.offsets = <const int32_t*>self.keep(sums.astype(np.int32) * np.int32(-128))
        # Pages that the kernels leave untouched take no memory.
        matrix.runs = <RunsC*>self.keep(np.empty(outputs // BLOCK * sizeof(RunsC), np.uint8))
        matrix.starts = <int16_t*>self.keep(np.empty(<Py_ssize_t>(inputs + 7) // 8 * 2 * outputs, np.int16))
        self.kernels.prepare(matrix)
        matrix.sparse = NULL
        cdef int length = sparse_length(matrix) if self.kernels.skips_zeros else 0
        if length:
            runs = np.zeros(<size_t>outputs * length * sizeof(SparseRunC), np.uint8)
            index_sparse(matrix, <SparseRunC*>self.keep(runs), length)
        return 0


@cython.final
cdef class ByteLayer:
    """One 8-bit linear layer, called from Python. Fine-tuning runs an encoder's frozen weights through it."""

    cdef Weights _weights
    cdef MatrixC _matrix

    def __init__(self, bundle, str name, int inputs, int outputs):
        if inputs <= 0 or inputs % BLOCK or outputs <= 0 or outputs % PANEL:
            raise ValueError(f"inputs come in blocks of {BLOCK}, and outputs in panels of {PANEL}")
        self._weights = Weights(bundle)
        self._weights.matrix(&self._matrix, name, inputs, outputs)

    def __call__(self, const float[:, ::1] rows not None):
        if rows.shape[1] != self._matrix.inputs:
            raise ValueError(f"the layer has {self._matrix.inputs} inputs, not {rows.shape[1]}")
        result = np.empty((rows.shape[0], self._matrix.outputs), np.float32)
        cdef float[:, ::1] out = result
        cdef ArenaC arena = ArenaC(NULL, NULL, 0)
        cdef RowsC rounded
        cdef Py_ssize_t first = 0
        cdef int count
        try:
            rows_take(&rounded, &arena, CACHED_ROWS, self._matrix.inputs)
            with nogil:
                while first < rows.shape[0]:
                    count = min(rows.shape[0] - first, <Py_ssize_t>CACHED_ROWS)
                    self._weights.kernels.quantise(&rows[first, 0], count, self._matrix.inputs, rounded)
                    self._weights.kernels.multiply(&self._matrix, rounded, count, &out[first, 0], False)
                    first += count
        finally:
            arena_free(&arena)
        return result
