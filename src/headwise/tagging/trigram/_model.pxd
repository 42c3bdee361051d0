# The trigram tagger's tables, used in place.

cimport cython
from libc.math cimport logf
from libc.stdint cimport int8_t, int32_t, uint8_t

from headwise.estimation._table cimport ContextC, FrozenTable, TableC, context_probability
from headwise.tagging._loglinear cimport LogLinear
from headwise.tagging._words cimport Words


cdef enum:
    UNIT = 16  # the log of a trigram or a ratio is rounded to a byte, in which this stands for 1


cdef inline uint8_t transition_cost(const TableC* table, const ContextC* context, int tag) noexcept nogil:
    cdef float cost = -UNIT * logf(<float>context_probability(table, context, tag, table.base))
    return <int>(max(cost, 0) + <float>0.5) if cost < 255 else 255


cdef inline int8_t ratio_score(const TableC* table, const ContextC* context, int tag, float power) noexcept nogil:
    if not context.seen:
        return 0
    cdef float score = UNIT * power * logf(<float>context_probability(table, context, tag, 1))
    return <int>(min(score, 127) + <float>128.5) - 128 if score > -127 else -127


@cython.final
cdef class Model:
    cdef readonly Words words
    cdef LogLinear spelling
    cdef FrozenTable transitions, before, after
    cdef const float[::1] log_priors
    cdef bint dense                 # whether the next three are filled
    cdef uint8_t[::1] trigrams      # costs: minus their logs
    cdef int8_t[::1] ratios         # for each context, a row from `before` and a row from `after`
    cdef int32_t[:, ::1] rows       # by word + CASES and tag: where they start
    cdef int tags                   # how many, and the number of the sentence boundary
    cdef int frequent               # words below this number have neighbour counts of their own
    cdef float rare, novelty, cutoff, neighbours

    cdef tabulate_trigrams(self)
    cdef tabulate_ratios(self)
    cdef void fill_row(self, const TableC* table, const int32_t* fields, int8_t* row) noexcept nogil
