"""The span table described in _table.pxd, and its view as numpy arrays."""

import numpy as np

cimport cython
from libc.math cimport logf
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from headwise._core.memory cimport reserve

ENTRY = np.dtype(
    [("start", "i4"), ("end", "i4"), ("label", "i4"), ("token", "i4"), ("score", "f4"), ("probability", "f4")]
)


cdef int entries_add(EntriesC* entries, EntryC entry) except -1 nogil:
    if entries.count >= 0x7FFFFFFF or not reserve(
        &entries.items, &entries.capacity, entries.count + 1, sizeof(EntryC)
    ):
        with gil:
            raise MemoryError()
    entries.items[entries.count] = entry
    entries.count += 1
    return 0


cdef int table_reset(SpanTableC* table, size_t sentences) except -1 nogil:
    """Empty the table and make it one of so many empty sentences."""
    if not reserve(&table.sentences, &table.capacity, sentences + 1, sizeof(RangeC)):
        with gil:
            raise MemoryError()
    memset(table.sentences, 0, sentences * sizeof(RangeC))
    table.count = sentences
    table.leaves.count = table.spans.count = 0
    return 0


cdef void table_open(SpanTableC* table, size_t sentence, int32_t length) noexcept nogil:
    """What is added from now until `table_close` belongs to this sentence."""
    table.sentences[sentence] = RangeC(length, table.leaves.count, 0, table.spans.count, 0)


cdef void table_close(SpanTableC* table, size_t sentence) noexcept nogil:
    cdef RangeC* part = &table.sentences[sentence]
    part.leaves = table.leaves.count - part.first_leaf
    part.spans = table.spans.count - part.first_span


cdef void table_free(SpanTableC* table) noexcept nogil:
    free(table.leaves.items)
    free(table.spans.items)
    free(table.sentences)
    memset(table, 0, sizeof(SpanTableC))


cdef object copied(const EntriesC* entries, int32_t first, int32_t count):
    return np.frombuffer(bytearray((<char*>(entries.items + first))[:count * sizeof(EntryC)]), ENTRY)


cdef int extend(EntriesC* entries, array, int length) except -1:
    cdef bytes data = np.asarray(array, ENTRY).tobytes()
    cdef EntryC entry
    cdef size_t i
    for i in range(len(data) // sizeof(EntryC)):
        memcpy(&entry, <char*>data + i * sizeof(EntryC), sizeof(EntryC))
        if not 0 <= entry.start < entry.end <= length:
            raise ValueError("an entry lies outside its sentence")
        entries_add(entries, entry)
    return 0


@cython.final
cdef class SpanTable:
    """Owns a span table. A sentence is a triple of its last position, its leaves and its spans."""

    def __init__(self, sentences=()):
        table_reset(&self.c, len(sentences))
        for index, (length, leaves, spans) in enumerate(sentences):
            table_open(&self.c, index, length)
            extend(&self.c.leaves, leaves, length)
            extend(&self.c.spans, spans, length)
            table_close(&self.c, index)

    def __dealloc__(self):
        table_free(&self.c)

    def __len__(self):
        return self.c.count

    def __getitem__(self, size_t sentence):
        if sentence >= self.c.count:
            raise IndexError(sentence)
        cdef RangeC part = self.c.sentences[sentence]
        leaves = copied(&self.c.leaves, part.first_leaf, part.leaves)
        return part.length, leaves, copied(&self.c.spans, part.first_span, part.spans)

    def leaves(self):
        """The leaves of all sentences."""
        return copied(&self.c.leaves, 0, self.c.leaves.count)

    @staticmethod
    def of_leaves(
        const int32_t[::1] bounds, const int32_t[::1] offsets, const int32_t[::1] tags,
        const float[::1] probabilities
    ):
        """A table with no spans, from each sentence's first token and each token's first candidate tag."""
        cdef SpanTable table = SpanTable()
        cdef int32_t s, token, i, start
        with nogil:
            table_reset(&table.c, bounds.shape[0] - 1)
            for s in range(bounds.shape[0] - 1):
                table_open(&table.c, s, bounds[s + 1] - bounds[s])
                for token in range(bounds[s], bounds[s + 1]):
                    start = token - bounds[s]
                    for i in range(offsets[token], offsets[token + 1]):
                        entries_add(
                            &table.c.leaves,
                            EntryC(start, start + 1, tags[i], token, logf(probabilities[i]), probabilities[i]),
                        )
                table_close(&table.c, s)
        return table

    cdef int check(self, Py_ssize_t tokens, int tags, int chains) except -1:
        cdef const EntryC* entry
        cdef size_t i
        for i in range(self.c.leaves.count):
            entry = self.c.leaves.items + i
            if not (0 <= entry.label < tags and 0 <= entry.token < tokens):
                raise ValueError("a leaf names a tag or token that does not exist")
        for i in range(self.c.spans.count):
            if not 0 <= self.c.spans.items[i].label < chains:
                raise ValueError("a span names a chain that does not exist")
        return 0
