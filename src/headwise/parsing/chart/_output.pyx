"""From the chart's rows of nodes to bracketed text, and to Node objects."""

from cpython.bytes cimport PyBytes_FromStringAndSize
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

from headwise.parsing.chart._chart cimport COMPLEMENT, TreeNodeC
from headwise.text._escapes cimport ESCAPE_GROWTH, escape_token


cdef struct LabelC:
    const char* text
    size_t size


cdef size_t write_tree(
    const TreeNodeC* nodes, int32_t count, const LabelC* labels, const uint8_t* text, const int32_t* offsets,
    int32_t* open_ends, char* out
) noexcept nogil:
    cdef const TreeNodeC* node
    cdef size_t size = 5
    cdef int32_t i, depth = 0
    memcpy(out, b"(ROOT", 5)
    for i in range(count):
        node = nodes + i
        memcpy(out + size, b" (", 2)
        memcpy(out + size + 2, labels[node.label].text, labels[node.label].size)
        size += 2 + labels[node.label].size
        if node.token < 0:
            open_ends[depth] = node.end
            depth += 1
            continue
        out[size] = c" "
        size += 1 + escape_token(
            text + offsets[node.token], offsets[node.token + 1] - offsets[node.token], <uint8_t*>out + size + 1
        )
        out[size] = c")"
        size += 1
        while depth and open_ends[depth - 1] == node.end:
            out[size] = c")"
            size += 1
            depth -= 1
    out[size] = c")"
    return size + 1


def bracket_lines(
    const int32_t[:, ::1] rows, const int32_t[:] firsts, const int32_t[:] counts, list names, bytes text,
    const int32_t[::1] offsets
):
    """One line for each tree, and a blank one for an empty sentence. `names` are the labels in UTF-8."""
    cdef size_t size = 0, room = 8 * firsts.shape[0] + 1
    cdef LabelC* labels = <LabelC*>malloc(len(names) * sizeof(LabelC) + rows.shape[0] * sizeof(int32_t))
    cdef int32_t* open_ends = <int32_t*>(labels + len(names))
    cdef const uint8_t* characters = text
    cdef char* out = NULL
    cdef int32_t token
    cdef Py_ssize_t i
    try:
        if labels == NULL:
            raise MemoryError()
        for i in range(len(names)):
            labels[i] = LabelC(<bytes?>names[i], len(names[i]))
        for i in range(rows.shape[0]):
            room += labels[rows[i, 0]].size + 4
            token = rows[i, 3]  # Several trees may share a token, as in a k-best list.
            if token >= 0:
                room += ESCAPE_GROWTH * <size_t>(offsets[token + 1] - offsets[token])
        out = <char*>malloc(room)
        if out == NULL:
            raise MemoryError()
        with nogil:
            for i in range(firsts.shape[0]):
                if counts[i]:
                    size += write_tree(
                        <const TreeNodeC*>&rows[firsts[i], 0], counts[i], labels, characters, &offsets[0],
                        open_ends, out + size
                    )
                out[size] = c"\n"
                size += 1
        return PyBytes_FromStringAndSize(out, size)
    finally:
        free(labels)
        free(out)


cdef object phrase(kind, str label, list children, head_child):
    cdef Py_ssize_t head = head_child(label, tuple([child.label for child in children])) if len(children) > 1 else 0
    first, last = children[0], children[len(children) - 1]
    node = object.__new__(kind)
    node.label = label
    node.children = tuple(children)
    node.start, node.end = first.start, last.end
    node.char_start, node.char_end = first.char_start, last.char_end
    node.head_index = head
    node.head_token = children[head].head_token
    node.is_complement = False
    node.confidence = None
    return node


def build_nodes(
    kind, const int32_t[:, ::1] rows, list names, list tokens, const int64_t[:, ::1] spans, head_child, str root
):
    """The tree of `kind` objects that the rows of a sentence with at least one token describe."""
    cdef list built = []  # the subtrees that have no parent yet, the rightmost first
    cdef list children
    cdef const TreeNodeC* row
    cdef Py_ssize_t i
    for i in range(rows.shape[0] - 1, -1, -1):
        row = <const TreeNodeC*>&rows[i, 0]
        if row.token >= 0:
            node = object.__new__(kind)
            node.label = names[row.label]
            node.children = (tokens[row.start],)
            node.start = node.head_token = row.start
            node.end = row.end
            node.char_start, node.char_end = spans[row.start, 0], spans[row.start, 1]
            node.head_index = node.confidence = None
        else:
            children = []
            while built and built[len(built) - 1].start < row.end:
                children.append(built.pop())
            node = phrase(kind, names[row.label], children, head_child)
        node.is_complement = (row.marks & COMPLEMENT) != 0
        built.append(node)
    built.reverse()
    return phrase(kind, root, built, head_child)
