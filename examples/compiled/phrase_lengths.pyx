"""An extension that splits, parses and reads its trees without the GIL."""

from libc.stdint cimport int32_t
from libc.stdlib cimport free, malloc

from headwise.parsing.compiled cimport NodeC, TreeC, Workspace


def phrase_lengths(parser, bytes lines not None, str label):
    """Count the phrases with this label, and their tokens. Each line is a tokenized sentence."""
    if len(lines) > 1 << 28:
        raise ValueError("give fewer lines at once")
    lines += b"\n"
    cdef Workspace workspace = Workspace(parser)
    cdef int32_t wanted = workspace.labels.index(label)
    cdef const char* source = lines
    cdef int32_t i, s, size = len(lines), used = 0, tokens = 0, sentences = 0
    cdef Py_ssize_t phrases = 0, covered = 0
    cdef const TreeC* trees
    cdef NodeC node
    cdef char* text = <char*>malloc(size)
    cdef int32_t* offsets = <int32_t*>malloc((size + 1) * sizeof(int32_t))
    cdef int32_t* bounds = <int32_t*>malloc((size + 1) * sizeof(int32_t))
    try:
        if not (text and offsets and bounds):
            raise MemoryError()
        with nogil:
            offsets[0] = bounds[0] = 0
            for i in range(size):
                if source[i] not in b" \t\r\n":
                    text[used] = source[i]
                    used += 1
                elif used > offsets[tokens]:
                    tokens += 1
                    offsets[tokens] = used
                if source[i] == c'\n':
                    sentences += 1
                    bounds[sentences] = tokens

            trees = workspace.parse(text, offsets, bounds, sentences)

            for s in range(sentences):
                for i in range(trees[s].count):
                    node = trees[s].nodes[i]
                    if node.label == wanted and not node.is_tag:
                        phrases += 1
                        covered += node.end - node.start
    finally:
        free(text)
        free(offsets)
        free(bounds)
    return phrases, covered
