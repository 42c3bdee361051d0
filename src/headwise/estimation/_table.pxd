# A frozen backed-off table. Every smoother reduces to one form, from the most specific level down:
#
#     p(outcome) = share[0] + rest[0] * (share[1] + rest[1] * (... + rest[last] * base))
#
# `rest` is stored under the level's context and `share` under the context with the outcome. An unseen context
# has rest 1, and an unseen outcome share 0. A context is a row of integer fields, of which each level reads
# some: its key is their sum, each times a random multiplier.

cimport cython
from libc.stdint cimport int32_t, uint32_t, uint64_t

from headwise.estimation._slots cimport SlotsC, prefetch, scramble, slots_find, slots_home


cdef enum:
    MAX_LEVELS = 12
    MAX_FIELDS = 24

cdef struct TableC:
    SlotsC slots
    int levels
    double base                                # the estimate below the last level
    int widths[MAX_LEVELS]                     # how many fields each level reads
    int fields[MAX_LEVELS][MAX_FIELDS]         # which
    uint64_t multipliers[MAX_FIELDS]

cdef struct ContextC:                          # a context looked up once, for any number of outcomes
    int seen                                   # how many levels know it
    uint64_t keys[MAX_LEVELS]
    float weights[MAX_LEVELS]                  # the product of `rest` over the levels above
    float leftover                             # the product of `rest` over all levels


cdef inline uint64_t level_key(const TableC* table, int level, const int32_t* row) noexcept nogil:
    cdef uint64_t key = <uint64_t>(level + 1) * 0xA0761D6478BD642FULL
    cdef int i, field
    for i in range(table.widths[level]):
        field = table.fields[level][i]
        key += <uint32_t>row[field] * table.multipliers[field]
    return key


cdef inline uint64_t event_key(uint64_t context_key, int32_t outcome) noexcept nogil:
    return scramble(context_key + (<uint64_t><uint32_t>outcome + 1) * 0xE7037ED1A0B428DBULL)


cdef inline void table_resolve(const TableC* table, const int32_t* row, ContextC* context) noexcept nogil:
    cdef uint64_t keys[MAX_LEVELS]
    cdef float rest, weight = 1
    cdef int level, seen = 0
    for level in range(table.levels):
        keys[level] = level_key(table, level, row)
        prefetch(slots_home(&table.slots, scramble(keys[level])))
    for level in range(table.levels):
        if slots_find(&table.slots, scramble(keys[level]), &rest):
            context.keys[seen] = keys[level]
            context.weights[seen] = weight
            weight *= rest
            seen += 1
    context.seen = seen
    context.leftover = weight


cdef inline double context_probability(
    const TableC* table, const ContextC* context, int32_t outcome, double base
) noexcept nogil:
    """The outcome's probability, with `base` (usually `table.base`) as the estimate below the last level."""
    cdef uint64_t keys[MAX_LEVELS]
    cdef double total = context.leftover * base
    cdef float share
    cdef int level
    for level in range(context.seen):
        keys[level] = event_key(context.keys[level], outcome)
        prefetch(slots_home(&table.slots, keys[level]))
    for level in range(context.seen):
        if slots_find(&table.slots, keys[level], &share):
            total += context.weights[level] * share
    return total


cdef inline double table_probability(const TableC* table, const int32_t* row, int32_t outcome) noexcept nogil:
    cdef ContextC context
    table_resolve(table, row, &context)
    return context_probability(table, &context, outcome, table.base)


@cython.final
cdef class FrozenTable:
    cdef TableC c
    cdef readonly object bundle
    cdef readonly int width
    cdef object _slots
