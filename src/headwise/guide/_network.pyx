"""Running a guide over sentences, and writing what it finds likely into a span table."""

cimport cython
from libc.math cimport expf, floorf, log1pf, logf
from libc.string cimport memset

from headwise._core.arena cimport arena_free, arena_rewind, arena_take, arena_zeros
from headwise.guide._encoders cimport MAX_WORDS
from headwise.guide._layers cimport BLOCK, KernelsC, rows_from, rows_take
from headwise.guide._spelling cimport Speller, WordC
from headwise.spans._table cimport EntryC, SpanTable, entries_add, table_close, table_open, table_reset

from headwise.guide._encoders import RecurrentEncoder, TransformerEncoder


cdef enum:
    SPANS_PER_WORD = 24  # the cut-off is raised for a sentence that would keep more
    GROUP_SENTENCES = 96
    ROOT_LABEL_MARGIN = 7  # in log probability, whatever the cut-off

LONGEST_SENTENCE = MAX_WORDS


cdef inline int best_of(const float* values, int count) noexcept nogil:
    cdef int i, best = 0
    for i in range(1, count):
        if values[i] > values[best]:
            best = i
    return best


@cython.final
cdef class Network:
    """An encoder with the layers that score tags and spans. `training.span_head` is their plain form."""

    def __init__(self, bundle, Speller speller not None):
        self._weights = weights = Weights(bundle)
        transformer = bundle.metadata.get("encoder") == "transformer"
        self._encoder = (TransformerEncoder if transformer else RecurrentEncoder)(weights, speller)
        self.tags = weights.size("tags", 1, 1 << 16)
        self.chains = weights.size("chains", 1, 1 << 16)
        self._added = weights.size("gate", 32, 4096)
        self._matched = weights.size("match", 32, 4096)
        self._hidden = weights.size("hidden", 32, 4096)
        ends = 2 * (self._added + self._matched + self._hidden)
        weights.matrix(&self._tag, "tag", self._encoder.width, self.tags)
        weights.matrix(&self._before, "before", self._encoder.width, ends)
        weights.matrix(&self._after, "after", self._encoder.width, ends)
        weights.matrix(&self._label, "label", self._hidden, self.chains)
        self._gate = weights.floats("gate", (self._added + 1,))

    def table(self, bytes forms not None, form_offsets, bounds, float tag_cutoff, float span_cutoff):
        """The span table of sentences that are given as in a TokenBatch."""
        cdef const int32_t[::1] offsets = form_offsets
        cdef const int32_t[::1] firsts = bounds
        cdef SentencesC sentences = SentencesC(forms, &offsets[0], &firsts[0], firsts.shape[0] - 1)
        cdef SpanTable table = SpanTable()
        with nogil:
            self.fill(&sentences, CutoffsC(tag_cutoff, span_cutoff), &table.c)
        return table

    cdef int fill(self, const SentencesC* sentences, CutoffsC cutoffs, SpanTableC* table) except -1 nogil:
        cdef ArenaC arena = ArenaC(NULL, NULL, 0)
        cdef ArenaC mark
        cdef const int32_t* bounds = sentences.bounds
        cdef int places[MAX_WORDS + 2]
        cdef int* order
        cdef int s, length, words, last, first = 0
        table_reset(table, sentences.count)
        memset(places, 0, sizeof(places))
        for s in range(sentences.count):
            length = bounds[s + 1] - bounds[s]
            if not 0 <= length <= MAX_WORDS:
                with gil:
                    raise ValueError(f"a guide reads at most {MAX_WORDS} words at once")
            places[MAX_WORDS - length + 1] += 1
        for s in range(MAX_WORDS):
            places[s + 1] += places[s]
        cdef int filled = places[MAX_WORDS]
        try:
            order = <int*>arena_take(&arena, sentences.count, sizeof(int))
            for s in range(sentences.count):
                length = bounds[s + 1] - bounds[s]
                order[places[MAX_WORDS - length]] = s
                places[MAX_WORDS - length] += 1
            mark = arena
            while first < filled:
                last = first
                words = 0
                while last < min(filled, first + GROUP_SENTENCES) and words < self._encoder.group_words:
                    words += bounds[order[last] + 1] - bounds[order[last]]
                    last += 1
                self._fill_group(sentences, order + first, last - first, cutoffs, table, &arena)
                arena_rewind(&arena, mark)
                first = last
        finally:
            arena_free(&arena)
        return 0

    cdef int _fill_group(
        self, const SentencesC* sentences, const int* order, int count, CutoffsC cutoffs, SpanTableC* table,
        ArenaC* arena
    ) except -1 nogil:
        cdef const KernelsC* kernels = self._weights.kernels
        cdef const int32_t* offsets
        cdef int* lengths = <int*>arena_take(arena, count, sizeof(int))
        cdef int* firsts = <int*>arena_take(arena, count + 1, sizeof(int))
        cdef int s, t
        # A row of zeros lies before, between and after the sentences, so every boundary has two neighbours.
        firsts[0] = 1
        for s in range(count):
            lengths[s] = sentences.bounds[order[s] + 1] - sentences.bounds[order[s]]
            firsts[s + 1] = firsts[s] + lengths[s] + 1
        cdef WordC* words = <WordC*>arena_zeros(arena, firsts[count], sizeof(WordC))
        for s in range(count):
            offsets = sentences.form_offsets + sentences.bounds[order[s]]
            for t in range(lengths[s]):
                self._encoder.speller.spell(
                    sentences.forms + offsets[t], offsets[t + 1] - offsets[t], words + firsts[s] + t
                )
        cdef RowsC vectors
        vectors.stride = self._encoder.width
        vectors.bytes = <uint8_t*>arena_zeros(arena, firsts[count], vectors.stride)
        vectors.ranges = <float*>arena_zeros(arena, firsts[count], 2 * sizeof(float))
        cdef GroupC group = GroupC(count, lengths, firsts, words)
        cdef ArenaC mark = arena[0]
        self._encoder.encode(&group, vectors, arena)

        cdef float* ends
        cdef RowsC rows
        for s in range(count):
            arena_rewind(arena, mark)
            rows = rows_from(vectors, firsts[s], 0)
            table_open(table, order[s], lengths[s])
            self._add_tags(rows, lengths[s], sentences.bounds[order[s]], cutoffs.tag, table, arena)
            if cutoffs.span <= 1:
                ends = <float*>arena_take(arena, lengths[s] + 1, self._before.outputs * sizeof(float))
                kernels.multiply(
                    &self._before, rows_from(vectors, firsts[s] - 1, 0), lengths[s] + 1, ends, False
                )
                kernels.multiply(&self._after, rows, lengths[s], ends, True)
                self._add_spans(ends, lengths[s], cutoffs.span, table, arena)
            table_close(table, order[s])
        return 0

    cdef int _add_tags(
        self, RowsC words, int length, int32_t first_token, float cutoff, SpanTableC* table, ArenaC* arena
    ) except -1 nogil:
        cdef float* logits = <float*>arena_take(arena, length, self._tag.outputs * sizeof(float))
        cdef float total, score, floor = logf(cutoff)
        cdef size_t before
        cdef int t, tag
        self._weights.kernels.multiply(&self._tag, words, length, logits, False)
        for t in range(length):
            total = self._weights.kernels.log_sum_exp(logits, self._tag.outputs)
            before = table.leaves.count
            for tag in range(self.tags):
                score = logits[tag] - total
                if score >= floor:
                    entries_add(&table.leaves, EntryC(t, t + 1, tag, first_token + t, score, expf(score)))
            if table.leaves.count == before:
                tag = best_of(logits, self.tags)
                score = logits[tag] - total
                entries_add(&table.leaves, EntryC(t, t + 1, tag, first_token + t, score, expf(score)))
            logits += self._tag.outputs
        return 0

    cdef int _add_spans(
        self, const float* ends, int length, float cutoff, SpanTableC* table, ArenaC* arena
    ) except -1 nogil:
        """The gate's one output rules out most spans; labels are computed for the rest."""
        cdef const KernelsC* kernels = self._weights.kernels
        cdef int half = self._before.outputs // 2
        cdef int units = self._added + self._matched
        cdef int stride = (length + BLOCK) // BLOCK * BLOCK
        cdef float* gates = <float*>arena_take(arena, length, stride * sizeof(float))
        cdef float* scratch = <float*>arena_take(arena, max(units * BLOCK, self._hidden), sizeof(float))
        cdef float bias = self._gate[self._added]
        cdef float floor = logf(cutoff * <float>0.999)  # so that rounding loses nothing at the cut-off
        cdef int room = SPANS_PER_WORD * length
        cdef int* kept = <int*>arena_take(arena, room + 1, sizeof(int))
        cdef int i, j, k, u, count = room
        kernels.gate(ends, length + 1, half, self._added, self._matched, self._gate, gates, scratch)
        for _ in range(64):
            count = 0
            for i in range(length):
                for j in range(i + 1, length + (i > 0)):
                    if gates[i * stride + j] + bias >= floor and count < room:
                        kept[count] = i * stride + j
                        count += 1
            if count < room:
                break
            floor = floorf(max(floor, <float>-30)) + 1
        # The whole sentence is always a constituent.
        kept[count] = length
        count += 1

        cdef RowsC hidden
        cdef const float* left
        cdef const float* right
        rows_take(&hidden, arena, count, self._hidden)
        for k in range(count):
            left = ends + <size_t>(kept[k] // stride) * 2 * half + units
            right = ends + <size_t>(kept[k] % stride) * 2 * half + half + units
            for u in range(self._hidden):
                scratch[u] = max(left[u] + right[u], <float>0)
            kernels.quantise(scratch, 1, self._hidden, rows_from(hidden, k, 0))
        cdef float* logits = <float*>arena_take(arena, count, self._label.outputs * sizeof(float))
        kernels.multiply(&self._label, hidden, count, logits, False)

        cdef float gate, log_gate, total, least, score
        for k in range(count):
            total = kernels.log_sum_exp(logits, self._label.outputs)
            gate = gates[kept[k]] + bias if k < count - 1 else 0
            log_gate = min(gate, <float>0) - log1pf(expf(-abs(gate))) if k < count - 1 else 0
            least = total + min(floor, <float>-1) - log_gate
            if k == count - 1:
                least = logits[best_of(logits, self.chains)] - ROOT_LABEL_MARGIN
            for u in range(self.chains):
                if logits[u] >= least:
                    score = logits[u] - total
                    entries_add(
                        &table.spans,
                        EntryC(kept[k] // stride, kept[k] % stride, u, -1, gate + score, expf(log_gate + score)),
                    )
            logits += self._label.outputs
        return 0
