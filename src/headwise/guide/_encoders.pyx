"""The networks that give each word a vector in its context: a BiLSTM, and a BERT-style transformer."""

import numpy as np

cimport cython
from libc.stdint cimport int8_t, int32_t
from libc.string cimport memcmp, memcpy, memset

from headwise._core.arena cimport arena_free, arena_take, arena_zeros
from headwise.guide._layers cimport BLOCK, LSTM_STEP, PANEL, SPARSE_ROWS, KernelsC, MatrixC, StepC, rows_from, rows_take
from headwise.guide._spelling cimport CASES, HASHES, MAX_PIECES


cdef class Encoder:
    def __init__(self, Weights weights not None, Speller speller not None):
        self.weights = weights
        self.speller = speller

    def __dealloc__(self):
        arena_free(&self._layers)

    cdef int encode(self, const GroupC* group, RowsC out, ArenaC* arena) except -1 nogil:
        with gil:
            raise NotImplementedError


cdef enum:
    CHUNK = 2 * SPARSE_ROWS  # kinds of word whose rows are multiplied together

cdef struct DirectionC:
    MatrixC input
    MatrixC state

cdef struct KindsC:       # Half of a group's words are repeats, and the first layer reads each kind only once.
    int count
    const WordC** words   # one of each kind
    int* of_rows
    const float** outputs  # room to point each sentence at its word's


cdef int find_kinds(
    KindsC* kinds, const GroupC* group, const int* firsts, int rows, ArenaC* arena
) except -1 nogil:
    cdef size_t at, room = 2 * <size_t>rows + 1
    cdef int* slots = <int*>arena_zeros(arena, room, sizeof(int))  # a kind, plus 1
    cdef const WordC* word
    cdef int s, t
    kinds.count = 0
    kinds.words = <const WordC**>arena_take(arena, rows, sizeof(WordC*))
    kinds.outputs = <const float**>arena_take(arena, group.count, sizeof(float*))
    kinds.of_rows = <int*>arena_take(arena, rows, sizeof(int))
    for s in range(group.count):
        for t in range(group.lengths[s]):
            word = group.words + group.first_rows[s] + t
            at = word.hashes[0] % room
            while slots[at] and memcmp(kinds.words[slots[at] - 1], word, sizeof(WordC)):
                at = (at + 1) % room
            if not slots[at]:
                kinds.words[kinds.count] = word
                kinds.count += 1
                slots[at] = kinds.count
            kinds.of_rows[firsts[t] + s] = slots[at] - 1
    return 0


@cython.final
cdef class RecurrentEncoder(Encoder):
    """Rows are ordered by position and then sentence, so that each step works on one run of rows."""

    cdef int depth, state_width, hashed_rows, hashed_width
    cdef bint brief
    cdef const int8_t* hashed
    cdef const float* hashed_steps
    cdef MatrixC project
    cdef DirectionC* directions

    def __init__(self, Weights weights not None, Speller speller not None):
        super().__init__(weights, speller)
        self.depth = weights.size("depth", 1, 16)
        self.state_width = weights.size("state_width", BLOCK, 4096)
        self.hashed_rows = weights.size("hashed_rows", 1, 1 << 24)
        self.hashed_width = weights.size("hashed_width", BLOCK, 4096)
        self.brief = weights.bundle.metadata.get("short_tanh")
        self.width = 2 * self.state_width
        self.group_words = 800
        self.group_unit = SPARSE_ROWS
        hashed = weights.bundle.array("hashed", np.int8, self.hashed_rows, self.hashed_width)
        self.hashed = <const int8_t*>weights.keep(hashed)
        self.hashed_steps = weights.floats("hashed_steps", (self.hashed_rows,))
        inputs = weights.size("input_width", PANEL, 4096)
        weights.matrix(&self.project, "project", speller.width + self.hashed_width, inputs)
        self.directions = <DirectionC*>arena_take(&self._layers, 2 * self.depth, sizeof(DirectionC))
        for i in range(2 * self.depth):
            gates = 4 * self.state_width
            weights.matrix(&self.directions[i].input, f"{i}.input", inputs if i < 2 else self.width, gates, True)
            weights.matrix(&self.directions[i].state, f"{i}.state", self.state_width, gates, True)

    cdef void embed(self, const WordC* word, float* out) noexcept nogil:
        cdef const int8_t* row
        cdef float step
        cdef size_t index
        cdef int i, j, width = self.hashed_width
        memset(out, 0, self.project.inputs * sizeof(float))
        for i in range(word.count):
            self.speller.add_vector(word.pieces[i], <float>1 / word.count, out)
        out += self.speller.width
        for i in range(HASHES):
            index = word.hashes[i] % <unsigned int>self.hashed_rows
            row = self.hashed + index * width
            step = self.hashed_steps[index]
            for j in range(width):
                out[j] += row[j] * step

    cdef int encode(self, const GroupC* group, RowsC out, ArenaC* arena) except -1 nogil:
        cdef const KernelsC* kernels = self.weights.kernels
        cdef int steps = group.lengths[0]
        cdef int* active = <int*>arena_zeros(arena, steps + 1, sizeof(int))
        cdef int* firsts = <int*>arena_zeros(arena, steps + 1, sizeof(int))
        cdef int s, t, layer, row, size
        for s in range(group.count):
            for t in range(group.lengths[s]):
                active[t] += 1
        for t in range(steps):
            firsts[t + 1] = firsts[t] + active[t]

        cdef int widest = max(self.project.inputs, self.project.outputs, 4 * self.state_width)
        cdef float* floats = <float*>arena_take(arena, max(group.count, CHUNK), widest * sizeof(float))
        cdef float* cells = <float*>arena_take(arena, group.count, self.state_width * sizeof(float))
        cdef RowsC embedded, below
        cdef RowsC layers[2]
        cdef KindsC kinds
        find_kinds(&kinds, group, firsts, firsts[steps], arena)
        cdef float* known = <float*>arena_take(arena, kinds.count, 4 * self.state_width * sizeof(float))
        rows_take(&embedded, arena, CHUNK, self.project.inputs)
        rows_take(&below, arena, kinds.count, self.project.outputs)
        for layer in range(2):
            rows_take(&layers[layer], arena, firsts[steps], self.width)
            for row in range(firsts[steps]):
                layers[layer].ranges[2 * row] = LSTM_STEP
                layers[layer].ranges[2 * row + 1] = 0

        for t in range((kinds.count + CHUNK - 1) // CHUNK):
            row = t * CHUNK
            size = min(kinds.count - row, CHUNK)
            for s in range(size):
                self.embed(kinds.words[row + s], floats + s * self.project.inputs)
            kernels.quantise(floats, size, self.project.inputs, embedded)
            kernels.multiply(&self.project, embedded, size, floats, False)
            kernels.quantise(floats, size, self.project.outputs, rows_from(below, row, 0))
        for layer in range(2 * self.depth):
            memset(cells, 0, <size_t>group.count * self.state_width * sizeof(float))
            self.sweep(layer, steps, active, firsts, below, layers[layer // 2 % 2], floats, cells, &kinds, known)
            if layer % 2:
                below = layers[layer // 2 % 2]
        for s in range(group.count):
            for t in range(group.lengths[s]):
                row = group.first_rows[s] + t
                memcpy(rows_from(out, row, 0).bytes, rows_from(below, firsts[t] + s, 0).bytes, self.width)
                memcpy(out.ranges + 2 * row, below.ranges, 2 * sizeof(float))
        return 0

    cdef void sweep(
        self, int index, int steps, const int* active, const int* firsts, RowsC below, RowsC above,
        float* scratch, float* cells, const KindsC* kinds, float* known
    ) noexcept nogil:
        """One direction of one layer. Odd indices run backwards. Below the first layer, a row is a kind."""
        cdef const KernelsC* kernels = self.weights.kernels
        cdef const DirectionC* direction = self.directions + index
        cdef int column = index % 2 * self.state_width
        cdef int done, t, s
        cdef size_t width = direction.input.outputs
        cdef StepC step = StepC(&direction.input, &direction.state, NULL, below, above, above, 0, 0, cells, self.brief)
        for done in range((kinds.count + CHUNK - 1) // CHUNK if index < 2 else 0):
            s = done * CHUNK
            kernels.multiply(
                &direction.input, rows_from(below, s, 0), min(kinds.count - s, CHUNK), known + s * width, False
            )
        for done in range(steps):
            t = steps - 1 - done if index % 2 else done
            if index < 2:
                step.known = kinds.outputs
                for s in range(active[t]):
                    kinds.outputs[s] = known + kinds.of_rows[firsts[t] + s] * width
            else:
                step.below = rows_from(below, firsts[t], 0)
            step.continuing, step.before = min(step.rows, active[t]), step.out
            step.rows, step.out = active[t], rows_from(above, firsts[t], column)
            kernels.lstm(&step, scratch)


cdef enum:
    MAX_DEPTH = 64
    MAX_PARTS = 8
    POSITIONS = 512

cdef struct LayerC:
    MatrixC qkv
    MatrixC mix
    int parts
    MatrixC up[MAX_PARTS]    # the feed-forward block, in parts no wider than the model, which stay in cache
    MatrixC down[MAX_PARTS]
    const float* norms       # gain and bias after attention, then after the feed-forward block
    const float* evening     # NULL, or a scale and a shift for the inputs of `qkv`, then for those of `up`


def layer_widths(bundle, int width):
    """For each layer of a transformer, the width of its attention and that of its feed-forward block."""
    cdef Weights weights = Weights(bundle)
    cdef int head_width = weights.size("head_width", 8, width)
    widths = bundle.metadata.get("widths")
    if widths is None:  # A model from the first release has layers that are all alike.
        widths = [[width, width * weights.size("parts", 1, MAX_PARTS)]] * weights.size("depth", 1, MAX_DEPTH)
    sound = type(widths) is list and 0 < len(widths) <= MAX_DEPTH
    for pair in widths if sound else ():
        sound = sound and type(pair) is list and [type(one) for one in pair] == [int, int]
        sound = sound and 0 < pair[0] <= width and 0 < pair[1] <= MAX_PARTS * width
        sound = sound and not (pair[0] % head_width or pair[0] % PANEL or pair[1] % PANEL)
    if not sound:
        raise bundle.damaged("a transformer's layers have impossible widths")
    return widths


@cython.final
cdef class TransformerEncoder(Encoder):
    """A word's vector is the mean of its first and last pieces'."""

    cdef int depth, head_width
    cdef const int8_t* positions
    cdef const float* position_steps
    cdef const float* cases
    cdef const float* norm
    cdef LayerC* layers

    def __init__(self, Weights weights not None, Speller speller not None):
        super().__init__(weights, speller)
        self.width = width = speller.width
        self.group_words = 200
        self.group_unit = 1
        self.head_width = weights.size("head_width", 8, width)
        widths = layer_widths(weights.bundle, width)
        self.depth = len(widths)
        positions = weights.bundle.array("positions", np.int8, POSITIONS, width)
        self.positions = <const int8_t*>weights.keep(positions)
        self.position_steps = weights.floats("positions_steps", (POSITIONS,))
        self.cases = weights.floats("cases", (CASES, width))
        self.norm = weights.floats("norm", (2, width))
        self.layers = <LayerC*>arena_take(&self._layers, self.depth, sizeof(LayerC))
        cdef int i, part
        for i in range(self.depth):
            attention, inner = widths[i]
            weights.matrix(&self.layers[i].qkv, f"{i}.qkv", width, 3 * attention)
            weights.matrix(&self.layers[i].mix, f"{i}.mix", attention, width)
            self.layers[i].parts = (inner + width - 1) // width
            for part in range(self.layers[i].parts):
                size = min(inner - part * width, width)
                weights.matrix(&self.layers[i].up[part], f"{i}.up{part}", width, size)
                weights.matrix(&self.layers[i].down[part], f"{i}.down{part}", size, width)
            self.layers[i].norms = weights.floats(f"{i}.norms", (4, width))
            evened = f"{i}.evening" in weights.bundle.arrays
            self.layers[i].evening = weights.floats(f"{i}.evening", (4, width)) if evened else NULL

    cdef float* embed(self, int32_t piece, int case, int position, float* out) noexcept nogil:
        cdef const int8_t* place = self.positions + position * self.width
        cdef const float* base = self.cases + case * self.width
        cdef float step = self.position_steps[position]
        cdef int i
        for i in range(self.width):
            out[i] = base[i] + place[i] * step
        self.speller.add_vector(piece, 1, out)
        return out + self.width

    cdef int encode(self, const GroupC* group, RowsC out, ArenaC* arena) except -1 nogil:
        cdef const KernelsC* kernels = self.weights.kernels
        cdef int width = self.width
        cdef int* limits = <int*>arena_take(arena, group.count, sizeof(int))
        cdef int* firsts = <int*>arena_zeros(arena, group.count + 1, sizeof(int))
        cdef const WordC* word
        cdef int s, t, i, size, position
        for s in range(group.count):
            # A very long sentence keeps fewer pieces of each word, to stay within the positions there are.
            for i in range(MAX_PIECES, 0, -1):
                limits[s] = i
                size = 2
                for t in range(group.lengths[s]):
                    size += min(group.words[group.first_rows[s] + t].count, i)
                if size <= POSITIONS:
                    break
            firsts[s + 1] = firsts[s] + size

        cdef float* stream = <float*>arena_take(arena, firsts[group.count], width * sizeof(float))
        cdef float* row = stream
        for s in range(group.count):
            row = self.embed(self.speller.opening, 0, 0, row)
            position = 1
            for t in range(group.lengths[s]):
                word = group.words + group.first_rows[s] + t
                for i in range(min(word.count, limits[s])):
                    row = self.embed(word.pieces[i], word.case, position, row)
                    position += 1
            row = self.embed(self.speller.closing, 0, position, row)
        self.transform(stream, firsts, group.count, arena)

        for s in range(group.count):
            row = stream + <size_t>(firsts[s] + 1) * width
            for t in range(group.lengths[s]):
                size = min(group.words[group.first_rows[s] + t].count, limits[s])
                for i in range(width):
                    row[i] = (row[i] + row[(size - 1) * width + i]) * <float>0.5
                kernels.quantise(row, 1, width, rows_from(out, group.first_rows[s] + t, 0))
                row += size * width
        return 0

    cdef void round(
        self, const float* stream, int rows, const float* evening, int first, RowsC out, float* scratch
    ) noexcept nogil:
        """Round rows to bytes, after the scale and the shift in two rows of `evening`, if there is one."""
        cdef int row, i, width = self.width
        if evening == NULL:
            self.weights.kernels.quantise(stream, rows, width, out)
            return
        evening += first * width
        for row in range(rows):
            for i in range(width):
                scratch[i] = stream[i] * evening[i] + evening[width + i]
            self.weights.kernels.quantise(scratch, 1, width, rows_from(out, row, 0))
            stream += width

    cdef int transform(self, float* stream, const int* firsts, int sentences, ArenaC* arena) except -1 nogil:
        cdef const KernelsC* kernels = self.weights.kernels
        cdef int width = self.width
        cdef int rows = firsts[sentences]
        cdef float* wide = <float*>arena_take(arena, rows, 3 * width * sizeof(float))
        cdef float* attended = <float*>arena_take(arena, POSITIONS, width * sizeof(float))
        cdef float* scratch = <float*>arena_take(arena, width + POSITIONS + 8, BLOCK * sizeof(float))
        cdef RowsC outer, inner
        cdef const LayerC* layer
        cdef int i, s, part, size, own
        rows_take(&outer, arena, rows, width)
        rows_take(&inner, arena, rows, width)
        kernels.normalise(stream, rows, width, self.norm, self.norm + width)
        for i in range(self.depth):
            layer = self.layers + i
            self.round(stream, rows, layer.evening, 0, outer, attended)
            kernels.multiply(&layer.qkv, outer, rows, wide, False)
            inner.stride = own = layer.mix.inputs
            for s in range(sentences):
                size = firsts[s + 1] - firsts[s]
                kernels.attend(wide + <size_t>firsts[s] * 3 * own, size, own, self.head_width, attended, scratch)
                kernels.quantise(attended, size, own, rows_from(inner, firsts[s], 0))
            kernels.multiply(&layer.mix, inner, rows, stream, True)
            kernels.normalise(stream, rows, width, layer.norms, layer.norms + width)
            self.round(stream, rows, layer.evening, 2, outer, attended)
            for part in range(layer.parts):
                inner.stride = own = layer.down[part].inputs
                kernels.multiply(&layer.up[part], outer, rows, wide, False)
                kernels.gelu(wide, rows * own)
                kernels.quantise(wide, rows, own, inner)
                kernels.multiply(&layer.down[part], inner, rows, stream, True)
            kernels.normalise(stream, rows, width, layer.norms + 2 * width, layer.norms + 3 * width)
        return 0
