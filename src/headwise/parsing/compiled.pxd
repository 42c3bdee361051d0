# The parser for compiled callers. This is the only .pxd whose contents are kept from release to release.

from libc.stdint cimport int32_t


cdef enum Status:       # as `Parse.status`
    OK = 0
    FALLBACK = 1
    SPLIT = 3

cdef struct NodeC:
    int32_t label       # an index into `Workspace.labels`
    int32_t start       # it covers its sentence's tokens from `start` up to `end`
    int32_t end
    int32_t parent      # an index into its tree's nodes, or -1 under ROOT
    bint is_tag         # whether it is the tag over the token `start`, rather than a phrase

cdef struct TreeC:
    const NodeC* nodes  # in preorder, without ROOT; valid until the workspace parses again or is freed
    int32_t count
    Status status


cdef class Workspace:
    cdef readonly tuple labels
    cdef object _state

    # Token t is the UTF-8 in text[offsets[t]:offsets[t + 1]], taken as written. Sentence s has the tokens
    # from bounds[s] up to bounds[s + 1]. Returns `count` trees, which the workspace owns.
    cdef const TreeC* parse(
        self, const char* text, const int32_t* offsets, const int32_t* bounds, int32_t count
    ) except NULL nogil
