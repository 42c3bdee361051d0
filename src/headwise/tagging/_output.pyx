"""From numbered tags to lists of names, and to word/TAG lines."""

from cpython.bytearray cimport PyByteArray_FromStringAndSize
from cpython.list cimport PyList_New, PyList_SetItem
from cpython.ref cimport Py_INCREF
from libc.stdint cimport int32_t, uint8_t
from libc.string cimport memcpy

from headwise.tagging._words cimport check_cuts
from headwise.text._escapes cimport ESCAPE_GROWTH, escape_token


cdef int check_named(const int32_t[::1] tags, Py_ssize_t names) except -1:
    cdef Py_ssize_t i
    for i in range(tags.shape[0]):
        if not 0 <= tags[i] < names:
            raise ValueError("a tag has no name")
    return 0


def named(const int32_t[::1] tags not None, const int32_t[::1] bounds not None, tuple names not None):
    """A list of the tags' names for each sentence."""
    check_cuts(bounds, tags.shape[0])
    check_named(tags, len(names))
    cdef Py_ssize_t sentence, i
    result = []
    for sentence in range(bounds.shape[0] - 1):
        row = PyList_New(bounds[sentence + 1] - bounds[sentence])
        for i in range(bounds[sentence], bounds[sentence + 1]):
            name = names[tags[i]]
            Py_INCREF(name)
            PyList_SetItem(row, i - bounds[sentence], name)
        result.append(row)
    return result


def tagged_lines(
    bytes text not None,
    const int32_t[::1] offsets not None,
    const int32_t[::1] bounds not None,
    const int32_t[::1] tags not None,
    list names not None,
):
    """A line for each sentence, as `format_tagged` writes it. `names` are the tags in UTF-8."""
    check_cuts(offsets, len(text))
    check_cuts(bounds, offsets.shape[0] - 1)
    check_cuts(bounds, tags.shape[0])
    check_named(tags, len(names))
    cdef Py_ssize_t sentence, i, size = 0, room = ESCAPE_GROWTH * len(text) + bounds.shape[0]
    for i in range(tags.shape[0]):
        room += len(<bytes?>names[tags[i]]) + 2
    cdef bytearray lines = PyByteArray_FromStringAndSize(NULL, room)
    cdef uint8_t* out = <uint8_t*><char*>lines
    cdef bytes name
    for sentence in range(bounds.shape[0] - 1):
        for i in range(bounds[sentence], bounds[sentence + 1]):
            size += escape_token(<const uint8_t*>text + offsets[i], offsets[i + 1] - offsets[i], out + size)
            size -= offsets[i + 1] > offsets[i] and out[size - 1] == c" "  # only a tree needs it after a backslash
            name = <bytes>names[tags[i]]
            out[size] = c"/"
            memcpy(out + size + 1, <const char*>name, len(name))
            size += len(name) + 2
            out[size - 1] = c" "
        size += bounds[sentence] == bounds[sentence + 1]
        out[size - 1] = c"\n"
    return (<char*>out)[:size]
