"""Running a guide over sentences, and writing what it finds likely into a span table."""

import numpy as np

cimport cython
from libc.math cimport expf, floorf, log1pf, logf
from libc.string cimport memset

from headwise._core.arena cimport arena_free, arena_rewind, arena_take, arena_zeros
from headwise.guide._encoders cimport MAX_WORDS
from headwise.guide._layers cimport SPARSE_ROWS, KernelsC, rows_from
from headwise.guide._parentheses cimport keep_pairs_whole
from headwise.guide._scorer cimport PlaceC, gate_stride
from headwise.guide._spelling cimport Speller
from headwise.spans._table cimport EntryC, SpanTable, entries_add, table_close, table_open, table_reset


cdef enum:
    SPANS_PER_WORD = 24  # the cut-off is raised for a sentence that would keep more
    MOST_RAISES = 64     # by one each, in log odds: from LOWEST_FLOOR to where no sound network's gates reach
    LOWEST_FLOOR = -30
    GROUP_SENTENCES = 3 * SPARSE_ROWS
    STRETCH_ROWS = 4 * SPARSE_ROWS  # words that are scored together: their boundaries' units stay in cache
    ROOT_LABEL_MARGIN = 7  # in log probability, whatever the cut-off

LONGEST_SENTENCE = MAX_WORDS


cdef inline int best_of(const float* values, int count) noexcept nogil:
    cdef int i, best = 0
    for i in range(1, count):
        if values[i] > values[best]:
            best = i
    return best


cdef int longest_first(const SentencesC* sentences, int* order) except -1 nogil:
    """Sort the sentences' numbers into `order`, and return how many have words."""
    cdef int places[MAX_WORDS + 2]
    cdef int s, length
    memset(places, 0, sizeof(places))
    for s in range(sentences.count):
        length = sentences.bounds[s + 1] - sentences.bounds[s]
        if not 0 <= length <= MAX_WORDS:
            with gil:
                raise ValueError(f"a guide reads at most {MAX_WORDS} words at once")
        places[MAX_WORDS - length + 1] += 1
    for s in range(MAX_WORDS):
        places[s + 1] += places[s]
    cdef int filled = places[MAX_WORDS]
    for s in range(sentences.count):
        length = sentences.bounds[s + 1] - sentences.bounds[s]
        order[places[MAX_WORDS - length]] = s
        places[MAX_WORDS - length] += 1
    return filled


cdef int group_size(const int32_t* bounds, const int* order, int left, int words, int unit) noexcept nogil:
    """How many of the sentences that are left make a group. To fill a unit it may take twice the words."""
    cdef int count = 0, taken = 0
    while count < min(left, <int>GROUP_SENTENCES) and taken < (2 * words if count % unit else words):
        taken += bounds[order[count] + 1] - bounds[order[count]]
        count += 1
    return count


cdef int likely_places(const float* gates, int length, float* floor, PlaceC* places) noexcept nogil:
    """List the spans whose gates reach the floor, which rises until they are few enough, and then the whole."""
    cdef int i, j, count = 0, stride = gate_stride(length), room = SPANS_PER_WORD * length
    for _ in range(MOST_RAISES):
        count = 0
        for i in range(length):
            for j in range(i + 1, length + (i > 0)):
                if gates[i * stride + j] >= floor[0] and count < room:
                    places[count] = PlaceC(i, j)
                    count += 1
        if count < room:
            break
        floor[0] = floorf(max(floor[0], <float>LOWEST_FLOOR)) + 1
    places[count] = PlaceC(0, length)
    return count + 1


cdef void copy_vectors(RowsC rows, int count, float* out) noexcept nogil:
    cdef int i
    for _ in range(count):
        for i in range(rows.stride):
            out[i] = (rows.bytes[i] - 128) * rows.ranges[0] + rows.ranges[1]
        out += rows.stride
        rows = rows_from(rows, 1, 0)


@cython.final
cdef class Network:
    """A guide: one scorer or, given a partner, a weighted mean of two scorers' logits."""

    def __init__(self, bundle, Speller speller not None, partner=None, *, bint whole_pairs=False):
        self._whole_pairs = whole_pairs
        share = 0 if partner is None else bundle.metadata.get("partner_share")
        if partner is not None and not (type(share) is float and 0.01 <= share <= 0.99):
            raise bundle.damaged("a guide's partner has an impossible share")
        self._main = Scorer(bundle, speller, 1 - share)
        self.tags, self.chains, self.width = self._main.tags, self._main.chains, self._main.encoder.width
        if partner is not None:
            self._partner = Scorer(partner, speller, share)
            if (self._partner.tags, self._partner.chains) != (self.tags, self.chains):
                raise bundle.damaged("a guide's partner has other labels")

    @property
    def speller(self):
        return self._main.encoder.speller

    def table(self, bytes forms not None, form_offsets, bounds, float tag_cutoff, float span_cutoff):
        """The span table of sentences that are given as in a TokenBatch."""
        cdef const int32_t[::1] offsets = form_offsets
        cdef const int32_t[::1] firsts = bounds
        cdef SentencesC sentences = SentencesC(forms, &offsets[0], &firsts[0], firsts.shape[0] - 1)
        cdef SpanTable table = SpanTable()
        with nogil:
            self.fill(&sentences, CutoffsC(tag_cutoff, span_cutoff), &table.c)
        return table

    def vectors(self, bytes forms not None, form_offsets, bounds):
        """The main scorer's vector for each token."""
        cdef const int32_t[::1] offsets = form_offsets
        cdef const int32_t[::1] firsts = bounds
        cdef SentencesC sentences = SentencesC(forms, &offsets[0], &firsts[0], firsts.shape[0] - 1)
        result = np.zeros((offsets.shape[0], self.width), np.float32)
        cdef float[:, ::1] out = result
        with nogil:
            self._run(&sentences, CutoffsC(0, 0), NULL, &out[0, 0])
        return result[:offsets.shape[0] - 1]

    cdef int fill(self, const SentencesC* sentences, CutoffsC cutoffs, SpanTableC* table) except -1 nogil:
        table_reset(table, sentences.count)
        return self._run(sentences, cutoffs, table, NULL)

    cdef int _run(
        self, const SentencesC* sentences, CutoffsC cutoffs, SpanTableC* table, float* vectors
    ) except -1 nogil:
        """Fill the table or, if it is NULL, the vectors."""
        cdef ArenaC mark, arena = ArenaC(NULL, NULL, 0)
        cdef const int32_t* bounds = sentences.bounds
        cdef int* order
        cdef int s, left, words = self._main.encoder.group_words, unit = self._main.encoder.group_unit
        cdef GroupC group
        cdef ViewC view
        memset(&view, 0, sizeof(view))
        try:
            order = <int*>arena_take(&arena, sentences.count, sizeof(int))
            left = longest_first(sentences, order)
            mark = arena
            while left:
                group.count = group_size(bounds, order, left, words, unit)
                self._encode(sentences, order, &group, &view, &arena)
                if table != NULL:
                    self._score(sentences, order, &group, view, cutoffs, table, &arena)
                for s in range(group.count if table == NULL else 0):
                    copy_vectors(
                        rows_from(view.words[0], group.first_rows[s], 0), group.lengths[s],
                        vectors + <size_t>bounds[order[s]] * self.width
                    )
                arena_rewind(&arena, mark)
                order += group.count
                left -= group.count
        finally:
            arena_free(&arena)
        return 0

    cdef int _encode(
        self, const SentencesC* sentences, const int* order, GroupC* group, ViewC* view, ArenaC* arena
    ) except -1 nogil:
        """Lay out the group, and give the view its words."""
        cdef int* lengths = <int*>arena_take(arena, group.count, sizeof(int))
        cdef int* firsts = <int*>arena_take(arena, group.count + 1, sizeof(int))
        cdef const int32_t** offsets = <const int32_t**>arena_take(arena, group.count, sizeof(int32_t*))
        cdef int s
        # A row of zeros lies before, between and after the sentences, so every boundary has two neighbours.
        firsts[0] = 1
        for s in range(group.count):
            offsets[s] = sentences.form_offsets + sentences.bounds[order[s]]
            lengths[s] = sentences.bounds[order[s] + 1] - sentences.bounds[order[s]]
            firsts[s + 1] = firsts[s] + lengths[s] + 1
        group[0] = GroupC(group.count, lengths, firsts, NULL)
        self._main.encode(sentences.forms, offsets, group[0], &view.words[0], arena)
        if self._partner is not None:
            self._partner.encode(sentences.forms, offsets, group[0], &view.words[1], arena)
        return 0

    cdef int _score(
        self, const SentencesC* sentences, const int* order, const GroupC* group, ViewC whole, CutoffsC cutoffs,
        SpanTableC* table, ArenaC* arena
    ) except -1 nogil:
        """Score the group a stretch of sentences at a time."""
        cdef const int32_t* bounds = sentences.bounds
        cdef const int* firsts = group.first_rows
        cdef ArenaC inner, outer = arena[0]
        cdef ViewC stretch = whole, view = whole
        cdef float* tags
        cdef const float* gates
        cdef size_t row
        cdef int s, rows, last, first = 0
        while first < group.count:
            last = first + 1
            while last < group.count and firsts[last + 1] - firsts[first] <= STRETCH_ROWS:
                last += 1
            rows = firsts[last] - firsts[first]
            tags = <float*>arena_zeros(arena, rows, self._main.tag.outputs * sizeof(float))
            self._main.add_tags(rows_from(whole.words[0], firsts[first], 0), rows, tags, arena)
            if cutoffs.span <= 1:
                stretch.ends[0] = self._main.boundaries(rows_from(whole.words[0], firsts[first] - 1, 0), rows, arena)
            if self._partner is not None:
                self._partner.add_tags(rows_from(whole.words[1], firsts[first], 0), rows, tags, arena)
                stretch.ends[1] = self._partner.boundaries(rows_from(whole.words[1], firsts[first] - 1, 0), rows, arena)
            inner = arena[0]
            for s in range(first, last):
                row = firsts[s] - firsts[first]
                table_open(table, order[s], group.lengths[s])
                self._add_tags(
                    tags + row * self._main.tag.outputs, group.lengths[s], bounds[order[s]], cutoffs.tag, table
                )
                if cutoffs.span <= 1:
                    view.ends[0] = stretch.ends[0] + row * self._main.before.outputs
                    if self._partner is not None:
                        view.ends[1] = stretch.ends[1] + row * self._partner.before.outputs
                    gates = self._gates(view, sentences, order[s], arena)
                    self._add_spans(view, gates, group.lengths[s], cutoffs.span, table, arena)
                table_close(table, order[s])
                arena_rewind(arena, inner)
            arena_rewind(arena, outer)
            first = last
        return 0

    cdef int _add_tags(
        self, const float* logits, int length, int32_t first_token, float cutoff, SpanTableC* table
    ) except -1 nogil:
        cdef float total, score, floor = logf(cutoff)
        cdef size_t before
        cdef int t, tag
        for t in range(length):
            total = self._main.weights.kernels.log_sum_exp(logits, self._main.tag.outputs)
            before = table.leaves.count
            for tag in range(self.tags):
                score = logits[tag] - total
                if score >= floor:
                    entries_add(&table.leaves, EntryC(t, t + 1, tag, first_token + t, score, expf(score)))
            if table.leaves.count == before:
                tag = best_of(logits, self.tags)
                score = logits[tag] - total
                entries_add(&table.leaves, EntryC(t, t + 1, tag, first_token + t, score, expf(score)))
            logits += self._main.tag.outputs
        return 0

    cdef float* _gates(self, ViewC view, const SentencesC* sentences, int number, ArenaC* arena) except NULL nogil:
        """By start and end, the log odds that a span of this sentence is a constituent."""
        cdef int first = sentences.bounds[number], length = sentences.bounds[number + 1] - first
        cdef int stride = gate_stride(length)
        cdef float* gates = <float*>arena_zeros(arena, length, stride * sizeof(float))
        self._main.add_gates(view.ends[0], length, gates, arena)
        if self._partner is not None:
            self._partner.add_gates(view.ends[1], length, gates, arena)
        if self._whole_pairs:
            keep_pairs_whole(sentences.forms, sentences.form_offsets + first, length, gates, stride, arena)
        return gates

    cdef int _add_spans(
        self, ViewC view, const float* gates, int length, float cutoff, SpanTableC* table, ArenaC* arena
    ) except -1 nogil:
        """The gate's one output rules out most spans; labels are computed for the rest."""
        cdef const KernelsC* kernels = self._main.weights.kernels
        cdef int stride = gate_stride(length), outputs = self._main.label.outputs, chains = self.chains
        cdef float floor = logf(cutoff * <float>0.999)  # so that rounding loses nothing at the cut-off
        cdef PlaceC* places = <PlaceC*>arena_take(arena, SPANS_PER_WORD * length + 1, sizeof(PlaceC))
        cdef int k, chain, count = likely_places(gates, length, &floor, places)
        cdef float* logits = <float*>arena_zeros(arena, count, outputs * sizeof(float))
        self._main.add_labels(view.ends[0], places, count, logits, arena)
        if self._partner is not None:
            self._partner.add_labels(view.ends[1], places, count, logits, arena)

        cdef float gate, log_gate, total, least, score
        for k in range(count):
            total = kernels.log_sum_exp(logits, outputs)
            if k < count - 1:
                gate = gates[places[k].start * stride + places[k].end]
                log_gate = min(gate, <float>0) - log1pf(expf(-abs(gate)))
                least = total + min(floor, <float>-1) - log_gate
            else:  # The whole sentence is always a constituent.
                gate = log_gate = 0
                least = logits[best_of(logits, chains)] - ROOT_LABEL_MARGIN
            for chain in range(chains):
                if logits[chain] >= least:
                    score = logits[chain] - total
                    entries_add(
                        &table.spans,
                        EntryC(places[k].start, places[k].end, chain, -1, gate + score, expf(log_gate + score)),
                    )
            logits += outputs
        return 0
