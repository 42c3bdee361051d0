from headwise._core.arena cimport ArenaC
from headwise.guide._layers cimport RowsC, Weights
from headwise.guide._spelling cimport Speller, WordC


cdef enum:
    MAX_WORDS = 400  # in a sentence that a guide sees; longer ones are cut into segments first

cdef struct GroupC:          # sentences that are encoded together, the longest first
    int count
    const int* lengths
    const int* first_rows    # where each one's words begin, in `words` and in the output; and one more
    const WordC* words


cdef class Encoder:
    cdef Weights weights
    cdef Speller speller
    cdef int width       # of a word's output
    cdef int group_words  # about how many words to encode together
    cdef int group_unit   # a group is best a multiple of this many sentences
    cdef ArenaC _layers

    cdef int encode(self, const GroupC* group, RowsC out, ArenaC* arena) except -1 nogil
