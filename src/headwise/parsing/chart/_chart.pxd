cimport cython
from libc.stdint cimport int32_t

from headwise.parsing.generative._events cimport EventModel
from headwise.parsing.chart._workspace cimport SettingsC
from headwise.spans._table cimport SpanTableC


cdef enum:              # how a sentence's tree was found
    SEARCHED = 0
    FROM_TABLE = 1      # the search gave up, and this is the span table's own best tree
    NO_TREE = 2         # nothing covers the sentence

cdef enum:              # a node's marks
    COMPLEMENT = 1
    CARRIES_GAP = 2

cdef struct TreeNodeC:
    int32_t label       # as parsing.symbols numbers them
    int32_t start
    int32_t end
    int32_t token       # of a leaf, else -1
    int32_t marks

cdef struct TreeC:
    int32_t first       # its nodes, in preorder, without ROOT
    int32_t count
    int32_t status
    double score        # this and the next are NaN unless the search made the tree
    double log_probability

cdef struct TreesC:     # all zeros when new
    TreeNodeC* nodes
    size_t node_count, node_capacity
    TreeC* trees
    size_t count, capacity


cdef void trees_free(TreesC* trees) noexcept nogil


@cython.final
cdef class Chart:
    cdef EventModel _model
    cdef SettingsC _settings

    cdef int fill(
        self, const SpanTableC* table, const int32_t* words, const double* arc_scores, TreesC* out
    ) except -1 nogil
