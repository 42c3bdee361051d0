# The first pass over a sentence's span table, by its own scores alone. It finds the table's best tree, and
# for each span the few children that can be part of a tree which scores nearly as well.

from libc.stdint cimport int32_t

from headwise._core.arena cimport ArenaC
from headwise.spans._table cimport EntryC


cdef struct UnitC:       # all the leaves over one stretch, or all the spans over it
    int32_t start
    int32_t end
    int32_t first        # its entries, the best first
    int32_t count
    bint is_span
    double inside        # the best score of its entry and all below; -inf if nothing fills it
    double regret        # how far the best tree that has it is below the best of all; inf if too far
    int32_t* children    # of a span: the units that may be its children, by start
    int32_t child_count
    int32_t* best        # of a span: its children in its best tree, left to right
    int32_t best_count
    int32_t first_item   # for the chart
    int32_t items
    double merit

cdef struct PlanC:
    int32_t length
    EntryC* entries
    UnitC* units         # by falling start, then rising end, so that children come before parents
    int32_t count
    int32_t root         # -1 if no tree covers the sentence
    bint ambiguous       # whether more than one bracketing is within the margin


cdef int make_plan(
    PlanC* plan, int32_t length, const EntryC* leaves, int32_t leaf_count, const EntryC* spans,
    int32_t span_count, double cutoff, double margin, ArenaC* arena
) except -1 nogil


cdef inline bint within(const PlanC* plan, const UnitC* unit, int32_t entry, double margin) noexcept nogil:
    """Whether some tree with this entry of the unit is within the margin of the best."""
    return entry == 0 or (
        unit.regret + plan.entries[unit.first].score - plan.entries[unit.first + entry].score <= margin
    )
