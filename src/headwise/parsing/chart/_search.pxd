from libc.stdint cimport int32_t

from headwise.parsing.chart._pruning cimport PlanC
from headwise.parsing.chart._workspace cimport SearchC


cdef int32_t search(SearchC* work, const PlanC* plan) except -2 nogil
cdef void search_free(SearchC* work) noexcept nogil
