"""Shows the tests all that a compiled caller gets."""

from libc.stdint cimport int32_t

from headwise.parsing.compiled cimport TreeC, Workspace


def parse(Workspace workspace, bytes text, bytes offsets, bytes bounds):
    cdef const char* characters = text
    cdef const int32_t* tokens = <int32_t*><char*>offsets
    cdef const int32_t* sentences = <int32_t*><char*>bounds
    cdef int32_t count = len(bounds) // 4 - 1
    cdef const TreeC* trees
    with nogil:
        trees = workspace.parse(characters, tokens, sentences, count)
    return [(trees[s].status, [trees[s].nodes[i] for i in range(trees[s].count)]) for s in range(count)]
