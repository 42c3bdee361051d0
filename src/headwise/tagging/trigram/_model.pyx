"""Opening the tables described in _model.pxd."""

import numpy as np

cimport cython

from headwise.estimation._table cimport table_resolve
from headwise.tagging._words cimport CASES, entry_tag


cdef enum:
    MAX_DENSE_TAGS = 80  # up to here, the trigrams and the ratios are worked out in advance
    MAX_DENSE_WORDS = 100000  # likewise, of words with rows of their own


@cython.final
cdef class Model:
    """A checked, read-only view of a tagger's bundle."""

    def __init__(self, bundle, int tags):
        self.tags = tags
        self.words = Words(bundle.section("words"), tags)
        self.spelling = LogLinear(bundle.section("spelling"), tags)
        self.transitions = FrozenTable(bundle.section("transitions"))
        self.before = FrozenTable(bundle.section("before"))
        self.after = FrozenTable(bundle.section("after"))
        self.log_priors = bundle.array("log_priors", np.float32, tags)
        if (self.transitions.width, self.before.width, self.after.width) != (2, 3, 3):
            raise bundle.damaged("a table of the tagger has the wrong shape")
        with bundle.reading():
            self.frequent = bundle.metadata["frequent"]
            settings = [bundle.metadata[name] for name in ("rare", "novelty", "cutoff", "neighbours")]
            if not all([setting >= 0 for setting in settings]):
                raise bundle.damaged("a setting of the tagger is out of range")
            self.rare, self.novelty, self.cutoff, self.neighbours = settings
        if not 0 <= self.frequent <= len(self.words.vocabulary):
            raise bundle.damaged("the tagger has more frequent words than words")
        self.dense = tags <= MAX_DENSE_TAGS and self.words.c.classes == NULL and self.frequent < MAX_DENSE_WORDS
        if self.dense:
            self.tabulate_trigrams()
            self.tabulate_ratios()

    cdef tabulate_trigrams(self):
        cdef int size = self.tags + 1, pair, tag
        cdef ContextC context
        cdef int32_t history[2]
        self.trigrams = np.empty(size * size * size, np.uint8)
        with nogil:
            for pair in range(size * size):
                history[0], history[1] = pair // size, pair % size
                table_resolve(&self.transitions.c, history, &context)
                for tag in range(size):
                    self.trigrams[pair * size + tag] = transition_cost(&self.transitions.c, &context, tag)

    cdef tabulate_ratios(self):
        """Give rows to each tag of each frequent word and of each case. All else shares rows of zeros."""
        cdef int size = self.tags + 1, tag
        cdef int32_t word, index, start = 0
        cdef int32_t fields[3]
        self.rows = np.zeros((CASES + self.frequent, self.tags), np.int32)
        self.rows[:CASES] = 1
        for word in range(self.frequent):
            for index in range(self.words.c.offsets[word], self.words.c.offsets[word + 1]):
                self.rows[CASES + word, entry_tag(self.words.c.entries[index])] = 1
        self.ratios = np.zeros((1 + np.count_nonzero(self.rows)) * 2 * size, np.int8)
        with nogil:
            for word in range(-CASES, self.frequent):
                for tag in range(self.tags):
                    if self.rows[CASES + word, tag]:
                        start += 2 * size
                        self.rows[CASES + word, tag] = start
                        fields[0], fields[1], fields[2] = tag, word, -1
                        self.fill_row(&self.before.c, fields, &self.ratios[start])
                        self.fill_row(&self.after.c, fields, &self.ratios[start + size])

    cdef void fill_row(self, const TableC* table, const int32_t* fields, int8_t* row) noexcept nogil:
        cdef ContextC context
        cdef int tag
        table_resolve(table, fields, &context)
        if context.seen:
            for tag in range(self.tags + 1):
                row[tag] = ratio_score(table, &context, tag, self.neighbours)
