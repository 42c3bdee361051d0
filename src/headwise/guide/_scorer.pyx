"""The scorer described in _scorer.pxd."""

cimport cython

from headwise._core.arena cimport arena_rewind, arena_take, arena_zeros
from headwise.guide._layers cimport BLOCK, rows_from, rows_take
from headwise.guide._spelling cimport Speller, WordC

from headwise.guide._encoders import RecurrentEncoder, TransformerEncoder


@cython.final
cdef class Scorer:
    def __init__(self, bundle, Speller speller not None, float share):
        self.weights = weights = Weights(bundle)
        self.share = share
        transformer = bundle.metadata.get("encoder") == "transformer"
        self.encoder = (TransformerEncoder if transformer else RecurrentEncoder)(weights, speller)
        self.tags = weights.size("tags", 1, 1 << 16)
        self.chains = weights.size("chains", 1, 1 << 16)
        self._added = weights.size("gate", 32, 4096)
        self._matched = weights.size("match", 32, 4096)
        self._hidden = weights.size("hidden", 32, 4096)
        ends = 2 * (self._added + self._matched + self._hidden)
        weights.matrix(&self.tag, "tag", self.encoder.width, self.tags)
        weights.matrix(&self.before, "before", self.encoder.width, ends)
        weights.matrix(&self._after, "after", self.encoder.width, ends)
        weights.matrix(&self.label, "label", self._hidden, self.chains)
        self._gate = weights.floats("gate", (self._added + 1,))

    cdef int encode(
        self, const uint8_t* forms, const int32_t** offsets, GroupC group, RowsC* vectors, ArenaC* arena
    ) except -1 nogil:
        """`offsets` has each sentence's, into `forms`. Rows of `vectors` that hold no word are zero."""
        cdef int s, t, rows = group.first_rows[group.count]
        vectors.stride = self.encoder.width
        vectors.bytes = <uint8_t*>arena_zeros(arena, rows, vectors.stride)
        vectors.ranges = <float*>arena_zeros(arena, rows, 2 * sizeof(float))
        cdef ArenaC mark = arena[0]
        cdef WordC* words = <WordC*>arena_zeros(arena, rows, sizeof(WordC))
        for s in range(group.count):
            for t in range(group.lengths[s]):
                self.encoder.speller.spell(
                    forms + offsets[s][t], offsets[s][t + 1] - offsets[s][t], words + group.first_rows[s] + t
                )
        group.words = words
        self.encoder.encode(&group, vectors[0], arena)
        arena_rewind(arena, mark)
        return 0

    cdef float* boundaries(self, RowsC words, int count, ArenaC* arena) except NULL nogil:
        """The units of the `count` boundaries that follow the first of these rows."""
        cdef float* ends = <float*>arena_take(arena, count, self.before.outputs * sizeof(float))
        self.weights.kernels.multiply(&self.before, words, count, ends, False)
        self.weights.kernels.multiply(&self._after, rows_from(words, 1, 0), count, ends, True)
        return ends

    cdef int add_tags(self, RowsC words, int count, float* out, ArenaC* arena) except -1 nogil:
        return self._add_layer(&self.tag, words, count, out, arena)

    cdef int add_gates(self, const float* ends, int length, float* out, ArenaC* arena) except -1 nogil:
        cdef int i, j, stride = gate_stride(length)
        cdef float* gates = <float*>arena_take(arena, length, stride * sizeof(float))
        cdef float* scratch = <float*>arena_take(arena, self._added + self._matched, BLOCK * sizeof(float))
        cdef float share = self.share, bias = self._gate[self._added]
        self.weights.kernels.gate(
            ends, length + 1, self.before.outputs // 2, self._added, self._matched, self._gate, gates, scratch
        )
        for i in range(length):
            for j in range(i * stride + i + 1, i * stride + length + 1):
                out[j] += (gates[j] + bias) * share
        return 0

    cdef int add_labels(
        self, const float* ends, const PlaceC* places, int count, float* out, ArenaC* arena
    ) except -1 nogil:
        cdef size_t half = self.before.outputs // 2
        cdef float* units = <float*>arena_take(arena, self._hidden, sizeof(float))
        cdef const float* left
        cdef const float* right
        cdef RowsC hidden
        cdef int k, u
        rows_take(&hidden, arena, count, self._hidden)
        ends += self._added + self._matched
        for k in range(count):
            left = ends + 2 * places[k].start * half
            right = ends + (2 * places[k].end + 1) * half
            for u in range(self._hidden):
                units[u] = max(left[u] + right[u], <float>0)
            self.weights.kernels.quantise(units, 1, self._hidden, rows_from(hidden, k, 0))
        return self._add_layer(&self.label, hidden, count, out, arena)

    cdef int _add_layer(self, const MatrixC* layer, RowsC rows, int count, float* out, ArenaC* arena) except -1 nogil:
        cdef size_t i, size = <size_t>count * layer.outputs
        cdef float share = self.share
        cdef float* own = out if share == 1 else <float*>arena_take(arena, size, sizeof(float))
        self.weights.kernels.multiply(layer, rows, count, own, False)
        for i in range(0 if share == 1 else size):
            out[i] += own[i] * share
        return 0
