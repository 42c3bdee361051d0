# What the tagger knows of single words: their counts, their case and their spelling.
#
# Words are numbered without regard to case, commonest first. A word owns a run of entries, commonest first.
# An entry packs, from the top: a count as a 13-bit float, the case it was written in (3 bits), and a tag (16
# bits).

cimport cython
from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy

from headwise.estimation._vocabulary cimport Vocabulary, VocabularyC


cdef enum:
    LOWER = 0
    TITLE = 1
    UPPER = 2
    MIXED = 3
    OPENING = 4   # a capital that the start of the sentence explains
    CASELESS = 5  # the word has no cased letter
    BLIND = 6     # the whole sentence is in one case, which therefore says nothing
    CASES = 7

    FEATURES = 24     # of the spelling model, for each word
    CLASS_DEPTHS = 3  # at which a word's bit string is read

    TAG_MASK = 0xFFFF
    CASE_SHIFT = 16
    CASE_MASK = 7
    COUNT_SHIFT = 19
    DROPPED_BITS = 15         # of a float's fraction, to leave a count 8 of them
    FLOAT_ONE = 127 << 23     # the bits of 1.0; a count is never less, so its exponent starts there

cdef struct Word:
    const uint8_t* text
    int32_t length
    int32_t number  # or -1
    uint64_t hash   # of the word in lower case
    uint64_t capitals  # a hash of where it differs from that
    int case

cdef struct WordsC:
    VocabularyC vocabulary
    const int32_t* offsets
    const uint32_t* entries
    const int32_t* classes  # by word, CLASS_DEPTHS ever finer classes or -1; NULL if there are none
    float trust[CASES][CASES]  # how far a count under the second case speaks for a word in the first


cdef inline int entry_tag(uint32_t entry) noexcept nogil:
    return entry & TAG_MASK


cdef inline int entry_case(uint32_t entry) noexcept nogil:
    return (entry >> CASE_SHIFT) & CASE_MASK


cdef inline float entry_count(uint32_t entry) noexcept nogil:
    cdef uint32_t bits = (entry >> COUNT_SHIFT << DROPPED_BITS) + FLOAT_ONE
    cdef float count
    memcpy(&count, &bits, 4)
    return count


cdef inline int commonest_tag(const WordsC* known, int32_t number) noexcept nogil:
    """-1 for the number -1, and for a word that has only a class."""
    if number < 0 or known.offsets[number] == known.offsets[number + 1]:
        return -1
    return entry_tag(known.entries[known.offsets[number]])


cdef void read_word(const uint8_t* text, int32_t length, Word* word) noexcept nogil
cdef bint read_sentence(
    const uint8_t* text, const int32_t* offsets, Py_ssize_t count, Word* words
) noexcept nogil
cdef void spelling_features(const WordsC* known, const Word* word, uint64_t* keys) noexcept nogil
cdef int check_cuts(const int32_t[::1] cuts, Py_ssize_t total) except -1


@cython.final
cdef class Words:
    cdef WordsC c
    cdef readonly Vocabulary vocabulary
    cdef object _arrays


@cython.final
cdef class Lexicon:
    cdef Vocabulary vocabulary
    cdef const int32_t[::1] offsets
    cdef const int32_t[::1] tags
    cdef int tag_count

    cdef int32_t find(self, const Word* word) noexcept nogil
