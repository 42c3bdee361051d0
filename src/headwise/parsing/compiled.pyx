"""Parsing from other extensions, without the GIL. `compiled.pxd` is the interface."""

cimport cython
from libc.stdint cimport uint8_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcpy

from headwise._core.memory cimport reserve
from headwise.estimation._vocabulary cimport Vocabulary, hash_bytes, vocabulary_find_hash
from headwise.guide._network cimport CutoffsC, Network, SentencesC
from headwise.parsing.chart._chart cimport NO_TREE, Chart, TreeNodeC, TreesC, trees_free
from headwise.parsing.chart._chart cimport TreeC as RecordC
from headwise.spans._table cimport SpanTable

from headwise.errors import InputError
from headwise.text.batch import TokenBatch
from headwise.text.forms import normal_form


cdef enum:
    LONGEST_TOKEN = 1000    # bytes; longer ones are left to the engine, which knows the limits
    MOST_BYTES = 1 << 30


cdef int grow(void* array, size_t* capacity, size_t count, size_t item_size) except -1 nogil:
    """Room for one item more than `count`, so that no array is NULL."""
    if not reserve(array, capacity, count + 1, item_size):
        with gil:
            raise MemoryError()
    return 0


cdef bint ascends(const int32_t* numbers, int32_t count) noexcept nogil:
    cdef int32_t i
    for i in range(count):
        if numbers[i] > numbers[i + 1]:
            return False
    return count >= 0 and numbers[0] >= 0


cdef bint is_own_form(const char* token, int32_t size) noexcept nogil:
    cdef int32_t i
    for i in range(size):
        if <uint8_t>token[i] >= 0x80:
            return False
    return token[0] != c'`' and not (size == 2 and token[0] == token[1] == c"'")


cdef str decoded(const char* text, const int32_t* offsets, int32_t token):
    try:
        return text[offsets[token]:offsets[token + 1]].decode("utf-8")
    except UnicodeDecodeError:
        raise InputError(f"token {token} is not UTF-8: encode it again") from None


@cython.final
cdef class State:
    """All that a Workspace holds. It is not in the .pxd, so callers do not depend on its layout."""

    cdef object engine
    cdef Network network
    cdef Chart chart
    cdef Vocabulary vocabulary
    cdef CutoffsC cutoffs
    cdef int longest
    cdef tuple labels
    cdef int32_t* shown  # by the model's label, of which several may print alike: its place in `labels`
    cdef SpanTable table
    cdef TreesC found
    cdef uint8_t* forms
    cdef int32_t* numbers  # the forms' offsets, then the words' numbers, then the sentences' bounds
    cdef NodeC* nodes
    cdef TreeC* trees
    cdef size_t shown_room, forms_room, numbers_room, nodes_room, trees_room

    def __cinit__(self, engine):
        self.engine = engine
        self.network = engine.network
        self.chart = engine.chart
        self.vocabulary = engine.model.lexicalized.vocabulary
        self.cutoffs = CutoffsC(engine.preset.tag_cutoff, engine.preset.search.span_cutoff)
        self.longest = engine.longest
        self.table = SpanTable()
        names = engine.model.symbols.names
        self.labels = tuple(dict.fromkeys(names))
        grow(&self.shown, &self.shown_room, len(names), sizeof(int32_t))
        for label, name in enumerate(names):
            self.shown[label] = self.labels.index(name)

    def __dealloc__(self):
        trees_free(&self.found)
        free(self.shown)
        free(self.forms)
        free(self.numbers)
        free(self.nodes)
        free(self.trees)

    cdef int parse(
        self, const char* text, const int32_t* offsets, const int32_t* bounds, int32_t count
    ) except -1 nogil:
        if not (ascends(bounds, count) and ascends(offsets + bounds[0], bounds[count] - bounds[0])):
            with gil:
                raise InputError("the count, the offsets and the bounds must not be negative or descend")
        if self.network is not None and self.parse_directly(text, offsets, bounds, count):
            return self.publish(self.found.nodes, self.found.node_count, self.found.trees, count)
        with gil:
            return self.parse_by_engine(text, offsets, bounds, count)

    cdef int parse_directly(
        self, const char* text, const int32_t* offsets, const int32_t* bounds, int32_t count
    ) except -1 nogil:
        """Run the guide and the chart. Returns 0 if the batch needs more care than that."""
        cdef int32_t s, t, size, first = bounds[0], tokens = bounds[count] - bounds[0]
        grow(&self.numbers, &self.numbers_room, 2 * <size_t>tokens + count + 2, sizeof(int32_t))
        cdef int32_t* ends = self.numbers
        cdef int32_t* words = ends + tokens + 1
        cdef int32_t* own_bounds = words + tokens
        own_bounds[0] = ends[0] = 0
        for s in range(count):
            if bounds[s + 1] - bounds[s] > self.longest:
                return 0
            own_bounds[s + 1] = bounds[s + 1] - first
        for t in range(tokens):
            size = offsets[first + t + 1] - offsets[first + t]
            if not 0 < size <= LONGEST_TOKEN or ends[t] > MOST_BYTES:
                return 0
            if is_own_form(text + offsets[first + t], size):
                self.add_form(text + offsets[first + t], size, ends + t)
            else:
                with gil:
                    self.add_changed_form(text, offsets, first + t, ends + t)
            words[t] = self.word_number(ends[t], ends[t + 1])
        cdef SentencesC sentences = SentencesC(self.forms, ends, own_bounds, count)
        self.network.fill(&sentences, self.cutoffs, &self.table.c)
        self.chart.fill(&self.table.c, words, NULL, &self.found)
        for s in range(count):
            if self.found.trees[s].status == NO_TREE:
                return 0
        return 1

    cdef int add_form(self, const char* form, size_t size, int32_t* ends) except -1 nogil:
        grow(&self.forms, &self.forms_room, ends[0] + size, 1)
        memcpy(self.forms + ends[0], form, size)
        ends[1] = ends[0] + <int32_t>size
        return 0

    cdef int add_changed_form(
        self, const char* text, const int32_t* offsets, int32_t token, int32_t* ends
    ) except -1:
        cdef bytes form = normal_form(decoded(text, offsets, token)).encode()
        return self.add_form(form, len(form), ends)

    cdef int32_t word_number(self, int32_t start, int32_t end) noexcept nogil:
        """As `lexicalized.word_numbers`."""
        cdef uint64_t state = 0
        cdef uint8_t byte
        cdef int32_t i
        for i in range(start, end):
            byte = self.forms[i] + 32 * (c'A' <= self.forms[i] <= c'Z')
            state = hash_bytes(&byte, 1, state)
        i = vocabulary_find_hash(&self.vocabulary.c, state)
        return i if i >= 0 else <int32_t>self.vocabulary.c.size

    cdef int parse_by_engine(
        self, const char* text, const int32_t* offsets, const int32_t* bounds, int32_t count
    ) except -1:
        cdef int32_t s, t
        sentences = [
            [decoded(text, offsets, t) for t in range(bounds[s], bounds[s + 1])] for s in range(count)
        ]
        parsed = self.engine.parse(TokenBatch.from_tokens(sentences, escaped=False))
        cdef bytearray rows = bytearray(parsed.rows.tobytes()), records = bytearray(parsed.trees.tobytes())
        return self.publish(<TreeNodeC*><char*>rows, len(parsed.rows), <RecordC*><char*>records, count)

    cdef int publish(
        self, const TreeNodeC* rows, size_t row_count, const RecordC* records, int32_t count
    ) except -1 nogil:
        """Copy the chart's results into the public structs."""
        cdef const TreeNodeC* row
        cdef NodeC* nodes
        cdef int32_t s, i, parent
        grow(&self.nodes, &self.nodes_room, row_count, sizeof(NodeC))
        grow(&self.trees, &self.trees_room, count, sizeof(TreeC))
        for s in range(count):
            nodes = self.nodes + records[s].first
            self.trees[s] = TreeC(nodes, records[s].count, <Status>records[s].status)
            for i in range(records[s].count):
                row = rows + records[s].first + i
                parent = i - 1
                while parent >= 0 and nodes[parent].end <= row.start:
                    parent = nodes[parent].parent
                nodes[i] = NodeC(self.shown[row.label], row.start, row.end, parent, row.token >= 0)
        return 0


cdef class Workspace:
    """A parser with the memory for one thread's results. Make one for each thread: they share the model."""

    def __cinit__(self, parser):
        self._state = State(parser._engine)
        self.labels = (<State>self._state).labels

    cdef const TreeC* parse(
        self, const char* text, const int32_t* offsets, const int32_t* bounds, int32_t count
    ) except NULL nogil:
        (<State>self._state).parse(text, offsets, bounds, count)
        return (<State>self._state).trees
